import type { StoredReceipt } from "./storage.js";
import type { Waiter } from "./waiter.js";

type Wake = (receipt: StoredReceipt | undefined) => void;

/** The repeats that wait for another call with the same key, oldest first. */
export class WaitingLines {
  readonly #lines = new Map<string, Set<Wake>>();

  /** Resolves with the receipt, or with `undefined` when it is this caller's turn to try. */
  async wait(key: string, waiter: Waiter): Promise<StoredReceipt | undefined> {
    const line = this.#lines.get(key) ?? new Set();
    let wake: Wake = () => {};
    const woken = new Promise<StoredReceipt | undefined>((resolve) => {
      wake = resolve;
    });
    this.#lines.set(key, line.add(wake));
    try {
      return await waiter.until(woken);
    } finally {
      this.#leave(key, line, wake);
    }
  }

  /**
   * Gives a receipt to every waiter, since the storage may have forgotten it before they could read it.
   * Without one, wakes only the first: waking all after each failure would cost quadratic time.
   */
  wake(key: string, receipt: StoredReceipt | undefined): void {
    const line = this.#lines.get(key);
    if (!line) return;
    for (const wake of line) {
      this.#leave(key, line, wake);
      wake(receipt);
      if (!receipt) return;
    }
  }

  #leave(key: string, line: Set<Wake>, wake: Wake): void {
    if (line.delete(wake) && line.size === 0) this.#lines.delete(key);
  }
}
