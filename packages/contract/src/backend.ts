/**
 * The port between the `Database` that users hold and whatever stores the data. `DatabaseHandle` checks
 * arguments and adds collections, iterators and transactions, so the embedded store and the client
 * implement only this, and behave alike by construction.
 *
 * A backend trusts its arguments and may keep their buffers: whoever builds them from outside input
 * calls `checkKey`, `checkRange` and `checkWrite` first. Buffers that it returns belong to the caller.
 * Calls take their place in order when they are made, not when they are awaited. A method that returns a
 * promise may also throw.
 */
import type { Conditions, Consistency, GetOptions, PutSettings, ValueFormat } from "./api/options.js";
import type { Change, ChangeBatch, CompactResult, Entry, Stats, Synced } from "./api/results.js";

export interface KeyRange {
  /** Inclusive. */
  start: Buffer;
  /** Exclusive. Absent means open. */
  end?: Buffer | undefined;
  suffix?: Buffer | undefined;
  /** The suffix must begin at or after this offset, which is where a collection's prefix ends. */
  suffixFrom?: number | undefined;
}

/** An index belongs to the collection with this prefix. */
export interface IndexName {
  prefix: Buffer;
  name: string;
}

export interface IndexShape {
  on: string[];
  unique: boolean;
  ignoreCase: boolean;
}

/** Each bound is the JSON text of an array of values, for the index's paths from the first on. */
export interface IndexQuery extends IndexName {
  /** Refuses the query if the index has since been made anew in another shape. */
  shape?: IndexShape | undefined;
  /** Only entries with these leading values. */
  values?: string | undefined;
  /** Inclusive. */
  start?: string | undefined;
  /** Exclusive. */
  end?: string | undefined;
  /** Continues past this position, in the direction of travel. */
  after?: Buffer | undefined;
}

/** The positions of an index that a transaction has read. */
export interface IndexRange extends IndexName {
  start: Buffer;
  end?: Buffer | undefined;
}

export interface IndexRequest extends IndexName {
  /** An index of another shape is refused. */
  shape?: IndexShape | undefined;
  /** Makes it in `shape` if it is missing. */
  create: boolean;
}

export interface IndexStatus extends IndexName, IndexShape {
  state: "building" | "ready";
  /** How many keys its build has come through. */
  scannedKeys: number;
}

/** Giving up on a call leaves a build or a removal running. */
export interface IndexBackend {
  /** Resolves once the index is complete. */
  open(request: IndexRequest, signal?: AbortSignal): Promise<IndexStatus>;
  list(signal?: AbortSignal): Promise<IndexStatus[]>;
  /** Resolves once its records are gone, or with false if there was none. */
  drop(index: IndexName, signal?: AbortSignal): Promise<boolean>;
}

export interface ScanRequest extends KeyRange {
  reverse: boolean;
  /** Entries then have an empty value. */
  keysOnly: boolean;
  limit?: number | undefined;
  /** For a server: reads the kept versions of the key `start`, oldest first. Only the store takes it. */
  history?: boolean | undefined;
  /** Reads the range, which is a whole collection, in the order of this index. See `indexScan`. */
  index?: IndexQuery | undefined;
}

export interface ScanPage {
  /** May be empty though more follow. */
  entries: Entry[];
  /** From an index: the position of each entry. */
  positions?: Buffer[] | undefined;
  done: boolean;
}

/** Fixed when it was made. One call at a time. It frees itself after its last page or its count. */
export interface ScanSource {
  next(): Promise<ScanPage>;
  /** Counts what `next` has not returned. */
  count(): Promise<number>;
  close(): void;
}

export interface ReadContext extends GetOptions {
  /** With `causal`: the highest revision that the caller has seen, which a replica must have applied. */
  seenRevision?: number | undefined;
}

export interface ReadSource {
  /** Throws `CLOSED` or `TRANSACTION_ENDED` once the source is known to be finished. */
  assertOpen(): void;
  entry(key: Buffer, options: ReadContext): Promise<Entry | undefined>;
  entries(keys: readonly Buffer[], options: ReadContext): Promise<(Entry | undefined)[]>;
  history(key: Buffer, options: ReadContext): Promise<Entry[]>;
  scan(request: ScanRequest, options: ReadContext): ScanSource;
}

export interface ViewOpening {
  revision: number;
  /** Set when the transaction's request id has already succeeded: its result as JSON, or "" for none. */
  result?: string | undefined;
}

/** A fixed state that holds every write issued before it. Reads may be issued before it has opened. */
export interface View extends ReadSource {
  /** Names a transaction in its commit. */
  readonly id: number;
  /** A failure to open that nobody asks about is no unhandled rejection. */
  opened(): Promise<ViewOpening>;
  /** Says that a transaction is not idle, though it reads nothing. Called for each buffered write. */
  keepAlive(): void;
  /** Also rolls a transaction back, unless its commit has been issued. Harmless a second time. */
  close(): void;
}

export interface ReadSet {
  keys: Buffer[];
  ranges: KeyRange[];
  /** The keys that these gave must be among `keys`. */
  indexRanges?: IndexRange[] | undefined;
}

