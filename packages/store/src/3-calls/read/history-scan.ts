import type { Entry, ScanPage, ScanRequest, ScanSource } from "@cairnkv/contract";
import type { PartialBytes, RecordView } from "../../1-format/encoding/record.js";
import { Space, storedKey } from "../../1-format/encoding/stored-key.js";
import { WORK } from "../../2-tree/pacer.js";
import type { Hold, Moment } from "../../2-tree/storage/snapshots.js";
import type { ScanHost } from "./range-scan.js";

const PAGE_ENTRIES_MAX = 256;
const PAGE_BYTES_MAX = 1024 * 1024;

/** `count` records, of which the newest is at or below `revision`. */
export interface Stretch {
  revision: number;
  count: number;
}

interface HistoryHost extends ScanHost {
  live(key: Buffer, moment: Moment): RecordView | undefined;
}

/** A key's versions in pages. The tree gives them newest first, so a first walk notes where each page begins. */
export class HistoryScan implements ScanSource {
  readonly #host: HistoryHost;
  readonly #request: ScanRequest;
  readonly #moment: Moment;
  readonly #hold: Hold;
  readonly #key: Buffer;
  /** Those that are left, newest first. */
  #pages: Stretch[] | undefined;

  constructor(host: HistoryHost, request: ScanRequest, moment: Moment, hold: Hold) {
    this.#host = host;
    this.#request = request;
    this.#moment = moment;
    this.#hold = hold;
    this.#key = storedKey(Space.user, request.start);
  }

  async next(): Promise<ScanPage> {
    const { start, keysOnly } = this.#request;
    const { pacer } = this.#host;
    const startedAt = performance.now();
    const pages = this.#pages ?? (await this.#findPages());
    const entries: Entry[] = [];
    const unfilled: PartialBytes[] = [];
    let bytes = 0;
    await this.#walk(pages.pop() ?? { revision: 0, count: 0 }, (record) => {
      const entry = record.toEntry(Buffer.from(start), !keysOnly, unfilled);
      entries.push(entry);
      bytes += start.length + entry.value.length;
      pacer.charge(WORK.lookup + 2 * entry.value.length);
    });
    if (unfilled.length > 0) await pacer.repeat(() => pacer.fill(unfilled));
    this.#host.pageRead({ bytes, earliestExpiry: Number.POSITIVE_INFINITY, first: false, startedAt });
    if (pages.length === 0) this.close();
    return { entries: entries.reverse(), done: pages.length === 0 };
  }

  async count(): Promise<number> {
    const pages = this.#pages ?? (await this.#findPages());
    this.close();
    return pages.reduce((sum, { count }) => sum + count, 0);
  }

  close(): void {
    this.#pages = [];
    this.#hold.release();
  }

  async #findPages(): Promise<Stretch[]> {
    const pages: Stretch[] = [];
    let bytes = 0;
    this.#host.assertOpen();
    const count = this.#host.live(this.#key, this.#moment)?.kept ?? 0;
    await this.#walk({ revision: this.#moment.revision, count }, (record) => {
      // A large value's size is not known until it is opened, so it ends its page.
      const sizeBytes = record.openLargeValue ? PAGE_BYTES_MAX : record.end - record.valueStart;
      const page = pages.at(-1);
      if (page !== undefined && page.count < PAGE_ENTRIES_MAX && bytes < PAGE_BYTES_MAX) {
        page.count++;
        bytes += sizeBytes;
      } else {
        pages.push({ revision: record.revision, count: 1 });
        bytes = sizeBytes;
      }
      this.#host.pacer.charge(WORK.step + (record.openLargeValue ? 0 : sizeBytes));
    });
    // It may have been closed meanwhile.
    this.#pages ??= pages;
    return this.#pages;
  }

  #walk(stretch: Stretch, visit: (record: RecordView) => void): Promise<void> {
    return this.#host.pacer.repeat(() => {
      this.#host.assertOpen();
      return walkVersions(this.#host, this.#key, stretch, visit);
    });
  }
}

/** Visits versions, newest first, until the turn's work is done. It shortens `left`, and returns whether that was all. */
export function walkVersions(
  { storage, pacer }: ScanHost,
  key: Buffer,
  left: Stretch,
  visit: (record: RecordView) => void,
): boolean {
  if (left.count === 0) return true;
  const last = storage.tree.find(key, left.revision, (cursor) => {
    do {
      const record = cursor.record();
      visit(record);
      left.revision = record.revision - 1;
      if (--left.count === 0 || pacer.isSpent) return record;
    } while (cursor.older());
    return undefined;
  });
  return last === undefined || left.count === 0;
}
