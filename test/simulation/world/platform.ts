/**
 * What the packages take from Node without an option for it. The bundle gives them this module in place of
 * `node:crypto` and `setImmediate`, and `inhabit` replaces the other globals.
 */
import { EPOCH_MS } from "./process.js";
import type { Timer, World } from "./world.js";

export * from "node:crypto";

let world: World;

export function setImmediate(callback: () => void): void {
  (world.running ?? world).after(0, callback);
}

export function randomBytes(count: number): Buffer {
  return Buffer.from(Array.from({ length: count }, () => world.random.below(256)));
}

export function randomUUID(): string {
  return randomBytes(16).toString("hex");
}

/** A timer of the process that set it. */
class Timeout {
  #timer: Timer;

  constructor(callback: () => void, delayMs: number, repeats: boolean) {
    const owner = world.running ?? world;
    const fire = (): void => {
      if (repeats) this.#timer = owner.after(delayMs, fire);
      callback();
    };
    this.#timer = owner.after(delayMs, fire);
  }

  cancel(): void {
    this.#timer.cancel();
  }

  /** A run ends with its story, whatever timers are left. */
  ref(): this {
    return this;
  }

  unref(): this {
    return this;
  }
}

/** When the collector runs is no part of a seed, so nothing is ever finalized. */
class InertRegistry {
  readonly #tokens = new WeakSet<object>();

  register(_target: object, _held: unknown, token?: object): void {
    if (token !== undefined) this.#tokens.add(token);
  }

  unregister(token: object): boolean {
    return this.#tokens.delete(token);
  }
}

/** From now on this Node process belongs to that world. */
export function inhabit(next: World): void {
  world = next;
  Math.random = next.random.next;
  // Nodes are given clocks of their own, so these are the clients'.
  Date.now = () => Math.floor(EPOCH_MS + next.now);
  performance.now = () => next.now;
  const cancel = (timeout: Timeout | undefined): void => timeout?.cancel();
  Object.assign(globalThis, {
    setTimeout: (callback: () => void, delayMs: number) => new Timeout(callback, delayMs, false),
    setInterval: (callback: () => void, delayMs: number) => new Timeout(callback, delayMs, true),
    clearTimeout: cancel,
    clearInterval: cancel,
    FinalizationRegistry: InertRegistry,
  });
}
