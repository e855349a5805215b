import { malformed } from "../../1-format/encoding/byte-reader.js";
import { compareKeys, copyOut } from "../../1-format/encoding/bytes.js";
import { RecordView } from "../../1-format/encoding/record.js";
import { BlockCursor } from "../../1-format/table/block-cursor.js";
import type { TableInfo } from "../../1-format/table/table-info.js";

export interface TableRecord {
  readonly key: Buffer;
  readonly revision: number;
  readonly deleted: boolean;
  readonly hasOlder: boolean;
  /** The encoded record. */
  readonly bytes: Buffer;
}

/** Decodes one table's blocks in order, and throws `CORRUPTED` for one that cannot be part of it. */
export class BlockChecker {
  readonly #listed: TableInfo | undefined;
  readonly #cursor = new BlockCursor();
  readonly #view = new RecordView();
  #last: TableRecord | undefined;
  /** False when a block was lost after `#last`. */
  #adjacent = false;

  constructor(listed: TableInfo | undefined) {
    this.#listed = listed;
  }

  skipped(): void {
    this.#adjacent = false;
  }

  decode(block: Buffer): TableRecord[] {
    const cursor = this.#cursor;
    Object.assign(cursor.block, { bytes: block, start: 0, end: block.length });
    cursor.loaded();
    const records: TableRecord[] = [];
    while (cursor.step()) {
      const { recordStart, recordEnd, hasOlder } = cursor;
      const { revision, deleted } = this.#view.decode(block, recordStart, recordEnd);
      const key = copyOut(cursor.key, 0, cursor.keyLength);
      const record = { key, revision, deleted, hasOlder, bytes: block.subarray(recordStart, recordEnd) };
      const before = records.at(-1) ?? this.#last;
      if (before !== undefined) checkOrder(before, record, records.length > 0 || this.#adjacent);
      if (!this.#isInBounds(record)) throw malformed("a record lies outside the table's keys or revisions");
      records.push(record);
    }
    this.#last = records.at(-1);
    this.#adjacent = true;
    return records;
  }

  #isInBounds({ key, revision }: TableRecord): boolean {
    if (this.#listed === undefined) return key.length > 0;
    const { smallestKey, largestKey, oldestRevision, newestRevision } = this.#listed;
    if (revision < oldestRevision || revision > newestRevision) return false;
    return compareKeys(key, smallestKey) >= 0 && compareKeys(key, largestKey) <= 0;
  }
}

function checkOrder(before: TableRecord, record: TableRecord, adjacent: boolean): void {
  const order = compareKeys(before.key, record.key);
  if (order > 0) throw malformed("the keys are out of order");
  if (order === 0 && before.revision <= record.revision) throw malformed("a key's versions are out of order");
  if (adjacent && before.hasOlder !== (order === 0)) throw malformed("a record is wrong about its older one");
}
