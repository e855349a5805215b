import type { ReadOptions } from "../api/options.js";
import type { Entry } from "../api/results.js";
import { keyAfter } from "../arguments/range.js";
import type { KeyRange, ReadSource, ScanPage, ScanRequest, ScanSource } from "../backend.js";
import { entryAfter, type OwnWrite, type WriteBuffer } from "./write-buffer.js";

/**
 * A scan of a snapshot with a transaction's own writes laid over it. Its pages hold one entry, so that
 * it knows exactly how far its reader came: a write beyond that point is no conflict.
 */
export class OverlayScan implements ScanSource {
  readonly #request: ScanRequest;
  readonly #stored: ScanSource;
  readonly #ownWrites: Iterator<OwnWrite, undefined>;
  #nextOwn: OwnWrite | undefined;
  #page: ScanPage = { entries: [], done: false };
  #pageIndex = 0;
  #remaining: number;
  #reached: Buffer | "start" | "end" = "start";

  constructor(view: ReadSource, request: ScanRequest, writes: WriteBuffer, options: ReadOptions) {
    this.#request = request;
    this.#ownWrites = writes.within(request);
    this.#nextOwn = this.#ownWrites.next().value;
    this.#remaining = request.limit ?? Number.POSITIVE_INFINITY;
    // Each own delete can hide one stored entry.
    const hidden = this.#nextOwn === undefined ? 0 : writes.deletes;
    const limit = request.limit && Math.min(request.limit + hidden, Number.MAX_SAFE_INTEGER);
    this.#stored = view.scan({ ...request, limit }, options);
  }

  /** The part of the range that the reader has seen. */
  get covered(): KeyRange | undefined {
    const { start, end, suffix, suffixFrom, reverse } = this.#request;
    const reached = this.#reached;
    if (reached === "start") return undefined;
    if (reached === "end") return { start, end, suffix, suffixFrom };
    return reverse
      ? { start: reached, end, suffix, suffixFrom }
      : { start, end: keyAfter(reached), suffix, suffixFrom };
  }

  async next(): Promise<ScanPage> {
    while (this.#remaining > 0) {
      while (this.#pageIndex === this.#page.entries.length && !this.#page.done) {
        [this.#page, this.#pageIndex] = [await this.#stored.next(), 0];
      }
      const stored: Entry | undefined = this.#page.entries[this.#pageIndex];
      const own = this.#nextOwn;
      if (stored === undefined && own === undefined) {
        this.#reached = "end";
        break;
      }
      const order = this.#compare(stored, own);
      if (order <= 0) this.#pageIndex++;
      if (order >= 0) this.#nextOwn = this.#ownWrites.next().value;
      const entry = entryAfter(order >= 0 ? own : undefined, order <= 0 ? stored : undefined);
      if (entry === undefined) continue;
      this.#remaining--;
      this.#reached = Buffer.from(entry.key);
      return { entries: [entry], done: false };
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
  #compare(stored: Entry | undefined, own: OwnWrite | undefined): number {
    if (stored === undefined) return 1;
    if (own === undefined) return -1;
    return stored.key.compare(own.last.key) * (this.#request.reverse ? -1 : 1);
  }
}
