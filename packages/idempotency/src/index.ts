export {
  type CairnDatabase,
  type CairnOperation,
  type CairnStorageOptions,
  cairnStorage,
} from "./cairn-storage.js";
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
export type { IdempotencyOptions, IdempotentRequest, RunOptions } from "./options.js";
export { parseReceiptKey, type RequestIdentity, receiptKey } from "./receipt-key.js";
export type {
  Claim,
  ClaimOutcome,
  ClaimTerms,
  ReceiptStorage,
  StoredReceipt,
  Transactional,
} from "./storage.js";
