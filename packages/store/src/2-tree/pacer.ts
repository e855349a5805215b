/**
 * Reads are synchronous, so a long one, or a thousand short ones, would keep timers, heartbeats and a
 * pending fsync waiting. They therefore count their work, and go on in a later turn of the event loop once
 * it reaches a limit. Work is counted and not timed, so that the same calls always take the same turns.
 */

import { Queue } from "../0-base/queue.js";
import { nextTurn } from "../0-base/time.js";
import type { PartialBytes } from "../1-format/encoding/record.js";

/** The unit is one byte decoded or copied. */
export const WORK = {
  /** A few milliseconds, and under 50 in cold code on a slow machine. */
  perTurn: 1024 * 1024,
  call: 1024,
  lookup: 1024,
  /** Stepping to a key or a record. */
  step: 512,
  /** A read of a file, which may have to wait for the disk. */
  fileRead: 4096,
} as const;

const FILL_STEP_BYTES = 256 * 1024;

export class Pacer {
  /** Each does some of its work, and returns whether that was the last. */
  readonly #waiting = new Queue<() => boolean>();
  #spent = 0;
  #awaitsTurn = false;

  /** A step ends at the next convenient place once this is true. */
  get isSpent(): boolean {
    return this.#spent >= WORK.perTurn;
  }

  /** While this is true, new work waits for a later turn. */
  get isBusy(): boolean {
    return this.isSpent || this.#waiting.length > 0;
  }

  charge(work: number): void {
    this.#spent += work;
    // Work of earlier turns must not make reads wait. A lone read is not worth a callback, though.
    if (this.#awaitsTurn || this.#spent < WORK.perTurn / 8) return;
    this.#awaitsTurn = true;
    void nextTurn().then(() => {
      this.#awaitsTurn = false;
      if (this.#waiting.length === 0) this.#spent = 0;
    });
  }

  /** Calls `step` until it returns true: now, unless `isBusy`, and then once in each turn that has room. */
  repeat(step: () => boolean): Promise<void> {
    return new Promise((resolve, reject) => {
      const attempt = (): boolean => {
        try {
          if (!step()) return false;
          resolve();
        } catch (error) {
          reject(error);
        }
        return true;
      };
      if (!this.isBusy && attempt()) return;
      this.#waiting.push(attempt);
      if (this.#waiting.length === 1) void this.#work();
    });
  }

  /** Decodes large values until the turn's work is done. Returns whether all are whole. */
  fill(values: PartialBytes[]): boolean {
    while (values.length > 0 && !this.isSpent) {
      if (values[values.length - 1].fill(FILL_STEP_BYTES)) values.pop();
      this.charge(2 * FILL_STEP_BYTES);
    }
    return values.length === 0;
  }

  /** For a call that has its result at once. A loop that awaited only those would never let a turn end. */
  after<T>(result: T, work: number = WORK.call): Promise<T> {
    if (!this.isBusy) {
      this.charge(work);
      return Promise.resolve(result);
    }
    const step = (): boolean => {
      this.charge(work);
      return true;
    };
    return this.repeat(step).then(() => result);
  }

  /** Resolves once no other work is waiting. */
  idle(): Promise<void> {
    return this.#waiting.length === 0 ? Promise.resolve() : this.repeat(() => this.#waiting.length === 1);
  }

  async #work(): Promise<void> {
    while (this.#waiting.length > 0) {
      await nextTurn();
      this.#spent = 0;
      for (let left = this.#waiting.length; left > 0 && !this.isSpent; left--) {
        // It stays in the queue while it runs, so that work which it starts takes its place behind.
        const attempt = this.#waiting.first as () => boolean;
        if (!attempt()) this.#waiting.push(attempt);
        this.#waiting.shift();
      }
    }
  }
}
