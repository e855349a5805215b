import { put } from "./observe.js";

/** Each call with valid arguments, taking options. An iterator is read once, which is when it fails. */
const READS = {
  get: (db, options) => db.get("k", options),
  getMany: (db, options) => db.getMany(["k"], options),
  entry: (db, options) => db.entry("k", options),
  history: (db, options) => db.history("k", options),
  scan: (db, options) => db.scan(options).toArray(),
  page: (db, options) => db.page(options),
  count: (db, options) => db.scan(options).count(),
};

const BUFFERED_WRITES = {
  put: (db, options) => db.put("k", "2", options),
  increment: (db, options) => db.increment("k", 1, options),
  batch: (db, options) => db.batch([put("k", "2")], options),
  delete: (db, options) => db.delete("k", options),
};

export const WRITES = {
  ...BUFFERED_WRITES,
  touch: (db, options) => db.touch("k", { ttlMs: 1000, ...options }),
  deleteRange: (db, options) => db.deleteRange({ prefix: "k", ...options }),
  transaction: (db, options) => db.transaction((tx) => tx.put("k", "2"), options),
};

export const CALLS = {
  ...READS,
  ...WRITES,
  begin: async (db, options) => (await db.begin(options)).commit(),
  snapshot: async (db, options) => db.snapshot(options).get("k"),
  watch: (db, options) => db.watch({ initial: true, ...options }).next(),
  stats: (db, options) => db.stats(options),
  compact: (db, options) => db.compact(options),
};

export const TRANSACTION_CALLS = {
  ...READS,
  ...BUFFERED_WRITES,
  commit: (tx, options) => tx.commit(options),
};
