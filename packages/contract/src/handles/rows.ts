/**
 * What `scan` and `page` share, over keys or over an index: stored rows are fetched, decoded and counted
 * against a limit. A row that `onInvalid` skips does not count, so a short answer always means the end.
 */
import type { Entry } from "../api/results.js";
import { untilCancelled } from "../errors.js";
import { mapUntilFailure } from "../eventually.js";
import { type Decoder, withoutSkipped } from "./codec.js";

/** A `ScanSource` whose entries may carry more, such as their place in an index. */
export interface RowSource<Row> {
  next(): Promise<{ entries: Row[]; done: boolean }>;
  count(): Promise<number>;
  close(): void;
}

/** One range, in one direction. */
export interface RowQuery<Row extends Entry, Item> {
  /** `after` is a row's position, which came from outside: it may only narrow the range. */
  open(limit: number | undefined, after?: Buffer): RowSource<Row>;
  /** Bytes that say where the row is in the order. */
  positionOf(row: Row): Buffer;
  readonly decode: Decoder<Row, Item>;
  /** Whether `decode` may skip a row, so that nobody knows how many to fetch. */
  readonly skips: boolean;
  readonly reverse: boolean;
}

export class RowReader<Row extends Entry, Item> {
  /** The last row that was decoded or skipped. */
  last: Row | undefined;
  readonly #source: RowSource<Row>;
  readonly #decode: Decoder<Row, Item>;
  readonly #signal: AbortSignal | undefined;
  #remaining: number;
  /** Fetched, and not decoded yet. */
  #rows: Row[] = [];
  #done = false;
  #failure: { readonly error: unknown } | undefined;

  constructor(
    source: RowSource<Row>,
    decode: Decoder<Row, Item>,
    limit: number,
    signal: AbortSignal | undefined,
  ) {
    this.#source = source;
    this.#decode = decode;
    this.#remaining = limit;
    this.#signal = signal;
  }

  /** Resolves with `undefined` at the end. The items before a row that fails come first, then its error. */
  async next(): Promise<Item[] | undefined> {
    if (this.#failure !== undefined) throw this.#failure.error;
    if (this.#rows.length === 0) {
      // A transaction counts each row that is fetched as read, so none is fetched past the limit.
      if (this.#done || (this.#remaining === 0 && this.last !== undefined)) return undefined;
      // Even with a limit of 0, so that a scan that cannot open says so.
      await this.#fetch();
    }
    if (this.#remaining === 0) return undefined;
    const rows = this.#rows;
    const wanted = rows.length > this.#remaining ? rows.slice(0, this.#remaining) : rows;
    const { results, failure } = await mapUntilFailure(wanted, this.#decode);
    const items = withoutSkipped(results);
    this.last = rows[results.length - 1] ?? this.last;
    this.#rows = rows.slice(results.length);
    this.#failure = failure;
    this.#remaining -= items.length;
    return items;
  }

  /** Whether any row follows, within the limit or past it. It is not decoded. */
  async hasMore(): Promise<boolean> {
    while (this.#rows.length === 0 && !this.#done) await this.#fetch();
    return this.#rows.length > 0;
  }

  /** Counts the rows that are left, readable or not. */
  async count(): Promise<number> {
    const unfetched = this.#done ? 0 : await untilCancelled(this.#source.count(), this.#signal);
    return Math.min(this.#rows.length + unfetched, this.#remaining);
  }

  async #fetch(): Promise<void> {
    const page = await untilCancelled(this.#source.next(), this.#signal);
    this.#rows = page.entries;
    this.#done = page.done;
  }
}
