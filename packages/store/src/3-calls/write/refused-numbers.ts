import type { WriteNumber } from "@cairnkv/contract";
import { CLIENTS_MAX } from "./client-limits.js";

/**
 * The numbered writes that this node refused because it was not the leader. If it then becomes the leader, the
 * writes that were sent just behind those must not overtake them: their client is about to resend them all.
 */
export class RefusedNumbers {
  readonly #ranges = new Map<string, { low: number; high: number }>();

  add({ client, number }: WriteNumber): void {
    const { low, high } = this.#ranges.get(client) ?? { low: number, high: number };
    this.#ranges.delete(client);
    this.#ranges.set(client, { low: Math.min(low, number), high: Math.max(high, number) });
    if (this.#ranges.size <= CLIENTS_MAX) return;
    const [quietest] = this.#ranges.keys();
    this.#ranges.delete(quietest);
  }

  /** The earlier number that this write must wait for, if one is neither decided nor given up. */
  awaited({ client, number, lowestAwaited }: WriteNumber, highestDecided: number): number | undefined {
    const range = this.#ranges.size === 0 ? undefined : this.#ranges.get(client);
    if (range === undefined) return undefined;
    const next = Math.max(range.low, highestDecided + 1, lowestAwaited);
    if (next > range.high) this.#ranges.delete(client);
    return next <= range.high && next < number ? next : undefined;
  }
}
