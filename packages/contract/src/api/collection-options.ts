import type { CairnError } from "../errors.js";
import type { CallOptions, Tuple } from "./options.js";
import type { MigrateProgress } from "./results.js";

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

/** Stores values in a form of the user's own, such as MessagePack or Protocol Buffers. */
export interface ValueCodec<T> {
  encode(value: T): Uint8Array | Promise<Uint8Array>;
  decode(bytes: Buffer): T | Promise<T>;
}

/** What collections take, whatever their keys. Its functions are cut from methods, which may narrow a parameter. */
export interface ValueOptions<T, Key> {
  /** Checks each value written and each value read, so it must accept its own output once that is stored. */
  schema?: Schema<T> | undefined;
  /** Default `json`. `rich` also keeps dates, bigints, bytes, maps, sets, `undefined`, `NaN` and infinities. */
  values?: "json" | "rich" | ValueCodec<T> | undefined;
  /** Turns a stored value, old or new, into today's shape. It runs on each read, before the schema. */
  upgrade?: { upgrade(stored: unknown): unknown }["upgrade"] | undefined;
  /**
   * With a function, a scan, a page, a watch or a migration reports an entry that it cannot read, and goes
   * on. If the key itself cannot be read, the function gets the whole stored key.
   */
  onInvalid?: "throw" | { report(key: Key | Buffer, error: CairnError): unknown }["report"] | undefined;
}

export interface CollectionOptions<T> extends ValueOptions<T, string> {
  keys?: "string" | undefined;
}

export interface TupleCollectionOptions<T, Key extends Tuple = Tuple> extends ValueOptions<T, Key> {
  keys: "tuple";
}

export interface MigrateOptions extends CallOptions {
  /** Called after each chunk is written, and awaited if it returns a promise. */
  onProgress?: ((progress: MigrateProgress) => unknown) | undefined;
}