/** A chosen id. Receipts are separate for each operation, client and scope. */
export interface RequestName {
  requestId?: string | undefined;
  clientId?: string | undefined;
  /** Set by a server, from the caller's credentials. */
  scope?: string | undefined;
}

export interface BeginRequest extends RequestName {
  readOnly: boolean;
  /** Only a read-only transaction takes anything but `strong`. */
  consistency?: Consistency | undefined;
  maxStalenessMs?: number | undefined;
  seenRevision?: number | undefined;
  /** Queues for the writer's turn. While it holds that, commits that yield leave `protect` alone. */
  turn?: { waitMs: number; protect: ReadSet } | undefined;
  fingerprint?: string | undefined;
  /** As in `CommitWrite`. */
  keyspace?: Buffer | undefined;
  signal?: AbortSignal | undefined;
}

export interface PutOperation extends PutSettings {
  type: "put";
  key: Buffer;
  value: Buffer;
  format: ValueFormat;
  /** Must be above the current version. A new key adopts it; any other gets its next version. */
  aboveVersion?: number | undefined;
  /** In a batch: in place of `value`, which is empty, it adds to what the operations before it have left. */
  increment?: Omit<IncrementWrite, "type" | "key"> | undefined;
}

export interface DeleteOperation extends Conditions {
  type: "delete";
  key: Buffer;
}

export interface CheckOperation extends Conditions {
  type: "check";
  key: Buffer;
}

export type Operation = PutOperation | DeleteOperation | CheckOperation;

export interface IncrementWrite {
  type: "increment";
  key: Buffer;
  by: number;
  min?: number | undefined;
  max?: number | undefined;
  ttlMs?: number | undefined;
}

export interface TouchWrite {
  type: "touch";
  key: Buffer;
  ttlMs: number;
  ifRevision?: number | undefined;
}

export interface BatchWrite {
  type: "batch";
  operations: Operation[];
}

/**
 * Ends its transaction, whatever the outcome. With no operations and no request id it writes nothing and
 * cannot conflict: the transaction took place at its snapshot.
 */
export interface CommitWrite {
  type: "commit";
  /** The `id` of the view that `begin` gave, or 0 if it is gone: a receipt may still know the outcome. */
  transactionId: number;
  reads: ReadSet;
  operations: Operation[];
  /** Conflicts, rather than change what the holder of the writer's turn protects. */
  yields: boolean;
  /** With a request id: what a repeat must match, and the JSON that it gets. */
  fingerprint?: string | undefined;
  result?: string | undefined;
  /** With a request id: the prefix of the collection that runs the transaction, which a repeat must match too. */
  keyspace?: Buffer | undefined;
}

export type Write = PutOperation | DeleteOperation | IncrementWrite | TouchWrite | BatchWrite | CommitWrite;

/** An automatic id: a registered client numbers its writes from 1, in the order issued. */
export interface WriteNumber {
  client: string;
  number: number;
  /** The lowest number whose answer the client still awaits. Outcomes below it are forgotten. */
  lowestAwaited: number;
}

export interface WriteContext extends RequestName {
  sync: boolean;
  numbered?: WriteNumber | undefined;
  signal?: AbortSignal | undefined;
}

export interface WriteOutcome {
  /** Of the write, or of the state that it found nothing to change in. */
  revision: number;
  /** The key's new version after a put, an increment or a touch. Otherwise 0. */
  version: number;
  /** Whether any key was written or deleted. */
  changed: boolean;
  /** An increment's new value. */
  value?: number | undefined;
  /** Set when a commit repeats a request id: the first one's `result`. */
  result?: string | undefined;
}

export interface WatchRequest {
  range: KeyRange;
  afterRevision?: number | undefined;
  initial: boolean;
  /** Its reader is in another process, so its waiting does not keep this one alive. */
  isRemote?: boolean | undefined;
}

/** Without `afterRevision`, it starts after the writes issued before it. One `next` at a time. */
export interface ChangeSource {
  /** The revision that the changes follow. A failure that nobody asks about is no unhandled rejection. */
  opened(): Promise<{ revision: number }>;
  /** Waits for a batch. Resolves with `undefined` after `close`. */
  next(): Promise<ChangeBatch<Change | Synced> | undefined>;
  close(): void;
}

export interface Backend extends ReadSource {
  /** A backend that has this must also heed `index` in a scan, and `indexRanges` in a commit. */
  readonly indexes?: IndexBackend | undefined;
  /** Without this, it is given no put with `increment`. */
  readonly incrementsInBatches?: boolean | undefined;
  write(write: Write, context: WriteContext): Promise<WriteOutcome>;
  /** Resolves with the number of keys deleted. */
  deleteRange(range: KeyRange, signal?: AbortSignal): Promise<number>;
  /** Never throws: a view that cannot open says so when it is used. */
  snapshot(): View;
  begin(request: BeginRequest): View;
  watch(request: WatchRequest): ChangeSource;
  stats(signal?: AbortSignal): Promise<Stats>;
  compact(signal?: AbortSignal): Promise<CompactResult>;
  close(): Promise<void>;
}
