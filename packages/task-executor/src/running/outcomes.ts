import { TaskError } from "../errors.js";
import { REQUESTED, RETRYING, type Retry, SCHEDULED, type TaskNode } from "../graph/node.js";
import type { Reporter } from "../reporter.js";
import type { Gate } from "../scheduling/gate.js";
import { withdraw, withdrawDownstream } from "../scheduling/requests.js";
import { quote, show } from "../text.js";
import type { Alarms } from "../time/alarms.js";
import { backoffMs } from "../time/backoff.js";
import type { Attempt } from "./attempt.js";

/**
 * What follows from the outcome of an attempt. Each method reports last, once the state is consistent,
 * because a listener may call back into the executor.
 */
export class Outcomes {
  readonly #gate: Gate;
  readonly #alarms: Alarms;
  readonly #reporter: Reporter;
  readonly #random: () => number;

  constructor(gate: Gate, alarms: Alarms, reporter: Reporter, random: () => number) {
    this.#gate = gate;
    this.#alarms = alarms;
    this.#reporter = reporter;
    this.#random = random;
  }

  succeed(attempt: Attempt, result: unknown): void {
    const { node } = attempt;
    this.#record(attempt, "success", result);
    this.#gate.succeeded(node);
    this.#gate.changed(node);
    attempt.callers?.resolve(result);
    this.#reporter.succeeded(node.id, attempt.number, result);
  }

  fail(attempt: Attempt, error: unknown): void {
    const { node, number, abortReason } = attempt;
    const { retry } = node.settings;
    const stopped = abortReason?.code === "STOPPED";
    this.#record(attempt, "failure", error);
    if (stopped && isAbort(error, abortReason)) this.#interrupt(attempt, error);
    else if (stopped || !retry || number > retry.maxRetries) this.#giveUp(attempt, error);
    else this.#retry(attempt, error, backoffMs(retry, number, this.#random()));
  }

  #record(attempt: Attempt, outcome: "success" | "failure", value: unknown): void {
    attempt.concluded = true;
    attempt.node.outcome = outcome;
    attempt.node.value = value;
    this.#alarms.cancel(attempt.timeout);
  }

  /** Obeying `stop()` is no fault, and the scheduled run is still owed after a restart. */
  #interrupt({ node, number, reasons, callers }: Attempt, error: unknown): void {
    node.due |= reasons & SCHEDULED;
    this.#gate.changed(node);
    callers?.reject(error);
    this.#reporter.emit("failure", { taskId: node.id, attempt: number, error });
  }

  #giveUp({ node, number, callers }: Attempt, error: unknown): void {
    this.#gate.changed(node);
    callers?.reject(error);
    this.#failDownstream(node, error);
    this.#reporter.failed(node.id, number, error);
  }

  #retry({ node, number, reasons, callers }: Attempt, error: unknown, delayMs: number): void {
    const retry: Retry = { failures: number, reasons, backoff: undefined };
    retry.backoff = this.#alarms.after(delayMs, () => {
      retry.backoff = undefined;
      this.#gate.review(node);
    });
    node.retry = retry;
    node.due |= RETRYING;
    if (callers) {
      // The retry starts after the calls made during this attempt, so it serves them too.
      node.callers?.resolve(callers.promise);
      node.callers = callers;
    }

    let blocked = false;
    for (let edge = node.firstDependency; edge; edge = edge.nextDependency) {
      const requested = (edge.dependency.due & REQUESTED) !== 0;
      if (!requested) edge.fresh = true;
      if (!requested && edge.dependency.outcome !== "success") blocked = true;
    }
    this.#gate.edgesChanged(node);
    this.#gate.changed(node);
    if (blocked) {
      // A dependency failed or left during the attempt. The retry can wait for it; callers cannot.
      this.#failDownstream(node, error);
      withdraw(this.#gate, node, error);
    }
    this.#reporter.emit("retry", { taskId: node.id, attempt: number, error, delayMs });
  }

  #failDownstream(failed: TaskNode, cause: unknown): void {
    withdrawDownstream(this.#gate, failed, (node) => {
      const message = `Task ${quote(node.id)} cannot run: ${quote(failed.id)} failed with ${show(cause)}`;
      return new TaskError("DEPENDENCY_FAILED", message, { cause });
    });
  }
}

/** APIs that take a signal reject with its reason, or with an `AbortError` of their own. */
function isAbort(error: unknown, reason: TaskError): boolean {
  const { name, cause } = Object(error);
  return error === reason || cause === reason || name === "AbortError";
}
