import type { Damage, ToolOptions } from "../inspect/types.js";

export interface RepairOptions extends ToolOptions {
  /** Repairs a replica's or a cluster member's directory too, which makes it a database of its own. */
  force?: boolean;
  /** If the repair starts a new timeline, every later revision is above this one too. */
  afterRevision?: number;
}

/** Writes that are gone. Any key that they touched may show an older value, be missing, or be back. */
export interface LostRevisions {
  readonly first: number;
  /** Absent when the log's end is lost, so that nothing tells how far it went. */
  readonly last?: number;
}

/** Keys that may show an older value, be missing, or be back. The bounds are inclusive; an absent one is open. */
export interface LostKeys {
  readonly firstKey?: Buffer;
  readonly lastKey?: Buffer;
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
  readonly keyCount?: number;
  /** The originals, and a copy of this report, are in the directory under names that end with this. */
  readonly originalsSuffix?: string;
}
