import { keyAfter } from "@cairnkv/contract";
import type { Cursor } from "../../1-format/cursor.js";
import { malformed } from "../../1-format/encoding/byte-reader.js";
import { ByteWriter } from "../../1-format/encoding/byte-writer.js";
import { compareKeys, copyOut } from "../../1-format/encoding/bytes.js";
import type { KeyState, RecordView } from "../../1-format/encoding/record.js";
import type { StoredRange } from "../../1-format/encoding/stored-key.js";
import { WORK } from "../../2-tree/pacer.js";
import type { StorageManager } from "../../2-tree/storage/storage-manager.js";
import type { DeletedRanges } from "../../2-tree/tree/deleted-ranges.js";
import { compareWithKey, type MergeCursor } from "../../2-tree/tree/merge-cursor.js";

/** Fewer absent keys in a row than this are quicker to step over than to note and jump. */
const RUN_KEYS_MIN = 16;

/** Keys in a row that are absent, as far as the walk has come. */
interface AbsentRun {
  /** Where it will be noted. */
  readonly ranges: DeletedRanges;
  /** The bound at which it began, while there is a run. */
  from: Buffer | undefined;
  followsJump: boolean;
  keys: number;
}

/**
 * Steps through a range of stored keys at a held revision, within one turn of the event loop. It jumps over
 * the ranges that are known to be empty, and notes those that it finds.
 */
export class RangeWalk {
  readonly #range: StoredRange;
  readonly #reverse: boolean;
  readonly #revision: number;
  readonly #merge: MergeCursor;
  /** Keys that were deleted by this revision, or made after it. */
  readonly #run: AbsentRun;
  /** The last of those that are deleted at present too, which later readers can jump as well. */
  readonly #runNow: AbsentRun;
  /** The last key of both runs. */
  #lastAbsent: ByteWriter | undefined;
  /** The cursor is at a key that `next` has yet to return. */
  #isAhead = true;

  constructor(storage: StorageManager, range: StoredRange, reverse: boolean, revision: number) {
    const { start, end } = range;
    this.#range = range;
    this.#reverse = reverse;
    this.#revision = revision;
    const ranges = storage.snapshots.deletedAt(revision);
    const known = reverse ? ranges.below(end) : ranges.around(start, 0, start.length);
    const from = reverse ? (known?.start ?? end) : (known?.end ?? start);
    const followsJump = known !== undefined;
    this.#run = { ranges, from, followsJump, keys: 0 };
    this.#runNow = { ranges: storage.snapshots.deletedNow, from, followsJump, keys: 0 };
    this.#merge = storage.tree.walk(reverse ? { start, end: from } : { start: from, end }, reverse);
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
    const isDeletedNow = newest.deleted;
    const record = newest.revision <= this.#revision ? newest : this.#merge.recordAt(this.#revision);
    if (record !== undefined && !record.deleted) {
      if (this.#run.from !== undefined) this.#endRuns();
      return record;
    }
    this.#extend(this.#run, cursor);
    if (isDeletedNow) this.#extend(this.#runNow, cursor);
    else this.#end(this.#runNow);
    this.#lastAbsent ??= new ByteWriter(64);
    this.#lastAbsent.reset();
    this.#lastAbsent.raw(cursor.keyBytes, cursor.keyStart, cursor.keyEnd);
    return undefined;
  }

  /** Ends the walk. Given the cursor at its last key, it returns what is left of the range. */
  finish(cursor: Cursor | undefined): StoredRange | undefined {
    this.#endRuns();
    if (cursor === undefined) return undefined;
    const { start, end } = this.#range;
    const key = copyOut(cursor.keyBytes, cursor.keyStart, cursor.keyEnd);
    // The next walk would start before this one did, and a scan might never end.
    if (compareKeys(key, start) < 0 || compareKeys(key, end) >= 0) throw malformed("a table is out of order");
    return this.#reverse ? { start, end: key } : { start: keyAfter(key), end };
  }

  #leaveKey(): void {
    const key = this.#run.keys > 0 ? this.#lastAbsent : undefined;
    const known = key && this.#run.ranges.around(key.bytes, 0, key.length);
    if (known === undefined) {
      this.#merge.nextKey();
      return;
    }
    const from = this.#reverse ? known.start : known.end;
    for (const run of [this.#run, this.#runNow]) {
      // A run between two known ranges joins them, however short it is.
      this.#end(run, run.followsJump ? 1 : RUN_KEYS_MIN);
      run.from = from;
      run.followsJump = true;
    }
    this.#merge.restart(from);
  }

  #extend(run: AbsentRun, { keyBytes, keyStart, keyEnd }: Cursor): void {
    if (run.from === undefined) {
      const key = copyOut(keyBytes, keyStart, keyEnd);
      run.from = this.#reverse ? keyAfter(key) : key;
    }
    run.keys++;
  }

  #endRuns(): void {
    this.#end(this.#run);
    this.#end(this.#runNow);
  }

  #end(run: AbsentRun, keysMin: number = RUN_KEYS_MIN): void {
    if (run.keys >= keysMin) {
      const [from, last] = [run.from as Buffer, (this.#lastAbsent as ByteWriter).view()];
      const range = this.#reverse ? { start: last, end: from } : { start: from, end: keyAfter(last) };
      if (compareKeys(range.start, range.end) >= 0) throw malformed("a table is out of order");
      run.ranges.add(range);
    }
    run.from = undefined;
    run.followsJump = false;
    run.keys = 0;
  }
}

export interface Chunk {
  readonly found: readonly { key: Buffer; state: KeyState }[];
  /** What is left of the range, unless it has ended. */
  readonly rest: StoredRange | undefined;
}

/** A turn's worth of a range's stored keys at the applied revision, expired ones too. */
export function readChunk(storage: StorageManager, range: StoredRange, withValues: boolean): Chunk {
  const walk = new RangeWalk(storage, range, false, storage.revision);
  const found: { key: Buffer; state: KeyState }[] = [];
  let workMax = storage.tree.work + WORK.perTurn;
  let cursor = walk.next();
  for (; cursor !== undefined; cursor = walk.next()) {
    const state = walk.record(cursor)?.toState(withValues);
    if (state !== undefined)
      found.push({ key: copyOut(cursor.keyBytes, cursor.keyStart, cursor.keyEnd), state });
    workMax -= 2 * WORK.step + (state?.value.length ?? 0);
    if (storage.tree.work >= workMax) break;
  }
  return { found, rest: walk.finish(cursor) };
}
