const MIB = 1024 * 1024;

export const LIMITS = Object.freeze({
  keyBytes: 4096,
  valueBytes: 10 * MIB,
  /** The operations of a batch or a transaction, the reads of a transaction, the keys of `getMany`. */
  batchOperations: 100_000,
  /** Their keys and values. The keys that a transaction read count with its writes. */
  batchBytes: 15 * MIB,
  /** The keys and values that one `getMany` or `history` returns. */
  answerBytes: 256 * MIB,
  requestIdBytes: 256,
  /** What a transaction with a request id returns, as JSON. */
  transactionResultBytes: 256 * 1024,
  jsonDepth: 512,
  /** A thousand years, so that every expiry is a valid date. */
  ttlMs: 1000 * 365 * 24 * 3600 * 1000,
  transactionIdleMs: 30_000,
  transactionMs: 60_000,
  readOnlyTransactionMs: 180_000,
  openTransactions: 10_000,
  /** In a database, and among those, how many may cover one key. */
  indexes: 256,
  indexesPerKey: 32,
  indexPaths: 8,
  /** The values of all of an index's paths, for one entry. Each takes up to 4 bytes beyond its text. */
  indexValueBytes: 1024,
  /** Of an array under a path that ends in `[]`. */
  indexElements: 1000,
  /** What one key takes in one index: its values and the key itself, for each element. */
  indexBytesPerKey: 256 * 1024,
  /** The index records that one batch or transaction adds and removes, and their size. */
  indexRecordsPerWrite: 500_000,
  indexBytesPerWrite: 32 * MIB,
  /** The stored values that one batch or transaction must read: those of the keys that are indexed or incremented. */
  oldValueBytesPerWrite: 64 * MIB,
});
