/** Strings are stored as UTF-8. */
export type Bytes = string | Uint8Array;

/** Parts of different types sort in this order. Bytes come back as a `Buffer`. */
export type TuplePart = null | Uint8Array | string | bigint | number | boolean | Date;

/** A key of a collection with `keys: "tuple"`. */
export type Tuple = readonly TuplePart[];

/** The first parts of a tuple key, which can bound a range. Other keys have none. */
export type LeadingParts<Key> = Key extends readonly [infer First, ...infer Rest]
  ? readonly [] | readonly [First] | readonly [First, ...LeadingParts<Rest>]
  : never;

/** Whether a value is plain bytes or JSON text. A JSON string is stored as the bytes of the string. */
export type ValueFormat = "bytes" | "json";

export type Consistency = "strong" | "causal" | "eventual";

export interface CallOptions {
  signal?: AbortSignal | undefined;
}

/** The nodes that have this region and all of these labels. With neither, every node. */
export interface NodeGroup {
  region?: string | undefined;
  meta?: Readonly<Record<string, string>> | undefined;
}

/** The node with the shortest round trip, or groups in order of preference. With none of those fit, any node. */
export type ReadFrom = "nearest" | readonly NodeGroup[];

export interface ReadOptions extends CallOptions {
  /** Default `strong`. A single node gives `strong` whatever is asked. */
  consistency?: Consistency | undefined;
  /** `false` sends the read to the primary. */
  preferReplica?: boolean | undefined;
  /** With `eventual`: the read sees every write that was acknowledged more than this long before it. */
  maxStalenessMs?: number | undefined;
  /** Chooses the node, and never changes what the read promises. */
  readFrom?: ReadFrom | undefined;
}

export interface GetOptions extends ReadOptions {
  /** Reads this version of the key, if its history still holds it. */
  version?: number | undefined;
}

/** All filters apply together. */
export interface ScanOptions<Key = Bytes> extends ReadOptions {
  /** Of tuple keys, it matches whole parts. */
  prefix?: Key | LeadingParts<Key> | undefined;
  /** Not for tuple keys. */
  suffix?: Key | undefined;
  /** The lowest key, inclusive, in either direction. */
  start?: Key | LeadingParts<Key> | undefined;
  /** The highest key, exclusive, in either direction. */
  end?: Key | LeadingParts<Key> | undefined;
  /** Continues past this key in the direction of travel. */
  after?: Key | LeadingParts<Key> | undefined;
  limit?: number | undefined;
  reverse?: boolean | undefined;
  keysOnly?: boolean | undefined;
}

export interface PageOptions<Key = Bytes> extends ScanOptions<Key> {
  /** The entries of one page. Default 100. */
  limit?: number | undefined;
  /** That of the page before. Whatever it holds, the page stays within the range. */
  cursor?: string | undefined;
}

export interface Conditions {
  /** The key must have this version. 0: it must not exist. */
  ifVersion?: number | undefined;
  /** The key's last put must have this revision. 0: it must not exist. */
  ifRevision?: number | undefined;
}

export interface PutSettings extends Conditions {
  ttlMs?: number | undefined;
  /** For imports: the expiry as Unix time in milliseconds. One that has passed writes an expired key. */
  expiresAt?: number | undefined;
  /** Keeps the key's expiry, which a put otherwise clears. */
  keepTtl?: boolean | undefined;
  format?: ValueFormat | undefined;
  /** For imports: the version to store, which must be above the current one. */
  asVersion?: number | undefined;
}

export interface WriteOptions extends CallOptions {
  /** `false` answers before the fsync, so a power cut can lose the last 100 ms of such writes. */
  sync?: boolean | undefined;
  /** A repeat with the same id gets the first answer and has no second effect. */
  requestId?: string | undefined;
}

export interface PutOptions extends PutSettings, WriteOptions {}

export interface DeleteOptions extends Conditions, WriteOptions {}

export interface IncrementSettings {
  min?: number | undefined;
  max?: number | undefined;
  /** Applies only when the increment creates the key. */
  ttlMs?: number | undefined;
}

export interface IncrementOptions extends IncrementSettings, WriteOptions {}

export interface TouchSettings {
  ttlMs: number;
  ifRevision?: number | undefined;
}

export interface TouchOptions extends TouchSettings, WriteOptions {}

/**
 * Conditions see the state before the batch. Of several writes to one key, the last wins, and an increment adds to
 * what those before it have left.
 */
export type BatchOperation<Key = Bytes, Value = Bytes> =
  | ({ type: "put"; key: Key; value: Value } & PutSettings)
  | ({ type: "delete" | "check"; key: Key } & Conditions)
  | ({ type: "increment"; key: Key; by?: number | undefined } & IncrementSettings & Conditions);

/** A `check` of a whole key, to which a collection does not add its prefix. `absoluteCheck` makes one. */
export interface AbsoluteCheck<Key extends Bytes = Bytes> extends Readonly<Conditions> {
  readonly type: "check";
  readonly key: Key;
  readonly [Symbol.toStringTag]: "AbsoluteCheck";
}

export interface DeleteRangeOptions<Key = Bytes> extends CallOptions {
  prefix?: Key | LeadingParts<Key> | undefined;
  start?: Key | LeadingParts<Key> | undefined;
  end?: Key | LeadingParts<Key> | undefined;
  /** Confirms a range with no bound. */
  all?: boolean | undefined;
}

export interface BeginOptions extends CallOptions {
  readOnly?: boolean | undefined;
  /** For a read-only transaction on a replica. Default `strong`. */
  consistency?: Consistency | undefined;
  /** As for a read. */
  maxStalenessMs?: number | undefined;
  /** Waits, at most 10 s, for the writer's turn. Exclusive transactions never conflict with each other. */
  exclusive?: boolean | undefined;
}

export interface TransactionOptions extends CallOptions {
  readOnly?: boolean | undefined;
  /** After a success, a repeat skips the function and returns its first result, through JSON. */
  requestId?: string | undefined;
  /** Text that a repeat with the same `requestId` must match. */
  fingerprint?: string | undefined;
}

export interface WatchOptions<Key = Bytes> extends CallOptions {
  key?: Key | undefined;
  prefix?: Key | LeadingParts<Key> | undefined;
  /** Resumes with the first change after this revision. */
  afterRevision?: number | undefined;
  /** Starts with the present entries as puts, then a `synced` mark. */
  initial?: boolean | undefined;
}
