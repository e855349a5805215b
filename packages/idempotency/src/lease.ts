import { IdempotencyError, invalid, show } from "./errors.js";
import type { Claim, StoredReceipt, Transactional } from "./storage.js";

/** Two renewals in a row may fail or be late before the lease runs out. */
const RENEWALS_PER_LEASE = 3;

/** A storage's claim, which renews itself until it is completed or ended. */
export class Lease {
  /** The receipt that a transaction has stored. */
  committed: StoredReceipt | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #ended = false;

  constructor(
    private readonly claim: Claim,
    private readonly requestId: string,
    private readonly leaseMs: number,
  ) {
    this.#renewLater();
  }

  /** False if the claim was taken over. After an error the lease runs out, which gives the write time to land. */
  complete(receipt: StoredReceipt): Promise<boolean> {
    this.#stopRenewing();
    return this.claim.complete(receipt);
  }

  /** Commits what `work` writes and the receipt that it returns, both or neither. */
  async commit<Tx>(db: Transactional<Tx>, work: (tx: Tx) => Promise<StoredReceipt>): Promise<StoredReceipt> {
    const completeIn = this.claim.completeIn?.bind(this.claim);
    if (!completeIn) throw noTransactionsError();
    if (this.committed) {
      throw new IdempotencyError(
        "INVALID_ARGUMENT",
        "A request has one transaction, and this one's has committed",
      );
    }
    this.committed = await db.transaction(async (tx) => {
      const receipt = await work(tx);
      if (await completeIn(tx, receipt)) return receipt;
      // The claim is still ours, so the transaction looked for it in another place.
      if (await this.claim.renew()) throw invalid("db", "the database that the storage uses", db);
      throw claimLostError(this.requestId, "its transaction was rolled back");
    });
    this.#stopRenewing();
    return this.committed;
  }

  /** Frees the request for a repeat, unless it was completed. */
  async end(): Promise<void> {
    if (this.#ended) return;
    this.#stopRenewing();
    await this.claim.release().catch(() => {
      // The lease runs out by itself, and the caller has the error that says more.
    });
  }

  #renewLater(): void {
    this.#timer = setTimeout(async () => {
      // A failure proves nothing: the claim is ours until the storage says that it is not.
      const held = await this.claim.renew().catch(() => true);
      if (held && !this.#ended) this.#renewLater();
    }, this.leaseMs / RENEWALS_PER_LEASE);
    this.#timer.unref?.();
  }

  #stopRenewing(): void {
    this.#ended = true;
    clearTimeout(this.#timer);
  }
}

export function claimLostError(requestId: string, outcome: string): IdempotencyError {
  const message = `Request ${show(requestId)} was taken over when its lease ran out, and ${outcome}; repeat it for the answer`;
  return new IdempotencyError("CLAIM_LOST", message);
}

export function noTransactionsError(): IdempotencyError {
  const message = "A transaction needs a storage that can join it, such as cairnStorage(db)";
  return new IdempotencyError("INVALID_ARGUMENT", message);
}
