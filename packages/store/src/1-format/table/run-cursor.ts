import { keyAfter } from "@cairnkv/contract";
import type { Cursor, RecordSearch } from "../cursor.js";
import { malformed } from "../encoding/byte-reader.js";
import { ByteWriter } from "../encoding/byte-writer.js";
import { asBuffer, compareBytes, compareKeys, copyOut, lowerBound } from "../encoding/bytes.js";
import { NO_VALUE, type PartialBytes, RecordView } from "../encoding/record.js";
import type { BlockSlice } from "./block-cursor.js";
import { BlockCursor } from "./block-cursor.js";
import type { BlockHead } from "./block-head.js";
import type { OpenTables } from "./open-tables.js";
import { BLOCK_RECORDS_MAX } from "./table-builder.js";
import type { TableFile } from "./table-file.js";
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
  #ownBlock: ByteWriter | undefined;
  #run: Run;
  #tableIndex = -1;
  #blockIndex = -1;
  /** Set while the block that is loaded is only a head. */
  #head: BlockHead | undefined;
  /** Going backwards: the block whose keys are marked. `older` may have moved on from it. */
  #markedBlock = -1;
  /** It stands at a table's first or last key, which the manifest gives. A short scan may never need more. */
  #parked: { readonly tableIndex: number; readonly atEnd: boolean } | undefined;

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
    const tableIndex = findTable(this.#run, key);
    const table = this.#run.at(tableIndex);
    this.#parked = undefined;
    if (table && compareKeys(key, table.smallestKey) <= 0) this.#park(tableIndex, false);
    else this.#seekFrom(tableIndex, key);
  }

  seekBefore(key: Buffer): void {
    const run = this.#run;
    const tableIndex = lowerBound(run.length, (index) => compareKeys(run[index].smallestKey, key) < 0) - 1;
    this.valid = false;
    this.#parked = undefined;
    if (tableIndex < 0) return;
    if (compareKeys(run[tableIndex].largestKey, key) < 0) this.#park(tableIndex, true);
    else this.#seekBeforeIn(tableIndex, key);
  }

  nextKey(): void {
    if (this.#parked) this.#enter(this.#parked);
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
    if (this.#parked) this.#enter(this.#parked);
    const entries = this.#entries;
    this.#load(this.#tableIndex, this.#markedBlock, false);
    for (;;) {
      this.valid = entries.stepBack();
      if (!this.valid) {
        if (this.#markPreviousBlock()) continue;
        return;
      }
      this.keyBytes = entries.key;
      this.keyEnd = entries.keyLength;
      if (entries.hasMarks) return;
      // The block's first entry may be an old record of a key whose newest lies blocks earlier.
      const key = entries.key.subarray(0, entries.keyLength);
      const firstBlock = this.#table.findBlock(key);
      if (firstBlock >= this.#markedBlock) return;
      this.#mark(this.#tableIndex, firstBlock, keyAfter(key));
    }
  }

  older(): boolean {
    if (this.#parked) this.#enter(this.#parked);
    if (!this.#entries.hasOlder) return false;
    this.#step();
    if (!this.valid) throw malformed("a table ends inside a key's records");
    return true;
  }

  seekOlder(search: RecordSearch): RecordView | undefined {
    if (this.#parked) this.#enter(this.#parked);
    for (let block = this.#blockIndex; ; ) {
      const record = this.record();
      if (!search.isTooNew(record)) return record;
      if (this.#blockIndex !== block) this.#skipBlocks(search, search.reach(record));
      block = this.#blockIndex;
      if (!this.older()) return undefined;
    }
  }

  record(): RecordView {
    if (this.#parked) this.#enter(this.#parked);
    const entries = this.#entries;
    const record = this.#view.decode(entries.block.bytes, entries.recordStart, entries.recordEnd);
    if (this.#head && entries.isAtLast) record.openLargeValue = this.#largeValue(this.#head, record);
    return record;
  }

  get #table(): TableFile {
    return this.#tables.get(this.#run[this.#tableIndex]);
  }

  #largeValue({ recordEnd }: BlockHead, { valueStart }: RecordView): () => PartialBytes {
    const start = valueStart - this.#entries.block.start;
    return () => copyOutInParts(this.#table.readLargeBlock(this.#blockIndex), start, recordEnd);
  }

  #park(tableIndex: number, atEnd: boolean): void {
    const { smallestKey, largestKey } = this.#run[tableIndex];
    this.#parked = { tableIndex, atEnd };
    this.valid = true;
    this.keyBytes = asBuffer(atEnd ? largestKey : smallestKey);
    this.keyEnd = this.keyBytes.length;
  }

  #enter({ tableIndex, atEnd }: { tableIndex: number; atEnd: boolean }): void {
    const key = this.keyBytes;
    this.#parked = undefined;
    if (atEnd) this.#seekBeforeIn(tableIndex, keyAfter(key));
    else this.#seekFrom(tableIndex, key);
    if (!this.#isAt(key)) throw malformed(`table ${this.#run[tableIndex].id} lacks its first or last key`);
  }

  #isAt(key: Buffer): boolean {
    return this.valid && compareBytes(this.keyBytes, 0, this.keyEnd, key, 0, key.length) === 0;
  }

  #seekBeforeIn(tableIndex: number, key: Buffer): void {
    const table = this.#tables.get(this.#run[tableIndex]);
    this.#mark(tableIndex, Math.min(table.findBlock(key), table.blockCount - 1), key);
    this.previousKey();
  }

  /** From a block's first entry, to that of the last block within reach whose first is still too new. */
  #skipBlocks(search: RecordSearch, reach: number): void {
    const key = copyOut(this.keyBytes, 0, this.keyEnd);
    const from = this.#blockIndex;
    const table = this.#table;
    const last = Math.min(
      table.findBlock(keyAfter(key)),
      table.blockCount - 1,
      from + Math.floor(reach / BLOCK_RECORDS_MAX),
    );
    const startsTooNew = (block: number): boolean => {
      this.#load(this.#tableIndex, block, true);
      this.#entries.toFirst();
      this.#step();
      return this.#isAt(key) && search.isTooNew(this.record());
    };
    if (last <= from || startsTooNew(last)) return;
    startsTooNew(from + lowerBound(last - from - 1, (index) => startsTooNew(from + 1 + index)));
  }

  #mark(tableIndex: number, block: number, below?: Buffer): void {
    this.#load(tableIndex, block, false);
    this.#entries.markKeys(below);
    this.#markedBlock = block;
  }

  #markPreviousBlock(): boolean {
    const tableIndex = this.#tableIndex;
    if (this.#markedBlock > 0) this.#mark(tableIndex, this.#markedBlock - 1);
    else if (tableIndex > 0)
      this.#mark(tableIndex - 1, this.#tables.get(this.#run[tableIndex - 1]).blockCount - 1);
    else return false;
    return true;
  }

  #seekFrom(tableIndex: number, key: Buffer): void {
    this.valid = false;
    if (tableIndex >= this.#run.length) return;
    const table = this.#tables.get(this.#run[tableIndex]);
    this.#load(tableIndex, Math.min(table.findBlock(key), table.blockCount - 1), true);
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
    const { blockCount } = this.#table;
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
    this.#head = cache.load(table, blockIndex, block, fillsCache, !this.#tables.readsWholeTables);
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

/** A view of the block would be unaligned for a typed array, and its `buffer` would show other keys' values. */
function copyOutInParts(block: PartialBytes, start: number, end: number): PartialBytes {
  const bytes = Buffer.allocUnsafeSlow(end - start);
  let at = start;
  const fill = (count: number): boolean => {
    if (block.fill(count)) at += block.bytes.copy(bytes, at - start, at, Math.min(at + count, end));
    return at === end;
  };
  return { bytes, fill };
}
