/** Ways to wait that end with a signal or a deadline, and leave no listener or timer behind. */
import type { Clock } from "./api.js";
import { ReplicationError } from "./errors.js";

/** Handles the failure of work whose outcome nobody needs any more, or that is reported elsewhere. */
export function ignore(): void {}

export interface Deferred<T> {
  readonly promise: Promise<T>;
  resolve(value: T): void;
  reject(error: unknown): void;
}

/** Its rejection is never an unhandled one. */
export function deferred<T = void>(): Deferred<T> {
  let resolve: Deferred<T>["resolve"] = ignore;
  let reject: Deferred<T>["reject"] = ignore;
  const promise = new Promise<T>((onValue, onError) => {
    resolve = onValue;
    reject = onError;
  });
  promise.catch(ignore);
  return { promise, resolve, reject };
}

/** Calls back at once if the signal has aborted. Returns a function that removes the callback. */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  if (signal.aborted) callback();
  else signal.addEventListener("abort", callback, { once: true });
  return () => signal.removeEventListener("abort", callback);
}

export function until<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const remove = onAbort(signal, () => reject(signal.reason));
    promise.then(resolve, reject).finally(remove);
  });
}

export function within<T>(promise: Promise<T>, clock: Clock, ms: number, what: string): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = clock.setTimer(() => reject(timedOut(what, ms)), ms);
    promise.then(resolve, reject).finally(() => timer.cancel());
  });
}

export function timedOut(what: string, ms: number): ReplicationError {
  return new ReplicationError("UNAVAILABLE", `${what} within ${ms} ms.`);
}

/** Ends early, and without an error, when the signal aborts. */
export async function pause(clock: Clock, ms: number, signal: AbortSignal): Promise<void> {
  const done = deferred();
  const timer = clock.setTimer(done.resolve, ms);
  await until(done.promise, signal).catch(ignore);
  timer.cancel();
}

/** Says that something may have changed. Listeners look for themselves, once the turn's work is done. */
export class ChangeSignal {
  private readonly listeners = new Set<() => void>();
  private isDue = false;

  constructor(private readonly clock: Pick<Clock, "setTimer">) {}

  /** Returns a function that removes the listener. */
  listen(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  notify(): void {
    if (this.isDue || this.listeners.size === 0) return;
    this.isDue = true;
    queueMicrotask(() => {
      this.isDue = false;
      for (const listener of [...this.listeners]) listener();
    });
  }

  /** Resolves once the condition holds, the time is up, or the signal aborts. */
  async until(condition: () => boolean, ms: number | undefined, signal: AbortSignal): Promise<void> {
    if (condition()) return;
    const done = deferred();
    const unlisten = this.listen(() => {
      try {
        if (condition()) done.resolve();
      } catch (error) {
        done.reject(error);
      }
    });
    const timer = ms === undefined ? undefined : this.clock.setTimer(done.resolve, ms);
    const ignoreAbort = onAbort(signal, done.resolve);
    await done.promise.finally(() => {
      timer?.cancel();
      unlisten();
      ignoreAbort();
    });
  }
}

/** Lets one loop sleep until there may be work. The loop looks for work, and for an abort, itself. */
export class Wakeup {
  private sleeper: (() => void) | undefined;

  constructor(signal: AbortSignal) {
    onAbort(signal, () => this.wake());
  }

  sleep(): Promise<void> {
    return new Promise((resolve) => {
      this.sleeper = resolve;
    });
  }

  wake(): void {
    this.sleeper?.();
    this.sleeper = undefined;
  }
}

/** Fails with the signal's reason, and ends its source then even if nobody is pulling, which frees it. */
export async function* abortable<T>(source: AsyncIterable<T>, signal: AbortSignal): AsyncGenerator<T> {
  const iterator = source[Symbol.asyncIterator]();
  let interrupt: (reason: unknown) => void = ignore;
  const end = (): void => {
    interrupt(signal.reason);
    iterator.return?.().catch(ignore);
  };
  const remove = onAbort(signal, end);
  try {
    for (;;) {
      signal.throwIfAborted();
      const result = await new Promise<IteratorResult<T>>((resolve, reject) => {
        interrupt = reject;
        iterator.next().then(resolve, reject);
      });
      if (result.done) return;
      yield result.value;
    }
  } finally {
    remove();
    if (!signal.aborted) end();
  }
}
