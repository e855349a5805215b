/**
 * A transaction may commit if all that it read at its snapshot is still true. A key that it read is looked up
 * again. For a range, the cheaper way is taken: its keys are walked if they are few, and otherwise the writes
 * since the snapshot are searched for one inside it. A range of an index is a range of its records.
 */
import { CairnError, type KeyRange, keyAfter, quote, type ReadSet } from "@cairnkv/contract";
import { CATALOG_KEY } from "../../1-format/catalog.js";
import { compareBytes, copyOut } from "../../1-format/encoding/bytes.js";
import { isExpired } from "../../1-format/encoding/record.js";
import {
  hasSuffix,
  Space,
  type StoredRange,
  storedKey,
  storedRange,
} from "../../1-format/encoding/stored-key.js";
import { EntryReader, type LogEntry } from "../../1-format/log-entry.js";
import type { RecentEntries } from "../../2-tree/log/recent-entries.js";
import { WORK } from "../../2-tree/pacer.js";
import type { Moment } from "../../2-tree/storage/snapshots.js";
import type { StorageManager } from "../../2-tree/storage/storage-manager.js";
import { compareWithKey } from "../../2-tree/tree/merge-cursor.js";
import { RangeIndex } from "../range-index.js";
import type { FixedView } from "../read/fixed-view.js";
import type { Reads } from "../read/reads.js";
import type { Draft } from "../write/draft.js";
import type { InFlight } from "../write/in-flight.js";

export interface ValidationParts {
  readonly storage: StorageManager;
  readonly reads: Reads;
  readonly inFlight: InFlight;
  readonly recent: RecentEntries;
}

interface ReadRange extends StoredRange {
  readonly filter: KeyRange;
}

/** Pauses at the end of each turn's work, and ends with a stored key that has changed, if one has. */
type Search = Generator<void, Buffer | undefined>;

/** The validation of one commit. It can take many turns of the event loop. */
export class Validation {
  readonly #parts: ValidationParts;
  readonly #view: FixedView | undefined;
  readonly #reads: ReadSet;
  #comparison: Comparison | undefined;

  constructor(parts: ValidationParts, view: FixedView | undefined, reads: ReadSet) {
    this.#parts = parts;
    this.#view = view;
    this.#reads = reads;
  }

  /** Works for one turn on a commit at this revision and time, and returns whether it has come to the end. */
  advance(revision: number, time: number): boolean {
    const view = this.#view;
    // A view that has not opened has answered no read, so nothing depends on one.
    if (view?.moment === undefined) return true;
    if (!this.#comparison?.holdsAt(revision, time)) {
      const scannedExpiry = view.earliestScannedExpiry;
      this.#comparison = new Comparison(
        this.#parts,
        this.#reads,
        view.moment,
        { revision, time },
        scannedExpiry,
      );
    }
    return this.#comparison.advance();
  }

  /** Returns the conflict, if there is one. */
  finish(draft: Draft): CairnError | undefined {
    while (!this.advance(draft.revision, draft.time));
    const comparison = this.#comparison;
    this.#comparison = undefined;
    if (comparison === undefined) return undefined;
    draft.sawExpiry(comparison.earliestUnexpired);
    draft.sawExpiry(comparison.latestExpired);
    const { changed } = comparison;
    if (changed === undefined) return undefined;
    if (changed[0] === Space.user)
      return this.conflictAt(changed.subarray(1), "changed after the transaction read it", draft);
    const message =
      "What the transaction read through an index has changed since. Run the transaction again.";
    return new CairnError("CONFLICT", message, { reason: "stale" });
  }

  conflictAt(key: Buffer, what: string, draft: Draft): CairnError {
    const stored = this.#parts.inFlight.current(storedKey(Space.user, key), false);
    if (stored !== undefined) draft.sawExpiry(stored.expiresAt);
    const current = stored === undefined || isExpired(stored, draft.time) ? undefined : stored;
    return new CairnError("CONFLICT", `Key ${quote(key)} ${what}. Run the transaction again.`, {
      reason: "stale",
      key: Buffer.from(key),
      currentVersion: current?.version ?? 0,
      currentRevision: current?.revision ?? 0,
    });
  }
}

/** Compares what was read at a snapshot with the state just before one commit, writes in flight included. */
class Comparison {
  changed: Buffer | undefined;
  /** Among the expiries that the result rests on. */
  earliestUnexpired = Number.POSITIVE_INFINITY;
  latestExpired = 0;
  readonly #parts: ValidationParts;
  readonly #snapshot: Moment;
  readonly #commit: Moment;
  #search: Search | undefined;
  #stepWork = 0;
  #workMax = 0;

  /** `scannedExpiry` is the earliest expiry among the entries that the transaction's scans met. */
  constructor(
    parts: ValidationParts,
    reads: ReadSet,
    snapshot: Moment,
    commit: Moment,
    scannedExpiry: number,
  ) {
    this.#parts = parts;
    this.#snapshot = snapshot;
    this.#commit = commit;
    this.#search = this.#searchAll(reads, scannedExpiry);
  }

  /** False once a write in flight has been dropped, or a key that was found alive has expired. */
  holdsAt(revision: number, time: number): boolean {
    return revision === this.#commit.revision && time >= this.#commit.time && time < this.earliestUnexpired;
  }

  advance(): boolean {
    this.#stepWork = 0;
    this.#workMax = this.#parts.storage.tree.work + WORK.perTurn;
    const result = this.#search?.next();
    if (result?.done) [this.changed, this.#search] = [result.value, undefined];
    return this.#search === undefined;
  }

  /** Counts a step, and returns whether it is time to pause. */
  #step(): boolean {
    this.#stepWork += WORK.step;
    return this.#parts.storage.tree.work + this.#stepWork >= this.#workMax;
  }

