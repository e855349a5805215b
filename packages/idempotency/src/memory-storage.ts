import { IdempotencyError, invalid } from "./errors.js";
import { checkCount, checkMembers } from "./options.js";
import type { ReceiptStorage, StoredReceipt } from "./storage.js";

export interface MemoryStorageOptions {
  /** Default: 100,000. */
  receiptsMax?: number | undefined;
  /**
   * `"evict"`, the default, forgets the oldest receipt early, so a late repeat of that request runs again.
   * `"refuse"` keeps every receipt for its whole time, and refuses new requests with `OVERLOADED`.
   */
  whenFull?: "evict" | "refuse" | undefined;
}

/** Receipts in this process's memory. Results are kept by reference, not copied. */
export class MemoryStorage implements ReceiptStorage {
  readonly #receipts = new Map<string, StoredReceipt>();
  readonly #receiptsMax: number;
  readonly #refuses: boolean;
  // Kept between evictions, since a new iterator would step over every deleted entry again.
  #oldestFirst: Iterator<string> | undefined;
  #evictions = 0;

  constructor(options: MemoryStorageOptions = {}) {
    checkMembers("options", options, ["receiptsMax", "whenFull"]);
    const { receiptsMax = 100_000, whenFull = "evict" } = options;
    checkCount("receiptsMax", receiptsMax);
    if (whenFull !== "evict" && whenFull !== "refuse")
      throw invalid("whenFull", '"evict" or "refuse"', whenFull);
    this.#receiptsMax = receiptsMax;
    this.#refuses = whenFull === "refuse";
  }

  get size(): number {
    return this.#receipts.size;
  }

  /** How many receipts were forgotten to make room. */
  get evictions(): number {
    return this.#evictions;
  }

  get(key: string): StoredReceipt | undefined {
    return this.#receipts.get(key);
  }

  set(key: string, receipt: StoredReceipt): void {
    if (this.#receipts.delete(key)) {
      this.#oldestFirst = undefined;
    } else if (this.size >= this.#receiptsMax) {
      this.admit(0);
      this.#oldestFirst ??= this.#receipts.keys();
      this.#receipts.delete(this.#oldestFirst.next().value);
      this.#evictions++;
    }
    this.#receipts.set(key, receipt);
  }

  keys(): string[] {
    return [...this.#receipts.keys()].sort();
  }

  removeExpired(now: number): number {
    // An iterator that stands still keeps the map's discarded tables alive.
    this.#oldestFirst = undefined;
    const before = this.size;
    for (const [key, { expiresAt }] of this.#receipts) {
      if (expiresAt <= now) this.#receipts.delete(key);
    }
    return before - this.size;
  }

  admit(running: number): void {
    if (!this.#refuses || this.size + running < this.#receiptsMax) return;
    const message = `The storage is full at ${this.#receiptsMax} receipts (receiptsMax); try again when some expire`;
    throw new IdempotencyError("OVERLOADED", message);
  }
}
