import { CairnError, cancelled } from "@cairnkv/contract";
import { listenForAbort, stopListening } from "@cairnkv/contract/internal";
import type { Draft } from "./draft.js";

/** A step in the order of writes. */
export interface Proposal<T> {
  /** What it holds in memory while it waits. 0 marks a barrier, which logs nothing and cannot stall. */
  readonly sizeBytes: number;
  readonly sync: boolean;
  /** It stores a value, so it may not use the disk's reserve. */
  readonly addsData?: boolean;
  readonly signal?: AbortSignal;
  /**
   * Does a turn's worth of the looking that `decide` will need, and returns whether that was all. Meanwhile
   * nothing else is decided. It is given the revision and the time that its entry would get.
   */
  prepare?(revision: number, time: number): boolean;
  /**
   * Judges the state and fills the draft, all in one turn. It is called again if it logged nothing and
   * the writes that it saw are dropped.
   */
  decide(draft: Draft): void;
  /** Called the moment that its entry, or else everything that it saw, is applied. It may throw. */
  answer(): T;
}

function ignore(): void {}

/** A proposal on its way through the pipeline, and the promise that its caller holds. */
export class Ticket<T = unknown> {
  readonly proposal: Proposal<T>;
  readonly promise: Promise<T>;
  /** Set once it is decided, if it logged an entry. */
  draft: Draft | undefined;
  /** What it counts for toward the bound on writes in flight. */
  cost = 0;
  /** It repeats a request whose first run is still in flight, so its fate is that one's. */
  repeats = false;
  /** It repeats a request that has committed, so its answer holds whoever is the primary. */
  recalls = false;
  /** Set once nothing can be logged for it. It fails with this, unless it turns out to be a repeat. */
  refusal: CairnError | undefined;
  settled = false;
  #resolve: (value: T) => void = ignore;
  #reject: (error: unknown) => void = ignore;
  #onAbort: (() => void) | undefined;

  constructor(proposal: Proposal<T>) {
    this.proposal = proposal;
    this.promise = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    const { signal } = proposal;
    if (signal === undefined) return;
    this.#onAbort = () => {
      const error = cancelled(signal);
      this.fail(this.draft === undefined && !this.repeats ? error : outcomeUnknown(error));
    };
    listenForAbort(signal, this.#onAbort);
  }

  /** The answer is made now. With `after`, the caller hears of it only then. */
  answer(after?: Promise<void>): void {
    if (this.settled) return;
    try {
      const value = this.proposal.answer();
      this.#settle();
      if (after === undefined) this.#resolve(value);
      else void after.then(() => this.#resolve(value));
    } catch (error) {
      this.#settle();
      if (after === undefined) this.#reject(error);
      else void after.then(() => this.#reject(error));
    }
  }

  fail(error: unknown): void {
    this.#settle();
    this.#reject(error);
  }

  #settle(): void {
    this.settled = true;
    if (this.#onAbort !== undefined) stopListening(this.proposal.signal, this.#onAbort);
  }
}

export function outcomeUnknown(cause: CairnError): CairnError {
  const advice = "The write may have happened: repeat it with the same requestId, or read to find out.";
  const { primaryAddress } = cause;
  const reason = cause.reason === "deposed" ? cause.reason : undefined;
  return new CairnError("OUTCOME_UNKNOWN", `${cause.message} ${advice}`, { cause, reason, primaryAddress });
}
