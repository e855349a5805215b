import { isAbort, isStop, type TaskError, timeoutError } from "../errors.js";
import { Attempt } from "../running/attempt.js";
import { ignore } from "../running/callers.js";
import type { Retries } from "../running/retries.js";
import type { Runner, Slots } from "../running/slots.js";
import type { ReadyQueue } from "../scheduling/ready-queue.js";
import type { Signals } from "../signals.js";
import { AttemptView, type Call } from "./call.js";

/**
 * Takes each call from `add` to its end: through its delay, the ready queue, a slot, and again for each retry.
 * A call has no id and no dependents, so it never enters the graph, and nothing refers to it once it is over.
 */
export class CallRunner implements Runner<Call> {
  readonly #queue: ReadyQueue;
  readonly #slots: Slots;
  readonly #retries: Retries;
  readonly #signals: Signals;
  /** The calls that are running or wait for an alarm. The others, which may be millions, are in the queue. */
  readonly #unqueued = new Set<Call>();

  constructor(queue: ReadyQueue, slots: Slots, retries: Retries, signals: Signals) {
    this.#queue = queue;
    this.#slots = slots;
    this.#retries = retries;
    this.#signals = signals;
  }

  get hasUnqueued(): boolean {
    return this.#unqueued.size > 0;
  }

  submit(call: Call): void {
    const { signal } = call.settings;
    if (signal?.aborted) {
      call.reject(signal.reason);
      return;
    }
    if (signal) this.#watch(call, signal);
    if (call.delayMs > 0) {
      this.#enqueueLater(call);
    } else {
      this.#queue.add(call);
      this.#slots.wake();
    }
  }

  start(call: Call): void {
    this.#queue.remove(call);
    this.#unqueued.add(call);
    this.#slots.run(this, call);
  }

  execute(call: Call): unknown {
    const { fn, settings } = call;
    const attempt = new Attempt(++call.attempts);
    call.attempt = attempt;
    if (settings.timeoutMs !== undefined) this.#limit(call, attempt, settings.timeoutMs);
    return fn(new AttemptView(attempt));
  }

  end(call: Call, succeeded: boolean, value: unknown): void {
    const { attempt } = call;
    if (!attempt) throw new Error("A call ended that had not started");
    this.#slots.alarms.cancel(attempt.timeout);
    if (!attempt.concluded) {
      if (succeeded) this.#settle(call, true, value);
      else this.#fail(call, attempt, value);
    }
    call.attempt = undefined;
    // The backoff begins only now, so a retry never overlaps an attempt that timed out.
    if (call.settled) this.#unqueued.delete(call);
    else this.#enqueueLater(call);
    attempt.onEnd?.();
  }

  /**
   * Takes every call off the queue and off its alarms, and marks the running ones as aborted. Returns their
   * attempts, and the step that rejects the rest, which can run users' code and is the caller's to take last.
   */
  stop(reason: TaskError): { attempts: Attempt[]; rejectWaiting: () => void } {
    const queued = [...this.#queue].filter((work) => work.kind === "call");
    const attempts: Attempt[] = [];
    const waiting: Call[] = [];
    for (const call of [...this.#unqueued, ...queued]) {
      const { attempt } = call;
      this.#withdraw(call);
      // One whose attempt has timed out only waits for its retry.
      if (!attempt || attempt.concluded) waiting.push(call);
      if (!attempt) continue;
      attempt.abortReason ??= reason;
      attempts.push(attempt);
    }
    const rejectWaiting = (): void => {
      for (const call of waiting) this.#rejectAsStopped(call, reason);
    };
    return { attempts, rejectWaiting };
  }

  #watch(call: Call, signal: AbortSignal): void {
    call.unwatchSignal = this.#signals.watch(signal, (reason) => {
      const { attempt } = call;
      this.#withdraw(call);
      this.#slots.wake();
      if (attempt) {
        attempt.concluded = true;
        attempt.abortReason ??= reason;
      }
      this.#settle(call, false, reason);
      attempt?.notifyAbort();
    });
  }

  #enqueueLater(call: Call): void {
    this.#unqueued.add(call);
    call.alarm = this.#slots.alarms.after(call.delayMs, () => {
      call.alarm = undefined;
      this.#unqueued.delete(call);
      this.#queue.add(call);
    });
  }

  /** Leaves the call nothing to wait for. One that is running keeps its slot. */
  #withdraw(call: Call): void {
    if (call.queued) this.#queue.remove(call);
    if (!call.attempt) this.#unqueued.delete(call);
    this.#slots.alarms.cancel(call.alarm);
    this.#slots.alarms.cancel(call.attempt?.timeout);
  }

  /** The attempt fails at its deadline, so that the caller need not wait for a hung function. */
  #limit(call: Call, attempt: Attempt, timeoutMs: number): void {
    attempt.timeout = this.#slots.alarms.after(timeoutMs, () => {
      attempt.abortReason = timeoutError("The call", timeoutMs);
      this.#fail(call, attempt, attempt.abortReason);
      attempt.notifyAbort();
    });
  }

  /** Rejects the call, or leaves it unsettled with the backoff before its retry. */
  #fail(call: Call, attempt: Attempt, error: unknown): void {
    attempt.concluded = true;
    if (isStop(attempt.abortReason)) {
      if (isAbort(error, attempt.abortReason)) this.#rejectAsStopped(call, error);
      else this.#settle(call, false, error);
      return;
    }
    const backoffMs = this.#retries.backoffAfter(call.settings.retry, attempt.number, error);
    if (backoffMs === undefined) this.#settle(call, false, error);
    else call.delayMs = backoffMs;
  }

  /** `stop()` was asked for, so a call that nobody awaits must not crash the process on its way down. */
  #rejectAsStopped(call: Call, error: unknown): void {
    if (!call.settled) call.promise?.catch(ignore);
    this.#settle(call, false, error);
  }

  #settle(call: Call, succeeded: boolean, value: unknown): void {
    if (call.settled) return;
    call.settled = true;
    call.unwatchSignal?.();
    if (succeeded) call.resolve(value);
    else call.reject(value);
  }
}
