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
  /**
   * Takes the sole right to run a request, in one atomic step across every process, unless the key has a live
   * receipt or a live lease. With it, receipts are stored through the claim and not through `set`.
   */
  claim?: ((key: string, terms: ClaimTerms) => Promise<ClaimOutcome>) | undefined;
}

export interface ClaimTerms {
  fingerprint: string;
  /** Another may take the claim once this long has passed since it was taken or last renewed. */
  leaseMs: number;
  /** How long to keep the receipt, from when it is stored. */
  ttlMs: number;
  /** A receipt whose `expiresAt` is not above this counts as missing. */
  now: number;
}

export type ClaimOutcome =
  | { kind: "claimed"; claim: Claim }
  /** Another holds the lease, for a request with this fingerprint. */
  | { kind: "running"; fingerprint: string }
  | { kind: "finished"; receipt: StoredReceipt };

/** Once another has taken the claim over, no method changes anything, and those that answer say false. */
export interface Claim {
  /** Starts the lease again. */
  renew(): Promise<boolean>;
  /** Stores the receipt and ends the claim, in one step. */
  complete(receipt: StoredReceipt): Promise<boolean>;
  /** As `complete`, among the writes of `tx`. That transaction must not commit after a takeover. */
  completeIn?: ((tx: unknown, receipt: StoredReceipt) => Promise<boolean>) | undefined;
  /** Ends the claim with no receipt, so that a repeat may run. */
  release(): Promise<unknown>;
}

/** A database that commits a transaction when `work` resolves, and rolls it back when `work` rejects. */
export interface Transactional<Tx> {
  transaction<R>(work: (tx: Tx) => Promise<R>): Promise<R>;
}
