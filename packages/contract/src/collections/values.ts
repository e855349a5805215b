/** The three ways in which a collection can store its values: as JSON, as rich JSON, or by the user's codec. */
import { isUtf8 } from "node:buffer";
import { isNativeError, isUint8Array } from "node:util/types";
import type { ValueCodec } from "../api/collection-options.js";
import type { ValueFormat } from "../api/options.js";
import { toValueBytes } from "../arguments/bytes.js";
import { invalid } from "../errors.js";
import { adopt, type Eventually, recovering, whenReady } from "../eventually.js";
import type { StoredValue } from "../json/stored-value.js";
import { quote } from "../quote.js";
import { parseRich, stringifyRich } from "./rich.js";

export interface ValueStorage {
  readonly format: ValueFormat;
  /** Whether a value reads back just as it was written. */
  readonly exact: boolean;
  /** The key is for errors. */
  encode(value: unknown, key: Buffer): Eventually<Buffer>;
  decode(stored: StoredValue): Eventually<unknown>;
}

type QuoteKey = (key: Buffer) => string;

export function jsonValues(quoteKey: QuoteKey): ValueStorage {
  return {
    format: "json",
    exact: false,
    encode: (value, key) => Buffer.from(stringifyJson(value, () => `The value for key ${quoteKey(key)}`)),
    decode: (stored) => (stored.format === "json" ? JSON.parse(stored.value.toString()) : textOf(stored)),
  };
}

/** `what` names the value in a refusal. */
export function stringifyJson(value: unknown, what: () => string): string {
  let text: string | undefined;
  try {
    text = JSON.stringify(value);
    // JSON would turn NaN and Infinity into null in silence. Only text that holds a null can hide one.
    if (text?.includes("null")) JSON.stringify(value, refuseNonFinite);
  } catch (cause) {
    throw invalid(`${what()} cannot be written as JSON: ${reasonOf(cause)}.`, { cause });
  }
  if (text !== undefined) return text;
  throw invalid(`${what()} is ${quote(value)}, which JSON cannot hold.`);
}

export function richValues(quoteKey: QuoteKey): ValueStorage {
  return {
    format: "json",
    exact: true,
    encode(value, key) {
      const what = (): string => `The value for key ${quoteKey(key)}`;
      if (value === undefined) throw invalid(`${what()} is undefined, which would read as a missing key.`);
      return Buffer.from(stringifyRich(value, what));
    },
    decode: (stored) => (stored.format === "json" ? parseRich(stored.value.toString()) : textOf(stored)),
  };
}

export function customValues(codec: ValueCodec<unknown>, quoteKey: QuoteKey): ValueStorage {
  return {
    format: "bytes",
    exact: false,
    encode(value, key) {
      const encoded = recovering(
        () => adopt(codec.encode(value)),
        (cause) => {
          const message = `The value for key ${quoteKey(key)} cannot be encoded: ${reasonOf(cause)}.`;
          throw invalid(message, { cause });
        },
      );
      return whenReady(encoded, (bytes) => {
        if (isUint8Array(bytes)) return toValueBytes(key, bytes, "bytes");
        throw invalid(`encode must return a Uint8Array, but gave ${quote(bytes)} for key ${quoteKey(key)}.`);
      });
    },
    decode: (stored) => adopt(codec.decode(stored.value)),
  };
}

/** What was thrown, on one line. A codec's message may repeat stored bytes, which stay text. */
export function reasonOf(cause: unknown): string {
  if (!isNativeError(cause)) return quote(cause);
  return cause.message.split("\n")[0].slice(0, 300).replace(/\p{C}/gu, "\ufffd").replace(/\.$/, "");
}

/** A string is stored as plain UTF-8. */
function textOf({ value }: StoredValue): string {
  if (isUtf8(value)) return value.toString();
  throw new TypeError("it is binary. Read it through the database itself");
}

function refuseNonFinite(_name: string, value: unknown): unknown {
  if (typeof value === "number" && !Number.isFinite(value)) throw new RangeError(`it holds ${value}`);
  return value;
}
