/** A time on the clock. Until the next tick fills it in, it is infinitely late, so no timeout is early. */
export interface Moment {
  atMs: number;
}

/** The most that one tick adds. A stall of this process is not the server's delay: its answers may be waiting. */
const STEP_MS_MAX = 250;

/**
 * The one timer behind every timeout, so that a call costs none of its own. It is also the only thing
 * that keeps the process alive, and does so exactly while something holds it.
 */
export class Clock {
  nowMs = 0;
  /** Shared by everything that happens before the next tick. */
  moment: Moment = { atMs: Number.POSITIVE_INFINITY };
  readonly #tickMs: number;
  readonly #onTick: () => void;
  #timer: NodeJS.Timeout | undefined;
  #holds = 0;
  #lastTickAt = 0;

  constructor(timeoutMs: number, onTick: () => void) {
    this.#tickMs = Math.min(Math.max(timeoutMs / 20, 2), 100);
    this.#onTick = onTick;
  }

  hold(): void {
    if (this.#holds++ > 0) return;
    if (this.#timer === undefined) {
      this.#lastTickAt = performance.now();
      this.#timer = setInterval(this.#tick, this.#tickMs);
    }
    this.#timer.ref();
  }

  letGo(): void {
    if (--this.#holds === 0) this.#timer?.unref();
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  readonly #tick = (): void => {
    const now = performance.now();
    this.nowMs += Math.min(now - this.#lastTickAt, STEP_MS_MAX);
    this.#lastTickAt = now;
    this.moment.atMs = this.nowMs;
    this.moment = { atMs: Number.POSITIVE_INFINITY };
    if (this.#holds === 0) this.stop();
    else this.#onTick();
  };
}
