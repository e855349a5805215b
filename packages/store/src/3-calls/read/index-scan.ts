import {
  CairnError,
  type Entry,
  type IndexQuery,
  keyAfter,
  quote,
  type ScanPage,
  type ScanRequest,
  type ScanSource,
} from "@cairnkv/contract";
import { describeIndex, type PositionRange, sameShape } from "@cairnkv/contract/internal";
import { nextTurn } from "../../0-base/time.js";
import { type Catalog, recordValue, restIn, type StoredIndex } from "../../1-format/catalog.js";
import { malformed } from "../../1-format/encoding/byte-reader.js";
import { NO_VALUE } from "../../1-format/encoding/record.js";
import { INDEX_ID_BYTES, Space, storedKey } from "../../1-format/encoding/stored-key.js";
import type { Hold, Moment } from "../../2-tree/storage/snapshots.js";
import { RangeScan, type ScanHost } from "./range-scan.js";

/** Each record costs a lookup, so pages start smaller than a plain scan's. */
const FIRST_PAGE_RECORDS = 32;
const PAGE_RECORDS_MAX = 1024;
const PAGE_BYTES_MAX = 1024 * 1024;

/** The reads of users' keys. */
export interface EntryReads {
  entryAtOnce(key: Buffer, version: undefined, moment: Moment): Entry | undefined | "later";
  entry(key: Buffer, version: undefined, moment: Moment): Promise<Entry | undefined>;
}

interface IndexRecord {
  readonly position: Buffer;
  readonly value: Buffer;
}

/** A scan of one moment through an index: it reads a page of records, and then the key that each stands for. */
export class IndexScan implements ScanSource {
  readonly #host: ScanHost;
  readonly #reads: EntryReads;
  readonly #request: ScanRequest;
  readonly #moment: Moment;
  readonly #index: StoredIndex;
  readonly #hold: Hold;
  /** The positions that no page of records has covered yet, or `undefined` at the end. */
  #range: PositionRange | undefined;
  /** Those whose keys are still to be read. The next is last. */
  #records: IndexRecord[] = [];
  #pageRecords = FIRST_PAGE_RECORDS;
  #remaining: number;
  #hasBegun = false;

  constructor(host: ScanHost, reads: EntryReads, request: ScanRequest, query: IndexQuery, moment: Moment) {
    this.#host = host;
    this.#reads = reads;
    this.#request = request;
    this.#moment = moment;
    this.#index = readyIndex(host.storage.catalogAt(moment.revision), query);
    this.#range = this.#index.indexer.rangeOf(query, request.reverse);
    this.#remaining = request.limit ?? Number.POSITIVE_INFINITY;
    this.#hold = host.storage.snapshots.hold(moment.revision);
  }

  async next(): Promise<ScanPage> {
    if (this.#hasBegun) await nextTurn();
    this.#hasBegun = true;
    this.#host.assertOpen();
    const range = this.#remaining > 0 && this.#records.length === 0 ? this.#range : undefined;
    if (range?.exactly !== undefined && this.#index.definition.unique) this.#readClaim(range.exactly);
    else if (range !== undefined) await this.#readRecords(range);

    const entries: Entry[] = [];
    const positions: Buffer[] = [];
    for (let bytes = 0; bytes < PAGE_BYTES_MAX && this.#remaining > 0; ) {
      const record = this.#records.pop();
      if (record === undefined) break;
      const key = this.#index.keyOf(restIn(record.position, record.value));
      const atOnce = this.#reads.entryAtOnce(key, undefined, this.#moment);
      const entry = atOnce === "later" ? await this.#reads.entry(key, undefined, this.#moment) : atOnce;
      if (entry === undefined) {
        this.#assertExpired(key);
        continue;
      }
      entries.push(this.#request.keysOnly ? { ...entry, value: NO_VALUE } : entry);
      positions.push(record.position);
      bytes += entry.value.length;
      this.#remaining--;
    }
    const done = this.#remaining <= 0 || (this.#range === undefined && this.#records.length === 0);
    if (done) this.close();
    return { entries, positions, done };
  }

  async count(): Promise<number> {
    for (let count = 0; ; ) {
      const { entries, done } = await this.next();
      count += entries.length;
      if (done) return count;
    }
  }

  close(): void {
    this.#remaining = 0;
    this.#hold.release();
  }

  /** A claim is found by one lookup, where a record would take a walk. */
  #readClaim(values: string): void {
    const claim = this.#host.storage.tree.find(this.#index.claimKey(values), this.#moment.revision);
    this.#range = undefined;
    if (claim === undefined || claim.deleted) return;
    const position = Buffer.concat([Buffer.from(values, "latin1"), claim.copyValue()]);
    this.#records = [{ position, value: recordValue(values) }];
  }

  async #readRecords(range: PositionRange): Promise<void> {
    const { reverse } = this.#request;
    const { start, end } = this.#index.range(Space.index, range);
    // An expired key takes a record and gives no entry, so after the first page the limit is no guide.
    const limit =
      this.#pageRecords === FIRST_PAGE_RECORDS
        ? Math.min(this.#remaining, FIRST_PAGE_RECORDS)
        : this.#pageRecords;
    this.#pageRecords = Math.min(4 * this.#pageRecords, PAGE_RECORDS_MAX);
    const request = { start: start.subarray(1), end: end.subarray(1), reverse, keysOnly: false, limit };
    const scan = new RangeScan(this.#host, Space.index, request, this.#moment);
    const records: IndexRecord[] = [];
    for (let done = false; !done; ) {
      const page = await scan.next();
      for (const { key, value } of page.entries)
        records.push({ position: key.subarray(INDEX_ID_BYTES), value });
      done = page.done;
    }
    const last = records.length < limit ? undefined : records[limit - 1].position;
    this.#range =
      last && (reverse ? { start: range.start, end: last } : { start: keyAfter(last), end: range.end });
    this.#records = records.reverse();
  }

  /** A scan that was closed meanwhile no longer holds its moment, so it can prove nothing. */
  #assertExpired(key: Buffer): void {
    const record = this.#host.storage.tree.find(storedKey(Space.user, key), this.#moment.revision);
    if ((record === undefined || record.deleted) && this.#remaining > 0)
      throw malformed(`index ${describeIndex(this.#index)} names key ${quote(key)}, which does not exist`);
  }
}

export function noIndex(name: IndexQuery): CairnError {
  return new CairnError("INVALID_ARGUMENT", `There is no index ${describeIndex(name)}. Create it first.`, {
    index: name.name,
  });
}

/** Whether the catalog has the index complete, and with the definition that the caller knows. */
export function canAnswer(catalog: Catalog, query: IndexQuery): boolean {
  const definition = catalog.named(query)?.definition;
  return definition?.state === "ready" && sameShape(query.shape ?? definition, definition);
}

function readyIndex(catalog: Catalog, query: IndexQuery): StoredIndex {
  const index = catalog.named(query);
  if (index === undefined) throw noIndex(query);
  const refusal = (fault: string): CairnError =>
    new CairnError("INVALID_ARGUMENT", `Index ${describeIndex(query)} ${fault}.`, { index: query.name });
  if (index.definition.state !== "ready")
    throw refusal("is not complete at the moment of this read. Wait for its build");
  if (query.shape !== undefined && !sameShape(query.shape, index.definition))
    throw refusal("has been made anew with another definition. Open it again");
  return index;
}
