import type { CairnError, CompactResult } from "@cairnkv/contract";

/** How far writers are ahead of flushing and compaction. */
export type Pressure = { kind: "none" } | { kind: "slow"; pauseMs: number } | { kind: "stop" };

export interface CompactionListener {
  /** The pressure may have fallen. */
  progressed(): void;
  /** No write is safe until the database is reopened. Lesser failures are tried again instead. */
  failed(error: CairnError): void;
}

export interface CompactionCounters {
  readonly flushes: number;
  readonly compactions: number;
  readonly tableBytesWritten: number;
  /** Dead versions and tombstones that compactions have dropped. */
  readonly recordsRemoved: number;
  readonly lastError: CairnError | undefined;
}

/** Moves memtables into tables, keeps the levels in shape, and drops the log that is no longer needed. */
export interface CompactionManager {
  readonly pressure: Pressure;
  listen(listener: CompactionListener): void;
  /** Seals the memtable if it is full, and starts the flush that this needs. */
  applied(): void;
  /** Resolves once the pressure may have fallen, or this manager has stopped. */
  progress(): Promise<void>;
  /** Starts whatever work is due. */
  wake(): void;
  /** Tries afresh the work that has stopped writers, and rejects if that very attempt fails. */
  relieve(): Promise<unknown>;
  /** Resolves once everything applied so far is in tables. */
  flush(): Promise<void>;
  /** `keepLogFrom` gives the oldest revision to keep. Without it, the retention window is kept. */
  compactFully(
    keepLogFrom: (() => number) | undefined,
    signal: AbortSignal | undefined,
  ): Promise<CompactResult>;
  /** Drops the log below a revision, as far as it is flushed and no resync needs it. */
  dropLogBefore(revision: number): Promise<void>;
  counters(): CompactionCounters;
  /** Abandons the running jobs. Their inputs are all still there. */
  stop(): Promise<void>;
}
