/**
 * What the packages take from Node without an option for it. The bundle gives them this module in place of
 * `node:crypto` and `setImmediate`, and `inhabit` replaces the other globals.
 */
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
  Object.assign(globalThis, {
    setTimeout: (callback: () => void, delayMs: number) => (next.running ?? next).after(delayMs, callback),
    clearTimeout: (timer: Timer | undefined) => timer?.cancel(),
    // The only interval does nothing but keep a process alive.
    setInterval: () => undefined,
    FinalizationRegistry: InertRegistry,
  });
}
