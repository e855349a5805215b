import { ReplicationError } from "../errors.js";
import type { LocalNode } from "../node.js";
import { type Deferred, deferred, timedOut, until } from "../waiting.js";

/** Asks the primary for its read index. */
export type AskIndex = (signal: AbortSignal) => Promise<number>;

interface Round {
  readonly outcome: Deferred<void>;
  readonly controller: AbortController;
}

/**
 * A replica's linearizable reads. One question to the primary is open at a time, and a caller joins only a
 * round whose question has yet to be asked, since an earlier answer may predate a write that it knows of.
 */
export class ReadRounds {
  private next: Round | undefined;
  private asking = false;
  private ask: AskIndex | undefined;
  private stopped: ReplicationError | undefined;

  constructor(private readonly node: LocalNode) {}

  linearize(): Promise<void> {
    if (this.stopped) return Promise.reject(this.stopped);
    this.next ??= this.newRound();
    return this.next.outcome.promise;
  }

  /** While there is no way to ask, callers wait for one until their round's time is up. */
  use(ask: AskIndex | undefined): void {
    this.ask = ask;
    this.begin();
  }

  stop(error: ReplicationError): void {
    this.stopped = error;
    this.next?.outcome.reject(error);
    this.next = undefined;
  }

  private newRound(): Round {
    const { clock, heartbeatTimeoutMs } = this.node.settings;
    const round = { outcome: deferred(), controller: new AbortController() };
    const timer = clock.setTimer(() => {
      if (this.next === round) this.next = undefined;
      const error = timedOut("This replica could not catch up with its primary", heartbeatTimeoutMs);
      round.outcome.reject(error);
      round.controller.abort(error);
    }, heartbeatTimeoutMs);
    round.outcome.promise.then(timer.cancel.bind(timer), timer.cancel.bind(timer));
    // Calls in the same turn share the round.
    queueMicrotask(() => this.begin());
    return round;
  }

  private begin(): void {
    const { next: round, ask } = this;
    if (!round || !ask || this.asking) return;
    this.next = undefined;
    this.asking = true;
    const { signal } = round.controller;
    until(ask(signal), signal)
      .catch((cause: Error) => {
        const message = `The primary gave no read index: ${cause.message}`;
        throw this.stopped ?? new ReplicationError("UNAVAILABLE", message, { cause });
      })
      .finally(() => {
        this.asking = false;
        this.begin();
      })
      .then((sequence) => this.node.driver.applier.waitFor(sequence))
      .then(round.outcome.resolve, round.outcome.reject);
  }
}
