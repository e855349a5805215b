import { ReplicationError } from "../errors.js";
import type { Settings } from "../settings.js";
import { type Deferred, deferred, timedOut, until } from "../waiting.js";
import type { Applier } from "./applier.js";

/** Asks the primary, which may be this node, for its read index. */
export type AskIndex = (signal: AbortSignal) => Promise<number>;

interface Round {
  readonly outcome: Deferred<void>;
  readonly controller: AbortController;
}

/**
 * Linearizable reads on any node but a sole voter. One question to the primary is open at a time, and a caller joins only a
 * round whose question has yet to be asked, since an earlier answer may predate a write that it knows of.
 */
export class ReadRounds {
  /** Why there is no primary to ask, for the error of a round whose time is up. */
  hindrance: Error | undefined;
  private next: Round | undefined;
  private asking = false;
  private ask: AskIndex | undefined;
  private stopped: ReplicationError | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly applier: Applier,
  ) {}

  linearize(): Promise<void> {
    if (this.stopped) return Promise.reject(this.stopped);
    this.next ??= this.newRound();
    return this.next.outcome.promise;
  }

  /** Returns a function that ends the use. Callers then wait for another until their round's time is up. */
  use(ask: AskIndex): () => void {
    this.ask = ask;
    this.hindrance = undefined;
    this.begin();
    return () => {
      if (this.ask === ask) this.ask = undefined;
    };
  }

  stop(error: ReplicationError): void {
    this.stopped = error;
    this.next?.outcome.reject(error);
    this.next = undefined;
  }

  private newRound(): Round {
    const { clock, heartbeatTimeoutMs } = this.settings;
    const round = { outcome: deferred(), controller: new AbortController() };
    const timer = clock.setTimer(() => {
      if (this.next === round) this.next = undefined;
      const { message } = timedOut("This node could not confirm that it is up to date", heartbeatTimeoutMs);
      const error = new ReplicationError("UNAVAILABLE", `${message} ${this.hindrance?.message ?? ""}`.trim());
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
      .then((sequence) => this.applier.waitFor(sequence))
      .then(round.outcome.resolve, round.outcome.reject);
  }
}
