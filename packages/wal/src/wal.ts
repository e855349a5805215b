/**
 * A write-ahead log is a list of entries on disk that grows at its end. Each entry holds the caller's bytes under
 * a sequence number. An entry is first accepted (it has its number), then written (it survives `kill -9`), then
 * synced (it survives a power cut). Readers see only synced entries. Entries that wait at the same time are written
 * as one group and share an fsync. The list is kept in files called segments, so that old ones can be dropped whole.
 *
 * This file has the public types. `open-wal.ts` recovers a directory, and `segmented-log.ts` implements `Wal`.
 */
import type { Disk } from "./disk/disk.js";
import type { WalError } from "./errors.js";

export interface WalOptions {
  /** Default `realDisk`. */
  readonly disk?: Disk;
  readonly clock?: Clock;
  /** A segment is sealed once it has reached this size. Default 16 MiB, at most 1 GiB. */
  readonly segmentBytes?: number;
  /** Default true. When false, a missing log is `CORRUPTED`. */
  readonly create?: boolean;
  /** Default true. False is for a caller that keeps other writers out itself. */
  readonly lock?: boolean;
  /** Default false. When true, no file is made or changed and no lock is taken. A torn tail is left out. */
  readonly readOnly?: boolean;
  /** Of a new log; an existing one ignores it. Default 1. */
  readonly firstSequence?: number;
  /** Default `fail`. With `skip`, damaged entries are left out and listed in `recovery.skipped`. */
  readonly onDamage?: "fail" | "skip";
  /** The source of a new log's ids. */
  readonly random?: (bytes: number) => Uint8Array;
  /** Hears how long each successful sync of appended entries took. */
  readonly onSync?: (durationMs: number) => void;
  /** Syncs a lone entry on the calling thread. That is quicker, but a slow disk then stalls the event loop. */
  readonly blockingSync?: boolean;
}

export interface Clock {
  setTimer(callback: () => void, delayMs: number): { cancel(): void };
}

export type WalEntryKind = "data" | "noop" | "membership";

export interface WalEntry {
  readonly sequence: number;
  readonly term: number;
  readonly kind: WalEntryKind;
  /** Covers the sequence, the term, the kind and the payload. `entryCrc` computes it. */
  readonly crc: number;
  /** The caller's to change. It keeps its whole page in memory, so copy one that is kept for long. */
  readonly payload: Buffer;
}

export interface AppendOptions {
  /** Default 0. */
  readonly term?: number;
  /** Default `data`. */
  readonly kind?: WalEntryKind;
  /** Default true. When false, the entry is written at once and its sync starts within 100 ms. */
  readonly sync?: boolean;
}

export interface AppendAllOptions {
  /** Refuses the batch with `CONFLICT` unless the log's `lastSequence` is this. */
  readonly ifLastSequence?: number | undefined;
  /** Of every entry. Default 0. */
  readonly term?: number | undefined;
}

/** Called synchronously. An error thrown here is an uncaught exception, and does not harm the log. */
export interface WalObserver {
  /** `writtenSequence` or `syncedSequence` moved. */
  progress(): void;
  /**
   * The operating system has a group of entries, and their sync is yet to come. They will not be `dropped`, but a
   * power cut may take them. Called before `progress`.
   */
  written?(group: WrittenGroup): void;
  /**
   * The disk is full, or another transient error has come. Every entry from `fromSequence` on is certainly
   * not on disk, and those numbers will be used again: `lastSequence` fell in this same step. None of them
   * had been reported as written. Later appends try the disk again.
   */
  dropped(fromSequence: number, error: WalError): void;
  /** `IO_FAILED`: no more writes until reopen. Unsynced entries may or may not be there then. */
  failed(error: WalError): void;
}

export interface WrittenGroup {
  readonly firstSequence: number;
  readonly lastSequence: number;
  /**
   * The entries end to end, valid only during the call and not to be changed. Each has its payload's length (u32,
   * little-endian like the rest), its CRC (u32), sequence (u64), term (u64), kind (u8) and payload.
   */
  readonly bytes: Uint8Array;
}

export interface WalMetadata {
  /** Random at creation, as is `nodeId`. */
  readonly clusterId: string;
  readonly nodeId: string;
  /** 1 at creation. */
  readonly timeline: number;
  /** 0 at creation. */
  readonly term: number;
  readonly vote: string | null;
  /** Opaque to the log; at most 1 MiB. */
  readonly membership: Uint8Array | null;
  /** How this timeline came about, oldest first. Empty at creation; at most 256. */
  readonly forks: readonly WalFork[];
}

