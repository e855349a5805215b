import type { ValueFormat } from "./options.js";

export interface Entry<Key = Buffer, Value = Buffer> {
  key: Key;
  value: Value;
  format: ValueFormat;
  /** Counts the key's writes from 1, and starts again after a delete. */
  version: number;
  /** The position of the write in the log, which never repeats. 0 for a transaction's own write. */
  revision: number;
  /** Unix time in milliseconds. */
  writtenAt: number;
  expiresAt: number | undefined;
}

export interface Page<Item = Entry> {
  entries: Item[];
  /** Gives the next page. It is opaque and URL-safe, and `undefined` on the last page. */
  cursor: string | undefined;
}

export interface MigrateProgress {
  scanned: number;
  /** The entries whose stored value changed. */
  rewritten: number;
}

export interface PutResult {
  version: number;
  revision: number;
}

export interface DeleteResult {
  deleted: boolean;
  revision: number;
}

export interface IncrementResult extends PutResult {
  value: number;
}

export interface TouchResult {
  touched: boolean;
  revision: number;
}

export interface CommitResult {
  revision: number;
}

export type Change<Key = Buffer, Value = Buffer> =
  | ({ type: "put" } & Entry<Key, Value>)
  | { type: "delete"; key: Key; value: undefined; version: 0; revision: number };

/** Follows the present entries of a watch with `initial`: they are the whole state at this revision. */
export interface Synced {
  type: "synced";
  revision: number;
}

export interface ChangeBatch<Event = Change> {
  /** A watch resumes from here with `afterRevision`. It is 0 until `initial` has reached `synced`. */
  revision: number;
  changes: Event[];
}

export interface CompactResult {
  segmentsDropped: number;
  /** Dead versions and tombstones. */
  entriesRemoved: number;
}

export interface LatencyStats {
  count: number;
  avgNs: number;
  minNs: number;
  maxNs: number;
}

/** Counters start at 0 when the database opens. None costs a scan. */
export interface Stats {
  /** An expired key counts until its deletion is logged, within about a second. */
  keyCount: number;
  /** Bytes of tables and log on disk. */
  storageSize: number;
  memtableCount: number;
  sstableCount: number;
  /** Bytes written to the log and to tables for each byte of key and value put. */
  writeAmplification: number;
  /** Table blocks consulted for each lookup of a key. */
  readAmplification: number;
  /** Keyed `put_ops`, `tx_commit_ops` and so on. */
  operationCounts: Record<string, number>;
  /** Keyed `put_latency`, `tx_commit_latency` and so on. */
  latencyStats: Record<string, LatencyStats>;
  /** Keyed by error code. */
  errorCounts: Record<string, number>;
  /** Bytes of keys and values that callers read. */
  totalBytesRead: number;
  /** Bytes of keys and values that callers wrote. */
  totalBytesWritten: number;
  flushCount: number;
  compactionCount: number;
  recoveryStats: {
    walFilesRecovered: number;
    walEntriesRecovered: number;
    /** Torn tails that were set aside. Damage to synced entries stops the open instead. */
    walCorruptedEntries: number;
    walRecoveryDurationMs: number;
  };
  /** The newest revision applied. */
  revision: number;
  logSyncCount: number;
  levels: { tables: number; sizeBytes: number }[];
  cacheHits: number;
  cacheMisses: number;
  /** How often writers were made to wait for a flush or a compaction. */
  writeStalls: number;
  /** Why the last flush or compaction failed, until one succeeds. */
  backgroundError?: string | undefined;
  /** How far the database's time is ahead of its machine's clock, when that is over a minute. */
  timeAheadMs?: number | undefined;
  /** Set for a database that has a continuous backup. */
  archive?: ArchiveStatus | undefined;
}

export interface ArchiveStatus {
  /**
   * - `sending`: this node archives.
   * - `standby`: the primary does, and this node holds the log in case it takes over.
   * - `failing`: the last try failed, and `error` says why.
   * - `absent`: the process that has the database open was given no archive. The log is held for one that is.
   */
  state: "sending" | "standby" | "failing" | "absent";
  /** The archive is known to have the log up to here. */
  revision: number;
  /** For how long some write has been waiting to become restorable. 0 if none is, and on a standby. */
  lagMs: number;
  /** Holes in the archived log that this process has found, each of which takes a new base to mend. */
  gaps: number;
  /** What this process has stored in the archive. */
  bytesSent: number;
  error?: string | undefined;
}
