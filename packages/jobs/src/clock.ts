import type { Collection } from "@cairnkv/contract";
import { KEY, STRONG } from "./layout.js";

const FRESH_MS = 60_000;
/** The wall clock has been set if it has moved this much against the monotonic one. */
const JUMP_MS = 1000;

/**
 * The database's time, so that a process whose own clock is wrong runs no job early and fires no schedule
 * into the future. It learns the difference from the time that the database gives to a write.
 */
export class DatabaseClock {
  readonly #keys: Collection<string>;
  #offsetMs = 0;
  #measured: { wall: number; monotonic: number } | undefined;
  #measuring: Promise<void> | undefined;

  constructor(keys: Collection<string>) {
    this.#keys = keys;
  }

  /** By the last known difference. It asks nothing of the database. */
  estimate(): number {
    return Date.now() + this.#offsetMs;
  }

  async now(): Promise<number> {
    if (!this.#isFresh()) {
      this.#measuring ??= this.#measure().finally(() => {
        this.#measuring = undefined;
      });
      await this.#measuring;
    }
    return this.estimate();
  }

  #isFresh(): boolean {
    if (this.#measured === undefined) return false;
    const ageMs = performance.now() - this.#measured.monotonic;
    return ageMs < FRESH_MS && Math.abs(Date.now() - this.#measured.wall - ageMs) < JUMP_MS;
  }

  async #measure(): Promise<void> {
    const before = Date.now();
    await this.#keys.put(KEY.clock, "", { sync: false });
    // Another process may have written the key since. Its time lies between the same two moments.
    const writtenAt = (await this.#keys.entry(KEY.clock, STRONG))?.writtenAt ?? before;
    const after = Date.now();
    // The smallest difference that fits, so that clocks which agree have none.
    this.#offsetMs = writtenAt - Math.min(Math.max(writtenAt, before), after);
    this.#measured = { wall: after, monotonic: performance.now() };
  }
}
