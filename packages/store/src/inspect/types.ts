import type { Disk } from "@cairnkv/wal";
import type { Losses } from "../repair/types.js";

/** What every function that works on a directory's files takes. */
export interface ToolOptions {
  signal?: AbortSignal;
  onProgress?: (progress: ToolProgress) => void;
  disk?: Disk;
}

export interface ToolProgress {
  readonly phase: "checking" | "copying" | "rebuilding";
  /** Each phase counts from 0. */
  readonly doneBytes: number;
  readonly totalBytes: number;
}

export interface Damage {
  readonly file: string;
  readonly offset: number;
  readonly reason: string;
}

export interface CheckReport {
  readonly kind: "database" | "backup";
  readonly sound: boolean;
  /** The first 1,000. */
  readonly damage: readonly Damage[];
  readonly damageCount: number;
  /** What `repair`, or `restore` with `salvage`, would lose. */
  readonly losses: Losses;
  /** The newest revision found. */
  readonly revision: number;
  readonly tables: number;
  /** In the tables, with history and deletions. */
  readonly records: number;
  readonly logEntries: number;
  readonly sizeBytes: number;
  /** An unfinished write at the log's end. It is no damage: the next open sets it aside. */
  readonly tornTail?: { readonly file: string; readonly offset: number; readonly bytes: number };
  /** Set for a replica's or a cluster member's directory. Later entries may never have been committed. */
  readonly member?: { readonly committedRevision: number };
  /** Of a backup, in Unix milliseconds. */
  readonly takenAt?: number;
}
