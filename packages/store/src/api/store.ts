/** The store's public types. This folder holds no code, so every layer may import it. */
import type {
  Backend,
  Bytes,
  CairnError,
  CallOptions,
  CompactResult,
  Database,
  IndexBackend,
  RequestName,
  WriteOutcome,
} from "@cairnkv/contract";
import type { IdempotencyStats } from "@cairnkv/idempotency";
import type { Disk, Wal, WalEntry, WalMetadata } from "@cairnkv/wal";
import type { Tokens } from "./tokens.js";
import type { BackupResult, BackupSource } from "./tools.js";

/** Only `now` is needed to move expiry in a test. With the rest, every wait follows the clock too. */
export interface Clock {
  /** Unix time in milliseconds. */
  now(): number;
  monotonicNow?(): number;
  setTimer?(callback: () => void, delayMs: number): { cancel(): void };
}

export interface OpenOptions {
  /** How many versions of each key stay readable. Stored in the database; at first 10. */
  history?: number | "all" | undefined;
  /** How long a chosen request id is remembered. Stored in the database; at first one hour. */
  requestIdTtlMs?: number | undefined;
  /** The size at which a memtable is flushed. Default 16 MiB. Tables and levels are sized from it. */
  memtableBytes?: number | undefined;
  /** The block cache. Default 64 MiB. */
  cacheBytes?: number | undefined;
  /** The size at which the log starts a new segment. Default 16 MiB. */
  segmentBytes?: number | undefined;
  /** How much flushed log is kept for watches to resume from. Default 64 MiB. */
  retentionBytes?: number | undefined;
  /** Whether new table blocks are compressed. Default true. Either kind is always readable. */
  compression?: boolean | undefined;
  /** Syncs a lone write on the main thread. That is quicker, but a slow disk then stalls the event loop. */
  blockingSync?: boolean | undefined;
  /** `false` refuses a directory that holds no database yet. Default true. */
  create?: boolean | undefined;
  /** Changes none of the database's files, so it works on a read-only disk. Writes get `FORBIDDEN`. */
  readOnly?: boolean | undefined;
  /** Hears of what an operator should know: a torn log tail set aside, a failing disk, a wrong clock. */
  onWarning?: ((message: string, error?: CairnError) => void) | undefined;
  /** With a disk given, flushes and compactions run on this thread. */
  disk?: Disk | undefined;
  clock?: Clock | undefined;
}

export interface Store extends Database {
  /** Reads in the caller's turn. */
  getSync(key: Bytes, options?: { version?: number | undefined }): Buffer | undefined;
  /** Syncs every write issued so far and moves it into a table. */
  flush(options?: CallOptions): Promise<void>;
  /** Copies a consistent state into a new or empty directory, of which `restore` makes a database. */
  backup(directory: string, options?: CallOptions): Promise<BackupResult>;
  /** What a server needs beyond `Database`. */
  readonly engine: Engine;
}

/** The operations that chosen ids are scoped by. */
export type ReceiptOperation = "put" | "delete" | "increment" | "touch" | "batch" | "commit";

/** What a write with a chosen id was answered. */
export type StoredAnswer = { key?: Buffer | undefined } & (
  | { outcome: WriteOutcome }
  | { refusal: CairnError }
);

export interface LogSegment {
  /** Relative to the database's directory. */
  path: string;
  sizeBytes: number;
  active: boolean;
}

export interface Vitals {
  /** Absent on an injected disk. */
  directory: string | undefined;
  /** Bytes of tables that are due to be moved down a level. */
  compactionDebtBytes: number;
  /** How long writers have been held back for flushes and compactions, a wait under way included. */
  stalledMs: number;
  /** Writes that got their first answer again and had no effect: by a chosen id, and by a client's number. */
  repeats: number;
  resends: number;
}

