import type { Clock } from "@cairnkv/replication";
import type { Timer, World } from "./world.js";

export const EPOCH_MS = 1_800_000_000_000;
/** Keeps rounding from firing a timer just before its time. */
const LATENESS_MS = 0.001;

/** One life of a node. All its code runs in steps that enter it, so it can be paused or ended between any two. */
export class Process {
  alive = true;
  /** How far its wall clock is off. It may jump. */
  skewMs = 0;
  readonly clock: Clock;
  readonly #world: World;
  /** Set while it is paused. */
  #backlog: (() => void)[] | undefined;

  /** `rate` is how fast its clocks run. */
  constructor(
    world: World,
    readonly name: string,
    rate = 1,
  ) {
    this.#world = world;
    this.clock = {
      now: () => Math.floor(EPOCH_MS + world.now * rate + this.skewMs),
      monotonicNow: () => world.now * rate,
      setTimer: (callback, delayMs) => this.after(Math.max(1, delayMs) / rate + LATENESS_MS, callback),
    };
  }

  /** Call it at most once in a step: what the action leaves for later also belongs to this process. */
  enter(action: () => void): void {
    if (!this.alive) return;
    if (this.#backlog !== undefined) {
      this.#backlog.push(action);
      return;
    }
    this.#world.running = this;
    action();
  }

  after(delayMs: number, action: () => void): Timer {
    let cancelled = false;
    const unlessCancelled = (): void => (cancelled ? undefined : action());
    const timer = this.#world.after(delayMs, () => this.enter(unlessCancelled));
    return {
      cancel() {
        cancelled = true;
        timer.cancel();
      },
    };
  }

  sleep(delayMs: number): Promise<void> {
    return new Promise((resolve) => this.after(delayMs, resolve));
  }

  pause(): void {
    this.#backlog ??= [];
  }

  /** What fell due meanwhile comes in any order, so a request may be seen before an overdue timer. */
  resume(): void {
    const backlog = this.#backlog ?? [];
    this.#backlog = undefined;
    for (const action of backlog) this.after(this.#world.random.next(), action);
  }
}
