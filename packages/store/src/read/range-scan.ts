import { type Entry, keyAfter, type ScanPage, type ScanRequest, type ScanSource } from "@cairnkv/contract";
import { malformed } from "../encoding/byte-reader.js";
import { copyOut } from "../encoding/bytes.js";
import { isExpired, type RecordView } from "../encoding/record.js";
import { hasSuffix, type Space, type StoredRange, storedRange } from "../encoding/stored-key.js";
import type { Hold } from "../storage/snapshots.js";
import { nextTurn } from "../time.js";
import type { Cursor } from "../tree/cursor.js";
import { compareWithKey } from "../tree/merge-cursor.js";
import type { TreeReader } from "../tree/tree.js";
import type { Moment } from "./moment.js";

/** Pages start small, since many scans are dropped after a few entries. */
const FIRST_PAGE_ENTRIES = 64;
const PAGE_ENTRIES_MAX = 1024;
const PAGE_BYTES_MAX = 1024 * 1024;
/** A scan that matches nothing still ends its page, so that it never holds the event loop for long. */
const PAGE_KEYS_MAX = 4096;

export interface PageReport {
  readonly bytes: number;
  /** Among its entries, or infinity. */
  readonly earliestExpiry: number;
  readonly first: boolean;
  /** From `performance.now()`. */
  readonly startedAt: number;
}

export interface ScanHost {
  readonly tree: TreeReader;
  /** For a reader that must keep pace with the writers, at one page for each turn of the event loop. */
  readonly largePages?: boolean;
  assertOpen(): void;
  pageRead(page: PageReport): void;
  /** For scans of the present, which a caller may repeat until a pending write shows. See `Reads.paced`. */
  paced?<T>(value: T): Promise<T>;
}

/** A scan of one moment. Between pages it holds only that and the last key, and no part of the tree. */
export class RangeScan implements ScanSource {
  readonly #host: ScanHost;
  readonly #request: ScanRequest;
  readonly #moment: Moment;
  readonly #hold: Hold | undefined;
  /** What is left to read, or `undefined` at the end. */
  #range: StoredRange | undefined;
  #remaining: number;
  #pages = 0;

  /** Without a hold of its own, it must belong to a view that has one. */
  constructor(host: ScanHost, space: Space, request: ScanRequest, moment: Moment, hold?: Hold) {
    this.#host = host;
    this.#request = request;
    this.#moment = moment;
    this.#hold = hold;
    this.#range = storedRange(space, request);
    this.#remaining = request.limit ?? Number.POSITIVE_INFINITY;
  }

  async next(): Promise<ScanPage> {
    if (this.#pages > 0) await nextTurn();
    const entries: Entry[] = [];
    const withValue = !this.#request.keysOnly;
    this.#readPage(
      Math.min(
        FIRST_PAGE_ENTRIES * 4 ** this.#pages,
        this.#host.largePages ? PAGE_KEYS_MAX : PAGE_ENTRIES_MAX,
      ),
      ({ keyBytes, keyStart, keyEnd }, record) => {
        const entry = record.toEntry(copyOut(keyBytes, keyStart + 1, keyEnd), withValue);
        entries.push(entry);
        return entry.key.length + entry.value.length;
      },
    );
    return this.#paced({ entries, done: this.#range === undefined });
  }

  async count(): Promise<number> {
    let count = 0;
    for (;;) {
      count += this.#readPage(PAGE_KEYS_MAX, () => 0);
      if (this.#range === undefined) return this.#paced(count);
      await nextTurn();
    }
  }

  close(): void {
    this.#range = undefined;
    this.#hold?.release();
  }

  #paced<T>(value: T): T | Promise<T> {
    return this.#host.paced?.(value) ?? value;
  }

  /** `take` returns the bytes that it kept. Returns how many entries it was given. */
  #readPage(entriesMax: number, take: (cursor: Cursor, record: RecordView) => number): number {
    this.#host.assertOpen();
    const range = this.#range;
    if (range === undefined) return 0;
    const startedAt = performance.now();
    const request = this.#request;
    const { revision, time } = this.#moment;
    const wanted = Math.min(entriesMax, this.#remaining);
    const merge = this.#host.tree.walk(range, request.reverse);
    let taken = 0;
    let bytes = 0;
    let passedBytes = 0;
    let earliestExpiry = Number.POSITIVE_INFINITY;
    let rest: StoredRange | undefined;
    for (
      let keys = 1, cursor = merge.current;
      cursor !== undefined && wanted > 0;
      keys++, cursor = merge.current
    ) {
      if (request.reverse ? compareWithKey(cursor, range.start) < 0 : compareWithKey(cursor, range.end) >= 0)
        break;
      const record = hasSuffix(request, cursor.keyBytes, cursor.keyStart, cursor.keyEnd)
        ? merge.recordAt(revision)
        : undefined;
      if (record !== undefined && !record.deleted && !isExpired(record, time)) {
        if (record.expiresAt !== 0) earliestExpiry = Math.min(earliestExpiry, record.expiresAt);
        bytes += take(cursor, record);
        taken++;
      }
      // A value costs its block's decompression even when it is not wanted.
      passedBytes += record === undefined ? merge.record().sizeBytes : record.sizeBytes;
      if (taken === wanted || passedBytes >= PAGE_BYTES_MAX || keys === PAGE_KEYS_MAX) {
        const key = copyOut(cursor.keyBytes, cursor.keyStart, cursor.keyEnd);
        // The next page would start before this one did, and the scan might never end.
        if (!request.reverse && key.compare(range.start) < 0) throw malformed("a table is out of order");
        rest = request.reverse ? { start: range.start, end: key } : { start: keyAfter(key), end: range.end };
        break;
      }
      merge.nextKey();
    }
    this.#remaining -= taken;
    this.#range = rest;
    if (rest === undefined || this.#remaining === 0) this.close();
    this.#host.pageRead({ bytes, earliestExpiry, first: this.#pages++ === 0, startedAt });
    return taken;
  }
}

/** A scan that must wait for its moment. A failure to get there reaches whoever reads it. */
export function laterScan(scan: Promise<ScanSource>): ScanSource {
  const opened = scan.catch(() => undefined);
  return {
    next: async () => (await scan).next(),
    count: async () => (await scan).count(),
    close: () => void opened.then((ready) => ready?.close()),
  };
}
