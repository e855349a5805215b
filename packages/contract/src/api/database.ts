import type {
  CollectionOptions,
  MigrateOptions,
  TupleCollectionOptions,
  ValueOptions,
} from "./collection-options.js";
import type { IndexInfo, IndexOptions, IndexPageOptions, IndexScanOptions, IndexValue } from "./indexes.js";
import type {
  AbsoluteCheck,
  BatchOperation,
  BeginOptions,
  Bytes,
  CallOptions,
  Conditions,
  DeleteOptions,
  DeleteRangeOptions,
  GetOptions,
  IncrementOptions,
  IncrementSettings,
  PageOptions,
  PutOptions,
  PutSettings,
  ReadOptions,
  ScanOptions,
  TouchOptions,
  TouchSettings,
  TransactionOptions,
  Tuple,
  WatchOptions,
  WriteOptions,
} from "./options.js";
import type {
  Change,
  ChangeBatch,
  CommitResult,
  CompactResult,
  DeleteResult,
  Entry,
  IncrementResult,
  MigrateProgress,
  Page,
  PutResult,
  Stats,
  Synced,
  TouchResult,
} from "./results.js";

/** The types that go into and come out of a handle. */
export interface Shape {
  keyInput: unknown;
  valueInput: unknown;
  key: unknown;
  value: unknown;
}

/** A database's own shape: strings or bytes in, buffers out. */
export interface Raw {
  keyInput: Bytes;
  valueInput: Bytes;
  key: Buffer;
  value: Buffer;
}

/** The shape of a collection with string keys. */
export interface Typed<T> {
  keyInput: string;
  valueInput: T;
  key: string;
  value: T;
}

/** The shape of a collection with tuple keys. */
export interface TupleTyped<T, Key extends Tuple = Tuple> {
  keyInput: Readonly<Key>;
  valueInput: T;
  key: Key;
  value: T;
}

export type EntryOf<S extends Shape> = Entry<S["key"], S["value"]>;
export type ChangeOf<S extends Shape> = Change<S["key"], S["value"]>;

/** Entries in key order, as they were when `scan` was called. It can be read once. */
export interface Scan<Item = Entry> extends AsyncIterableIterator<Item>, AsyncDisposable {
  toArray(): Promise<Item[]>;
  /** Awaits `visit` when it returns a promise. */
  forEach(visit: (item: Item) => unknown): Promise<void>;
  /** Counts the entries not read yet, without fetching them. */
  count(): Promise<number>;
  close(): Promise<void>;
}

/** Changes in order, each once. `close()` ends the loop that reads it. */
export interface Watch<Event = Change> extends AsyncIterableIterator<Event>, AsyncDisposable {
  /** The same changes, with no revision split over two batches. An empty batch marks progress. */
  batches(): AsyncIterableIterator<ChangeBatch<Event>>;
  close(): Promise<void>;
}

export interface Reader<S extends Shape = Raw> {
  get(key: S["keyInput"], options?: GetOptions): Promise<S["value"] | undefined>;
  /** Reads every key at the same revision. */
  getMany(keys: readonly S["keyInput"][], options?: GetOptions): Promise<(S["value"] | undefined)[]>;
  entry(key: S["keyInput"], options?: GetOptions): Promise<EntryOf<S> | undefined>;
  /** The versions that are kept, oldest first. Empty for a missing key. */
  history(key: S["keyInput"], options?: ReadOptions): Promise<EntryOf<S>[]>;
  scan(options: ScanOptions<S["keyInput"]> & { keysOnly: true }): Scan<Entry<S["key"], undefined>>;
  scan(options?: ScanOptions<S["keyInput"]>): Scan<EntryOf<S>>;
  /** The first entries of a scan, and a cursor to the rest. Nothing stays open between pages. */
  page(options: PageOptions<S["keyInput"]> & { keysOnly: true }): Promise<Page<Entry<S["key"], undefined>>>;
  page(options?: PageOptions<S["keyInput"]>): Promise<Page<EntryOf<S>>>;
}

