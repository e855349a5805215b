/**
 * The executor runs two kinds of work under one set of limits.
 *
 * A *call* is a function given to `add`, or one item of a `map`. It runs once, answers through its promise, and
 * is forgotten. `calls/` has all of that.
 *
 * A *task* has an id and stays registered. It becomes due by its schedule (`time/`) or by `run()`, and may
 * depend on other tasks (`graph/`). The gate (`scheduling/`) decides when a task that is due may start.
 *
 * Both then wait in one ready queue, by priority. `running/slots.ts` starts the first of them whenever the
 * concurrency limit, the rate limit and `pause()` allow. Each execution of a user's function is an *attempt*,
 * and holds its slot until the function really ends, even if its caller was told of a timeout long before.
 *
 * This file is the public face: it checks arguments, and adds, removes and stops work. Users' code can call back
 * in from a listener or an abort handler, so each method changes the state first and runs such code last.
 */
import { type CallContext, createCall } from "./calls/call.js";
import { CallRunner } from "./calls/call-runner.js";
import { type Mapper, Mapping } from "./calls/mapping.js";
import { cycleError, stoppedError, TaskError } from "./errors.js";
import { findCycle } from "./graph/cycle.js";
import { Graph } from "./graph/graph.js";
import { toMermaid } from "./graph/mermaid.js";
import { SCHEDULED, type TaskNode } from "./graph/node.js";
import { statusOf } from "./graph/status.js";
import { Handle, type RunTask, type TaskHandle } from "./handle.js";
import {
  type AddOptions,
  addSettingsFrom,
  checkConcurrency,
  checkDrainOptions,
  checkExecutorOptions,
  checkId,
  checkRunOptions,
  checkTask,
  DEFAULT_SETTINGS,
  type DrainOptions,
  type ExecutorOptions,
  type MapOptions,
  mapSettingsFrom,
  type RunOptions,
  settingsFrom,
  type TaskOptions,
} from "./options.js";
import { type Listener, Reporter, type TaskEvents } from "./reporter.js";
import type { Attempt } from "./running/attempt.js";
import { Callers, ignore } from "./running/callers.js";
import { Retries } from "./running/retries.js";
import { Slots, type Workload } from "./running/slots.js";
import { TaskRunner } from "./running/task-runner.js";
import { Gate } from "./scheduling/gate.js";
import { ReadyQueue } from "./scheduling/ready-queue.js";
import { request, withdraw, withdrawDownstream } from "./scheduling/requests.js";
import { Signals } from "./signals.js";
import type { Task, TaskStatus, TypedTask } from "./task.js";
import { quote } from "./text.js";
import { type Clock, SystemClock } from "./time/clock.js";
import { checkBefore, type Schedule, scheduleFor } from "./time/schedule.js";

/** Runs functions under a concurrency limit and a rate limit: now, by schedule, or after their dependencies. */
export class TaskExecutor {
  readonly #graph = new Graph();
  readonly #queue = new ReadyQueue();
  readonly #gate = new Gate(this.#queue);
  readonly #signals = new Signals();
  readonly #mappings = new Set<Pick<Mapping<unknown>, "promise" | "advance" | "fail">>();
  readonly #clock: Clock;
  readonly #reporter: Reporter;
  readonly #slots: Slots;
  readonly #tasks: TaskRunner;
  readonly #calls: CallRunner;
  readonly #runForHandle: RunTask = (id, options, task) => this.#run(id, options, task);
  #size = 0;
  /** Set from `stop()` until the next `start()`. */
  #stopped: Promise<void> | undefined;

