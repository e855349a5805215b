import type { Clock } from "../src/index.js";

/** Lets every promise callback run. */
export function settle(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

export class FakeClock implements Clock {
  wallMs = Date.UTC(2030, 0, 1);
  elapsedMs = 0;
  /** How late each timer fires. */
  latenessMs = 0;
  fired = 0;
  timers = new Set<{ at: number; callback: () => void }>();
  /** The work of tasks, kept apart from the executor's timers so that those can be counted. */
  sleeps = new Set<{ at: number; callback: () => void }>();

  now() {
    return this.wallMs + this.elapsedMs;
  }

  monotonicNow() {
    return this.elapsedMs;
  }

  setTimer(callback: () => void, delayMs: number) {
    // As setTimeout does.
    const timer = { at: this.elapsedMs + (delayMs < 2 ** 31 ? delayMs : 1) + this.latenessMs, callback };
    this.timers.add(timer);
    return { cancel: () => void this.timers.delete(timer) };
  }

  sleep(ms: number) {
    return new Promise<void>((callback) => this.sleeps.add({ at: this.elapsedMs + ms, callback }));
  }

  async advance(ms: number) {
    const end = this.elapsedMs + ms;
    for (let steps = 0; steps < 200_000; steps++) {
      await settle();
      const [next] = [...this.timers, ...this.sleeps].sort((a, b) => a.at - b.at);
      if (!next || next.at > end) {
        this.elapsedMs = end;
        return;
      }
      this.elapsedMs = Math.max(this.elapsedMs, next.at);
      if (this.timers.delete(next)) this.fired++;
      this.sleeps.delete(next);
      next.callback();
    }
    throw new Error("Timers are firing without end");
  }
}
