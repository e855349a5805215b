import type { Settings } from "../options.js";
import type { Alarm } from "./alarms.js";
import type { Clock } from "./clock.js";
import { type CronTicks, parseCron } from "./cron.js";

/** When a repeating task is due. */
export interface Schedule {
  alarm: Alarm | undefined;
  /** For the next look at the wall clock, if that comes before `alarm`. */
  check: Alarm | undefined;
  /** Whether a tick has come since the last call. However many have, they count as one. */
  takeTick(): boolean;
  /** When to call `takeTick` again, on the monotonic clock; `undefined` after the last tick. */
  wakeAt(): number | undefined;
  /** The next tick in wall time. */
  nextRunAt(): number | undefined;
}

/** Throws on a bad cron expression or time zone. A task that runs once has no schedule. */
export function scheduleFor(settings: Settings, clock: Clock): Schedule | undefined {
  const { cron, timeZone, intervalMs, lastRunAt } = settings;
  if (cron !== undefined) return new CronSchedule(clock, cron, timeZone, lastRunAt);
  return intervalMs > 0 ? new IntervalSchedule(clock, intervalMs, lastRunAt) : undefined;
}

/** Timers notice neither a change of the wall clock nor a suspended machine, so schedules look this often. */
const WALL_CLOCK_CHECK_MS = 50_000;
/** The two clocks are rounded differently and read at different moments, so a smaller difference is no jump. */
const JUMP_MS_MIN = 1000;
/** Cron waits out a clock that is set back by less than this, so that a small correction repeats no tick. */
const SETBACK_MS_MIN = 60_000;

/**
 * When a schedule that wakes at `wakeAt` must look at the wall clock, unless it wakes soon enough anyway. The
 * checks fall on the same moments for all schedules, so that they share one wake.
 */
export function checkBefore(wakeAt: number, clock: Clock): number | undefined {
  const now = clock.monotonicNow();
  if (wakeAt - now <= WALL_CLOCK_CHECK_MS) return undefined;
  return (Math.floor(now / WALL_CLOCK_CHECK_MS) + 1) * WALL_CLOCK_CHECK_MS;
}

/**
 * Goes by the monotonic clock. That stops while the machine sleeps, so whatever the wall clock gains on it
 * counts as time that has passed.
 */
class IntervalSchedule implements Schedule {
  alarm: Alarm | undefined;
  check: Alarm | undefined;
  readonly #clock: Clock;
  readonly #intervalMs: number;
  /** On the monotonic clock. */
  #dueAt: number;
  /** The same moment on the wall clock, as of the last look. */
  #wallDueAt: number;

  constructor(clock: Clock, intervalMs: number, lastRunAt: number | undefined) {
    this.#clock = clock;
    this.#intervalMs = intervalMs;
    const wallNow = clock.now();
    const elapsedMs = lastRunAt === undefined ? 0 : Math.max(0, wallNow - lastRunAt);
    const leftMs = Math.max(0, intervalMs - elapsedMs);
    this.#dueAt = clock.monotonicNow() + leftMs;
    this.#wallDueAt = wallNow + leftMs;
  }

  takeTick(): boolean {
    const now = this.#clock.monotonicNow();
    const wallNow = this.#clock.now();
    this.#dueAt = this.#dueAtAfterSleep(now, wallNow);
    const lateMs = now - this.#dueAt;
    // Counting from the tick and not from now keeps lateness from adding up.
    if (lateMs >= 0) this.#dueAt += (Math.floor(lateMs / this.#intervalMs) + 1) * this.#intervalMs;
    this.#wallDueAt = Math.round(wallNow + this.#dueAt - now);
    return lateMs >= 0;
  }

  wakeAt(): number {
    return this.#dueAt;
  }

  nextRunAt(): number {
    const now = this.#clock.monotonicNow();
    const wallNow = this.#clock.now();
    return Math.round(wallNow + this.#dueAtAfterSleep(now, wallNow) - now);
  }

  #dueAtAfterSleep(now: number, wallNow: number): number {
    const byWallClock = now + (this.#wallDueAt - wallNow);
    return this.#dueAt - byWallClock >= JUMP_MS_MIN ? byWallClock : this.#dueAt;
  }
}

class CronSchedule implements Schedule {
  alarm: Alarm | undefined;
  check: Alarm | undefined;
  readonly #clock: Clock;
  readonly #ticks: CronTicks;
  #dueAt: number | undefined;
  /** The wall time at which `#dueAt` was chosen. */
  #chosenAt: number;
  #ranAt: number | undefined;

  constructor(clock: Clock, expression: string, timeZone: string | undefined, lastRunAt: number | undefined) {
    this.#clock = clock;
    this.#chosenAt = clock.now();
    this.#ranAt = lastRunAt;
    this.#ticks = parseCron(
      expression,
      timeZone,
      Math.min(lastRunAt ?? Number.POSITIVE_INFINITY, clock.now()),
    );
    this.#dueAt = this.#ticks.first;
  }

  takeTick(): boolean {
    const now = this.#clock.now();
    if (this.#chosenAt - now >= SETBACK_MS_MIN) this.#followSetback(now);
    if (this.#dueAt === undefined || now < this.#dueAt) return false;
    this.#dueAt = this.#ticks.after(now);
    this.#chosenAt = now;
    this.#ranAt = now;
    return true;
  }

  wakeAt(): number | undefined {
    if (this.#dueAt === undefined) return undefined;
    return this.#clock.monotonicNow() + this.#dueAt - this.#clock.now();
  }

  nextRunAt(): number | undefined {
    return this.#dueAt;
  }

  /** A tick that was chosen by a wrong clock may be years off. Only the tick of the last run is not taken again. */
  #followSetback(now: number): void {
    const next = this.#ticks.after(now);
    const ranAt = this.#ranAt ?? Number.NEGATIVE_INFINITY;
    const hasRun =
      next !== undefined && next <= ranAt && this.#ticks.after(next) === this.#ticks.after(ranAt);
    this.#dueAt = hasRun ? this.#ticks.after(next) : next;
    this.#chosenAt = now;
  }
}
