/** The two kinds of key that a collection can have: strings and tuples. */
import { isUtf8 } from "node:buffer";
import type { Tuple, TuplePart } from "../api/options.js";
import { checkKey, toBytes } from "../arguments/bytes.js";
import { type BoundFormat, type Bounds, toRange } from "../arguments/range.js";
import type { KeyRange } from "../backend.js";
import { invalid } from "../errors.js";
import { quote } from "../quote.js";
import { decodeTuple, encodeTuple, tuplePrefixEnd } from "./tuple.js";

/** Stored keys include the collection's prefix. */
export interface KeyFormat<Key> {
  /** Completes "The key is not…". */
  readonly kind: string;
  encode(key: unknown): Buffer;
  /** `undefined` if it is not of this kind. */
  decode(stored: Buffer): Key | undefined;
  range(bounds: Bounds): KeyRange;
  /** For a message. */
  quote(stored: Buffer): string;
}

const TUPLE_BOUNDS: BoundFormat = { encode: encodeTuple, prefixEnd: tuplePrefixEnd };
const PARTS_SHOWN = 8;

export function stringKeys(prefix: Buffer): KeyFormat<string> {
  const prefixText = prefix.toString();
  return {
    kind: "text",
    encode(key) {
      if (typeof key !== "string" || key === "") {
        const hint = Array.isArray(key) ? ' For arrays, give the collection { keys: "tuple" }.' : "";
        throw invalid(`A key in a collection must be a non-empty string, but is ${quote(key)}.${hint}`);
      }
      return checkKey(toBytes("A key", prefixText + key));
    },
    decode: (stored) => (isUtf8(stored) ? stored.toString("utf8", prefix.length) : undefined),
    range: (bounds) => toRange(prefix, bounds),
    quote,
  };
}

export function tupleKeys(prefix: Buffer): KeyFormat<Tuple> {
  return {
    kind: "a tuple",
    encode(key) {
      const stored = encodeTuple(prefix, key, "A tuple key");
      if (stored.length === prefix.length) throw invalid("A tuple key needs at least one part.");
      return stored;
    },
    decode: (stored) => decodeTuple(stored, prefix.length),
    range(bounds) {
      if (bounds.suffix !== undefined) throw invalid("A collection with tuple keys takes no suffix.");
      return toRange(prefix, bounds, TUPLE_BOUNDS);
    },
    quote(stored) {
      const parts = decodeTuple(stored, prefix.length);
      if (parts === undefined) return quote(stored);
      const shown = parts.slice(0, PARTS_SHOWN).map(quotePart).join(", ");
      return `[${shown}${parts.length > PARTS_SHOWN ? ", …" : ""}] of ${quote(prefix)}`;
    },
  };
}

function quotePart(part: TuplePart): string {
  return part instanceof Date ? part.toISOString() : quote(part);
}