/** `timeline` holds the entries of `parentTimeline` up to `lastSequence`, and none of its later ones. */
export interface WalFork {
  readonly timeline: number;
  readonly parentTimeline: number;
  readonly lastSequence: number;
  /** Where the newest terms of those entries begin, oldest first. At most 16; an empty list is left out. */
  readonly termStarts?: readonly { readonly sequence: number; readonly term: number }[];
}

export interface WalSegment {
  readonly path: string;
  readonly firstSequence: number;
  /** The newest written; `firstSequence - 1` when there is none. */
  readonly lastSequence: number;
  readonly sizeBytes: number;
  readonly active: boolean;
}

export interface WalRecovery {
  readonly segments: number;
  readonly entries: number;
  readonly tornTail?: TornTail;
  readonly skipped: readonly SkippedDamage[];
}

/** Bytes of an unfinished write, which the open cut off. */
export interface TornTail {
  readonly file: string;
  readonly offset: number;
  readonly bytes: number;
  /** The path of a copy. There is none when the disk was full. */
  readonly savedAs?: string;
}

export interface SkippedDamage {
  readonly file: string;
  readonly offset: number;
  readonly bytes: number;
  readonly reason: string;
  /** The first sequence that is lost. */
  readonly firstSequence: number;
  /** The last: `firstSequence - 1` when none is, and `undefined` when the log's end is lost. */
  readonly lastSequence: number | undefined;
}

export interface Wal extends AsyncDisposable {
  /** The oldest held, or `lastSequence + 1` when the log is empty. */
  readonly firstSequence: number;
  /** The newest accepted. */
  readonly lastSequence: number;
  /** The operating system has everything up to here, so it survives `kill -9`. */
  readonly writtenSequence: number;
  /** Everything up to here survives a power cut. */
  readonly syncedSequence: number;
  readonly recovery: WalRecovery;
  readonly metadata: WalMetadata;
  /** A copy of what `saveCheckpoint` last saved, or `undefined` if it never has. */
  readonly checkpoint: Buffer | undefined;

  /**
   * Resolves with the entry's sequence once it is synced, or with `sync: false` once it is written.
   * `OUTCOME_UNKNOWN` means that the entry may be there after a reopen; any other error, that it is not.
   */
  append(payload: Uint8Array, options?: AppendOptions): Promise<number>;
  /**
   * Appends a batch under consecutive sequences, and resolves with the last once it is synced. A crash leaves
   * all of it or none. It holds at most a million payloads, of 64 MiB together.
   */
  appendAll(payloads: readonly Uint8Array[], options?: AppendAllOptions): Promise<number>;
  /** Copies the payload and returns its sequence at once. `observe` tells what becomes of it. */
  enqueue(payload: Uint8Array, options?: AppendOptions): number;
  /** Returns a function that removes the observer. */
  observe(observer: WalObserver): () => void;
  /** Resolves once everything accepted so far is synced. */
  sync(): Promise<void>;

  /**
   * One page of synced entries with their CRCs checked: at least one if any exists, and otherwise no
   * more than `maxBytes` (default 1 MiB) as stored. `REVISION_GONE` below `firstSequence`.
   */
  read(fromSequence: number, options?: { readonly maxBytes?: number }): Promise<WalEntry[]>;
  /** The entries that are synced at the time of the call. */
  entries(fromSequence?: number): AsyncIterable<WalEntry>;
  /** Every entry once it is synced. It ends only by throwing: the signal's reason, or `CLOSED`. */
  follow(fromSequence?: number, options?: { readonly signal?: AbortSignal }): AsyncIterable<WalEntry>;

  /**
   * Removes every entry above `sequence`, all or nothing. Pending appends finish first, and new ones
   * are refused until it settles.
   */
  truncateAfter(sequence: number): Promise<void>;
  /** Syncs everything accepted so far, and seals the active segment if it holds an entry. */
  roll(): Promise<void>;
  /** Removes the sealed segments that lie wholly below `sequence`, and returns how many. */
  dropBefore(sequence: number): Promise<number>;
  segments(): readonly WalSegment[];
  /** Durable, all or nothing, once it resolves. A field that is left out keeps its value. */
  updateMetadata(changes: Partial<WalMetadata>): Promise<void>;
  /**
   * Replaces the checkpoint, a record of the caller's own of at most 64 KiB. Durable, all or nothing, once it
   * resolves. Earlier appends are synced first, so a crash never leaves it ahead of the log.
   */
  saveCheckpoint(bytes: Uint8Array): Promise<void>;
  /** Syncs of the active segment and bytes appended to it, since the open. */
  stats(): { syncs: number; bytesWritten: number };
  /** Finishes pending appends and writes the final mark. A second call is harmless. */
  close(): Promise<void>;
}