  constructor(options: ExecutorOptions = {}) {
    checkExecutorOptions(options);
    this.#clock = options.clock ?? new SystemClock();
    this.#reporter = new Reporter(options.logger, options.onError);
    const workload: Workload = {
      queue: this.#queue,
      start: (work) => (work.kind === "call" ? this.#calls.start(work) : this.#tasks.start(work)),
      hasMore: () => this.#calls.hasUnqueued || this.#mappings.size > 0 || this.#tasks.isBackingOff,
    };
    const retries = new Retries(this.#reporter, options.random);
    this.#slots = new Slots(workload, this.#clock, options);
    this.#tasks = new TaskRunner(this.#graph, this.#gate, this.#slots, retries, this.#clock, this.#reporter);
    this.#calls = new CallRunner(this.#queue, this.#slots, retries, this.#signals);
  }

  /** How many named tasks are registered. */
  get size(): number {
    return this.#size;
  }

  /** How many tasks and calls hold a slot. */
  get running(): number {
    return this.#slots.running;
  }

  /** How many tasks and calls wait for a slot. Those in a delay or a backoff are not among them. */
  get pending(): number {
    return this.#queue.size;
  }

  get paused(): boolean {
    return this.#slots.paused;
  }

  /** How many run at once. Lowering it interrupts nothing. */
  get concurrency(): number {
    return this.#slots.concurrency;
  }

  set concurrency(value: number) {
    checkConcurrency(value);
    this.#slots.concurrency = value;
    this.#slots.wake();
    // A map whose items are all in their backoff has nothing in the queue that would make it read on.
    for (const mapping of this.#mappings) mapping.advance();
  }

  /** Runs a function when the limits allow, and settles as it does. It needs no `start()`. */
  add<Result>(fn: (context: CallContext) => Result, options?: AddOptions): Promise<Awaited<Result>>;
  add(fn: (context: CallContext) => unknown, options?: AddOptions): Promise<unknown> {
    try {
      const call = createCall(fn, addSettingsFrom(fn, options));
      if (this.#stopped) throw stoppedError();
      call.promise = new Promise((resolve, reject) => {
        call.resolve = resolve;
        call.reject = reject;
      });
      this.#calls.submit(call);
      return call.promise;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * Runs a function for each item, as `add` does, and resolves with the results in the items' order. It reads
   * an item only when the one before has started. The first failure rejects it, and aborts the other items.
   */
  map<Item, Result>(
    items: Iterable<Item> | AsyncIterable<Item>,
    fn: Mapper<Item, Result>,
    options?: MapOptions,
  ): Promise<Awaited<Result>[]>;
  map<Item>(
    items: Iterable<Item> | AsyncIterable<Item>,
    fn: Mapper<Item, unknown>,
    options: MapOptions = {},
  ): Promise<unknown[]> {
    try {
      const settings = mapSettingsFrom(items, fn, options);
      const { signal } = settings;
      if (this.#stopped) throw stoppedError();
      if (signal?.aborted) throw signal.reason;
      const mapping = new Mapping(items, fn, settings, this.#calls, this.#slots, () => {
        unwatch?.();
        this.#mappings.delete(mapping);
        this.#slots.wake();
      });
      const unwatch = signal && this.#signals.watch(signal, (reason) => mapping.fail(reason));
      this.#mappings.add(mapping);
      mapping.advance();
      return mapping.promise;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Starts nothing more until `resume()`. What is running goes on, and work can still be added. */
  pause(): void {
    this.#slots.paused = true;
    this.#slots.wake();
  }

  resume(): void {
    this.#slots.paused = false;
    this.#slots.wake();
  }

  /**
   * Resolves when all that was asked for has ended. It waits through delays, backoffs, the rate limit and a
   * pause, but not for a schedule's next tick, or for a task whose dependency is missing or has failed.
   */
  async drain(options: DrainOptions = {}): Promise<void> {
    checkDrainOptions(options);
    const { signal } = options;
    await (signal ? this.#signals.race(signal, () => this.#slots.drained()) : this.#slots.drained());
  }

  /**
   * Registers a task, before or after `start()`. An id added again replaces its task, as if by
   * `removeTask`. Throws on bad input or a cycle, and then changes nothing.
   *
   * It returns the task's handle. That is typed as `void` only where the caller's code expects it, as in
   * `(): void => executor.addTask(task)`, which programs written before handles rely on.
   */
  addTask<Result, Expected = never>(
    task: TypedTask<Result>,
    options?: TaskOptions,
  ): void extends Expected ? Expected : TaskHandle<Awaited<Result>>;
  /** For a task with no one result type, such as a union of two classes. Declare it a `Task` to get a handle. */
  addTask(task: Task, options?: TaskOptions): void;
  addTask(task: Task, options?: TaskOptions): TaskHandle {
    checkTask(task);
    const { id, dependencies } = task;
    const settings = options === undefined ? DEFAULT_SETTINGS : settingsFrom(options);
    const handle = new Handle(id, task, this.#runForHandle);
    if (settings.intervalMs < 0) {
      this.#reporter.warn(
        `Task ${quote(id)} is ignored: its intervalMs is negative (${settings.intervalMs})`,
      );
      return handle;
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
    node.due = schedule || settings.manual ? 0 : SCHEDULED;
    if (dependencies) this.#graph.link(node, dependencies);
    this.#gate.edgesChanged(node);
    if (schedule && this.#gate.open) this.#tick(node, schedule);
    this.#slots.wake();
    if (notifyReplaced) {
      this.#reporter.warn(`Task ${quote(id)} was added again, and replaces the earlier one`);
      notifyReplaced();
    }
    return handle;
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
    this.#slots.wake();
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
    this.#slots.wake();
  }

  /**
   * Aborts what is running and resolves when it has ended. Rejects every `map()`, and each `add()` and `run()`
   * that is not running, and cancels the timer. Tasks stay registered for a later `start()`.
   */
  stop(): Promise<void> {
    if (this.#stopped) return this.#stopped;
    const reason = stoppedError();
    const mappings = [...this.#mappings];
    const calls = this.#calls.stop(reason);
    const attempts: Attempt[] = calls.attempts;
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
    this.#slots.wake();
    for (const mapping of mappings) mapping.promise.catch(ignore);
    for (const mapping of mappings) mapping.fail(reason);
    calls.rejectWaiting();
    for (const attempt of attempts) attempt.notifyAbort();
    return stopped;
  }

  /**
   * Runs a task now, its dependencies first, and settles as that run does. It works before `start()`.
   * The run always starts after the call, and calls made before it starts share it.
   * The promise may be ignored: only bad arguments make an unhandled rejection.
   */
  run(id: string, options?: RunOptions): Promise<unknown> {
    return this.#run(id, options, undefined);
  }

  /** Resolves when nothing is running or able to run now. Unlike `drain()`, it waits for no timer or pause. */
  idle(): Promise<void> {
    return this.#slots.idle();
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

  /** A handle names its own task as `expected`, since another with the same id may have another result type. */
  #run(id: string, options: RunOptions | undefined, expected: Task | undefined): Promise<unknown> {
    try {
      checkId(id);
      if (options !== undefined) checkRunOptions(options);
    } catch (error) {
      return Promise.reject(error);
    }
    const node = this.#graph.get(id);
    if (!node?.task) return Promise.reject(new TaskError("UNKNOWN_TASK", `No task has the id ${quote(id)}`));
    if (expected && expected !== node.task) {
      return Promise.reject(new TaskError("UNKNOWN_TASK", `Another task has taken the id ${quote(id)}`));
    }
    const ask = (): Promise<unknown> => this.#request(node, options?.reuseResults ?? false);
    return options?.signal ? this.#signals.race(options.signal, ask) : ask();
  }

  #request(node: TaskNode, reuseResults: boolean): Promise<unknown> {
    // A run that was to reuse results is shared too, but its dependencies must be asked for first.
    if (node.callers && (reuseResults || node.requestedAt !== undefined)) return node.callers.promise;

    const refusal = this.#stopped ? stoppedError() : request(this.#gate, node, reuseResults);
    if (refusal) {
      const refused = new Callers();
      refused.reject(refusal);
      return refused.promise;
    }
    node.callers ??= new Callers();
    this.#slots.wake();
    return node.callers.promise;
  }

  #tick(node: TaskNode, schedule: Schedule): void {
    if (schedule.takeTick()) this.#gate.makeDue(node, SCHEDULED);
    const { alarms, checks } = this.#slots;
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
    const { alarms, checks } = this.#slots;
    checks.cancel(node.schedule?.check);
    alarms.cancel(node.schedule?.alarm);
    this.#tasks.cancelAlarms(node);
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