/** The store's backend. Like any, it trusts its arguments to have been checked. */
export interface Engine extends Backend {
  /** The newest revision applied. */
  readonly revision: number;
  readonly nodeId: string;
  readonly segmentBytes: number;
  /** Those that are stored in the database. */
  readonly settings: { readonly history: number | "all"; readonly requestIdTtlMs: number };
  readonly tokens: Tokens;
  readonly indexes: IndexBackend;
  /** Why writes are refused at present, if they are. */
  readonly writeFailure: CairnError | undefined;
  /** Set once no write can succeed until the database is reopened. */
  readonly failure: CairnError | undefined;
  /** The first damage that a read has met in the present tables. */
  readonly damage: CairnError | undefined;
  /**
   * Gives a client its name for numbered writes. A number is run only if it is above every number that
   * the client has had decided; a resend gets the first outcome; a number that was passed over gets
   * `UNAVAILABLE`, and a client that has been forgotten `OUTCOME_UNKNOWN` with the reason `expired`.
   * The name starts with `scope`.
   */
  registerClient(scope?: string): Promise<string>;
  /** Forgets a client that will send no more. One that just vanishes is forgotten after `requestIdTtlMs`. */
  forgetClient(client: string): Promise<void>;
  findAnswer(
    name: RequestName & { requestId: string },
    operation: ReceiptOperation,
  ): StoredAnswer | undefined;
  /** Reads every receipt's key, so it is for an operator's occasional look. */
  deduplicationStats(): Promise<IdempotencyStats>;
  segments(): LogSegment[];
  /** A backup for `saveBackup` to store elsewhere. Its tables stay, and `close` of the store waits, until it is closed. */
  openBackup(): Promise<BackupSource & { close(): Promise<void> }>;
  /** What monitoring needs beyond `stats`. It costs no scan. */
  vitals(): Promise<Vitals>;
  /** Tells how long each fsync of the log took, until the function that it returns is called. */
  observeSyncs(listener: (durationMs: number) => void): () => void;
  /** Like `compact`, but keeps the log's retention window. */
  compactTables(signal?: AbortSignal): Promise<CompactResult>;
}

/** @deprecated What decides when the entries of `openReplicated`'s store commit. Use `Shard` from `@cairnkv/cluster`. */
export interface LogOwner {
  /** `NOT_PRIMARY` while this node may not append. */
  refusal(): CairnError | undefined;
  /** Appends at the log's next sequence, and applies nothing before it returns. */
  append(payload: Buffer, sync: boolean): void;
  /** Unless it is the only voter, a primary must `linearize` before it reports what it has seen. */
  soleVoter(): boolean;
  /** Resolves once this node has applied all that the primary had at some moment after the call. */
  linearize(): Promise<void>;
  applied(revision: number): Promise<void>;
  /** A table or the manifest could not be synced, so this store takes no write until it is reopened. */
  failed(error: CairnError): void;
  /** The oldest revisions that resyncs in progress and known replicas need, or infinity. */
  retention(): { resyncs: number; replicas: number };
}

/**
 * - `leading`: the store decides writes.
 * - `handingOver`: new writes wait, and those already decided still commit.
 * - `following`: writes are refused. On the change to it, those decided fail with `OUTCOME_UNKNOWN` and the
 *   others with `NOT_PRIMARY`, both with the reason `deposed`, and open transactions are `lost`.
 */
export type StoreRole = "leading" | "handingOver" | "following";

/** The store as the `StateMachine` of `@cairnkv/replication`, which describes each member. */
export interface StoreMachine {
  readonly wal: Wal;
  readonly appliedSequence: number;
  apply(entry: Pick<WalEntry, "sequence" | "kind" | "payload">): void;
  progressed(): void;
  dropped(fromSequence: number, error: Error): void;
  failed(error: Error): void;
  /** It may come before `attach`. A store starts as `following`. */
  roleChanged(role: StoreRole): void;
  backpressure(): Promise<void> | undefined;
  readIndex(): number | Promise<number>;
  snapshot<T>(use: (snapshot: StoreSnapshot) => Promise<T>): Promise<T>;
  restore(snapshot: StoreSnapshot, metadata: WalMetadata): Promise<void>;
  fork(firstSequence: number, metadata: WalMetadata): Promise<void>;
}

export interface StoreSnapshot {
  readonly sequence: number;
  readonly chunks: AsyncIterable<Uint8Array>;
  /** The same bytes again, from an offset on. */
  chunksFrom?(offset: number): AsyncIterable<Uint8Array>;
}

export interface ReplicatedOptions extends Omit<OpenOptions, "readOnly"> {
  /** Flushed log is kept this long, up to `retentionBytes`, which here defaults to 1 GiB. Default one hour. */
  retentionMs?: number | undefined;
}

/**
 * A store whose log belongs to someone else. Its reads heed `consistency`, and its writes are refused as
 * the owner says. When `restore` or `fork` replaces its state, open scans, views and watches end with
 * `UNAVAILABLE`, and `store` and its `engine` stay the same objects.
 *
 * @deprecated Use `Shard` from `@cairnkv/cluster`.
 */
export interface ReplicatedStore {
  readonly store: Store;
  readonly machine: StoreMachine;
  /**
   * Call once, when the owner has started. Whenever the node then leads, it logs its settings and deletes
   * expired keys. Close the store before the owner on a primary, so that writes in flight finish, and after
   * it on a replica.
   */
  attach(owner: LogOwner): Promise<void>;
}
