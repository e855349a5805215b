import type { CallSettings } from "../options.js";
import type { Attempt } from "../running/attempt.js";
import { ignore } from "../running/callers.js";
import type { Queueable } from "../scheduling/ready-queue.js";
import type { Alarm } from "../time/alarms.js";

/** `signal` is a getter: destructure or read it, since a spread does not copy it. */
export interface CallContext {
  /** 1 for the first try, 2 for the first retry. */
  readonly attempt: number;
  /** Aborted when the call's own signal is, on a timeout, and by `stop()`. */
  readonly signal: AbortSignal;
}

/**
 * One function given to `add`, or one item of a `map`. Until it is over it is in exactly one place: waiting for
 * its `alarm`, in the ready queue, or in a slot with an `attempt`.
 */
export interface Call extends Queueable {
  readonly kind: "call";
  readonly fn: (context: CallContext) => unknown;
  readonly settings: CallSettings;
  /** What `add` returned. */
  promise: Promise<unknown> | undefined;
  resolve(result: unknown): void;
  reject(error: unknown): void;
  /** The caller has its answer. After a timeout or an abort, the function may still be running. */
  settled: boolean;
  /** How many attempts have started. */
  attempts: number;
  attempt: Attempt | undefined;
  /** The end of its delay or its backoff. */
  alarm: Alarm | undefined;
  /** The wait before its next attempt. */
  delayMs: number;
  unwatchSignal: (() => void) | undefined;
}

/** A literal and not a class instance, for the same reason as a task's node. */
export function createCall(fn: Call["fn"], settings: CallSettings): Call {
  return {
    kind: "call",
    fn,
    settings,
    promise: undefined,
    resolve: ignore,
    reject: ignore,
    settled: false,
    attempts: 0,
    attempt: undefined,
    alarm: undefined,
    delayMs: settings.delayMs,
    unwatchSignal: undefined,
    queued: false,
    previousQueued: undefined,
    nextQueued: undefined,
  };
}

/** What a function sees of its attempt. */
export class AttemptView implements CallContext {
  readonly #attempt: Attempt;

  constructor(attempt: Attempt) {
    this.#attempt = attempt;
  }

  get attempt(): number {
    return this.#attempt.number;
  }

  get signal(): AbortSignal {
    return this.#attempt.signal;
  }
}