/** A collection's entries in the order of their values, and by key where those are equal. */
export interface Index<T = unknown, Key = string> {
  readonly name: string;
  /** The first entry with this value, or with these leading values. */
  get(values: IndexValue | readonly IndexValue[], options?: ReadOptions): Promise<Entry<Key, T> | undefined>;
  scan(options?: IndexScanOptions): Scan<Entry<Key, T>>;
  page(options?: IndexPageOptions): Promise<Page<Entry<Key, T>>>;
}

export interface SnapshotScope<S extends Shape = Raw> extends Reader<S> {
  /** The index as it was at this snapshot. */
  index<T, Key>(index: Index<T, Key>): Index<T, Key>;
  collection<T = unknown>(
    of: string | Collection<T>,
    options?: CollectionOptions<T>,
  ): SnapshotScope<Typed<T>>;
  collection<T = unknown, Key extends Tuple = Tuple>(
    prefix: string,
    options: TupleCollectionOptions<T, Key>,
  ): SnapshotScope<TupleTyped<T, Key>>;
  collection<T = unknown, Key extends Tuple = Tuple>(
    of: TupleCollection<T, Key>,
    options?: ValueOptions<T, Key>,
  ): SnapshotScope<TupleTyped<T, Key>>;
  /** The revision that it shows. A watch with this `afterRevision` has every later change. */
  revision(options?: CallOptions): Promise<number>;
}

/** A read-only view that no later write changes. It keeps old versions on disk until it is closed. */
export interface Snapshot<S extends Shape = Raw> extends SnapshotScope<S>, AsyncDisposable {
  close(): Promise<void>;
}

/** Reads see one snapshot and the transaction's own writes. Writes are buffered until the commit. */
export interface TransactionScope<S extends Shape = Raw> extends Reader<S> {
  put(key: S["keyInput"], value: S["valueInput"], options?: PutSettings & CallOptions): Promise<void>;
  delete(key: S["keyInput"], options?: Conditions & CallOptions): Promise<void>;
  /** An increment in it reads nothing, so transactions that share a counter do not conflict. */
  batch(
    operations: readonly (BatchOperation<S["keyInput"], S["valueInput"]> | AbsoluteCheck)[],
    options?: CallOptions,
  ): Promise<void>;
  /** A read and a write, so it conflicts like one. */
  increment(
    key: S["keyInput"],
    by?: number,
    options?: IncrementSettings & CallOptions,
  ): Promise<{ value: number }>;
  /** The index with this transaction's own writes. A new entry in a range that it has read is a conflict. */
  index<T, Key>(index: Index<T, Key>): Index<T, Key>;
  /** Writes the same value with a new expiry. It reads the key, and never creates it. */
  touch(key: S["keyInput"], options: TouchSettings & CallOptions): Promise<{ touched: boolean }>;
  collection<T = unknown>(
    of: string | Collection<T>,
    options?: CollectionOptions<T>,
  ): TransactionScope<Typed<T>>;
  collection<T = unknown, Key extends Tuple = Tuple>(
    prefix: string,
    options: TupleCollectionOptions<T, Key>,
  ): TransactionScope<TupleTyped<T, Key>>;
  collection<T = unknown, Key extends Tuple = Tuple>(
    of: TupleCollection<T, Key>,
    options?: ValueOptions<T, Key>,
  ): TransactionScope<TupleTyped<T, Key>>;
}

/** Disposing of a transaction rolls it back, unless it has ended. */
export interface Transaction<S extends Shape = Raw> extends TransactionScope<S>, AsyncDisposable {
  /** Fails with `CONFLICT` if the transaction wrote, and something that it read has changed. */
  commit(options?: CallOptions & { sync?: boolean | undefined }): Promise<CommitResult>;
  /** Harmless once the transaction has ended. */
  rollback(options?: CallOptions): Promise<void>;
}

