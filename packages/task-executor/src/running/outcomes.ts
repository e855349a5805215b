import { isAbort, isStop, TaskError } from "../errors.js";
import { REQUESTED, RETRYING, type Retry, SCHEDULED, type TaskNode } from "../graph/node.js";
import type { Reporter } from "../reporter.js";
import type { Gate } from "../scheduling/gate.js";
import { withdraw, withdrawDownstream } from "../scheduling/requests.js";
import { quote, show } from "../text.js";
import type { Alarms } from "../time/alarms.js";
import type { TaskAttempt } from "./attempt.js";

/**
 * What follows from the outcome of a task's attempt. Each method reports last, once the state is consistent,
 * because a listener may call back into the executor.
 */
export class Outcomes {
  /** The tasks whose backoff is not over yet. */
  readonly backingOff = new Set<TaskNode>();
  readonly #gate: Gate;
  readonly #alarms: Alarms;
  readonly #reporter: Reporter;

  constructor(gate: Gate, alarms: Alarms, reporter: Reporter) {
    this.#gate = gate;
    this.#alarms = alarms;
    this.#reporter = reporter;
  }

  succeed(attempt: TaskAttempt, result: unknown): void {
    const { node } = attempt;
    this.#record(attempt, "success", result);
    this.#gate.succeeded(node);
    this.#gate.changed(node);
    attempt.callers?.resolve(result);
    this.#reporter.succeeded(node.id, attempt.number, result);
  }

  /** Without a `backoffMs` the failure is final. */
  fail(attempt: TaskAttempt, error: unknown, backoffMs: number | undefined): void {
    const stopped = isStop(attempt.abortReason);
    this.#record(attempt, "failure", error);
    if (stopped && isAbort(error, attempt.abortReason)) this.#interrupt(attempt, error);
    else if (stopped || backoffMs === undefined) this.#giveUp(attempt, error);
    else this.#retry(attempt, error, backoffMs);
  }

  #record(attempt: TaskAttempt, outcome: "success" | "failure", value: unknown): void {
    attempt.concluded = true;
    attempt.node.outcome = outcome;
    attempt.node.value = value;
    this.#alarms.cancel(attempt.timeout);
  }

  /** Obeying `stop()` is no fault, and the scheduled run is still owed after a restart. */
  #interrupt({ node, number, reasons, callers }: TaskAttempt, error: unknown): void {
    node.due |= reasons & SCHEDULED;
    this.#gate.changed(node);
    callers?.reject(error);
    this.#reporter.emit("failure", { taskId: node.id, attempt: number, error });
  }

  #giveUp({ node, number, callers }: TaskAttempt, error: unknown): void {
    this.#gate.changed(node);
    callers?.reject(error);
    this.#failDownstream(node, error);
    this.#reporter.failed(node.id, number, error);
  }

  #retry({ node, number, reasons, callers }: TaskAttempt, error: unknown, delayMs: number): void {
    const retry: Retry = { failures: number, reasons, backoff: undefined };
    retry.backoff = this.#alarms.after(delayMs, () => {
      retry.backoff = undefined;
      this.backingOff.delete(node);
      this.#gate.review(node);
    });
    this.backingOff.add(node);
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