  *#searchAll({ keys, ranges, indexRanges = [] }: ReadSet, scannedExpiry: number): Search {
    for (const key of keys) {
      const stored = storedKey(Space.user, key);
      if (this.#hasChanged(stored)) return stored;
      if (this.#step()) yield;
    }
    if (ranges.length + indexRanges.length === 0) return undefined;
    const { storage, inFlight, recent } = this.#parts;
    const index = new RangeIndex<ReadRange>();
    for (const filter of ranges) {
      index.add({ ...storedRange(Space.user, filter), filter });
      this.#stepWork += WORK.lookup;
      if (this.#step()) yield;
    }
    for (const range of indexRanges) {
      const read = storage.catalogAt(this.#snapshot.revision).named(range);
      // A dropped index no longer shows what changes, and no index shows a key that a clock's step back revives.
      const isKept =
        read !== undefined && inFlight.catalog.withId(read.definition.id)?.definition.state === "ready";
      if (!isKept || this.#commit.time < this.#snapshot.time) return CATALOG_KEY;
      index.add({ ...read.range(Space.index, range), filter: range });
      this.#stepWork += WORK.lookup;
      if (this.#step()) yield;
    }
    // These first, since one that is applied during a pause is then met among the applied.
    for (const key of inFlight.keys()) {
      if (this.#changesRange(index, key, 0, key.length)) return key;
      if (this.#step()) yield;
    }
    this.#sawExpiry(scannedExpiry);
    // A key also changes with no write, when it expires. After a clock's step back it may even return.
    if (scannedExpiry <= this.#commit.time || this.#commit.time < this.#snapshot.time) {
      return (yield* this.#walk(index, 0, Number.POSITIVE_INFINITY)) || undefined;
    }
    const { revision } = this.#snapshot;
    const written = recent.between(revision + 1, storage.revision);
    const changed = yield* this.#walk(index, revision, written?.length ?? Number.POSITIVE_INFINITY);
    return changed === false ? yield* this.#searchEntries(index, written ?? []) : changed;
  }

  *#searchEntries(index: RangeIndex<ReadRange>, entries: readonly LogEntry[]): Search {
    const entry = new EntryReader();
    for (const { payload } of entries) {
      entry.open(payload);
      for (let item = entry.next(); item !== undefined; item = entry.next()) {
        if (item === "write" && this.#changesRange(index, payload, entry.keyStart, entry.keyEnd)) {
          return copyOut(payload, entry.keyStart, entry.keyEnd);
        }
        if (this.#step()) yield;
      }
    }
    return undefined;
  }

  /** Leaves out the tables with nothing after `afterRevision`. Gives up, with false, after `keysMax` keys. */
  *#walk(
    index: RangeIndex<ReadRange>,
    afterRevision: number,
    keysMax: number,
  ): Generator<void, Buffer | undefined | false> {
    const { tree } = this.#parts.storage;
    let keysLeft = keysMax;
    for (const { start, end, filter } of index.items()) {
      if (keysLeft-- <= 0) return false;
      // A cursor does not outlast a pause, so each turn seeks afresh.
      for (let from: Buffer | undefined = start; from !== undefined; ) {
        while (!tree.sortSome(start[0])) yield;
        const merge = tree.walk({ start: from, end }, false, afterRevision);
        from = undefined;
        for (let cursor = merge.current; cursor && compareWithKey(cursor, end) < 0; cursor = merge.current) {
          if (keysLeft-- <= 0) return false;
          const { keyBytes, keyStart, keyEnd } = cursor;
          const record = merge.record();
          const wasRead = hasSuffix(filter, keyBytes, keyStart, keyEnd);
          if (wasRead) this.#sawExpiry(record.expiresAt);
          const isSuspect =
            record.revision > this.#snapshot.revision ||
            isExpired(record, this.#commit.time) !== isExpired(record, this.#snapshot.time);
          if (wasRead && isSuspect) {
            const key = copyOut(keyBytes, keyStart, keyEnd);
            if (this.#hasChanged(key)) return key;
          }
          if (this.#step() && compareBytes(keyBytes, keyStart, keyEnd, start, 0, start.length) >= 0) {
            from = keyAfter(copyOut(keyBytes, keyStart, keyEnd));
            break;
          }
          merge.nextKey();
        }
        if (this.#step()) yield;
      }
    }
    return undefined;
  }

  #changesRange(index: RangeIndex<ReadRange>, bytes: Buffer, start: number, end: number): boolean {
    let wasRead = false;
    index.forEachHolding(bytes, start, end, ({ filter }) => {
      this.#stepWork += WORK.step;
      wasRead ||= hasSuffix(filter, bytes, start, end);
    });
    return wasRead && this.#hasChanged(copyOut(bytes, start, end));
  }

  #hasChanged(key: Buffer): boolean {
    const current = this.#parts.inFlight.current(key, false);
    if (current !== undefined) this.#sawExpiry(current.expiresAt);
    if (current === undefined || isExpired(current, this.#commit.time)) {
      return this.#parts.reads.live(key, this.#snapshot) !== undefined;
    }
    return current.revision > this.#snapshot.revision || isExpired(current, this.#snapshot.time);
  }

  #sawExpiry(expiresAt: number): void {
    if (expiresAt > this.#commit.time) this.earliestUnexpired = Math.min(this.earliestUnexpired, expiresAt);
    else this.latestExpired = Math.max(this.latestExpired, expiresAt);
  }
}
