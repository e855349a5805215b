import type { Receipt } from "./ledger.js";

/** It survives JSON whenever its result does. */
export interface StoredReceipt extends Receipt<unknown> {
  /** In Unix milliseconds. From then on the receipt is ignored, and the storage may drop it. */
  expiresAt: number;
  /** Present if `result` is an error that `keepFailure` chose to keep. */
  failed?: true;
}

/** Where receipts are kept. Every method but `admit` may be async. Keys contain U+0000. */
export interface ReceiptStorage {
  /** Must see every `set` that has finished. May return an expired receipt. */
  get(key: string): StoredReceipt | null | undefined | Promise<StoredReceipt | null | undefined>;
  set(key: string, receipt: StoredReceipt): unknown;
  /** Every key, sorted. Without it, the three figures of `stats()` about live receipts are 0. */
  keys?(): Iterable<string> | AsyncIterable<string> | Promise<Iterable<string>>;
  /** Drops what has expired by `now`, and says how many. Leave it out if the storage does so itself. */
  removeExpired?(now: number): number | Promise<number>;
  /** Throws to refuse a new request before it runs. `running` others have yet to store their receipts. */
  admit?(running: number): void;
}
