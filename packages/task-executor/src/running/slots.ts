import type { ExecutorOptions } from "../options.js";
import { RateWindow } from "../scheduling/rate-window.js";
import type { ReadyQueue, Work } from "../scheduling/ready-queue.js";
import { type Alarm, Alarms } from "../time/alarms.js";
import type { Clock } from "../time/clock.js";
import { Callers, ignore } from "./callers.js";

/** Where the slots' work comes from. */
export interface Workload {
  readonly queue: ReadyQueue;
  /** The work has been given a slot. This must take it off the queue, and pass it to `Slots.run`. */
  start(work: Work): void;
  /** Whether something that was asked for has yet to reach the queue, such as a retry in its backoff. */
  hasMore(): boolean;
}

/** The two ends of an attempt, which differ between tasks and calls. */
export interface Runner<Subject> {
  /** Calls the user's function. */
  execute(subject: Subject): unknown;
  /** The function has really ended, with this result or error, and its slot is free. */
  end(subject: Subject, succeeded: boolean, value: unknown): void;
}

/**
 * Starts the first of the ready queue whenever the concurrency limit, the rate limit and `pause()` allow it.
 * Nothing else starts work, so those three hold for tasks and calls together.
 */
export class Slots {
  /** Whatever rings here may have queued something, so the slots are filled afterwards. */
  readonly alarms: Alarms;
  /**
   * The schedules' looks at the wall clock. They have a timer of their own, so that a test which fires the
   * pending timers once, as Node's mock timers do, still reaches the next deadline.
   */
  readonly checks: Alarms;
  /** Call `wake` after changing either of these two. */
  concurrency: number;
  paused = false;
  readonly #workload: Workload;
  readonly #queue: ReadyQueue;
  readonly #rate: RateWindow | undefined;
  #rateAlarm: Alarm | undefined;
  #running = 0;
  #filling = false;
  #fillPlanned = false;
  #idlers: Callers | undefined;
  #drainers: Callers | undefined;

  constructor(workload: Workload, clock: Clock, { concurrency, rate }: ExecutorOptions) {
    this.alarms = new Alarms(clock, () => this.#fill());
    this.checks = new Alarms(clock, () => this.#fill());
    this.concurrency = concurrency ?? Number.POSITIVE_INFINITY;
    this.#workload = workload;
    this.#queue = workload.queue;
    this.#rate = rate && new RateWindow(rate, clock);
  }

  get running(): number {
    return this.#running;
  }

  /**
   * Starts what can start, in a microtask. So nothing runs inside a call to the executor, and work that is
   * added together competes by priority.
   */
  wake(): void {
    if (this.#fillPlanned) return;
    this.#fillPlanned = true;
    void Promise.resolve().then(() => {
      this.#fillPlanned = false;
      this.#fill();
    });
  }

  /** Executes the work that was just given a slot, and frees the slot only when the function has ended. */
  run<Subject>(runner: Runner<Subject>, subject: Subject): void {
    let result: unknown;
    try {
      result = runner.execute(subject);
      if (isThenable(result)) {
        this.#await(runner, subject, result);
        return;
      }
    } catch (error) {
      this.#end(runner, subject, false, error);
      return;
    }
    this.#end(runner, subject, true, result);
  }

  async idle(): Promise<void> {
    if (this.#running === 0 && !this.#next()) return;
    this.#idlers ??= new Callers();
    await this.#idlers.promise;
  }

  drained(): Promise<unknown> {
    this.#drainers ??= new Callers();
    this.wake();
    return this.#drainers.promise;
  }

  /** The work that takes the next free slot, if any may start now. */
  #next(): Work | undefined {
    return this.paused || this.#rate?.fullUntil() !== undefined ? undefined : this.#queue.first;
  }

  #fill(): void {
    // A task that advances a fake clock gets here from inside the loop.
    if (this.#filling) return;
    this.#filling = true;
    let rateFullUntil: number | undefined;
    while (this.#running < this.concurrency && !this.paused) {
      const work = this.#queue.first;
      if (!work) break;
      rateFullUntil = this.#rate?.fullUntil();
      if (rateFullUntil !== undefined) break;
      this.#running++;
      this.#workload.start(work);
      // Counted only now, so that the limit also holds by any clock reading that the function itself took.
      this.#rate?.count();
    }
    this.#filling = false;
    this.#fillAgainAt(rateFullUntil);
    if (this.#running === 0) this.#releaseWaiters();
  }

  /** The alarm is kept only while the rate limit holds something back, since it keeps the process alive. */
  #fillAgainAt(at: number | undefined): void {
    const earlier = this.#rateAlarm;
    if (at === earlier?.at) return;
    this.#rateAlarm = at === undefined ? undefined : this.alarms.set(at, ignore);
    this.alarms.cancel(earlier);
  }

  #releaseWaiters(): void {
    this.#idlers?.resolve(undefined);
    this.#idlers = undefined;
    if (!this.#drainers || this.#queue.first || this.#workload.hasMore()) return;
    this.#drainers.resolve(undefined);
    this.#drainers = undefined;
  }

  #await<Subject>(runner: Runner<Subject>, subject: Subject, result: PromiseLike<unknown>): void {
    Promise.resolve(result).then(
      (value) => {
        this.#end(runner, subject, true, value);
        this.#fill();
      },
      (error: unknown) => {
        this.#end(runner, subject, false, error);
        this.#fill();
      },
    );
  }

  #end<Subject>(runner: Runner<Subject>, subject: Subject, succeeded: boolean, value: unknown): void {
    this.#running--;
    runner.end(subject, succeeded, value);
  }
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === "function";
}
