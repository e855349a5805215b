import { setImmediate } from "node:timers/promises";

/** Lets a message or a write take its turns of the event loop. No time passes on a fake clock. */
export async function turns(count = 30) {
  for (let turn = 0; turn < count; turn++) await setImmediate();
}

export class FakeClock {
  ms = 0;
  timers = new Set<{ at: number; callback: () => void }>();

  now = () => 1_800_000_000_000 + this.ms;
  monotonicNow = () => this.ms;

  setTimer = (callback, delayMs) => {
    const timer = { at: this.ms + delayMs, callback };
    this.timers.add(timer);
    return { cancel: () => void this.timers.delete(timer) };
  };

  /** Runs each timer at its time, and lets what it starts finish before the next. */
  async advance(ms) {
    const end = this.ms + ms;
    for (;;) {
      const [due] = [...this.timers].filter(({ at }) => at <= end).sort((a, b) => a.at - b.at);
      if (!due) break;
      this.timers.delete(due);
      this.ms = Math.max(this.ms, due.at);
      due.callback();
      await turns(4);
    }
    this.ms = end;
  }
}
