/**
 * A collection's options, put to work. A value goes in through the schema and then its storage, and comes
 * out through its storage, `upgrade` and the schema.
 */
import type { Schema, SchemaIssue, ValueCodec, ValueOptions } from "../api/collection-options.js";
import type { Shape } from "../api/database.js";
import type { ValueFormat } from "../api/options.js";
import type { Entry } from "../api/results.js";
import { toBytes, tooLarge } from "../arguments/bytes.js";
import { callback, checkOptions, oneOf, type Rules } from "../arguments/options.js";
import type { Bounds } from "../arguments/range.js";
import type { KeyRange } from "../backend.js";
import { CairnError, invalid } from "../errors.js";
import { adopt, type Eventually, recovering, whenReady } from "../eventually.js";
import type { Codec } from "../handles/codec.js";
import type { StoredValue } from "../json/stored-value.js";
import { LIMITS } from "../limits.js";
import { quote, requote } from "../quote.js";
import { type KeyFormat, stringKeys, tupleKeys } from "./keys.js";
import { customValues, jsonValues, reasonOf, richValues, type ValueStorage } from "./values.js";

/** The options of any collection. The public overloads tie them to a shape. */
export interface AnyCollectionOptions extends ValueOptions<unknown, unknown> {
  keys?: "string" | "tuple" | undefined;
}

const COLLECTION_RULES: Rules = {
  schema: (value) =>
    typeof (value as Schema<unknown> | null)?.["~standard"]?.validate === "function"
      ? undefined
      : "a Standard Schema",
  keys: oneOf("string", "tuple"),
  values: (value) => {
    const { encode, decode }: ValueCodec<unknown> = Object(value);
    const isCodec = typeof encode === "function" && typeof decode === "function";
    return isCodec || value === "json" || value === "rich"
      ? undefined
      : '"json", "rich" or { encode, decode }';
  },
  upgrade: callback,
  onInvalid: (value) =>
    value === "throw" || typeof value === "function" ? undefined : '"throw" or a function',
};

/** Lets `tx.collection(users)` take over the options of `users`. */
export const OPTIONS: unique symbol = Symbol.for("cairnkv.collectionOptions");

/** A prefix is relative to `base`. A collection is taken as it is, but for the options that are given. */
export function collectionCodec<S extends Shape>(
  base: Buffer,
  of: string | { readonly prefix: string },
  options: AnyCollectionOptions | undefined,
): CollectionCodec<S> {
  const given = checkOptions("collection", options, COLLECTION_RULES);
  if (typeof of !== "string" && (typeof of !== "object" || of === null || !(OPTIONS in of))) {
    throw invalid(`collection needs a prefix or a collection, but got ${quote(of)}.`);
  }
  const taken = typeof of === "string" ? {} : (of[OPTIONS] as AnyCollectionOptions);
  const prefix =
    typeof of === "string" ? Buffer.concat([base, toBytes("A prefix", of)]) : Buffer.from(of.prefix);
  return new CollectionCodec(prefix, {
    schema: given.schema ?? taken.schema,
    keys: given.keys ?? taken.keys,
    values: given.values ?? taken.values,
    upgrade: given.upgrade ?? taken.upgrade,
    onInvalid: given.onInvalid ?? taken.onInvalid,
  });
}

export class CollectionCodec<S extends Shape> implements Codec<S> {
  readonly prefix: Buffer;
  readonly options: AnyCollectionOptions;
  readonly reportInvalid: Codec<S>["reportInvalid"];
  readonly #keys: KeyFormat<S["key"]>;
  readonly #values: ValueStorage;

  constructor(prefix: Buffer, options: AnyCollectionOptions) {
    if (prefix.length >= LIMITS.keyBytes) throw tooLarge("The prefix", prefix.length, LIMITS.keyBytes - 1);
    const { values = "json", onInvalid = "throw" } = options;
    const keys = options.keys === "tuple" ? tupleKeys(prefix) : stringKeys(prefix);
    this.prefix = prefix;
    this.options = options;
    this.#keys = keys;
    if (values === "json") this.#values = jsonValues(keys.quote);
    else this.#values = values === "rich" ? richValues(keys.quote) : customValues(values, keys.quote);
    this.reportInvalid =
      onInvalid === "throw" ? undefined : (key, error) => adopt(onInvalid(keys.decode(key) ?? key, error));
  }

  encodeKey(key: S["keyInput"]): Buffer {
    return this.#keys.encode(key);
  }

  decodeKey(key: Buffer, revision?: number): S["key"] {
    const decoded = this.#keys.decode(key);
    if (decoded !== undefined) return decoded;
    const message = `Key ${quote(key)} is not ${this.#keys.kind}. Read it through the database itself.`;
    throw invalid(message, { key, revision });
  }

  range(bounds: Bounds): KeyRange {
    return this.#keys.range(bounds);
  }

