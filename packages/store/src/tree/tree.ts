import { compareKeys, hashBytes } from "../encoding/bytes.js";
import type { RecordView } from "../encoding/record.js";
import type { StoredRange } from "../encoding/stored-key.js";
import { HEAD } from "../memtable/layout.js";
import { type LoggedWrite, Memtable } from "../memtable/memtable.js";
import { MemtableCursor } from "../memtable/memtable-cursor.js";
import type { OpenTables } from "../table/open-tables.js";
import { findTable, RunCursor } from "../table/run-cursor.js";
import type { Cursor } from "./cursor.js";
import type { Levels } from "./levels.js";
import { compareWithKey, MergeCursor } from "./merge-cursor.js";

/** Says whether a record is the one sought. It is offered a key's records newest first, and reads no other. */
export type RecordTest = (record: RecordView) => boolean;

/** The read side of the tree. What it returns is valid until the next read or write. */
export interface TreeReader {
  /** The newest record of a stored key at or below a revision, that passes the test if there is one. */
  find(key: Buffer, revision: number, test?: RecordTest, hash?: number): RecordView | undefined;
  /** It may run past the range. With `afterRevision`, it leaves out tables that hold nothing newer. */
  walk(range: StoredRange, reverse: boolean, afterRevision?: number): MergeCursor;
}

/** Memtables over tables: every record there is, and the search through them. */
export class Tree implements TreeReader {
  levels: Levels;
  lookups = 0;
  blocksConsulted = 0;
  readonly #tables: OpenTables;
  readonly #pointCursor: RunCursor;
  /** Newest first. Only the first takes writes. */
  readonly #memtables: { memtable: Memtable; cursor: MemtableCursor }[] = [];

  constructor(tables: OpenTables, levels: Levels) {
    this.#tables = tables;
    this.levels = levels;
    this.#pointCursor = new RunCursor(tables, [], true);
    this.startMemtable();
  }

  get activeMemtable(): Memtable {
    return this.#memtables[0].memtable;
  }

  add(write: LoggedWrite, revision: number, time: number): void {
    this.activeMemtable.add(write, revision, time);
  }

  startMemtable(): void {
    const memtable = new Memtable(this.#memtables.at(0)?.memtable);
    this.#memtables.unshift({ memtable, cursor: new MemtableCursor(memtable) });
  }

  dropOldestMemtable(): void {
    this.#memtables.pop();
  }

  find(
    key: Buffer,
    revision: number,
    test?: RecordTest,
    hash: number = hashBytes(key, 0, key.length),
  ): RecordView | undefined {
    this.lookups++;
    for (const { memtable, cursor } of this.#memtables) {
      const node = memtable.find(key, 0, key.length, hash);
      if (node === HEAD) continue;
      cursor.moveTo(node);
      const record = firstMatch(cursor, revision, test);
      if (record !== undefined) return record;
    }
    const cursor = this.#pointCursor;
    for (const run of this.levels.runs) {
      const index = findTable(run, key);
      if (index === run.length || compareKeys(run[index].smallestKey, key) > 0) continue;
      if (!this.#tables.get(run[index]).mayHold(hash)) continue;
      this.blocksConsulted++;
      cursor.seekIn(run, index, key);
      const record =
        cursor.valid && compareWithKey(cursor, key) === 0 ? firstMatch(cursor, revision, test) : undefined;
      if (record !== undefined) return record;
    }
    return undefined;
  }

  walk({ start, end }: StoredRange, reverse: boolean, afterRevision = 0): MergeCursor {
    const cursors: Cursor[] = this.#memtables.map(({ memtable }) => new MemtableCursor(memtable));
    for (const whole of this.levels.runs) {
      const run = afterRevision === 0 ? whole : whole.filter((table) => table.newestRevision > afterRevision);
      const index = findTable(run, start);
      if (index < run.length && compareKeys(run[index].smallestKey, end) < 0) {
        cursors.push(new RunCursor(this.#tables, run));
      }
    }
    return new MergeCursor(cursors, reverse ? end : start, reverse);
  }
}

function firstMatch(cursor: Cursor, revision: number, test: RecordTest | undefined): RecordView | undefined {
  do {
    const record = cursor.record();
    if (record.revision <= revision && (test === undefined || test(record))) return record;
  } while (cursor.older());
  return undefined;
}
