import { Cron } from "croner";
import type { Settings } from "../options.js";
import { quote, show } from "../text.js";
import type { Alarm } from "./alarms.js";
import type { Clock } from "./clock.js";

/** When a repeating task is due. */
export interface Schedule {
  alarm: Alarm | undefined;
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

class IntervalSchedule implements Schedule {
  alarm: Alarm | undefined;
  readonly #clock: Clock;
  readonly #intervalMs: number;
  #dueAt: number;

  constructor(clock: Clock, intervalMs: number, lastRunAt: number | undefined) {
    this.#clock = clock;
    this.#intervalMs = intervalMs;
    const elapsedMs = lastRunAt === undefined ? 0 : Math.max(0, clock.now() - lastRunAt);
    this.#dueAt = clock.monotonicNow() + Math.max(0, intervalMs - elapsedMs);
  }

  takeTick(): boolean {
    const lateMs = this.#clock.monotonicNow() - this.#dueAt;
    if (lateMs < 0) return false;
    // Counting from the tick and not from now keeps lateness from adding up.
    this.#dueAt += (Math.floor(lateMs / this.#intervalMs) + 1) * this.#intervalMs;
    return true;
  }

  wakeAt(): number {
    return this.#dueAt;
  }

  nextRunAt(): number {
    return Math.round(this.#clock.now() + this.#dueAt - this.#clock.monotonicNow());
  }
}

/** Timers notice neither a change of the wall clock nor a suspended machine, so cron looks this often. */
const WALL_CLOCK_CHECK_MS = 3_600_000;

class CronSchedule implements Schedule {
  alarm: Alarm | undefined;
  readonly #clock: Clock;
  readonly #cron: Cron;
  #dueAt: number | undefined;

  constructor(clock: Clock, expression: string, timeZone: string | undefined, lastRunAt: number | undefined) {
    if (timeZone !== undefined) checkTimeZone(timeZone);
    this.#clock = clock;
    try {
      // Without a callback the library only calculates, and sets no timer.
      this.#cron = new Cron(expression, { timezone: timeZone });
      this.#dueAt = this.#tickAfter(Math.min(lastRunAt ?? Number.POSITIVE_INFINITY, clock.now()));
    } catch (cause) {
      throw new RangeError(`cron ${quote(expression)} is not a valid expression: ${show(cause)}`, { cause });
    }
    if (this.#cron.getOnce()) throw new RangeError(`cron ${quote(expression)} is a date, not an expression`);
    if (this.#dueAt === undefined) throw new RangeError(`cron ${quote(expression)} matches no future time`);
  }

  takeTick(): boolean {
    const now = this.#clock.now();
    if (this.#dueAt === undefined || now < this.#dueAt) return false;
    this.#dueAt = this.#tickAfter(now);
    return true;
  }

  wakeAt(): number | undefined {
    if (this.#dueAt === undefined) return undefined;
    return this.#clock.monotonicNow() + Math.min(this.#dueAt - this.#clock.now(), WALL_CLOCK_CHECK_MS);
  }

  nextRunAt(): number | undefined {
    return this.#dueAt;
  }

  #tickAfter(time: number): number | undefined {
    return this.#cron.nextRun(new Date(time))?.getTime();
  }
}

function checkTimeZone(timeZone: string): void {
  try {
    new Intl.DateTimeFormat("en-US", { timeZone });
  } catch (cause) {
    const message = `timeZone ${quote(timeZone)} is not an IANA time zone such as "Europe/Paris"`;
    throw new RangeError(message, { cause });
  }
}
