import type { ChangeOf, Shape, Watch } from "../api/database.js";
import type { WatchOptions } from "../api/options.js";
import type { Change, ChangeBatch, Synced } from "../api/results.js";
import { anything, CALL_RULES, checkOptions, counter, flag, type Rules } from "../arguments/options.js";
import { keyAfter, toRange } from "../arguments/range.js";
import type { Backend, WatchRequest } from "../backend.js";
import { invalid, throwIfCancelled } from "../errors.js";
import { type Eventually, mapReady, whenReady } from "../eventually.js";
import type { Codec } from "./codec.js";
import { failedPages, type Pages, PullIterator } from "./pull-iterator.js";

const WATCH_RULES: Rules = {
  key: anything,
  prefix: anything,
  afterRevision: counter,
  initial: flag,
  ...CALL_RULES,
};

type Event<S extends Shape> = ChangeOf<S> | Synced;

export function openWatch<S extends Shape>(
  backend: Backend,
  codec: Codec<S>,
  options: WatchOptions<S["keyInput"]> | undefined,
): Watch<Event<S>> {
  try {
    return new WatchHandle(batchPages(backend, codec, checkOptions("watch", options, WATCH_RULES)));
  } catch (error) {
    return new WatchHandle(failedPages(error));
  }
}

function toRequest<S extends Shape>(codec: Codec<S>, options: WatchOptions<S["keyInput"]>): WatchRequest {
  const { prefix, afterRevision, initial = false } = options;
  if (options.key !== undefined && prefix !== undefined)
    throw invalid("watch takes key or prefix, not both.");
  if (initial && afterRevision !== undefined)
    throw invalid("watch takes initial or afterRevision, not both.");
  if (options.key === undefined) return { range: toRange(codec.prefix, { prefix }), afterRevision, initial };
  const key = codec.encodeKey(options.key);
  return { range: { start: key, end: keyAfter(key) }, afterRevision, initial };
}

function batchPages<S extends Shape>(
  backend: Backend,
  codec: Codec<S>,
  options: WatchOptions<S["keyInput"]>,
): Pages<ChangeBatch<Event<S>>> {
  const { signal } = options;
  const source = backend.watch(toRequest(codec, options));
  const close = (): void => {
    signal?.removeEventListener("abort", close);
    source.close();
  };
  signal?.addEventListener("abort", close);
  const decode = (change: Change | Synced): Eventually<Event<S>> => {
    if (change.type === "synced") return change;
    if (change.type === "delete") return { ...change, key: codec.decodeKey(change.key) };
    return whenReady(codec.decodeEntry(change), (entry): Event<S> => ({ type: "put", ...entry }));
  };
  return {
    async next() {
      const batch = await source.next();
      throwIfCancelled(signal);
      return batch && [{ revision: batch.revision, changes: await mapReady(batch.changes, decode) }];
    },
    check() {
      backend.assertOpen();
      throwIfCancelled(signal);
    },
    close,
  };
}

class WatchHandle<E> extends PullIterator<E> implements Watch<E> {
  readonly #batches: PullIterator<ChangeBatch<E>>;

  constructor(pages: Pages<ChangeBatch<E>>) {
    const batches = new PullIterator(pages);
    super({
      next: async () => (await batches.next()).value?.changes,
      check: pages.check,
      close: () => void batches.close(),
    });
    this.#batches = batches;
  }

  batches(): AsyncIterableIterator<ChangeBatch<E>> {
    return this.#batches;
  }
}
