import { keyAfter } from "@cairnkv/contract";
import { malformed } from "../encoding/byte-reader.js";
import { ByteWriter } from "../encoding/byte-writer.js";
import { compareKeys, copyOut, lowerBound } from "../encoding/bytes.js";
import { NO_VALUE, RecordView } from "../encoding/record.js";
import type { Cursor } from "../tree/cursor.js";
import { BlockCursor } from "./block-cursor.js";
import type { BlockSlice } from "./frame.js";
import type { OpenTables } from "./open-tables.js";
import type { TableInfo } from "./table-info.js";

/** Past this many old versions of one key, a seek is quicker than stepping. */
const STEPS_BEFORE_SEEK = 32;

/** Tables in key order that do not overlap. All the records that a run has of a key are in one table. */
export type Run = readonly TableInfo[];

/** The first table that can hold `key` or anything above it, or the run's length. */
export function findTable(run: Run, key: Uint8Array): number {
  // Every write and point read runs this for each level, so it makes no closure.
  let low = 0;
  let high = run.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compareKeys(run[middle].largestKey, key) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

export class RunCursor implements Cursor {
  valid = false;
  keyBytes: Buffer = NO_VALUE;
  readonly keyStart = 0;
  keyEnd = 0;
  readonly #tables: OpenTables;
  readonly #borrows: boolean;
  readonly #entries = new BlockCursor();
  readonly #view = new RecordView();
  #candidate: ByteWriter | undefined;
  #ownBlock: ByteWriter | undefined;
  #run: Run;
  #tableIndex = -1;
  #blockIndex = -1;

  /** A cursor that `borrows` reads blocks where the cache holds them, so no other may move meanwhile. */
  constructor(tables: OpenTables, run: Run, borrows = false) {
    this.#tables = tables;
    this.#run = run;
    this.#borrows = borrows;
  }

  /** Starts afresh in a known table, for a point read. */
  seekIn(run: Run, tableIndex: number, key: Buffer): void {
    this.#run = run;
    this.#tableIndex = -1;
    this.#seekFrom(tableIndex, key);
  }

  seek(key: Buffer): void {
    this.#seekFrom(findTable(this.#run, key), key);
  }

  seekBefore(key: Buffer): void {
    const run = this.#run;
    const tableIndex = lowerBound(run.length, (index) => compareKeys(run[index].smallestKey, key) < 0) - 1;
    this.valid = false;
    if (tableIndex < 0) return;
    const table = this.#tables.get(run[tableIndex]);
    const entries = this.#entries;
    this.#candidate ??= new ByteWriter(64);
    const candidate = this.#candidate;
    candidate.reset();
    // The table starts below the key, so this block or the one before it has a lower key.
    for (let block = Math.min(table.findBlock(key), table.blockCount - 1); candidate.length === 0; block--) {
      if (block < 0) throw malformed(`table ${run[tableIndex].id} lacks its smallest key`);
      this.#load(tableIndex, block, false);
      entries.approach(key);
      while (entries.step() && entries.isBelow(key)) {
        candidate.reset();
        candidate.raw(entries.key, 0, entries.keyLength);
      }
    }
    // That was the key's oldest record, and its newest may be blocks earlier.
    this.#seekFrom(tableIndex, candidate.view(), false);
    // In a table that is out of order, a reverse scan would come back here for ever.
    if (!this.valid || !entries.isBelow(key)) throw malformed(`table ${run[tableIndex].id} is out of order`);
  }

  nextKey(): void {
    for (let steps = 0; this.#entries.hasOlder && this.valid; steps++) {
      if (steps === STEPS_BEFORE_SEEK) {
        this.seek(keyAfter(this.keyBytes.subarray(0, this.keyEnd)));
        return;
      }
      this.#step();
    }
    this.#step();
  }

  previousKey(): void {
    this.seekBefore(copyOut(this.keyBytes, 0, this.keyEnd));
  }

  older(): boolean {
    if (!this.#entries.hasOlder) return false;
    this.#step();
    if (!this.valid) throw malformed("a table ends inside a key's records");
    return true;
  }

  record(): RecordView {
    const entries = this.#entries;
    return this.#view.decode(entries.block.bytes, entries.recordStart, entries.recordEnd);
  }

  #seekFrom(tableIndex: number, key: Buffer, fillsCache = true): void {
    this.valid = false;
    if (tableIndex >= this.#run.length) return;
    const table = this.#tables.get(this.#run[tableIndex]);
    this.#load(tableIndex, Math.min(table.findBlock(key), table.blockCount - 1), fillsCache);
    this.#entries.approach(key);
    do this.#step();
    while (this.valid && this.#entries.isBelow(key));
  }

  #step(): void {
    const entries = this.#entries;
    this.valid = entries.step() || (this.#loadNext() && entries.step());
    this.keyBytes = entries.key;
    this.keyEnd = entries.keyLength;
  }

  /** Blocks met in passing stay out of the cache, so that a long scan does not empty it. */
  #loadNext(): boolean {
    const { blockCount } = this.#tables.get(this.#run[this.#tableIndex]);
    if (this.#blockIndex + 1 < blockCount) this.#load(this.#tableIndex, this.#blockIndex + 1, false);
    else if (this.#tableIndex + 1 < this.#run.length) this.#load(this.#tableIndex + 1, 0, false);
    else return false;
    return true;
  }

  #load(tableIndex: number, blockIndex: number, fillsCache: boolean): void {
    if (tableIndex === this.#tableIndex && blockIndex === this.#blockIndex) return;
    const { cache } = this.#tables;
    const table = this.#tables.get(this.#run[tableIndex]);
    const { block } = this.#entries;
    cache.load(table, blockIndex, block, fillsCache);
    if (!this.#borrows) this.#keep(block);
    this.#entries.loaded();
    this.#tableIndex = tableIndex;
    this.#blockIndex = blockIndex;
  }

  #keep(block: BlockSlice): void {
    this.#ownBlock ??= new ByteWriter(block.end - block.start);
    this.#ownBlock.reset();
    this.#ownBlock.raw(block.bytes, block.start, block.end);
    block.set(this.#ownBlock.bytes, 0, this.#ownBlock.length);
  }
}
