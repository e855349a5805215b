import type { WriteNumber } from "@cairnkv/contract";

/** As many as a database remembers. */
const CLIENTS_MAX = 10_000;

/**
 * The numbers that this node turned away because it was not the primary. If it then becomes the primary, the
 * writes that were sent just behind those must not overtake them: their client is about to resend them all.
 */
export class TurnedAway {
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
