/**
 * The LSM tree, as readers see it: the memtables, then level 0, then each deeper level. A newer source holds
 * only newer records of a key, so a read stops at the first one that has it, and a scan merges them all
 * (`merge-cursor.ts`).
 */

import { atRevision, type Cursor } from "../../1-format/cursor.js";
import { compareKeys, hashBytes } from "../../1-format/encoding/bytes.js";
import type { RecordView } from "../../1-format/encoding/record.js";
import { giveBack } from "../../1-format/encoding/spare-buffers.js";
import type { StoredRange } from "../../1-format/encoding/stored-key.js";
import type { Levels } from "../../1-format/levels.js";
import { HEAD } from "../../1-format/memtable/layout.js";
import { type LoggedWrite, Memtable } from "../../1-format/memtable/memtable.js";
import { MemtableCursor } from "../../1-format/memtable/memtable-cursor.js";
import { linkNewNodes } from "../../1-format/memtable/skip-list.js";
import { bloomMayHold } from "../../1-format/table/bloom.js";
import type { OpenTables } from "../../1-format/table/open-tables.js";
import { findTable, RunCursor } from "../../1-format/table/run-cursor.js";
import { WORK } from "../pacer.js";
import { compareWithKey, MergeCursor } from "./merge-cursor.js";

/** Keys are sorted this many at a time. */
const SORT_STEP_KEYS = 4096;
/** Once the oldest run has had this many keys in a row, its filter is a wait for memory that spares nothing. */
const HITS_BEFORE_TRUST = 64;

/**
 * Goes on from a record of a key to the one sought, if this source has it. It is called for each source in
 * turn, newest first, and must read no other key.
 */
export type RecordPicker = (cursor: Cursor) => RecordView | undefined;

/** The read side of the tree. What it returns is valid until the next read or write. */
export interface TreeReader {
  /** What all reads have cost so far, in the units of `WORK`, apart from the steps of their walks. */
  readonly work: number;
  /** The newest record of a stored key at or below a revision, or what `pick` finds from there on. */
  find(key: Buffer, revision: number, pick?: RecordPicker, hash?: number): RecordView | undefined;
  /**
   * A walk first sorts the new keys of each memtable that has any in its space, all at once. This sorts some, and
   * returns true when none is left.
   */
  sortSome(space: number): boolean;
  /** The range lies in one space, and it may run past the range. With `afterRevision`, it leaves out tables that hold nothing newer. */
  walk(range: StoredRange, reverse: boolean, afterRevision?: number): MergeCursor;
}

/** Memtables over tables: every record there is, and the search through them. */
export class Tree implements TreeReader {
  lookups = 0;
  blocksConsulted = 0;
  #levels: Levels;
  /** Those of level 0's tables, by run, from when a lookup first needs each. Every new key must ask them all. */
  #filters: (Buffer | undefined)[] = [];
  #hitsInOldestRun = 0;
  #keysSorted = 0;
  readonly #tables: OpenTables;
  readonly #pointCursor: RunCursor;
  /** Newest first. Only the first takes writes. */
  readonly #memtables: { memtable: Memtable; cursor: MemtableCursor }[] = [];

  constructor(tables: OpenTables, levels: Levels) {
    this.#tables = tables;
    this.#levels = levels;
    this.#pointCursor = new RunCursor(tables, [], true);
    this.startMemtable();
    this.useLevels(levels);
  }

  useLevels(levels: Levels): void {
    this.#levels = levels;
    this.#filters = levels.tables[0].map(() => undefined);
  }

  get activeMemtable(): Memtable {
    return this.#memtables[0].memtable;
  }

  get work(): number {
    const { loadedBytes, misses } = this.#tables.cache;
    return loadedBytes + misses * WORK.fileRead + (this.lookups + this.#keysSorted) * WORK.lookup;
  }

  add(write: LoggedWrite, revision: number, time: number): void {
    this.activeMemtable.add(write, revision, time);
  }

  startMemtable(): void {
    const memtable = new Memtable(this.#memtables.at(0)?.memtable);
    this.#memtables.unshift({ memtable, cursor: new MemtableCursor(memtable) });
  }

  dropOldestMemtable(): void {
    const oldest = this.#memtables.pop();
    if (oldest !== undefined) giveBack(oldest.memtable.arena.buffer);
  }

  find(
    key: Buffer,
    revision: number,
    pick?: RecordPicker,
    hash: number = hashBytes(key, 0, key.length),
  ): RecordView | undefined {
    this.lookups++;
    for (const { memtable, cursor } of this.#memtables) {
      const node = memtable.find(key, 0, key.length, hash);
      if (node === HEAD) continue;
      cursor.moveTo(node);
      const record = firstMatch(cursor, revision, pick);
      if (record !== undefined) return record;
    }
    return this.#findInTables(key, revision, pick, hash);
  }

  #findInTables(
    key: Buffer,
    revision: number,
    pick: RecordPicker | undefined,
    hash: number,
  ): RecordView | undefined {
    const cursor = this.#pointCursor;
    const filters = this.#filters;
    const { runs } = this.#levels;
    for (let at = 0; at < runs.length; at++) {
      const known = at < filters.length ? filters[at] : undefined;
      if (known !== undefined && !bloomMayHold(known, hash)) continue;
      const run = runs[at];
      const index = findTable(run, key);
      if (index === run.length || compareKeys(run[index].smallestKey, key) > 0) continue;
      const isOldest = at === runs.length - 1;
      if (known === undefined && !(isOldest && this.#hitsInOldestRun >= HITS_BEFORE_TRUST)) {
        const { filter } = this.#tables.get(run[index]);
        if (at < filters.length) filters[at] = filter;
        if (!bloomMayHold(filter, hash)) {
          if (isOldest) this.#hitsInOldestRun = 0;
          continue;
        }
      }
      this.blocksConsulted++;
      cursor.seekIn(run, index, key);
      const hasKey = cursor.valid && compareWithKey(cursor, key) === 0;
      if (isOldest) this.#hitsInOldestRun = hasKey ? this.#hitsInOldestRun + 1 : 0;
      const record = hasKey ? firstMatch(cursor, revision, pick) : undefined;
      if (record !== undefined) return record;
    }
    return undefined;
  }

  sortSome(space: number): boolean {
    let room = SORT_STEP_KEYS;
    for (const { memtable } of this.#memtables) {
      if (room > 0 && memtable.linkedEnd < memtable.nodesEnd && memtable.hasKeysIn(space))
        room -= linkNewNodes(memtable, room);
    }
    this.#keysSorted += SORT_STEP_KEYS - room;
    return room > 0;
  }

  walk({ start, end }: StoredRange, reverse: boolean, afterRevision = 0): MergeCursor {
    const cursors: Cursor[] = [];
    for (const { memtable } of this.#memtables)
      if (memtable.hasKeysIn(start[0])) cursors.push(new MemtableCursor(memtable));
    for (const whole of this.#levels.runs) {
      const run = afterRevision === 0 ? whole : whole.filter((table) => table.newestRevision > afterRevision);
      const index = findTable(run, start);
      if (index < run.length && compareKeys(run[index].smallestKey, end) < 0) {
        cursors.push(new RunCursor(this.#tables, run));
      }
    }
    return new MergeCursor(cursors, reverse ? end : start, reverse);
  }
}

function firstMatch(
  cursor: Cursor,
  revision: number,
  pick: RecordPicker | undefined,
): RecordView | undefined {
  const newest = cursor.record();
  const record = newest.revision <= revision ? newest : cursor.seekOlder(atRevision(revision));
  return record === undefined || pick === undefined ? record : pick(cursor);
}
