import type { Scan, Shape } from "../api/database.js";
import type { ScanOptions } from "../api/options.js";
import type { Entry } from "../api/results.js";
import { anything, checkOptions, counter, flag, READ_RULES, type Rules } from "../arguments/options.js";
import { toRange } from "../arguments/range.js";
import type { ReadSource } from "../backend.js";
import { throwIfCancelled, untilCancelled } from "../errors.js";
import { type Eventually, mapUntilFailure } from "../eventually.js";
import { listenForAbort, stopListening } from "../signals.js";
import type { Codec } from "./codec.js";
import { failedPages, type Pages, PullIterator } from "./pull-iterator.js";

const SCAN_RULES: Rules = {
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

interface CountedPages<T> extends Pages<T> {
  count(): Promise<number>;
}

export function openScan<S extends Shape>(
  source: ReadSource,
  codec: Codec<S>,
  options: ScanOptions<S["keyInput"]> | undefined,
): Scan<Item<S>> {
  try {
    return new ScanHandle(scanPages(source, codec, checkOptions("scan", options, SCAN_RULES)));
  } catch (error) {
    return new ScanHandle(failedPages(error));
  }
}

function scanPages<S extends Shape>(
  source: ReadSource,
  codec: Codec<S>,
  options: ScanOptions<S["keyInput"]>,
): CountedPages<Item<S>> {
  const { reverse = false, keysOnly = false, consistency, preferReplica, signal } = options;
  const limit = options.limit === Number.POSITIVE_INFINITY ? undefined : options.limit;
  const request = { ...toRange(codec.prefix, options), reverse, keysOnly, limit };
  const scan = source.scan(request, { consistency, preferReplica, signal });
  const decode = (entry: Entry): Eventually<Item<S>> =>
    keysOnly
      ? { ...entry, key: codec.decodeKey(entry.key, entry.revision), value: undefined }
      : codec.decodeEntry(entry);
  const close = (): void => {
    stopListening(signal, close);
    scan.close();
  };
  // Otherwise a cancelled scan that is never read again would hold its snapshot.
  listenForAbort(signal, close);
  let done = false;
  /** An entry that could not be decoded, and how many of its page were left from it on. */
  let failed: { error: unknown; unread: number } | undefined;
  return {
    async next() {
      if (failed !== undefined) throw failed.error;
      if (done) return undefined;
      const page = await untilCancelled(scan.next(), signal);
      done = page.done;
      const { results, failure } = await mapUntilFailure(page.entries, decode);
      failed = failure && { ...failure, unread: page.entries.length - results.length };
      return results;
    },
    count: async () => (failed?.unread ?? 0) + (done ? 0 : await untilCancelled(scan.count(), signal)),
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
