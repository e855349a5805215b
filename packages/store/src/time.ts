import { setImmediate } from "node:timers";
import { CairnError, quote } from "@cairnkv/contract";
import type { Clock } from "./api.js";

export interface Timer {
  cancel(): void;
}

const TIME_MAX = 2 ** 47;

/** Lets timers and I/O run. Work that only awaits settled promises would starve them. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** The store's clocks and timers. */
export class Time {
  readonly #clock: Clock | undefined;
  #latest = 0;

  constructor(clock: Clock | undefined) {
    this.#clock = clock;
  }

  /** The time that entries carry and expiry goes by. It never goes back, whatever the clock does. */
  now(): number {
    const now = this.#clock === undefined ? Date.now() : Math.floor(this.#clock.now());
    if (!(now < TIME_MAX)) {
      throw new CairnError(
        "INVALID_ARGUMENT",
        `clock.now() must give Unix milliseconds, but gave ${quote(now)}.`,
      );
    }
    this.advanceTo(now);
    return this.#latest;
  }

  advanceTo(time: number): void {
    if (time > this.#latest) this.#latest = time;
  }

  /** For the age of a transaction. */
  elapsedMs(): number {
    return this.#clock === undefined ? performance.now() : (this.#clock.monotonicNow?.() ?? this.now());
  }

  /** The time that `setTimer` goes by. */
  timerNowMs(): number {
    return this.#clock?.setTimer === undefined ? performance.now() : this.elapsedMs();
  }

  /** A timer keeps the process alive only when a caller is waiting on it. */
  setTimer(callback: () => void, delayMs: number, keepsAlive = false): Timer {
    if (this.#clock?.setTimer !== undefined) return this.#clock.setTimer(callback, delayMs);
    const timeout = setTimeout(callback, delayMs);
    if (!keepsAlive) timeout.unref();
    return { cancel: () => clearTimeout(timeout) };
  }
}
