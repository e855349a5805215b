import { Agenda } from "./agenda.js";
import type { Process } from "./process.js";
import { Random } from "./random.js";

/** Node runs all microtasks, and reports unhandled rejections, between two immediates of one batch. */
const STEPS_PER_BATCH = 256;
const STEPS_MAX = 2_000_000;

export interface Timer {
  cancel(): void;
}

/** Simulated time. One step runs one action and every promise that it settles, and takes no time. */
export class World {
  readonly random: Random;
  /** Milliseconds since the start. */
  now = 0;
  steps = 0;
  /** The process whose step this is, if any. */
  running: Process | undefined;
  /** The first broken promise. It ends the run. */
  violation: string | undefined;
  /** How often each kind of thing has happened, which shows what a set of seeds has covered. */
  readonly counts: Record<string, number> = {};
  /** Unset unless a trace is wanted, so that `trace?.(…)` builds no text. */
  readonly trace: ((line: string) => void) | undefined;
  readonly #agenda = new Agenda();
  #ended = false;

  constructor(seed: number, print: ((line: string) => void) | undefined) {
    this.random = new Random(seed);
    this.trace = print && ((line) => print(`${this.now.toFixed(3).padStart(10)} ${line}`));
  }

  after(delayMs: number, action: () => void): Timer {
    const appointment = this.#agenda.add(this.now + delayMs, action);
    return {
      cancel() {
        appointment.action = undefined;
      },
    };
  }

  sleep(delayMs: number): Promise<void> {
    return new Promise((resolve) => this.after(delayMs, resolve));
  }

  count(what: string): void {
    this.counts[what] = (this.counts[what] ?? 0) + 1;
  }

  /** It does not throw, since the code under test might catch that. */
  fail(message: string): void {
    if (this.violation !== undefined) return;
    this.violation = message;
    this.trace?.(`VIOLATION ${message}`);
  }

  crashed(error: unknown): void {
    const text = error instanceof Error ? (error.stack ?? error.message) : String(error);
    this.fail(`No crash: ${this.running?.name ?? "the simulation"} left an error uncaught. ${text}`);
  }

  /** Takes steps until the story has ended or a promise is broken. */
  async run(story: () => Promise<void>): Promise<void> {
    const end = (): void => {
      this.#ended = true;
    };
    this.after(0, () => void story().then(end, (error: unknown) => this.crashed(error)));
    const step = (): void => this.#step();
    while (!this.#ended && this.violation === undefined) {
      for (let count = 0; count < STEPS_PER_BATCH; count++) setImmediate(step);
      await new Promise((resolve) => setImmediate(resolve));
    }
  }

  #step(): void {
    if (this.#ended || this.violation !== undefined) return;
    let next = this.#agenda.take();
    while (next !== undefined && next.action === undefined) next = this.#agenda.take();
    if (next === undefined || ++this.steps > STEPS_MAX) {
      this.fail(`Progress: the run ${next === undefined ? "has nothing left to do" : "spins"}.`);
      return;
    }
    this.now = next.at;
    this.running = undefined;
    try {
      next.action?.();
    } catch (error) {
      this.crashed(error);
    }
  }
}
