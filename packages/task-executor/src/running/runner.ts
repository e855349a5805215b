import { TaskError } from "../errors.js";
import type { Graph } from "../graph/graph.js";
import type { TaskNode } from "../graph/node.js";
import type { ExecutorOptions } from "../options.js";
import type { Reporter } from "../reporter.js";
import type { Gate } from "../scheduling/gate.js";
import { quote } from "../text.js";
import { Alarms } from "../time/alarms.js";
import type { Clock } from "../time/clock.js";
import { Attempt, Context } from "./attempt.js";
import { Callers } from "./callers.js";
import { Outcomes } from "./outcomes.js";

/** Owns the slots: starts queued tasks while one is free, and frees it when `execute` really ends. */
export class Runner {
  readonly alarms: Alarms;
  /**
   * The schedules' looks at the wall clock. They have a timer of their own, so that a test which fires the
   * pending timers once, as Node's mock timers do, still reaches the next deadline.
   */
  readonly checks: Alarms;
  readonly #graph: Graph;
  readonly #gate: Gate;
  readonly #clock: Clock;
  readonly #reporter: Reporter;
  readonly #outcomes: Outcomes;
  readonly #concurrency: number;
  #running = 0;
  #filling = false;
  #fillPlanned = false;
  #idlers: Callers | undefined;

  constructor(graph: Graph, gate: Gate, clock: Clock, reporter: Reporter, options: ExecutorOptions) {
    this.alarms = new Alarms(clock, () => this.#fill());
    this.checks = new Alarms(clock, () => this.#fill());
    this.#graph = graph;
    this.#gate = gate;
    this.#clock = clock;
    this.#reporter = reporter;
    this.#outcomes = new Outcomes(gate, this.alarms, reporter, options.random ?? (() => Math.random()));
    this.#concurrency = options.concurrency ?? Number.POSITIVE_INFINITY;
  }

  /**
   * Starts what can start, in a microtask. So no task runs inside a call to the executor, and tasks
   * added together compete by priority.
   */
  wake(): void {
    if (this.#fillPlanned) return;
    this.#fillPlanned = true;
    void Promise.resolve().then(() => {
      this.#fillPlanned = false;
      this.#fill();
    });
  }

  async idle(): Promise<void> {
    if (this.#running === 0 && !this.#gate.queue.first) return;
    this.#idlers ??= new Callers();
    await this.#idlers.promise;
  }

  #fill(): void {
    // A task that advances a fake clock gets here from inside the loop.
    if (this.#filling) return;
    this.#filling = true;
    const { queue } = this.#gate;
    while (this.#running < this.#concurrency) {
      const node = queue.first;
      if (!node) break;
      this.#start(node);
    }
    this.#filling = false;
    if (this.#running > 0) return;
    this.#idlers?.resolve(undefined);
    this.#idlers = undefined;
  }

  #start(node: TaskNode): void {
    const { task } = node;
    if (!task) throw new Error(`Task ${quote(node.id)} was queued after its removal`);
    const attempt = new Attempt(node);
    this.#running++;
    node.attempt = attempt;
    node.due = 0;
    node.retry = undefined;
    node.callers = undefined;
    node.lastRunAt = this.#clock.now();
    this.#gate.started(node);
    if (node.settings.timeoutMs !== undefined) this.#limit(attempt, node.settings.timeoutMs);
    this.#reporter.started(node.id, attempt.number);

    let result: unknown;
    try {
      // A start listener may have removed the task or stopped the executor.
      if (attempt.abortReason) throw attempt.abortReason;
      result = task.execute(new Context(attempt));
      if (isThenable(result)) {
        this.#await(attempt, result);
        return;
      }
    } catch (error) {
      this.#end(attempt, false, error);
      return;
    }
    this.#end(attempt, true, result);
  }

  #await(attempt: Attempt, result: PromiseLike<unknown>): void {
    Promise.resolve(result).then(
      (value) => {
        this.#end(attempt, true, value);
        this.#fill();
      },
      (error: unknown) => {
        this.#end(attempt, false, error);
        this.#fill();
      },
    );
  }

  /** The attempt fails at its deadline, so that a hung task is reported, but keeps its slot. */
  #limit(attempt: Attempt, timeoutMs: number): void {
    attempt.timeout = this.alarms.after(timeoutMs, () => {
      const error = new TaskError(
        "TIMEOUT",
        `Task ${quote(attempt.node.id)} timed out after ${timeoutMs} ms`,
      );
      attempt.abortReason = error;
      this.#outcomes.fail(attempt, error);
      attempt.notifyAbort();
    });
  }

  #end(attempt: Attempt, succeeded: boolean, value: unknown): void {
    const { node } = attempt;
    this.#running--;
    node.attempt = undefined;
    if (attempt.concluded) {
      this.#gate.changed(node);
      this.#graph.dropIfUnused(node);
    } else if (succeeded) {
      this.#outcomes.succeed(attempt, value);
    } else {
      this.#outcomes.fail(attempt, value);
    }
    attempt.onEnd?.();
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === "function";
}
