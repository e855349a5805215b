/** Strings are stored as UTF-8. */
export type Bytes = string | Uint8Array;

/** Whether a value is plain bytes or JSON text. A JSON string is stored as the bytes of the string. */
export type ValueFormat = "bytes" | "json";

export type Consistency = "strong" | "causal" | "eventual";

export interface CallOptions {
  signal?: AbortSignal;
}

export interface ReadOptions extends CallOptions {
  /** Default `strong`. A single node gives `strong` whatever is asked. */
  consistency?: Consistency;
  /** `false` sends the read to the primary. */
  preferReplica?: boolean;
}

export interface GetOptions extends ReadOptions {
  /** Reads this version of the key, if its history still holds it. */
  version?: number;
}

/** All filters apply together. */
export interface ScanOptions<Key = Bytes> extends ReadOptions {
  prefix?: Key;
  suffix?: Key;
  /** The lowest key, inclusive, in either direction. */
  start?: Key;
  /** The highest key, exclusive, in either direction. */
  end?: Key;
  /** Continues past this key in the direction of travel. */
  after?: Key;
  limit?: number;
  reverse?: boolean;
  keysOnly?: boolean;
}

export interface Conditions {
  /** The key must have this version. 0: it must not exist. */
  ifVersion?: number;
  /** The key's last put must have this revision. 0: it must not exist. */
  ifRevision?: number;
}

export interface PutSettings extends Conditions {
  ttlMs?: number;
  /** For imports: the expiry as Unix time in milliseconds. One that has passed writes an expired key. */
  expiresAt?: number;
  /** Keeps the key's expiry, which a put otherwise clears. */
  keepTtl?: boolean;
  format?: ValueFormat;
  /** For imports: the version to store, which must be above the current one. */
  asVersion?: number;
}

export interface WriteOptions extends CallOptions {
  /** `false` answers before the fsync, so a power cut can lose the last 100 ms of such writes. */
  sync?: boolean;
  /** A repeat with the same id gets the first answer and has no second effect. */
  requestId?: string;
}

export interface PutOptions extends PutSettings, WriteOptions {}

export interface DeleteOptions extends Conditions, WriteOptions {}

export interface IncrementSettings {
  min?: number;
  max?: number;
  /** Applies only when the increment creates the key. */
  ttlMs?: number;
}

export interface IncrementOptions extends IncrementSettings, WriteOptions {}

export interface TouchOptions extends WriteOptions {
  ttlMs: number;
  ifRevision?: number;
}

/** Conditions see the state before the batch. Of several writes to one key, the last wins. */
export type BatchOperation<Key = Bytes, Value = Bytes> =
  | ({ type: "put"; key: Key; value: Value } & PutSettings)
  | ({ type: "delete" | "check"; key: Key } & Conditions);

export interface DeleteRangeOptions<Key = Bytes> extends CallOptions {
  prefix?: Key;
  start?: Key;
  end?: Key;
  /** Confirms a range with no bound. */
  all?: boolean;
}

export interface BeginOptions extends CallOptions {
  readOnly?: boolean;
  /** For a read-only transaction on a replica. Default `strong`. */
  consistency?: Consistency;
  /** Waits, at most 10 s, for the writer's turn. Exclusive transactions never conflict with each other. */
  exclusive?: boolean;
}

export interface TransactionOptions extends CallOptions {
  readOnly?: boolean;
  /** After a success, a repeat skips the function and returns its first result, through JSON. */
  requestId?: string;
  /** Text that a repeat with the same `requestId` must match. */
  fingerprint?: string;
}

export interface WatchOptions<Key = Bytes> extends CallOptions {
  key?: Key;
  prefix?: Key;
  /** Resumes with the first change after this revision. */
  afterRevision?: number;
  /** Starts with the present entries as puts, then a `synced` mark. */
  initial?: boolean;
}

/** The part of the Standard Schema interface that a collection uses. Zod, Valibot and ArkType have it. */
export interface Schema<T> {
  readonly "~standard": {
    readonly validate: (value: unknown) => SchemaResult<T> | Promise<SchemaResult<T>>;
  };
}

export type SchemaResult<T> =
  { readonly value: T; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

export interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

export interface CollectionOptions<T> {
  /** Checks each value written and each value read, so it must accept its own output after JSON. */
  schema?: Schema<T>;
}
