import { isUtf8 } from "node:buffer";
import type { ValueFormat } from "../api/options.js";
import { isWellFormed } from "../arguments/bytes.js";
import { CairnError, invalid } from "../errors.js";
import { quote } from "../quote.js";
import { jsonValue } from "./parts.js";
import { JsonSyntaxError, QUOTE } from "./scanner.js";

export interface StoredValue {
  value: Buffer;
  format: ValueFormat;
}

/** A JSON string is stored as plain UTF-8, so it reads naturally as bytes. Other JSON is kept exactly. */
export function storeJson(key: Buffer, text: Buffer): StoredValue {
  if (!isUtf8(text)) throw invalid(`The JSON value for key ${quote(key)} is not valid UTF-8.`);
  try {
    if (jsonValue(text)[0] !== QUOTE) return { value: text, format: "json" };
  } catch (error) {
    if (!(error instanceof JsonSyntaxError)) throw error;
    throw new CairnError(
      error.kind === "depth" ? "TOO_LARGE" : "INVALID_ARGUMENT",
      `The value for key ${quote(key)} is not usable JSON at byte ${error.offset}: ${error.message}.`,
      { cause: error },
    );
  }
  const string: string = JSON.parse(text.toString());
  // UTF-8 cannot hold a lone surrogate, but JSON's escape for it can.
  return isWellFormed(string)
    ? { value: Buffer.from(string), format: "bytes" }
    : { value: text, format: "json" };
}

/** The JSON text of a stored value, or `undefined` for bytes that are not UTF-8. */
export function storedAsJson({ value, format }: StoredValue): string | undefined {
  if (format === "json") return value.toString();
  return isUtf8(value) ? JSON.stringify(value.toString()) : undefined;
}
