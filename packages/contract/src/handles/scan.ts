import type { Scan, Shape } from "../api/database.js";
import type { ScanOptions } from "../api/options.js";
import type { Entry } from "../api/results.js";
import { anything, counter, flag, READ_RULES, type Rules } from "../arguments/options.js";
import { checkRange, rangeAfter } from "../arguments/range.js";
import type { ReadSource } from "../backend.js";
import { throwIfCancelled } from "../errors.js";
import type { Eventually } from "../eventually.js";
import { listenForAbort, stopListening } from "../signals.js";
import { type Codec, decodeOrSkip } from "./codec.js";
import { failedPages, type Pages, PullIterator } from "./pull-iterator.js";
import { type RowQuery, RowReader } from "./rows.js";

export const SCAN_RULES: Rules = {
  prefix: anything,
  suffix: anything,
  start: anything,
  end: anything,
  after: anything,
  limit: (value) => (value === Number.POSITIVE_INFINITY ? undefined : counter(value)),
  reverse: flag,
  keysOnly: flag,
  ...READ_RULES,
};

type Item<S extends Shape> = Entry<S["key"], S["value"] | undefined>;

export interface CountedPages<T> extends Pages<T> {
  count(): Promise<number>;
}

/** The entries of a range of keys. A position is a key without the collection's prefix. */
export function keyQuery<S extends Shape>(
  source: ReadSource,
  codec: Codec<S>,
  options: ScanOptions<S["keyInput"]>,
): RowQuery<Entry, Item<S>> {
  const {
    reverse = false,
    keysOnly = false,
    consistency,
    preferReplica,
    maxStalenessMs,
    readFrom,
    signal,
  } = options;
  const context = { consistency, preferReplica, maxStalenessMs, readFrom, signal };
  const range = codec.range(options);
  const decode = (entry: Entry): Eventually<Item<S>> =>
    keysOnly
      ? { ...entry, key: codec.decodeKey(entry.key, entry.revision), value: undefined }
      : codec.decodeEntry(entry);
  return {
    open(limit, after) {
      const rest = after
        ? checkRange(rangeAfter(range, Buffer.concat([codec.prefix, after]), reverse))
        : range;
      return source.scan({ ...rest, reverse, keysOnly, limit }, context);
    },
    positionOf: (entry) => entry.key.subarray(codec.prefix.length),
    decode: decodeOrSkip(codec, decode),
    skips: codec.reportInvalid !== undefined,
    reverse,
  };
}

/** An error from `open` reaches the first read, like any other. */
export function openScan<T>(open: () => CountedPages<T>): Scan<T> {
  try {
    return new ScanHandle(open());
  } catch (error) {
    return new ScanHandle(failedPages(error));
  }
}

export function scanPages<Row extends Entry, T>(
  source: Pick<ReadSource, "assertOpen">,
  query: RowQuery<Row, T>,
  { limit = Number.POSITIVE_INFINITY, signal }: Pick<ScanOptions, "limit" | "signal">,
): CountedPages<T> {
  const scan = query.open(query.skips || limit === Number.POSITIVE_INFINITY ? undefined : limit);
  const reader = new RowReader(scan, query.decode, limit, signal);
  const close = (): void => {
    stopListening(signal, close);
    scan.close();
  };
  // Otherwise a cancelled scan that is never read again would hold its snapshot.
  listenForAbort(signal, close);
  return {
    next: () => reader.next(),
    count: () => reader.count(),
    check() {
      source.assertOpen();
      throwIfCancelled(signal);
    },
    close,
  };
}

class ScanHandle<T> extends PullIterator<T> implements Scan<T> {
  readonly #pages: CountedPages<T>;

  constructor(pages: CountedPages<T>) {
    super(pages);
    this.#pages = pages;
  }

  async toArray(): Promise<T[]> {
    const items: T[] = [];
    await this.forEach((item) => void items.push(item));
    return items;
  }

  async count(): Promise<number> {
    try {
      const fetched = await this.takeFetched();
      return fetched === undefined ? 0 : fetched.length + (await this.#pages.count());
    } finally {
      await this.close();
    }
  }
}
