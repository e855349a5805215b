import type { ToolOptions } from "../inspect/types.js";
import type { Losses } from "../repair/types.js";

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
  readonly committedRevision?: number;
}

export interface RestoreOptions extends ToolOptions {
  /** Restores what is readable of a damaged backup, in place of refusing it. */
  salvage?: boolean;
  /** Every later revision is above this one too. For a machine whose clock is behind. */
  afterRevision?: number;
}

export interface RestoreResult {
  /** What the backup held. */
  readonly backupRevision: number;
  /** The next write gets the one after it. */
  readonly revision: number;
  readonly keyCount: number;
  /** Set when a damaged backup was salvaged. */
  readonly losses?: Losses;
}
