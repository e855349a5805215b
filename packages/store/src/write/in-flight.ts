import { hashBytes } from "../encoding/bytes.js";
import type { KeyState } from "../encoding/record.js";
import { Queue } from "../queue.js";
import type { TreeReader } from "../tree/tree.js";
import { type Slot, SlotMap } from "./slot-map.js";

const RENEW_AFTER_SLOTS = 512;

/** The state that the next decision sees: what is applied, under the writes that are still in flight. */
export class InFlight {
  readonly #tree: TreeReader;
  #slots = new SlotMap([]);
  /** The newest entry's slots join the map only when it is asked, which for a lone writer is never. */
  #unmapped: readonly Slot[] | undefined;
  #removedSinceRenewal = 0;
  /** Rising in both members, so the first has the earliest expiry that any entry in flight has overtaken. */
  readonly #overtaken = new Queue<{ revision: number; expiresAt: number }>();
  /** For each client with writes in flight, the highest number among them. */
  readonly #numbers = new Map<number, { revision: number; number: number }>();

  constructor(tree: TreeReader) {
    this.#tree = tree;
  }

  /**
   * The latest time that a read of the applied state may go by. A write that found a key alive must not
   * let a reader see it expire, and only then take effect.
   */
  get readTimeMax(): number {
    return (this.#overtaken.first?.expiresAt ?? Number.POSITIVE_INFINITY) - 1;
  }

  /** The state may be expired. Its value is empty unless asked for. */
  current(
    key: Buffer,
    withValue: boolean,
    hash: number = hashBytes(key, 0, key.length),
  ): KeyState | undefined {
    const slot = this.#mapped().get(key, hash);
    if (slot !== undefined) return slot.after;
    const record = this.#tree.find(key, Number.POSITIVE_INFINITY, undefined, hash);
    return record === undefined || record.deleted ? undefined : record.toState(withValue);
  }

  keys(): Buffer[] {
    return this.#mapped()
      .values()
      .map(({ key }) => key);
  }

  highestNumber(client: number): number {
    return this.#numbers.get(client)?.number ?? 0;
  }

  add({ revision, slots, numbered, validUntil: expiresAt }: Effects): void {
    this.#mapped();
    this.#unmapped = slots;
    if (numbered !== undefined) this.#numbers.set(numbered.client, { revision, number: numbered.number });
    if (expiresAt === Number.POSITIVE_INFINITY) return;
    while ((this.#overtaken.last?.expiresAt ?? 0) >= expiresAt) this.#overtaken.pop();
    this.#overtaken.push({ revision, expiresAt });
  }

  /** The oldest entry in flight has been applied. */
  remove({ revision, slots, numbered }: Effects): void {
    if (this.#unmapped === slots) this.#unmapped = undefined;
    else for (const slot of slots) this.#slots.delete(slot);
    this.#renewMap(slots.length);
    if (this.#overtaken.first?.revision === revision) this.#overtaken.shift();
    if (numbered !== undefined && this.#numbers.get(numbered.client)?.revision === revision) {
      this.#numbers.delete(numbered.client);
    }
  }

  /** For when the entries in flight will never be applied, so that keys do not stay alive waiting for them. */
  releaseReadTime(): void {
    this.#overtaken.takeFrom(0);
  }

  clear(): void {
    this.#slots = new SlotMap([]);
    this.#unmapped = undefined;
    this.releaseReadTime();
    this.#numbers.clear();
  }

  #mapped(): SlotMap {
    if (this.#unmapped !== undefined) for (const slot of this.#unmapped) this.#slots.set(slot);
    this.#unmapped = undefined;
    return this.#slots;
  }

  /**
   * V8 chains each table that a map has outgrown to the next, with its entries. Once one is in the old
   * generation, every later slot would survive each minor collection. A fresh map now and then cuts the chain.
   */
  #renewMap(removed: number): void {
    this.#removedSinceRenewal += removed;
    if (this.#removedSinceRenewal < RENEW_AFTER_SLOTS + 4 * this.#slots.size) return;
    this.#removedSinceRenewal = 0;
    this.#slots = new SlotMap(this.#slots.values());
  }
}

/** What an entry changes, for as long as it is in flight. */
export interface Effects {
  readonly revision: number;
  readonly slots: readonly Slot[];
  /** The earliest expiry among the keys that its decision found alive, or infinity. */
  readonly validUntil: number;
  readonly numbered: { readonly client: number; readonly number: number } | undefined;
}
