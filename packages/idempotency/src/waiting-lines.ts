import { abortable } from "./abortable.js";
import type { StoredReceipt } from "./storage.js";

type Waiter = (receipt: StoredReceipt | undefined) => void;

/** The repeats that wait for another call with the same key, oldest first. */
export class WaitingLines {
  readonly #lines = new Map<string, Set<Waiter>>();

  /** Resolves with the receipt, or with `undefined` when it is this caller's turn to try. */
  async wait(key: string, signal: AbortSignal | undefined): Promise<StoredReceipt | undefined> {
    const line = this.#lines.get(key) ?? new Set();
    let waiter: Waiter = () => {};
    const woken = new Promise<StoredReceipt | undefined>((resolve) => {
      waiter = resolve;
    });
    this.#lines.set(key, line.add(waiter));
    try {
      return await abortable(woken, signal);
    } finally {
      this.#leave(key, line, waiter);
    }
  }

  /**
   * Gives a receipt to every waiter, since the storage may have forgotten it before they could read it.
   * Without one, wakes only the first: waking all after each failure would cost quadratic time.
   */
  wake(key: string, receipt: StoredReceipt | undefined): void {
    const line = this.#lines.get(key);
    if (!line) return;
    for (const waiter of line) {
      this.#leave(key, line, waiter);
      waiter(receipt);
      if (!receipt) return;
    }
  }

  #leave(key: string, line: Set<Waiter>, waiter: Waiter): void {
    if (line.delete(waiter) && line.size === 0) this.#lines.delete(key);
  }
}
