/**
 * Tuple keys as bytes that sort as the tuples do. This is FoundationDB's tuple encoding, so other languages
 * have libraries that read it. Each part is a type code and a body:
 *
 *   00          null
 *   01, 02      bytes, a string in UTF-8: each 00 is written 00 ff, and a lone 00 ends the part
 *   0c to 1c    a bigint of up to 8 bytes: 14 is zero, and the distance from 14 is the length
 *   0b, 1d      a longer one, after a byte for its length; a negative one has every bit after the code flipped
 *   21          a number, as a big-endian double with its sign bit flipped, or every bit if it is negative
 *   26, 27      false, true
 *   40          a date: its Unix milliseconds, written as a number's body. The code is one left to users.
 */
import { isUtf8 } from "node:buffer";
import { isDate, isUint8Array } from "node:util/types";
import type { TuplePart } from "../api/options.js";
import { isWellFormed, tooLarge } from "../arguments/bytes.js";
import { invalid } from "../errors.js";
import { LIMITS } from "../limits.js";
import { quote } from "../quote.js";

const NULL = 0x00;
const BYTES = 0x01;
const STRING = 0x02;
const LONG_NEGATIVE = 0x0b;
const ZERO = 0x14;
const LONG_POSITIVE = 0x1d;
const DOUBLE = 0x21;
const FALSE = 0x26;
const TRUE = 0x27;
const DATE = 0x40;
/** Follows a zero inside a part. No part starts with it, so it also ends the range of a prefix. */
const ESCAPE = 0xff;

const SHORT_INTEGER_BYTES = 8;
const INTEGER_BYTES_MAX = 255;
/** Of the many NaNs, the one that is written, so that NaN is one key. */
const NAN: Buffer = Buffer.from("7ff8000000000000", "hex");

/** A key is built here and copied out. It has room for one part past the limit, at 3 bytes a character. */
const scratch: Buffer = Buffer.alloc(4 * LIMITS.keyBytes + 2);
const double: Buffer = Buffer.alloc(8);
const doubleView: DataView = new DataView(double.buffer, double.byteOffset, 8);

/** `base`, and then the tuple. `what` names it in an error. */
export function encodeTuple(base: Buffer, tuple: unknown, what: string): Buffer {
  if (!Array.isArray(tuple)) throw invalid(`${what} must be an array of parts, but is ${quote(tuple)}.`);
  scratch.set(base);
  let end = base.length;
  for (let index = 0; index < tuple.length; index++) {
    const part: unknown = tuple[index];
    const size = typeof part === "string" || isBytes(part) ? part.length : 0;
    const next = size > LIMITS.keyBytes ? end + size : writePart(part, end);
    if (typeof next === "string") throw invalid(`${what} has ${next} as its part ${index}.`);
    if (next > LIMITS.keyBytes) throw tooLarge(`${what}, up to its part ${index},`, next, LIMITS.keyBytes);
    end = next;
  }
  const key = Buffer.allocUnsafe(end);
  // For the few bytes of a key, a loop is quicker than a call into Node.
  for (let at = 0; at < end; at++) key[at] = scratch[at];
  return key;
}

/** The lowest key above all whose first parts are those of `prefix`. */
export function tuplePrefixEnd(prefix: Buffer): Buffer {
  return Buffer.concat([prefix, Buffer.of(ESCAPE)]);
}

function isBytes(part: unknown): part is Uint8Array {
  return ArrayBuffer.isView(part) && isUint8Array(part);
}

/** Returns where the part ends, or what is wrong with it. */
function writePart(part: unknown, at: number): number | string {
  if (typeof part === "string") return writeString(part, at);
  if (typeof part === "number") return writeDouble(DOUBLE, part, at);
  if (typeof part === "bigint") return writeInteger(part, at);
  if (part === null || typeof part === "boolean") {
    scratch[at] = part === null ? NULL : part ? TRUE : FALSE;
    return at + 1;
  }
  if (isBytes(part)) return writeEscaped(BYTES, part, at);
  if (isDate(part)) return Number.isNaN(+part) ? "an invalid date" : writeDouble(DATE, +part, at);
  return `${quote(part)}, which is not null, bytes, a string, a bigint, a number, a boolean or a date,`;
}

function writeString(text: string, start: number): number | string {
  let at = start;
  scratch[at++] = STRING;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === 0 || code > 0x7f) {
      return isWellFormed(text)
        ? writeEscaped(STRING, Buffer.from(text), start)
        : "a string with a lone surrogate, which UTF-8 cannot hold,";
    }
    scratch[at++] = code;
  }
  scratch[at] = 0;
  return at + 1;
}

function writeEscaped(code: number, bytes: Uint8Array, start: number): number {
  let at = start;
  scratch[at++] = code;
  for (const byte of bytes) {
    scratch[at++] = byte;
    if (byte === 0) scratch[at++] = ESCAPE;
  }
  scratch[at] = 0;
  return at + 1;
}

