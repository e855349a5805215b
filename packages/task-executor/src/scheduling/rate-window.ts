import type { RateOptions } from "../options.js";
import type { Clock } from "../time/clock.js";

/**
 * A sliding window: each start counts for exactly `perMs`. A counter that is reset on a beat would let twice
 * the limit through around the beat.
 */
export class RateWindow {
  readonly #limit: number;
  readonly #perMs: number;
  readonly #clock: Pick<Clock, "monotonicNow">;
  /** When each start stops counting, on the monotonic clock. Those before `#oldest` have stopped. */
  #expiries: number[] = [];
  #oldest = 0;

  constructor({ limit, perMs }: RateOptions, clock: Pick<Clock, "monotonicNow">) {
    this.#limit = limit;
    this.#perMs = perMs;
    this.#clock = clock;
  }

  /** Counts a start. */
  count(): void {
    this.#expiries.push(this.#clock.monotonicNow() + this.#perMs);
  }

  /** How many more may start now. */
  room(): number {
    const now = this.#clock.monotonicNow();
    while (this.#oldest < this.#expiries.length && this.#expiries[this.#oldest] <= now) this.#oldest++;
    // Dropping them only once they are the greater half costs a constant time for each start.
    if (2 * this.#oldest > this.#expiries.length) {
      this.#expiries = this.#expiries.slice(this.#oldest);
      this.#oldest = 0;
    }
    return this.#limit - (this.#expiries.length - this.#oldest);
  }

  /** When there is room for another start, or `undefined` if there is now. */
  fullUntil(): number | undefined {
    return this.room() > 0 ? undefined : this.#expiries[this.#oldest];
  }
}
