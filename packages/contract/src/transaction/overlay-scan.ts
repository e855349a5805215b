import type { ReadOptions } from "../api/options.js";
import type { Entry } from "../api/results.js";
import { keyAfter } from "../arguments/range.js";
import type { IndexQuery, KeyRange, ReadSource, ScanPage, ScanRequest, ScanSource } from "../backend.js";
import type { OwnIndex } from "./own-index.js";
import { entryAfter, isSum, type PlacedWrite, type WriteBuffer } from "./write-buffer.js";

/** What a scan through an index needs of its transaction. */
export interface ThroughIndex {
  readonly query: IndexQuery;
  readonly own: OwnIndex;
  /** An entry's value can change while its position stays, so its key counts as read too. */
  noteRead(key: Buffer): void;
}

/**
 * A scan of a snapshot with a transaction's own writes laid over it, in the order of keys or of an index. An
 * entry's place in that order is its position. Its pages hold one entry, so that it knows exactly how far its
 * reader came: a write beyond that point is no conflict.
 */
export class OverlayScan implements ScanSource {
  readonly index: ThroughIndex | undefined;
  readonly #view: ReadSource;
  readonly #options: ReadOptions;
  /** Of positions. */
  readonly #range: KeyRange;
  readonly #reverse: boolean;
  readonly #stored: ScanSource;
  readonly #writes: WriteBuffer;
  /** How many operations came before the scan. It shows no later one. */
  readonly #operations: number;
  readonly #ownWrites: Iterator<PlacedWrite, undefined>;
  #nextOwn: PlacedWrite | undefined;
  #page: ScanPage = { entries: [], done: false };
  #pageIndex = 0;
  #remaining: number;
  #reached: Buffer | "start" | "end" = "start";

  constructor(
    view: ReadSource,
    request: ScanRequest,
    writes: WriteBuffer,
    options: ReadOptions,
    index?: ThroughIndex,
  ) {
    const { reverse, limit } = request;
    this.index = index;
    this.#view = view;
    this.#options = options;
    this.#range = index?.own.indexer.rangeOf(index.query, reverse) ?? request;
    this.#reverse = reverse;
    this.#writes = writes;
    this.#operations = writes.operations.length;
    this.#ownWrites = (index?.own ?? writes).within(this.#range, reverse, this.#operations);
    this.#nextOwn = this.#ownWrites.next().value;
    this.#remaining = limit ?? Number.POSITIVE_INFINITY;
    // Each own delete can hide one stored key, and any own write can hide many of an index's entries.
    const hidden = this.#nextOwn === undefined ? 0 : writes.deletes;
    const storedLimit = index?.own.isTouched
      ? undefined
      : limit && Math.min(limit + hidden, Number.MAX_SAFE_INTEGER);
    this.#stored = view.scan({ ...request, limit: storedLimit }, options);
  }

  /** The part of the range that the reader has seen. */
  get covered(): KeyRange | undefined {
    const { start, end, suffix, suffixFrom } = this.#range;
    const reached = this.#reached;
    if (reached === "start") return undefined;
    if (reached === "end") return { start, end, suffix, suffixFrom };
    return this.#reverse
      ? { start: reached, end, suffix, suffixFrom }
      : { start, end: keyAfter(reached), suffix, suffixFrom };
  }

  async next(): Promise<ScanPage> {
    while (this.#remaining > 0) {
      while (this.#pageIndex === this.#page.entries.length && !this.#page.done) {
        [this.#page, this.#pageIndex] = [await this.#stored.next(), 0];
      }
      const stored: Entry | undefined = this.#page.entries[this.#pageIndex];
      const storedPosition = this.#page.positions?.[this.#pageIndex] ?? stored?.key;
      const placed = this.#nextOwn;
      const order = this.#compare(storedPosition, placed?.position);
      const position = order < 0 ? storedPosition : placed?.position;
      if (position === undefined) {
        this.#reached = "end";
        break;
      }
      if (order <= 0) this.#pageIndex++;
      if (order >= 0) this.#nextOwn = this.#ownWrites.next().value;
      let entry: Entry | undefined;
      if (placed === undefined || order < 0) {
        // An own write has moved this entry to another position, or out of the index.
        entry = this.index && this.#writes.find(stored.key, this.#operations) ? undefined : stored;
      } else {
        const { own } = placed;
        // The page lacks an entry that has moved within an index, and a scan of keys has no value to add to.
        const isLacking = (order > 0 && this.index !== undefined) || isSum(own);
        const inPage = order === 0 ? stored : undefined;
        entry = entryAfter(own, isLacking ? await this.#view.entry(own.last.key, this.#options) : inPage);
      }
      if (entry === undefined) continue;
      this.index?.noteRead(entry.key);
      this.#remaining--;
      this.#reached = Buffer.from(position);
      return { entries: [entry], positions: [position], done: false };
    }
    this.close();
    return { entries: [], done: true };
  }

  async count(): Promise<number> {
    let count = 0;
    while (!(await this.next()).done) count++;
    return count;
  }

  close(): void {
    this.#page = { entries: [], done: true };
    this.#remaining = 0;
    this.#stored.close();
  }

  /** Negative when the stored entry comes first. */
  #compare(stored: Buffer | undefined, own: Buffer | undefined): number {
    if (stored === undefined) return 1;
    if (own === undefined) return -1;
    return stored.compare(own) * (this.#reverse ? -1 : 1);
  }
}