function writeDouble(code: number, value: number, at: number): number {
  if (Number.isNaN(value)) double.set(NAN);
  else doubleView.setFloat64(0, value);
  const flip = double[0] >= 0x80 ? 0xff : 0;
  scratch[at] = code;
  scratch[at + 1] = double[0] ^ (flip | 0x80);
  for (let index = 1; index < 8; index++) scratch[at + 1 + index] = double[index] ^ flip;
  return at + 9;
}

function writeInteger(value: bigint, start: number): number | string {
  const negative = value < 0n;
  const digits = value === 0n ? "" : (negative ? -value : value).toString(16);
  const length = Math.ceil(digits.length / 2);
  if (length > INTEGER_BYTES_MAX) return `a bigint of more than ${INTEGER_BYTES_MAX} bytes`;
  let at = start + 1;
  if (length <= SHORT_INTEGER_BYTES) scratch[start] = negative ? ZERO - length : ZERO + length;
  else {
    scratch[start] = negative ? LONG_NEGATIVE : LONG_POSITIVE;
    scratch[at++] = length;
  }
  at += scratch.write(digits.padStart(2 * length, "0"), at, "hex");
  if (negative) for (let index = start + 1; index < at; index++) scratch[index] ^= 0xff;
  return at;
}

/**
 * The parts from `start` on, or `undefined` unless `encodeTuple` would give these very bytes. So a key that
 * was read always names the same entry when it is written.
 */
export function decodeTuple(key: Buffer, start: number): TuplePart[] | undefined {
  const parts: TuplePart[] = [];
  let at = start;
  while (at < key.length) at = readPart(key, at, parts);
  return at === key.length && parts.length > 0 ? parts : undefined;
}

const MALFORMED: number = Number.POSITIVE_INFINITY;

/** Adds one part to `parts`, and returns where it ends. */
function readPart(key: Buffer, at: number, parts: TuplePart[]): number {
  const code = key[at];
  if (code === STRING || code === BYTES) return readEscaped(key, at, parts);
  if (code === DOUBLE || code === DATE) return readDouble(key, at, parts);
  if (code >= LONG_NEGATIVE && code <= LONG_POSITIVE) return readInteger(key, at, parts);
  if (code !== NULL && code !== FALSE && code !== TRUE) return MALFORMED;
  parts.push(code === NULL ? null : code === TRUE);
  return at + 1;
}

function readEscaped(key: Buffer, start: number, parts: TuplePart[]): number {
  let end = start + 1;
  let allBits = 0;
  for (; end < key.length && (key[end] !== 0 || key[end + 1] === ESCAPE); end++) allBits |= key[end];
  if (end === key.length) return MALFORMED;
  // ASCII with no escape, as most strings are.
  if (key[start] === STRING && allBits < 0x80) {
    parts.push(key.toString("latin1", start + 1, end));
    return end + 1;
  }
  const room = Buffer.allocUnsafe(end - start - 1);
  let length = 0;
  for (let at = start + 1; at < end; at += key[at] === 0 ? 2 : 1) room[length++] = key[at];
  const bytes = room.subarray(0, length);
  if (key[start] === STRING && !isUtf8(bytes)) return MALFORMED;
  parts.push(key[start] === STRING ? bytes.toString() : bytes);
  return end + 1;
}

function readDouble(key: Buffer, at: number, parts: TuplePart[]): number {
  if (at + 9 > key.length) return MALFORMED;
  const flip = key[at + 1] < 0x80 ? 0xff : 0;
  double[0] = key[at + 1] ^ (flip | 0x80);
  for (let index = 1; index < 8; index++) double[index] = key[at + 1 + index] ^ flip;
  const value = doubleView.getFloat64(0);
  if (key[at] === DOUBLE) {
    if (Number.isNaN(value) && !double.equals(NAN)) return MALFORMED;
    parts.push(value);
  } else {
    const date = new Date(value);
    if (Number.isNaN(value) || !Object.is(date.getTime(), value)) return MALFORMED;
    parts.push(date);
  }
  return at + 9;
}

function readInteger(key: Buffer, start: number, parts: TuplePart[]): number {
  const code = key[start];
  const flip = code < ZERO ? 0xff : 0;
  const long = code === LONG_NEGATIVE || code === LONG_POSITIVE;
  const first = start + (long ? 2 : 1);
  const length = long ? key[start + 1] ^ flip : Math.abs(code - ZERO);
  if (first + length > key.length || (long && length <= SHORT_INTEGER_BYTES)) return MALFORMED;
  if (length > 0 && key[first] === flip) return MALFORMED;
  let magnitude = 0n;
  for (let at = first; at < first + length; at++) magnitude = (magnitude << 8n) | BigInt(key[at] ^ flip);
  parts.push(code < ZERO ? -magnitude : magnitude);
  return first + length;
}
