/** A value that is ready now, or later. Work that is ready must not yield: calls keep their order by it. */
export type Eventually<T> = T | Promise<T>;

export function whenReady<T, R>(value: Eventually<T>, next: (value: T) => Eventually<R>): Eventually<R> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** For what a user's function returns. Under jest, a promise from Node's modules is not one of our `Promise`. */
export function adopt<T>(value: T | PromiseLike<T>): Eventually<T> {
  return isThenable(value) ? (Promise.resolve(value) as Promise<T>) : value;
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}

/** `try` and `catch` for work that may fail now or later. */
export function recovering<T>(
  work: () => Eventually<T>,
  recover: (error: unknown) => Eventually<T>,
): Eventually<T> {
  try {
    const result = work();
    return result instanceof Promise ? result.catch(recover) : result;
  } catch (error) {
    return recover(error);
  }
}

export function mapReady<T, R>(items: readonly T[], map: (item: T) => Eventually<R>): Eventually<R[]> {
  const results: Eventually<R>[] = [];
  let waiting = false;
  try {
    for (const item of items) {
      const result = map(item);
      waiting ||= result instanceof Promise;
      results.push(result);
    }
  } catch (error) {
    // The caller gets this error, so nobody awaits the earlier items.
    if (waiting) void Promise.allSettled(results);
    throw error;
  }
  return waiting ? Promise.all(results) : (results as R[]);
}

/** The results up to the first item that failed, and that failure. */
export interface Mapped<R> {
  readonly results: R[];
  readonly failure?: { readonly error: unknown };
}

/** Like `mapReady`, for a reader that should get the good items before it hears of a bad one. */
export function mapUntilFailure<T, R>(
  items: readonly T[],
  map: (item: T) => Eventually<R>,
): Eventually<Mapped<R>> {
  const results: Eventually<R>[] = [];
  let failure: Mapped<R>["failure"];
  let waiting = false;
  try {
    for (const item of items) {
      const result = map(item);
      waiting ||= result instanceof Promise;
      results.push(result);
    }
  } catch (error) {
    failure = { error };
  }
  if (!waiting) return { results: results as R[], failure };
  return Promise.allSettled(results).then((outcomes) => {
    const good: R[] = [];
    for (const outcome of outcomes) {
      if (outcome.status === "rejected") return { results: good, failure: { error: outcome.reason } };
      good.push(outcome.value);
    }
    return { results: good, failure };
  });
}

/** Runs steps in the order given. While none is unfinished, a step runs in its caller's turn. */
export class InOrder {
  #unfinished: Promise<void> | undefined;

  /** Resolves when the steps given so far have ended, however they did. */
  get unfinished(): Promise<void> | undefined {
    return this.#unfinished;
  }

  /** Runs `step` once the earlier steps have ended and `input` is ready. */
  run<T, R>(input: Eventually<T>, step: (input: T) => Eventually<R>): Eventually<R> {
    // While it waits its turn, a rejection has no handler yet.
    if (input instanceof Promise) input.catch(() => {});
    const earlier = this.#unfinished;
    const result =
      earlier === undefined ? whenReady(input, step) : earlier.then(() => whenReady(input, step));
    if (result instanceof Promise) {
      const finish = (): void => {
        if (this.#unfinished === unfinished) this.#unfinished = undefined;
      };
      const unfinished: Promise<void> = result.then(finish, finish);
      this.#unfinished = unfinished;
    }
    return result;
  }
}
