/** The public types. */
import type { Bytes } from "@cairnkv/contract";
import type { OpenOptions, ToolProgress } from "@cairnkv/store";

export interface S3Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string | undefined;
}

/** Each has its default from the standard `AWS_` variables. */
export interface S3Options {
  endpoint?: string | undefined;
  region?: string | undefined;
  /** A function is asked before each request, so it should remember its answer, as the AWS SDK's providers do. */
  credentials?: S3Credentials | (() => Promise<S3Credentials>) | undefined;
}

/** Where an archive is, and how to read it. */
export interface ArchiveLocation {
  /** A directory, or `s3://bucket/path`. */
  target: string;
  /** A file of 32 random bytes, in hex or base64. With it, every object is encrypted. */
  keyFile?: string | undefined;
  s3?: S3Options | undefined;
}

export interface ArchiveOptions extends ArchiveLocation {
  /** Every moment of this long a past stays restorable. Default 7 days. */
  retentionMs?: number | undefined;
  /** The least time between two sendings of the log. Default 500. */
  intervalMs?: number | undefined;
  /** How much log is kept on this disk for a target that is away. Default 1 GiB. */
  holdBytes?: number | undefined;
  /** A new base follows this much log. Default an eighth of the tables, from 64 to 256 MiB. */
  baseAfterBytes?: number | undefined;
  /** While there are writes, how often the archive is checked for lost objects and pruned. Default one minute. */
  checkIntervalMs?: number | undefined;
  /** How long `close` waits for a target that takes nothing. Default 10 s. */
  closeTimeoutMs?: number | undefined;
}

export interface OpenArchivedOptions extends Omit<OpenOptions, "readOnly"> {
  archive: ArchiveOptions;
}

export interface ReadingOptions {
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: ToolProgress) => void) | undefined;
}

/** With neither `at` nor `atRevision`, the latest. */
export interface MomentOptions extends ReadingOptions {
  /** A date, or Unix milliseconds. */
  at?: Date | number | undefined;
  atRevision?: number | undefined;
  /** An id from `listArchive`. Default: the timeline that was being written at that moment. */
  timeline?: string | undefined;
}

export interface RestoreArchiveOptions extends MomentOptions {
  /** Every later revision is above this one too. For a machine whose clock is behind. */
  afterRevision?: number | undefined;
}

export interface RestoreArchiveResult {
  readonly timeline: string;
  /** The last write that was restored, and its time in Unix milliseconds. */
  readonly backupRevision: number;
  readonly time: number;
  /** The next write gets the one after it. */
  readonly revision: number;
  readonly keyCount: number;
}

export interface KeySelection {
  prefix?: Bytes | undefined;
  start?: Bytes | undefined;
  end?: Bytes | undefined;
}

export interface ScanArchiveOptions extends MomentOptions, KeySelection {
  /** Hears, before the first key, the last write that is included. Its time is Unix milliseconds. Not for a plain backup. */
  onMoment?:
    | ((last: { timeline: string; revision: number; time: number }) => void | Promise<void>)
    | undefined;
}

export interface UndeleteOptions extends ScanArchiveOptions {
  /** Also puts the old value back where the key now has another. */
  overwrite?: boolean | undefined;
  /** Counts, and writes nothing. */
  dryRun?: boolean | undefined;
  /** Hears what becomes of each key, in order. */
  onKey?: ((key: Buffer, outcome: keyof UndeleteResult) => void | Promise<void>) | undefined;
}

/** How many keys met each outcome. */
export interface UndeleteResult {
  /** It was missing, and is back. */
  restored: number;
  overwritten: number;
  /** It exists, and was left as it is. */
  kept: number;
  /** Its time has run out since, so it stays away. */
  expired: number;
  /** Another key now has its value in a unique index, so it stays away. */
  refused: number;
}

/** Every revision and every time from the one end to the other can be restored. Times are Unix milliseconds. */
export interface RestorableRange {
  readonly fromRevision: number;
  readonly fromTime: number;
  readonly toRevision: number;
  readonly toTime: number;
  /** After a `gap` the log was never sent. With `missing`, it was, and `object` is gone or damaged. */
  readonly endsAt: "latest" | "gap" | "missing";
  readonly object?: string | undefined;
}

export interface TimelineListing {
  readonly id: string;
  /** Oldest first. There is none until the first base is whole. */
  readonly ranges: readonly RestorableRange[];
  readonly bases: number;
  readonly sizeBytes: number;
}

export interface VerifyReport {
  readonly sound: boolean;
  readonly objects: number;
  readonly sizeBytes: number;
  /** The first 1,000. */
  readonly damage: readonly { readonly object: string; readonly reason: string }[];
  readonly damageCount: number;
}
