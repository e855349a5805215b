import type { Entry } from "@cairnkv/contract";
import {
  parseReceiptKey,
  type ReceiptStorage,
  type RequestIdentity,
  receiptKey,
  type StoredReceipt,
} from "@cairnkv/idempotency";

export interface ReadAnswer {
  key: Buffer;
  version: number | undefined;
  entry: Entry | undefined;
}

type Id = Omit<RequestIdentity, "operation">;

export const READ = "get";

const ANSWERS_MAX = 10_000;
const BYTES_MAX = 64 * 1024 * 1024;
/** Stands for a receipt that the store holds. It is only ever counted, as a different operation. */
const WRITE_RECEIPT: StoredReceipt = { fingerprint: "", result: undefined, expiresAt: Number.MAX_VALUE };

/** The first answers of GETs with ids. A value may be 10 MiB, so a count alone would be no bound. */
export class ReadCache implements ReceiptStorage {
  readonly #receipts = new Map<string, StoredReceipt>();
  readonly #clock: { now(): number };
  readonly #wasWritten: (id: Id) => boolean;
  #bytes = 0;

  constructor(clock: { now(): number }, wasWritten: (id: Id) => boolean) {
    this.#clock = clock;
    this.#wasWritten = wasWritten;
  }

  find(id: Id): ReadAnswer | undefined {
    const receipt = this.#receipts.get(receiptKey({ ...id, operation: READ }));
    return receipt && receipt.expiresAt > this.#clock.now() ? (receipt.result as ReadAnswer) : undefined;
  }

  get(key: string): StoredReceipt | undefined {
    const id = parseReceiptKey(key);
    if (id.operation === READ) return this.#receipts.get(key);
    return this.#wasWritten(id) ? WRITE_RECEIPT : undefined;
  }

  set(key: string, receipt: StoredReceipt): void {
    this.#remove(key);
    this.#receipts.set(key, receipt);
    this.#bytes += sizeOf(receipt);
    for (const oldest of this.#receipts.keys()) {
      if (this.#receipts.size <= ANSWERS_MAX && this.#bytes <= BYTES_MAX) break;
      this.#remove(oldest);
    }
  }

  keys(): string[] {
    return [...this.#receipts.keys()].sort();
  }

  removeExpired(now: number): number {
    const before = this.#receipts.size;
    for (const [key, { expiresAt }] of this.#receipts) if (expiresAt <= now) this.#remove(key);
    return before - this.#receipts.size;
  }

  #remove(key: string): void {
    const receipt = this.#receipts.get(key);
    if (receipt !== undefined) this.#bytes -= sizeOf(receipt);
    this.#receipts.delete(key);
  }
}

function sizeOf({ result }: StoredReceipt): number {
  const { key, entry } = result as ReadAnswer;
  return key.length + (entry?.value.length ?? 0);
}
