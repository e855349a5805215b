import type { ChangeOf, Shape, Watch } from "../api/database.js";
import type { WatchOptions } from "../api/options.js";
import type { Change, ChangeBatch, Synced } from "../api/results.js";
import { anything, CALL_RULES, checkOptions, counter, flag, type Rules } from "../arguments/options.js";
import { keyAfter } from "../arguments/range.js";
import type { Backend, WatchRequest } from "../backend.js";
import { invalid, throwIfCancelled } from "../errors.js";
import { type Eventually, type Mapped, mapUntilFailure, whenReady } from "../eventually.js";
import { listenForAbort, stopListening } from "../signals.js";
import { type Codec, type Decoder, decodeOrSkip, withoutSkipped } from "./codec.js";
import { failedPages, type Pages, PullIterator } from "./pull-iterator.js";

const WATCH_RULES: Rules = {
  key: anything,
  prefix: anything,
  afterRevision: counter,
  initial: flag,
  ...CALL_RULES,
};

type Event<S extends Shape> = ChangeOf<S> | Synced;

/** A batch is `partial` when one of its changes could not be decoded. It holds those before that one. */
type Batch<E> = ChangeBatch<E> & { partial?: true };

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
  if (options.key === undefined) return { range: codec.range({ prefix }), afterRevision, initial };
  const key = codec.encodeKey(options.key);
  return { range: { start: key, end: keyAfter(key) }, afterRevision, initial };
}

function batchPages<S extends Shape>(
  backend: Backend,
  codec: Codec<S>,
  options: WatchOptions<S["keyInput"]>,
): Pages<Batch<Event<S>>> {
  const { signal } = options;
  const source = backend.watch(toRequest(codec, options));
  const close = (): void => {
    stopListening(signal, close);
    source.close();
  };
  listenForAbort(signal, close);
  const decodeChange = decodeOrSkip(codec, (change: Change): Eventually<Event<S>> => {
    if (change.type === "delete") return { ...change, key: codec.decodeKey(change.key, change.revision) };
    return whenReady(codec.decodeEntry(change), (entry): Event<S> => ({ type: "put", ...entry }));
  });
  const decode: Decoder<Change | Synced, Event<S>> = (change) =>
    change.type === "synced" ? change : decodeChange(change);
  let failed: Mapped<Event<S>>["failure"];
  return {
    async next() {
      if (failed !== undefined) throw failed.error;
      const batch = await source.next();
      throwIfCancelled(signal);
      if (batch === undefined) return undefined;
      const { results, failure } = await mapUntilFailure(batch.changes, decode);
      const changes = withoutSkipped<Event<S>>(results);
      failed = failure;
      return [{ revision: batch.revision, changes, ...(failure && { partial: true }) }];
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

  constructor(pages: Pages<Batch<E>>) {
    const all = new PullIterator(pages);
    // Resuming after a partial batch would skip the rest of its revision.
    const nextWhole = async (): Promise<ChangeBatch<E>[] | undefined> => {
      const { done, value } = await all.next();
      if (done) return undefined;
      return value.partial ? [] : [value];
    };
    const batches = new PullIterator({ next: nextWhole, check: pages.check, close: () => void all.close() });
    super({
      next: async () => (await all.next()).value?.changes,
      check: pages.check,
      close: () => void batches.close(),
    });
    this.#batches = batches;
  }

  batches(): AsyncIterableIterator<ChangeBatch<E>> {
    return this.#batches;
  }
}
