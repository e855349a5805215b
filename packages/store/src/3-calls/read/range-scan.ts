import type { Entry, ScanPage, ScanRequest, ScanSource } from "@cairnkv/contract";
import { nextTurn } from "../../0-base/time.js";
import type { Cursor } from "../../1-format/cursor.js";
import { copyOut } from "../../1-format/encoding/bytes.js";
import { isExpired, type PartialBytes, type RecordView } from "../../1-format/encoding/record.js";
import { hasSuffix, type Space, type StoredRange, storedRange } from "../../1-format/encoding/stored-key.js";
import { type Pacer, WORK } from "../../2-tree/pacer.js";
import type { Hold, Moment } from "../../2-tree/storage/snapshots.js";
import type { StorageManager } from "../../2-tree/storage/storage-manager.js";
import { RangeWalk } from "./range-walk.js";

/** Pages start small, since many scans are dropped after a few entries. */
const FIRST_PAGE_ENTRIES = 64;
const PAGE_ENTRIES_MAX = 1024;
const LARGE_PAGE_ENTRIES_MAX = 4096;
const PAGE_BYTES_MAX = 1024 * 1024;
/** A scan that matches nothing still ends its page, so that it never holds the event loop for long. */
const PAGE_WORK_MAX: number = WORK.perTurn;
const LARGE_PAGE_WORK_MAX: number = LARGE_PAGE_ENTRIES_MAX * WORK.step;

export interface PageReport {
  readonly bytes: number;
  /** Among its entries, or infinity. */
  readonly earliestExpiry: number;
  readonly first: boolean;
  /** From `performance.now()`. */
  readonly startedAt: number;
}

export interface ScanHost {
  readonly storage: StorageManager;
  readonly pacer: Pacer;
  /** For a reader that must keep pace with the writers, at one page for each turn of the event loop. */
  readonly largePages?: boolean;
  assertOpen(): void;
  pageRead(page: PageReport): void;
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
    const entries: Entry[] = [];
    const unfilled: PartialBytes[] = [];
    const withValue = !this.#request.keysOnly;
    const entriesMax = this.#host.largePages ? LARGE_PAGE_ENTRIES_MAX : PAGE_ENTRIES_MAX;
    await this.#readPage(
      Math.min(FIRST_PAGE_ENTRIES * 4 ** this.#pages, entriesMax),
      ({ keyBytes, keyStart, keyEnd }, record) => {
        const entry = record.toEntry(copyOut(keyBytes, keyStart + 1, keyEnd), withValue, unfilled);
        entries.push(entry);
        return entry.key.length + entry.value.length;
      },
    );
    const { pacer } = this.#host;
    if (unfilled.length > 0) await pacer.repeat(() => pacer.fill(unfilled));
    return { entries, done: this.#range === undefined };
  }

  async count(): Promise<number> {
    let count = 0;
    const take = (): number => {
      count++;
      return 0;
    };
    do await this.#readPage(Number.POSITIVE_INFINITY, take);
    while (this.#range !== undefined);
    return count;
  }

  close(): void {
    this.#range = undefined;
    this.#hold?.release();
  }

  /** `take` returns the bytes that it kept. */
  async #readPage(entriesMax: number, take: (cursor: Cursor, record: RecordView) => number): Promise<void> {
    if (this.#pages > 0) await nextTurn();
    const { storage, pacer } = this.#host;
    return pacer.repeat(() => {
      this.#host.assertOpen();
      if (this.#range === undefined) return true;
      const workBefore = storage.tree.work;
      const isSorted = storage.tree.sortSome(this.#range.start[0]);
      const stepWork = isSorted ? this.#walkPage(this.#range, entriesMax, take) : 0;
      pacer.charge(WORK.call + storage.tree.work - workBefore + stepWork);
      return isSorted;
    });
  }

  /** Returns the work of its steps and copies. */
  #walkPage(
    range: StoredRange,
    entriesMax: number,
    take: (cursor: Cursor, record: RecordView) => number,
  ): number {
    const startedAt = performance.now();
    const { storage } = this.#host;
    const request = this.#request;
    const { revision, time } = this.#moment;
    const wanted = Math.min(entriesMax, this.#remaining);
    const workMax = storage.tree.work + (this.#host.largePages ? LARGE_PAGE_WORK_MAX : PAGE_WORK_MAX);
    const walk = new RangeWalk(storage, range, request.reverse, revision);
    let [taken, bytes, work] = [0, 0, 0];
    let earliestExpiry = Number.POSITIVE_INFINITY;
    let cursor = wanted > 0 ? walk.next() : undefined;
    for (; cursor !== undefined; cursor = walk.next()) {
      const record = walk.record(cursor);
      if (
        record !== undefined &&
        !isExpired(record, time) &&
        hasSuffix(request, cursor.keyBytes, cursor.keyStart, cursor.keyEnd)
      ) {
        if (record.expiresAt !== 0) earliestExpiry = Math.min(earliestExpiry, record.expiresAt);
        bytes += take(cursor, record);
        taken++;
      }
      work += WORK.step;
      if (taken === wanted || bytes >= PAGE_BYTES_MAX || storage.tree.work + work >= workMax) break;
    }
    this.#remaining -= taken;
    this.#range = walk.finish(cursor);
    if (this.#range === undefined || this.#remaining === 0) this.close();
    this.#host.pageRead({ bytes, earliestExpiry, first: this.#pages++ === 0, startedAt });
    return work + bytes;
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
