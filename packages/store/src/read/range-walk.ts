import { keyAfter } from "@cairnkv/contract";
import { malformed } from "../encoding/byte-reader.js";
import { ByteWriter } from "../encoding/byte-writer.js";
import { compareKeys, copyOut } from "../encoding/bytes.js";
import type { RecordView } from "../encoding/record.js";
import type { StoredRange } from "../encoding/stored-key.js";
import type { StorageManager } from "../storage/storage-manager.js";
import type { Cursor } from "../tree/cursor.js";
import type { DeletedRanges } from "../tree/deleted-ranges.js";
import { compareWithKey, type MergeCursor } from "../tree/merge-cursor.js";

/** Fewer tombstones in a row than this are quicker to step over than to note and jump. */
const RUN_TOMBSTONES_MIN = 16;

/**
 * Steps through a range of stored keys at a held revision, within one turn of the event loop. It jumps over
 * the ranges that are known to be deleted, and notes those that it finds.
 */
export class RangeWalk {
  readonly #range: StoredRange;
  readonly #reverse: boolean;
  readonly #revision: number;
  readonly #merge: MergeCursor;
  /** Those of this revision, and those of the present. */
  readonly #deleted: DeletedRanges;
  readonly #deletedNow: DeletedRanges;
  /** The bound at which the present run of tombstones began, while there is one. */
  #runFrom: Buffer | undefined;
  #runFollowsJump = false;
  #runTombstones = 0;
  #lastTombstone: ByteWriter | undefined;
  /** The cursor is at a key that `next` has yet to return. */
  #isAhead = true;

  constructor(storage: StorageManager, range: StoredRange, reverse: boolean, revision: number) {
    const { start, end } = range;
    this.#range = range;
    this.#reverse = reverse;
    this.#revision = revision;
    this.#deleted = storage.snapshots.deletedAt(revision);
    this.#deletedNow = storage.snapshots.deletedNow;
    const known = reverse ? this.#deleted.below(end) : this.#deleted.around(start, 0, start.length);
    this.#runFrom = reverse ? (known?.start ?? end) : (known?.end ?? start);
    this.#runFollowsJump = known !== undefined;
    this.#merge = storage.tree.walk(
      reverse ? { start, end: this.#runFrom } : { start: this.#runFrom, end },
      reverse,
    );
  }

  /** The cursor at the next key, or `undefined` at the end. Call `record` for each. */
  next(): Cursor | undefined {
    if (!this.#isAhead) this.#leaveKey();
    this.#isAhead = false;
    const cursor = this.#merge.current;
    if (cursor === undefined) return undefined;
    const { start, end } = this.#range;
    const isPast = this.#reverse ? compareWithKey(cursor, start) < 0 : compareWithKey(cursor, end) >= 0;
    return isPast ? undefined : cursor;
  }

  /** The key's record at this revision, unless it had none or was deleted. */
  record(cursor: Cursor): RecordView | undefined {
    const newest = this.#merge.record();
    const isVisible = newest.revision <= this.#revision;
    // Only a key that is deleted both then and now may be noted for both.
    if (isVisible && newest.deleted) {
      this.#extendRun(cursor);
      return undefined;
    }
    if (this.#runFrom !== undefined) this.#endRun();
    const record = isVisible ? newest : this.#merge.recordAt(this.#revision);
    return record?.deleted ? undefined : record;
  }

  /** Ends the walk. Given the cursor at its last key, it returns what is left of the range. */
  finish(cursor: Cursor | undefined): StoredRange | undefined {
    this.#endRun();
    if (cursor === undefined) return undefined;
    const { start, end } = this.#range;
    const key = copyOut(cursor.keyBytes, cursor.keyStart, cursor.keyEnd);
    // The next walk would start before this one did, and a scan might never end.
    if (compareKeys(key, start) < 0 || compareKeys(key, end) >= 0) throw malformed("a table is out of order");
    return this.#reverse ? { start, end: key } : { start: keyAfter(key), end };
  }

  #extendRun({ keyBytes, keyStart, keyEnd }: Cursor): void {
    if (this.#runFrom === undefined) {
      const key = copyOut(keyBytes, keyStart, keyEnd);
      this.#runFrom = this.#reverse ? keyAfter(key) : key;
    }
    this.#runTombstones++;
    this.#lastTombstone ??= new ByteWriter(64);
    this.#lastTombstone.reset();
    this.#lastTombstone.raw(keyBytes, keyStart, keyEnd);
  }

  #leaveKey(): void {
    const key = this.#runTombstones > 0 ? this.#lastTombstone : undefined;
    const known = key && this.#deleted.around(key.bytes, 0, key.length);
    if (known === undefined) {
      this.#merge.nextKey();
      return;
    }
    // A run between two known ranges joins them, however short it is.
    if (this.#runFollowsJump) this.#noteRun();
    this.#endRun();
    this.#runFrom = this.#reverse ? known.start : known.end;
    this.#runFollowsJump = true;
    this.#merge.restart(this.#runFrom);
  }

  #endRun(): void {
    if (this.#runTombstones >= RUN_TOMBSTONES_MIN) this.#noteRun();
    this.#runFrom = undefined;
    this.#runFollowsJump = false;
    this.#runTombstones = 0;
  }

  #noteRun(): void {
    const [from, last] = [this.#runFrom as Buffer, (this.#lastTombstone as ByteWriter).view()];
    const run = this.#reverse ? { start: last, end: from } : { start: from, end: keyAfter(last) };
    if (compareKeys(run.start, run.end) >= 0) throw malformed("a table is out of order");
    this.#deleted.add(run);
    this.#deletedNow.add(run);
  }
}
