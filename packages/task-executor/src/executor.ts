import { cycleError, stoppedError, TaskError } from "./errors.js";
import { findCycle } from "./graph/cycle.js";
import { Graph } from "./graph/graph.js";
import { toMermaid } from "./graph/mermaid.js";
import { SCHEDULED, type TaskNode } from "./graph/node.js";
import { statusOf } from "./graph/status.js";
import {
  checkExecutorOptions,
  checkId,
  checkRunOptions,
  checkTask,
  DEFAULT_SETTINGS,
  type ExecutorOptions,
  type RunOptions,
  settingsFrom,
  type TaskOptions,
} from "./options.js";
import { type Listener, Reporter, type TaskEvents } from "./reporter.js";
import type { Attempt } from "./running/attempt.js";
import { Callers } from "./running/callers.js";
import { Runner } from "./running/runner.js";
import { Gate } from "./scheduling/gate.js";
import { request, withdraw, withdrawDownstream } from "./scheduling/requests.js";
import type { Task, TaskStatus } from "./task.js";
import { quote } from "./text.js";
import { type Clock, SystemClock } from "./time/clock.js";
import { checkBefore, type Schedule, scheduleFor } from "./time/schedule.js";

/** Runs tasks by schedule and dependency under a concurrency limit. */
export class TaskExecutor {
  readonly #graph = new Graph();
  readonly #gate = new Gate();
  readonly #clock: Clock;
  readonly #reporter: Reporter;
  readonly #runner: Runner;
  #size = 0;
  /** Set from `stop()` until the next `start()`. */
  #stopped: Promise<void> | undefined;

  constructor(options: ExecutorOptions = {}) {
    checkExecutorOptions(options);
    this.#clock = options.clock ?? new SystemClock();
    this.#reporter = new Reporter(options.logger, options.onError);
    this.#runner = new Runner(this.#graph, this.#gate, this.#clock, this.#reporter, options);
  }

  /** How many tasks are registered. */
  get size(): number {
    return this.#size;
  }