  encodeValue(key: Buffer, value: S["valueInput"], asked: ValueFormat | undefined): Eventually<StoredValue> {
    const { format, exact } = this.#values;
    if (asked !== undefined && asked !== format) {
      const stores = format === "json" ? "A collection stores JSON" : "A codec stores bytes";
      throw invalid(`${stores}, so it does not take format "${asked}".`);
    }
    const store = (valid: unknown): Eventually<StoredValue> =>
      whenReady(this.#values.encode(valid, key), (bytes) => ({ value: bytes, format }));
    if (this.options.schema === undefined) return store(value);
    return whenReady(this.#validate(key, value), (valid) =>
      whenReady(store(valid), (stored) => {
        // Every later read would refuse what the schema refuses now, such as a Date that JSON made a string.
        const readBack = exact ? valid : this.#read(key, stored, undefined, undefined);
        const when = format === "json" ? "once it is stored as JSON" : "once it is encoded and decoded";
        return whenReady(
          whenReady(readBack, (read) => this.#validate(key, read, when)),
          () => stored,
        );
      }),
    );
  }

  decodeEntry(entry: Entry): Eventually<Entry<S["key"], S["value"]>> {
    const key = this.decodeKey(entry.key, entry.revision);
    const { format, version, revision, writtenAt, expiresAt } = entry;
    return whenReady(this.decodeValue(entry.key, entry, revision), (value) => ({
      key,
      value,
      format,
      version,
      revision,
      writtenAt,
      expiresAt,
    }));
  }

  decodeValue(key: Buffer, stored: StoredValue, revision?: number): Eventually<S["value"]> {
    const read = this.#read(key, stored, revision, this.options.upgrade);
    if (this.options.schema === undefined) return read;
    return whenReady(read, (value) => this.#validate(key, value, revision));
  }

  decodeErrors<R>(call: Promise<R>): Promise<R> {
    return call.catch((error: unknown) => {
      if (error instanceof CairnError && Buffer.isBuffer(error.key)) {
        Object.assign(error, { key: this.#ownKey(error.key) ?? error.key });
        if (this.options.keys === "tuple") this.#showTuples(error);
      }
      throw error;
    });
  }

  /** `undefined` unless the stored key is one of this collection's. */
  #ownKey(key: Buffer): S["key"] | undefined {
    return key.subarray(0, this.prefix.length).equals(this.prefix) ? this.#keys.decode(key) : undefined;
  }

  #showTuples(error: CairnError): void {
    const { message, stack } = error;
    error.message = requote(message, (key) => this.#ownKey(key) && this.#keys.quote(key));
    // An uncaught error is printed by its stack, which has a copy of the message.
    error.stack = stack?.replace(message, () => error.message);
  }

  #read(
    key: Buffer,
    stored: StoredValue,
    revision: number | undefined,
    upgrade: AnyCollectionOptions["upgrade"],
  ): Eventually<unknown> {
    return recovering(
      () => {
        const value = this.#values.decode(stored);
        return upgrade === undefined ? value : whenReady(value, (old) => upgraded(upgrade, old));
      },
      (cause) => {
        throw this.#invalidValue(key, `cannot be read: ${reasonOf(cause)}`, revision, cause);
      },
    );
  }

  /** `when` is the revision of a stored value, or says which form of a new one this is. */
  #validate(key: Buffer, value: unknown, when?: number | string): Eventually<unknown> {
    const { schema } = this.options;
    if (schema === undefined) return value;
    return whenReady(adopt(schema["~standard"].validate(value)), (result) => {
      if (result.issues === undefined) return result.value;
      const issues = result.issues.slice(0, 3).map(describeIssue).join("; ");
      const revision = typeof when === "number" ? when : undefined;
      const form = when === undefined ? "" : ` ${revision === undefined ? when : `at revision ${when}`}`;
      const fault = `does not match the collection's schema${form}: ${issues}`;
      throw this.#invalidValue(key, fault, revision, result.issues);
    });
  }

  #invalidValue(key: Buffer, fault: string, revision: number | undefined, cause: unknown): CairnError {
    const error = invalid(`The value of key ${this.#keys.quote(key)} ${fault}.`, { revision, cause });
    return Object.assign(error, { key: this.decodeKey(key) });
  }
}

function upgraded(upgrade: (stored: unknown) => unknown, old: unknown): Eventually<unknown> {
  return whenReady(adopt(upgrade(old)), (value) => {
    // The key would seem to be missing, and an `update` would write over it.
    if (value === undefined) throw new TypeError("upgrade returned undefined");
    return value;
  });
}

function describeIssue({ message, path = [] }: SchemaIssue): string {
  const where = path.map((step) => String(typeof step === "object" ? step.key : step)).join(".");
  return where === "" ? quote(message) : `${quote(message)} at ${quote(where)}`;
}
