import { isStop, timeoutError } from "../errors.js";
import type { Graph } from "../graph/graph.js";
import type { TaskNode } from "../graph/node.js";
import type { Reporter } from "../reporter.js";
import type { Gate } from "../scheduling/gate.js";
import { quote } from "../text.js";
import type { Clock } from "../time/clock.js";
import { Context, TaskAttempt } from "./attempt.js";
import { Outcomes } from "./outcomes.js";
import type { Retries } from "./retries.js";
import type { Runner, Slots } from "./slots.js";

/** Takes a named task through one attempt, from the moment it gets a slot. */
export class TaskRunner implements Runner<TaskAttempt> {
  readonly #graph: Graph;
  readonly #gate: Gate;
  readonly #slots: Slots;
  readonly #retries: Retries;
  readonly #clock: Clock;
  readonly #reporter: Reporter;
  readonly #outcomes: Outcomes;

  constructor(graph: Graph, gate: Gate, slots: Slots, retries: Retries, clock: Clock, reporter: Reporter) {
    this.#graph = graph;
    this.#gate = gate;
    this.#slots = slots;
    this.#retries = retries;
    this.#clock = clock;
    this.#reporter = reporter;
    this.#outcomes = new Outcomes(gate, slots.alarms, reporter);
  }

  get isBackingOff(): boolean {
    return this.#outcomes.backingOff.size > 0;
  }

  start(node: TaskNode): void {
    const { task } = node;
    if (!task) throw new Error(`Task ${quote(node.id)} was queued after its removal`);
    const attempt = new TaskAttempt(node, task);
    node.attempt = attempt;
    node.due = 0;
    node.retry = undefined;
    node.callers = undefined;
    node.lastRunAt = this.#clock.now();
    this.#gate.started(node);
    if (node.settings.timeoutMs !== undefined) this.#limit(attempt, node.settings.timeoutMs);
    this.#reporter.started(node.id, attempt.number);
    this.#slots.run(this, attempt);
  }

  execute(attempt: TaskAttempt): unknown {
    // A start listener may have removed the task or stopped the executor.
    if (attempt.abortReason) throw attempt.abortReason;
    return attempt.task.execute(new Context(attempt));
  }

  end(attempt: TaskAttempt, succeeded: boolean, value: unknown): void {
    const { node } = attempt;
    const backoffMs = succeeded ? undefined : this.#backoffAfter(attempt, value);
    node.attempt = undefined;
    if (attempt.concluded) {
      this.#gate.changed(node);
      this.#graph.dropIfUnused(node);
    } else if (succeeded) {
      this.#outcomes.succeed(attempt, value);
    } else {
      this.#outcomes.fail(attempt, value, backoffMs);
    }
    attempt.onEnd?.();
  }

  /** Cancels the task's backoff and its timeout. */
  cancelAlarms(node: TaskNode): void {
    this.#outcomes.backingOff.delete(node);
    this.#slots.alarms.cancel(node.retry?.backoff);
    this.#slots.alarms.cancel(node.attempt?.timeout);
  }

  /** The attempt fails at its deadline, so that a hung task is reported, but keeps its slot. */
  #limit(attempt: TaskAttempt, timeoutMs: number): void {
    attempt.timeout = this.#slots.alarms.after(timeoutMs, () => {
      const error = timeoutError(`Task ${quote(attempt.node.id)}`, timeoutMs);
      const backoffMs = this.#backoffAfter(attempt, error);
      if (attempt.concluded) return;
      attempt.abortReason ??= error;
      this.#outcomes.fail(attempt, error, backoffMs);
      attempt.notifyAbort();
    });
  }

  /** Call it before changing anything: `retry.when` may remove the task, and so conclude the attempt. */
  #backoffAfter(attempt: TaskAttempt, error: unknown): number | undefined {
    if (attempt.concluded || isStop(attempt.abortReason)) return undefined;
    return this.#retries.backoffAfter(attempt.node.settings.retry, attempt.number, error);
  }
}
