/** A clock that moves only when a test moves it. */
export class TestClock {
  #timeMs = Date.UTC(2030, 0, 1);
  readonly #timers = new Set<{ dueAt: number; callback: () => void }>();

  readonly now = () => this.#timeMs;
  readonly monotonicNow = this.now;

  readonly setTimer = (callback: () => void, delayMs: number) => {
    const timer = { dueAt: this.#timeMs + delayMs, callback };
    this.#timers.add(timer);
    return { cancel: () => void this.#timers.delete(timer) };
  };

  advance(ms: number) {
    this.#timeMs += ms;
    for (const timer of [...this.#timers].sort((a, b) => a.dueAt - b.dueAt)) {
      if (timer.dueAt <= this.#timeMs && this.#timers.delete(timer)) timer.callback();
    }
  }
}
