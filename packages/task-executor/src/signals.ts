import { Callers } from "./running/callers.js";

type OnAbort = (reason: unknown) => void;

/**
 * Listens to users' signals, with one listener on each however many calls share it. A listener for each call
 * would make Node warn of a leak, and it searches all of a signal's listeners whenever one is added.
 */
export class Signals {
  readonly #watched = new Map<AbortSignal, { watchers: Set<OnAbort>; listener: () => void }>();

  /** The signal must not have aborted yet. Returns the function that ends the watch, which must be called. */
  watch(signal: AbortSignal, onAbort: OnAbort): () => void {
    const { watchers, listener } = this.#watched.get(signal) ?? this.#listenTo(signal);
    watchers.add(onAbort);
    return () => {
      if (!watchers.delete(onAbort) || watchers.size > 0) return;
      signal.removeEventListener("abort", listener);
      this.#watched.delete(signal);
    };
  }

  /** Settles as what `begin` returns does, unless the signal aborts first. The promise may be ignored. */
  race(signal: AbortSignal, begin: () => Promise<unknown>): Promise<unknown> {
    const { promise, resolve, reject } = new Callers();
    if (signal.aborted) {
      reject(signal.reason);
      return promise;
    }
    const unwatch = this.watch(signal, reject);
    promise.then(unwatch, unwatch);
    begin().then(resolve, reject);
    return promise;
  }

  #listenTo(signal: AbortSignal): { watchers: Set<OnAbort>; listener: () => void } {
    const watchers = new Set<OnAbort>();
    const listener = (): void => {
      for (const onAbort of watchers) onAbort(signal.reason);
    };
    signal.addEventListener("abort", listener);
    this.#watched.set(signal, { watchers, listener });
    return { watchers, listener };
  }
}
