import { compareKeys } from "../../1-format/encoding/bytes.js";
import type { KeyState } from "../../1-format/encoding/record.js";

/** One key's part in an entry that is being decided or is on its way through the log. */
export interface Slot {
  readonly key: Buffer;
  /** The key's `hashBytes`. */
  readonly hash: number;
  /** Before the entry, whether expired or not. */
  readonly stored: KeyState | undefined;
  /** Before the entry, as a reader would see it. */
  readonly before: KeyState | undefined;
  after: KeyState | undefined;
  /** The entry deleted the key at some point, so a put starts a new history. */
  restarts: boolean;
}

/** V8 hashes numbers with no secret, so a caller could otherwise choose keys that share a bucket. */
const SECRET: number = (Math.random() * 2 ** 32) | 1;

/** One slot for each key. They go by the key's hash, which spares making a string of each. */
export class SlotMap {
  readonly #byHash = new Map<number, Slot>();
  /** Those whose hash another key had taken, by their keys as Latin-1. */
  #byName: Map<string, Slot> | undefined;

  constructor(slots: Iterable<Slot>) {
    for (const slot of slots) this.set(slot);
  }

  get size(): number {
    return this.#byHash.size + (this.#byName?.size ?? 0);
  }

  get(key: Buffer, hash: number): Slot | undefined {
    const slot = this.#byHash.get(scrambled(hash));
    if (slot !== undefined && compareKeys(slot.key, key) === 0) return slot;
    return this.#byName?.get(key.toString("latin1"));
  }

  set(slot: Slot): void {
    const holder = this.#byHash.get(scrambled(slot.hash));
    if (holder === undefined || compareKeys(holder.key, slot.key) === 0) {
      this.#byHash.set(scrambled(slot.hash), slot);
      this.#byName?.delete(slot.key.toString("latin1"));
    } else {
      this.#byName ??= new Map();
      this.#byName.set(slot.key.toString("latin1"), slot);
    }
  }

  /** Does nothing if a later slot of its key has taken its place. */
  delete(slot: Slot): void {
    if (this.#byHash.get(scrambled(slot.hash)) === slot) {
      this.#byHash.delete(scrambled(slot.hash));
    } else if (this.#byName !== undefined) {
      const name = slot.key.toString("latin1");
      if (this.#byName.get(name) === slot) this.#byName.delete(name);
    }
  }

  values(): Slot[] {
    return [...this.#byHash.values(), ...(this.#byName?.values() ?? [])];
  }
}

/** 31 bits, which V8 need not box. */
function scrambled(hash: number): number {
  return Math.imul(hash, SECRET) >> 1;
}
