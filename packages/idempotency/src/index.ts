export { IdempotencyError, type IdempotencyErrorCode } from "./errors.js";
export { Idempotency } from "./idempotency.js";
export {
  type IdempotencyStats,
  type Receipt,
  type ReceiptLookup,
  RequestLedger,
  type RequestLedgerOptions,
  type Verdict,
} from "./ledger.js";
export { MemoryStorage, type MemoryStorageOptions } from "./memory-storage.js";
export type { IdempotencyOptions, IdempotentRequest } from "./options.js";
export { parseReceiptKey, type RequestIdentity, receiptKey } from "./receipt-key.js";
export type { ReceiptStorage, StoredReceipt } from "./storage.js";
