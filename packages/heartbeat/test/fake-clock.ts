import type { Clock } from "../src/index.js";

export class FakeClock implements Clock {
  wallMs = Date.UTC(2030, 0, 1);
  elapsedMs = 0;
  timers = new Set<{ at: number; callback: () => void }>();

  now() {
    return this.wallMs + this.elapsedMs;
  }

  monotonicNow() {
    return this.elapsedMs;
  }

  setTimer(callback: () => void, delayMs: number) {
    // As setTimeout does.
    const timer = { at: this.elapsedMs + (delayMs < 2 ** 31 ? delayMs : 1), callback };
    this.timers.add(timer);
    return { cancel: () => void this.timers.delete(timer) };
  }

  advance(ms: number) {
    const end = this.elapsedMs + ms;
    for (let steps = 0; steps < 20_000; steps++) {
      const [next] = [...this.timers].sort((a, b) => a.at - b.at);
      if (!next || next.at > end) {
        this.elapsedMs = end;
        return;
      }
      this.elapsedMs = Math.max(this.elapsedMs, next.at);
      this.timers.delete(next);
      next.callback();
    }
    throw new Error("Timers are firing without end");
  }

  /** Time passes while nothing runs. Then, as in Node, overdue timers fire before any socket is read. */
  stall(ms: number) {
    this.elapsedMs += ms;
    this.advance(0);
  }
}
