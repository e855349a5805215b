import type { Reporter } from "../reporter.js";
import { backoffMs, type RetryPolicy } from "../retry.js";
import { show } from "../text.js";
import { ignore } from "./callers.js";
import { isThenable } from "./slots.js";

/** Whether and when a failed attempt is followed by another, for tasks and calls alike. */
export class Retries {
  readonly #reporter: Reporter;
  readonly #random: () => number;

  constructor(reporter: Reporter, random: () => number = () => Math.random()) {
    this.#reporter = reporter;
    this.#random = random;
  }

  /**
   * The backoff after this failure, or `undefined` if it is final. This runs the user's `when`, which may
   * call back into the executor, so the executor's state must be consistent.
   */
  backoffAfter(retry: RetryPolicy | undefined, attempt: number, error: unknown): number | undefined {
    if (!retry || attempt > retry.maxRetries || !this.#isWanted(retry, attempt, error)) return undefined;
    return backoffMs(retry, attempt, this.#random());
  }

  /** A broken `when` counts as a no, so that the caller still gets the attempt's own error. */
  #isWanted({ when }: RetryPolicy, attempt: number, error: unknown): boolean {
    if (!when) return true;
    try {
      const answer: unknown = when(error, attempt);
      if (!isThenable(answer)) return Boolean(answer);
      answer.then(undefined, ignore);
      this.#reporter.error("retry.when must return a boolean, got a promise");
    } catch (thrown) {
      this.#reporter.error(`retry.when threw: ${show(thrown)}`);
    }
    return false;
  }
}
