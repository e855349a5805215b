/** What `check`, `backup`, `restore` and `repair` take and return. */
import type { Disk } from "@cairnkv/wal";

/** What every function that works on a directory's files takes. */
export interface ToolOptions {
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: ToolProgress) => void) | undefined;
  disk?: Disk | undefined;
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
  readonly tornTail?: { readonly file: string; readonly offset: number; readonly bytes: number } | undefined;
  /** Set for a replica's or a cluster member's directory. Later entries may never have been committed. */
  readonly member?: { readonly committedRevision: number } | undefined;
  /** Of a backup, in Unix milliseconds. */
  readonly takenAt?: number | undefined;
}

/** A backup on its way. It names no file: the receiver does. */
export interface BackupSource {
  /** Of all the chunks, for progress. */
  readonly sizeBytes: number;
  readonly chunks: AsyncIterable<Uint8Array>;
}

export interface BackupResult {
  /** The backup holds exactly the writes up to here. */
  readonly revision: number;
  readonly keyCount: number;
  readonly sizeBytes: number;
  /** Set for a stopped replica or cluster member. The writes after this may never have been committed. */
  readonly committedRevision?: number | undefined;
}

export interface RestoreOptions extends ToolOptions {
  /** Restores what is readable of a damaged backup, in place of refusing it. */
  salvage?: boolean | undefined;
  /** Every later revision is above this one too. For a machine whose clock is behind. */
  afterRevision?: number | undefined;
}

export interface RestoreResult {
  /** What the backup held. */
  readonly backupRevision: number;
  /** The next write gets the one after it. */
  readonly revision: number;
  readonly keyCount: number;
  /** Set when a damaged backup was salvaged. */
  readonly losses?: Losses | undefined;
}

export interface RepairOptions extends ToolOptions {
  /** Repairs a replica's or a cluster member's directory too, which makes it a database of its own. */
  force?: boolean | undefined;
  /** If the repair starts a new timeline, every later revision is above this one too. */
  afterRevision?: number | undefined;
}

/** Writes that are gone. Any key that they touched may show an older value, be missing, or be back. */
export interface LostRevisions {
  readonly first: number;
  /** Absent when the log's end is lost, so that nothing tells how far it went. */
  readonly last?: number | undefined;
}

/** Keys that may show an older value, be missing, or be back. The bounds are inclusive; an absent one is open. */
export interface LostKeys {
  readonly firstKey?: Buffer | undefined;
  readonly lastKey?: Buffer | undefined;
  readonly file: string;
}

export interface Losses {
  /** False proves that no key and no write is lost. */
  readonly any: boolean;
  readonly revisions: readonly LostRevisions[];
  readonly keys: readonly LostKeys[];
  /** The kinds of the store's own records that may be affected as keys are, such as `receipt`. */
  readonly internal: readonly string[];
  /**
   * The list of tables is lost and the log cannot stand in for it. Nothing proves that no table is missing,
   * and a table that a crash left over may bring deleted keys back.
   */
  readonly manifest: boolean;
  /** The log's metadata is lost. It named the newest segment, so nothing proves that none is missing at the end. */
  readonly logEnd: boolean;
  /** `history` and `requestIdTtlMs` were in the lost manifest, and may need setting again. */
  readonly settings: boolean;
}

export interface RepairReport {
  /** False when the directory was sound, and so is unchanged. */
  readonly repaired: boolean;
  /** The first 1,000. */
  readonly damage: readonly Damage[];
  readonly damageCount: number;
  readonly losses: Losses;
  /** Whether the database has a new cluster id, and its revisions have jumped. */
  readonly newTimeline: boolean;
  /** The next write gets the one after it. */
  readonly revision: number;
  readonly keyCount?: number | undefined;
  /** The originals, and a copy of this report, are in the directory under names that end with this. */
  readonly originalsSuffix?: string | undefined;
}
