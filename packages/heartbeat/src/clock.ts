export interface Timer {
  cancel(): void;
}

export interface Clock {
  /** Unix time in milliseconds. It appears in a status and decides nothing. */
  now(): number;
  /** Milliseconds that never jump. */
  monotonicNow(): number;
  /** Calls back once, later. It is never asked for more than 2^31 - 1 ms. */
  setTimer(callback: () => void, delayMs: number): Timer;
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

  setTimer(callback: () => void, delayMs: number): Timer {
    const dueAt = this.monotonicNow() + delayMs;
    const clear = clearTimeout;
    const handle = setTimeout(() => {
      // Some fake timers, such as Node's own, leave `performance` alone. Their firing is then the
      // only sign that the time has passed.
      const earlyMs = dueAt - this.monotonicNow();
      if (earlyMs > TIMER_ROUNDING_MS) this.#skippedMs += earlyMs;
      callback();
    }, delayMs);
    return { cancel: () => clear(handle) };
  }
}
