import { isUint8Array } from "node:util/types";
import type { ValueFormat } from "../api/options.js";
import { CairnError, invalid } from "../errors.js";
import { LIMITS } from "../limits.js";
import { quote } from "../quote.js";

export const EMPTY: Buffer = Buffer.alloc(0);
/** Up to here a loop encodes faster than a call into Node does. */
const SHORT_TEXT_LENGTH = 40;

export function isWellFormed(text: string): boolean {
  // Node 20 has this method, but the rest of ES2024's types would promise more than it has.
  return (text as string & { isWellFormed(): boolean }).isWellFormed();
}

/** For a key, or a part of one. Its exact limit is checked later, with a message that shows it. */
export function toBytes(what: string, input: unknown): Buffer {
  const size = sizeAbove(LIMITS.valueBytes, input);
  if (size !== undefined) throw tooLarge(what, size, LIMITS.keyBytes);
  return copyOf(what, input);
}

export function toValueBytes(key: Buffer, input: unknown, format: ValueFormat): Buffer {
  // A JSON string is stored without its quotes and escapes, which take up to six bytes for one.
  const size = sizeAbove(format === "json" ? 6 * LIMITS.valueBytes + 2 : LIMITS.valueBytes, input);
  if (size !== undefined) throw tooLarge(`The value for key ${quote(key)}`, size, LIMITS.valueBytes);
  return copyOf("A value", input);
}

/** The size of a string or of bytes, if that is above `limit`. It is found without copying them. */
function sizeAbove(limit: number, input: unknown): number | undefined {
  // UTF-8 takes at most three bytes for each unit of a string.
  if (typeof input === "string") {
    const size = 3 * input.length > limit ? Buffer.byteLength(input) : 0;
    return size > limit ? size : undefined;
  }
  return ArrayBuffer.isView(input) && input.byteLength > limit ? input.byteLength : undefined;
}

/** Always a copy, so that the caller may change its buffer as soon as the call returns. */
function copyOf(what: string, input: unknown): Buffer {
  if (typeof input === "string") {
    const ascii = input.length <= SHORT_TEXT_LENGTH ? fromAscii(input) : undefined;
    if (ascii !== undefined) return ascii;
    if (isWellFormed(input)) return Buffer.from(input);
    throw invalid(
      `${what} ${quote(input)} has a lone surrogate, which UTF-8 cannot hold. Pass bytes instead.`,
    );
  }
  // `instanceof` is the quicker test, but fails for an array from another realm.
  if (input instanceof Uint8Array || isUint8Array(input)) {
    const copy = Buffer.allocUnsafe(input.length);
    copy.set(input);
    return copy;
  }
  throw invalid(`${what} must be a string or a Uint8Array, but is ${quote(input)}.`);
}

function fromAscii(text: string): Buffer | undefined {
  const bytes = Buffer.allocUnsafe(text.length);
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code > 0x7f) return undefined;
    bytes[index] = code;
  }
  return bytes;
}

export function checkKey(key: Buffer): Buffer {
  if (key.length === 0) throw invalid("A key must not be empty.");
  if (key.length > LIMITS.keyBytes) throw tooLarge(`Key ${quote(key)}`, key.length, LIMITS.keyBytes);
  return key;
}

/** Checks the keys of one `getMany`. */
export function checkKeys(keys: readonly Buffer[]): void {
  let bytes = 0;
  for (const key of keys) bytes += checkKey(key).length;
  checkBatchSize("The list of keys", keys.length, bytes);
}

export function checkBatchSize(what: string, operations: number, bytes: number): void {
  if (operations > LIMITS.batchOperations)
    throw tooLarge(what, operations, LIMITS.batchOperations, "operations");
  if (bytes > LIMITS.batchBytes) throw tooLarge(what, bytes, LIMITS.batchBytes);
}

export function tooLarge(what: string, size: number, limit: number, unit = "bytes"): CairnError {
  const [actual, allowed] = [size, limit].map((count) => count.toLocaleString("en-US"));
  return new CairnError("TOO_LARGE", `${what} has ${actual} ${unit}, and the limit is ${allowed}.`);
}