  /**
   * Registers a task, before or after `start()`. An id added again replaces its task, as if by
   * `removeTask`. Throws on bad input or a cycle, and then changes nothing.
   */
  addTask(task: Task, options?: TaskOptions): void {
    checkTask(task);
    const { id, dependencies } = task;
    const settings = options === undefined ? DEFAULT_SETTINGS : settingsFrom(options);
    if (settings.intervalMs < 0) {
      this.#reporter.warn(
        `Task ${quote(id)} is ignored: its intervalMs is negative (${settings.intervalMs})`,
      );
      return;
    }
    const schedule = scheduleFor(settings, this.#clock);
    const known = this.#graph.get(id);
    if (dependencies) {
      const cycle = dependencies.includes(id)
        ? [id, id]
        : known && findCycle(this.#graph, known, dependencies);
      if (cycle) throw cycleError(cycle);
    }

    const node = known ?? this.#graph.create(id);
    const notifyReplaced = node.task && this.#retire(node, "replaced");
    this.#size++;
    node.task = task;
    node.settings = settings;
    node.schedule = schedule;
    node.lastRunAt = settings.lastRunAt;
    // Dependents need no telling: a task that has never succeeded blocks them just as a missing one does.
    node.due = schedule ? 0 : SCHEDULED;
    if (dependencies) this.#graph.link(node, dependencies);
    this.#gate.edgesChanged(node);
    if (schedule && this.#gate.open) this.#tick(node, schedule);
    this.#runner.wake();
    if (notifyReplaced) {
      this.#reporter.warn(`Task ${quote(id)} was added again, and replaces the earlier one`);
      notifyReplaced();
    }
  }

  /**
   * Removes a task and says whether there was one. If it is running, its signal is aborted and its
   * outcome discarded, and it keeps its slot until it ends. Its dependents wait for it to be added again.
   */
  removeTask(id: string): boolean {
    checkId(id);
    const node = this.#graph.get(id);
    if (!node?.task) return false;
    const notifyRemoved = this.#retire(node, "removed");
    this.#graph.dropIfUnused(node);
    this.#runner.wake();
    notifyRemoved();
    return true;
  }

  /** Starts following the schedules, also after `stop()`. Calling it again does nothing. */
  start(): void {
    if (this.#gate.open) return;
    this.#gate.open = true;
    this.#stopped = undefined;
    for (const node of this.#graph.nodes()) {
      if (node.schedule) this.#tick(node, node.schedule);
      this.#gate.review(node);
    }
    this.#runner.wake();
  }

  /**
   * Aborts the running tasks and resolves when they have ended. Rejects the `run()` calls whose task
   * is not running, and cancels the timer. Tasks stay registered for a later `start()`.
   */
  stop(): Promise<void> {
    if (this.#stopped) return this.#stopped;
    const reason = stoppedError();
    const attempts: Attempt[] = [];
    this.#gate.open = false;
    for (const node of this.#graph.nodes()) {
      this.#cancelAlarms(node);
      node.due = (node.due | (node.retry?.reasons ?? 0)) & SCHEDULED;
      node.retry = undefined;
      withdraw(this.#gate, node, reason);
      if (!node.attempt) continue;
      node.attempt.abortReason ??= reason;
      attempts.push(node.attempt);
    }
    const stopped = Promise.all(attempts.map((attempt) => attempt.ended())).then(() => undefined);
    this.#stopped = stopped;
    this.#runner.wake();
    for (const attempt of attempts) attempt.notifyAbort();
    return stopped;
  }

  /**
   * Runs a task now, its dependencies first, and settles as that run does. It works before `start()`.
   * The run always starts after the call, and calls made before it starts share it.
   * The promise may be ignored: only bad arguments make an unhandled rejection.
   */
  run(id: string, options?: RunOptions): Promise<unknown> {
    try {
      checkId(id);
      if (options !== undefined) checkRunOptions(options);
    } catch (error) {
      return Promise.reject(error);
    }
    const node = this.#graph.get(id);
    if (!node?.task) return Promise.reject(new TaskError("UNKNOWN_TASK", `No task has the id ${quote(id)}`));
    const reuseResults = options?.reuseResults ?? false;
    // A run that was to reuse results is shared too, but its dependencies must be asked for first.
    if (node.callers && (reuseResults || node.requestedAt !== undefined)) return node.callers.promise;

    const refusal = this.#stopped ? stoppedError() : request(this.#gate, node, reuseResults);
    if (refusal) {
      const refused = new Callers();
      refused.reject(refusal);
      return refused.promise;
    }
    node.callers ??= new Callers();
    this.#runner.wake();
    return node.callers.promise;
  }

  /** Resolves when nothing is running or able to run now. It does not wait for a tick or a backoff. */
  idle(): Promise<void> {
    return this.#runner.idle();
  }

  /** `undefined` if no task has this id. */
  status(id: string): TaskStatus | undefined {
    checkId(id);
    const node = this.#graph.get(id);
    return node?.task && statusOf(node, this.#clock);
  }

  /** Returns a function that unsubscribes. What a listener throws is logged and changes nothing. */
  on<Name extends keyof TaskEvents>(name: Name, listener: Listener<Name>): () => void {
    this.#reporter.on(name, listener);
    return () => this.off(name, listener);
  }

  off<Name extends keyof TaskEvents>(name: Name, listener: Listener<Name>): void {
    this.#reporter.off(name, listener);
  }

  /** The graph with its states, as a Mermaid flowchart. */
  toMermaid(): string {
    return toMermaid(this.#graph);
  }

  #tick(node: TaskNode, schedule: Schedule): void {
    if (schedule.takeTick()) this.#gate.makeDue(node, SCHEDULED);
    const { alarms, checks } = this.#runner;
    const { alarm, check } = schedule;
    const tick = (): void => this.#tick(node, schedule);
    const at = schedule.wakeAt();
    const checkAt = at === undefined ? undefined : checkBefore(at, this.#clock);
    schedule.alarm = at === undefined ? undefined : alarms.set(at, tick);
    schedule.check = checkAt === undefined ? undefined : checks.set(checkAt, tick);
    // Only now, so that a deadline which has not moved keeps its timer.
    alarms.cancel(alarm);
    checks.cancel(check);
  }

  #cancelAlarms(node: TaskNode): void {
    const { alarms, checks } = this.#runner;
    checks.cancel(node.schedule?.check);
    alarms.cancel(node.schedule?.alarm);
    alarms.cancel(node.retry?.backoff);
    alarms.cancel(node.attempt?.timeout);
  }

  /** Takes the task off its node. Returns the step that runs users' code, for the caller to take last. */
  #retire(node: TaskNode, how: "removed" | "replaced"): () => void {
    let made: TaskError | undefined;
    // Most removals reject nobody, and an error's stack is the dearest part of one.
    const reason = (): TaskError => {
      made ??= new TaskError("REMOVED", `Task ${quote(node.id)} was ${how}`);
      return made;
    };
    this.#cancelAlarms(node);
    this.#size--;
    node.task = undefined;
    node.schedule = undefined;
    node.retry = undefined;
    node.due = 0;
    node.outcome = "none";
    node.value = undefined;
    withdraw(this.#gate, node, node.callers && reason());
    withdrawDownstream(this.#gate, node, reason);
    this.#graph.unlink(node);

    const { attempt } = node;
    if (!attempt || attempt.concluded) return () => {};
    attempt.concluded = true;
    attempt.abortReason ??= reason();
    attempt.callers?.reject(reason());
    return () => {
      attempt.notifyAbort();
      this.#reporter.emit("failure", { taskId: node.id, attempt: attempt.number, error: reason() });
    };
  }
}
