import { isUtf8 } from "node:buffer";
import { isNativeError } from "node:util/types";
import type { Collection, Typed } from "../api/database.js";
import type { CollectionOptions, Schema, SchemaIssue, ValueFormat } from "../api/options.js";
import type { Entry } from "../api/results.js";
import { checkKey, toBytes, tooLarge } from "../arguments/bytes.js";
import { checkOptions, type Rules } from "../arguments/options.js";
import { CairnError, invalid } from "../errors.js";
import { type Eventually, whenReady } from "../eventually.js";
import type { StoredValue } from "../json/stored-value.js";
import { LIMITS } from "../limits.js";
import { quote } from "../quote.js";
import type { Codec } from "./codec.js";

const COLLECTION_RULES: Rules = {
  schema: (value) =>
    typeof (value as Schema<unknown> | null)?.["~standard"]?.validate === "function"
      ? undefined
      : "a Standard Schema",
};

/** Lets `tx.collection(users)` take over the schema of `users`. */
export const SCHEMA: unique symbol = Symbol.for("cairnkv.collectionSchema");

/** A prefix is relative to `base`, and a collection is taken as it is. */
export function collectionCodec<T>(
  base: Buffer,
  of: string | Collection<T>,
  options: CollectionOptions<T> | undefined,
): CollectionCodec<T> {
  const { schema } = checkOptions("collection", options, COLLECTION_RULES);
  if (typeof of === "string")
    return new CollectionCodec(Buffer.concat([base, toBytes("A prefix", of)]), schema);
  if (typeof of !== "object" || of === null || !(SCHEMA in of)) {
    throw invalid(`collection needs a prefix or a collection, but got ${quote(of)}.`);
  }
  return new CollectionCodec(Buffer.from(of.prefix), schema ?? (of[SCHEMA] as Schema<T> | undefined));
}

export class CollectionCodec<T> implements Codec<Typed<T>> {
  readonly prefix: Buffer;
  readonly schema: Schema<T> | undefined;
  readonly #prefixText: string;

  constructor(prefix: Buffer, schema: Schema<T> | undefined) {
    if (prefix.length >= LIMITS.keyBytes) throw tooLarge("The prefix", prefix.length, LIMITS.keyBytes - 1);
    this.prefix = prefix;
    this.schema = schema;
    this.#prefixText = prefix.toString();
  }

  encodeKey(key: string): Buffer {
    if (typeof key !== "string" || key === "") {
      throw invalid(`A key in a collection must be a non-empty string, but is ${quote(key)}.`);
    }
    return checkKey(toBytes("A key", this.#prefixText + key));
  }

  decodeKey(key: Buffer, revision?: number): string {
    if (isUtf8(key)) return key.toString("utf8", this.prefix.length);
    throw invalid(`Key ${quote(key)} is not text. Read it through the database itself.`, { key, revision });
  }

  encodeValue(key: Buffer, value: T, format: ValueFormat | undefined): Eventually<StoredValue> {
    if (format === "bytes") throw invalid('A collection stores JSON, so it does not take format "bytes".');
    return whenReady(this.#validate(key, value), (valid) => {
      const text = toJson(key, valid);
      // JSON turns a Date into a string and a Map into {}, which every later read might refuse.
      const readBack = this.schema && this.#validate(key, JSON.parse(text), "once it is stored as JSON");
      return whenReady(readBack, (): StoredValue => ({ value: Buffer.from(text), format: "json" }));
    });
  }

  decodeEntry(entry: Entry): Eventually<Entry<string, T>> {
    const { revision } = entry;
    const key = this.decodeKey(entry.key, revision);
    if (entry.format === "bytes" && !isUtf8(entry.value)) {
      const message = `The value of key ${quote(entry.key)} is binary. Read it through the database itself.`;
      throw invalid(message, { key, revision });
    }
    const text = entry.value.toString();
    const stored: unknown = entry.format === "json" ? JSON.parse(text) : text;
    return whenReady(this.#validate(entry.key, stored, revision), (value) => ({ ...entry, key, value }));
  }

  decodeErrors<R>(call: Promise<R>): Promise<R> {
    return call.catch((error: unknown) => {
      if (error instanceof CairnError && Buffer.isBuffer(error.key) && isUtf8(error.key)) {
        const inside = error.key.subarray(0, this.prefix.length).equals(this.prefix);
        if (inside) Object.assign(error, { key: this.decodeKey(error.key) });
      }
      throw error;
    });
  }

  /** `when` is the revision of a stored value, or says which form of a new one this is. */
  #validate(key: Buffer, value: unknown, when?: number | string): Eventually<T> {
    if (this.schema === undefined) return value as T;
    const outcome = this.schema["~standard"].validate(value);
    // Under jest, a promise from one of Node's modules is not an instance of our `Promise`.
    return whenReady("then" in outcome ? Promise.resolve(outcome) : outcome, (result) => {
      if (result.issues === undefined) return result.value;
      const issues = result.issues.slice(0, 3).map(describeIssue).join("; ");
      const revision = typeof when === "number" ? when : undefined;
      const form = when === undefined ? "" : ` ${revision === undefined ? when : `at revision ${when}`}`;
      throw invalid(
        `The value of key ${quote(key)} does not match the collection's schema${form}: ${issues}.`,
        {
          key: this.decodeKey(key),
          revision,
          cause: result.issues,
        },
      );
    });
  }
}

function toJson(key: Buffer, value: unknown): string {
  let text: string | undefined;
  try {
    text = JSON.stringify(value);
    // JSON would turn NaN and Infinity into null in silence. Only text that holds a null can hide one.
    if (text?.includes("null")) JSON.stringify(value, refuseNonFinite);
  } catch (cause) {
    const reason = isNativeError(cause) ? cause.message.split("\n")[0] : quote(cause);
    throw invalid(`The value for key ${quote(key)} cannot be written as JSON: ${reason}.`, { cause });
  }
  if (text === undefined)
    throw invalid(`The value for key ${quote(key)} is ${quote(value)}, which JSON cannot hold.`);
  return text;
}

function refuseNonFinite(_name: string, value: unknown): unknown {
  if (typeof value === "number" && !Number.isFinite(value)) throw new RangeError(`it holds ${value}`);
  return value;
}

function describeIssue({ message, path = [] }: SchemaIssue): string {
  const where = path.map((step) => String(typeof step === "object" ? step.key : step)).join(".");
  return where === "" ? quote(message) : `${quote(message)} at ${quote(where)}`;
}