/** What a database and its collections have in common. Writes take effect in the order issued. */
export interface Keyspace<S extends Shape = Raw> extends Reader<S> {
  put(key: S["keyInput"], value: S["valueInput"], options?: PutOptions): Promise<PutResult>;
  delete(key: S["keyInput"], options?: DeleteOptions): Promise<DeleteResult>;
  /** Adds a whole number to a value that is one in decimal. A missing key counts as 0. */
  increment(key: S["keyInput"], by?: number, options?: IncrementOptions): Promise<IncrementResult>;
  /** Writes the same value with a new expiry. It never creates the key. */
  touch(key: S["keyInput"], options: TouchOptions): Promise<TouchResult>;
  /** All or nothing, at one revision. */
  batch(
    operations: readonly (BatchOperation<S["keyInput"], S["valueInput"]> | AbsoluteCheck)[],
    options?: WriteOptions,
  ): Promise<CommitResult>;
  /** Works in chunks: safe to repeat, but not atomic. It spares keys written after the call. */
  deleteRange(range: DeleteRangeOptions<S["keyInput"]>): Promise<{ deleted: number }>;
  /** Commits when `work` returns, and runs it again on a conflict, so it should have no other effect. */
  transaction<R>(work: (tx: TransactionScope<S>) => R | Promise<R>, options?: TransactionOptions): Promise<R>;
  begin(options?: BeginOptions): Promise<Transaction<S>>;
  /** Holds every write that this handle issued before the call, and none issued after it. */
  snapshot(options?: CallOptions): Snapshot<S>;
  watch(options: WatchOptions<S["keyInput"]> & { initial: true }): Watch<ChangeOf<S> | Synced>;
  watch(options?: WatchOptions<S["keyInput"]> & { initial?: false | undefined }): Watch<ChangeOf<S>>;
  watch(options?: WatchOptions<S["keyInput"]>): Watch<ChangeOf<S> | Synced>;
  collection<T = unknown>(prefix: string, options?: CollectionOptions<T>): Collection<T>;
  collection<T = unknown, Key extends Tuple = Tuple>(
    prefix: string,
    options: TupleCollectionOptions<T, Key>,
  ): TupleCollection<T, Key>;
  // Untyped options take the first form and `ReturnType` takes the last, and both mean string keys.
  collection<T = unknown>(prefix: string, options?: CollectionOptions<T>): Collection<T>;
}

/** The keys under one prefix, with typed values. Keys and bounds are relative to the prefix. */
export interface BaseCollection<S extends Shape> extends Keyspace<S> {
  readonly prefix: string;
  /**
   * Writes what `change` makes of the value, and calls it again if another write came between. `undefined`
   * stands for a missing key, in and out. It keeps the expiry, and resolves with the new value.
   */
  update<Next extends S["valueInput"] | undefined>(
    key: S["keyInput"],
    change: (value: S["value"] | undefined) => Next | Promise<Next>,
    options?: CallOptions,
  ): Promise<S["value"] | (undefined extends Next ? undefined : never)>;
  /**
   * Rewrites every value, in chunks, and loses no other writer's change. `undefined` leaves a value as it
   * is. It is not atomic, so `change` should leave alone what it has already changed.
   */
  migrate(
    change: (
      value: S["value"],
      key: S["key"],
    ) => S["valueInput"] | undefined | Promise<S["valueInput"] | undefined>,
    options?: MigrateOptions,
  ): Promise<MigrateProgress>;
  /** Creates the index if it is missing and `on` is given, and resolves once it is complete. */
  index(name: string, options?: IndexOptions): Promise<Index<S["value"], S["key"]>>;
  indexes(options?: CallOptions): Promise<IndexInfo[]>;
  dropIndex(name: string, options?: CallOptions): Promise<{ dropped: boolean }>;
}

/** A collection with string keys. */
export interface Collection<T = unknown> extends BaseCollection<Typed<T>> {}

/** A collection with `keys: "tuple"`. `Key` can name the parts, as in `[user: string, id: number]`. */
export interface TupleCollection<T = unknown, Key extends Tuple = Tuple>
  extends BaseCollection<TupleTyped<T, Key>> {}

/** The same embedded and remote. */
export interface Database extends Keyspace, AsyncDisposable {
  /** Those of every collection. */
  indexes(options?: CallOptions): Promise<IndexInfo[]>;
  stats(options?: CallOptions): Promise<Stats>;
  /** Rewrites the tables and drops the log, so that deleted and expired data leaves the disk. */
  compact(options?: CallOptions): Promise<CompactResult>;
  /** Lets the writes already issued finish. Harmless a second time. */
  close(): Promise<void>;
}
