export interface Clock {
  /** Wall time in Unix milliseconds, for cron, for noticing a sleep, and for the times in a status. */
  now(): number;
  /** Milliseconds that never jump, for intervals, timeouts and backoff. */
  monotonicNow(): number;
  /** Calls back once, later. The executor never asks for more than 2^31 - 1 ms. */
  setTimer(callback: () => void, delayMs: number): { cancel(): void };
}

/** Real timers count whole milliseconds, so they can fire about this early. */
const TIMER_ROUNDING_MS = 2;

/** Looks the globals up at each call, so that fake timers installed after the import take effect. */
export class SystemClock implements Clock {
  #skippedMs = 0;

  now(): number {
    return Date.now();
  }

  monotonicNow(): number {
    return performance.now() + this.#skippedMs;
  }

  setTimer(callback: () => void, delayMs: number): { cancel(): void } {
    const dueAt = this.monotonicNow() + delayMs;
    const wallDueAt = Date.now() + delayMs;
    const clear = clearTimeout;
    const handle = setTimeout(() => {
      // Some fake timers, such as Node's own, leave `performance` alone. Their firing is then the
      // only sign that the time has passed. A fake `Date` may have gone further still, which is no sleep.
      const earlyMs = dueAt - this.monotonicNow();
      if (earlyMs > TIMER_ROUNDING_MS) this.#skippedMs += earlyMs + Math.max(0, Date.now() - wallDueAt);
      callback();
    }, delayMs);
    return { cancel: () => clear(handle) };
  }
}
