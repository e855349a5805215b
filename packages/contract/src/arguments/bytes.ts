import { isUint8Array } from "node:util/types";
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

/** Always a copy, so that the caller may change its buffer as soon as the call returns. */
export function toBytes(what: string, input: unknown): Buffer {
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
