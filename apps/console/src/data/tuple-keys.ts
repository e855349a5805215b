/**
 * Reads a tuple key's parts, to show them. The bytes are drawn in the contract's `collections/tuple.ts`, which
 * needs Node. The page only ever sends a key's own bytes, so a wrong guess here changes nothing that is stored.
 */
import { asUtf8, type Bytes, keyText, toHex } from "./bytes.js";

export interface TupleKey {
  prefix: string;
  /** As the `cairn` command writes them. */
  parts: string[];
}

interface Part {
  text: string;
  end: number;
  /** A string, a number or a date. Other parts are so short that binary data is often one by chance. */
  telling?: boolean;
}

const WORDS: Readonly<Record<number, string>> = { 0: "null", 38: "false", 39: "true" };
/** The type codes of numbers, booleans and dates, which are printable and so may also be part of a prefix. */
const PRINTABLE_CODES = "!&'@";
const TRIES_MAX = 16;
const ZERO = 0x14;

const isControl = (byte: number): boolean => byte < 0x20;

/** Nothing stored says that a key is a tuple, so this goes by its looks, by the rule of the `cairn` command. */
export function asTupleKey(key: Bytes): TupleKey | undefined {
  if (!key.some(isControl) && asUtf8(key) !== undefined) return undefined;
  let found: TupleKey | undefined;
  for (let at = 0, tries = 0; at < key.length && tries < TRIES_MAX; at++) {
    if (!isControl(key[at]) && !PRINTABLE_CODES.includes(String.fromCharCode(key[at]))) continue;
    tries++;
    const prefix = asUtf8(key.subarray(0, at));
    const parts = readParts(key, at);
    if (prefix !== undefined && parts !== undefined) {
      const tuple = { prefix: keyText(key.subarray(0, at)), parts: parts.map(({ text }) => text) };
      const telling = parts.some((part) => part.telling);
      if (/[^\p{L}\p{N}]$/u.test(prefix) && (telling || key[at] !== 0)) return tuple;
      if (telling) found ??= tuple;
    }
    if (isControl(key[at])) break;
  }
  return found;
}

function readParts(key: Bytes, start: number): Part[] | undefined {
  const parts: Part[] = [];
  for (let at = start; at < key.length; at = parts[parts.length - 1].end) {
    const part = readPart(key, at);
    if (part === undefined) return undefined;
    parts.push(part);
  }
  return parts;
}

function readPart(key: Bytes, at: number): Part | undefined {
  const code = key[at];
  if (code === 0x01 || code === 0x02) return readEscaped(key, at);
  if (code >= 0x0b && code <= 0x1d) return readInteger(key, at);
  if (code === 0x21 || code === 0x40) return readDouble(key, at);
  return code in WORDS ? { text: WORDS[code], end: at + 1 } : undefined;
}

const hexDigits = (bytes: Bytes): string => toHex(bytes).replace(/\s/g, "");

function readEscaped(key: Bytes, start: number): Part | undefined {
  const body: number[] = [];
  let at = start + 1;
  for (; at < key.length && (key[at] !== 0 || key[at + 1] === 0xff); at += key[at] === 0 ? 2 : 1)
    body.push(key[at]);
  if (at >= key.length) return undefined;
  const bytes = Uint8Array.from(body);
  if (key[start] === 0x01) return { text: `0x${hexDigits(bytes)}`, end: at + 1 };
  const text = asUtf8(bytes);
  if (text === undefined) return undefined;
  return { text: `"${keyText(bytes).replaceAll('"', "\\x22")}"`, end: at + 1, telling: text !== "" };
}

function readInteger(key: Bytes, at: number): Part | undefined {
  const flip = key[at] < ZERO ? 0xff : 0;
  const long = Math.abs(key[at] - ZERO) > 8;
  const first = at + (long ? 2 : 1);
  const length = long ? key[at + 1] ^ flip : Math.abs(key[at] - ZERO);
  if (first + length > key.length || (long && length <= 8) || (length > 0 && key[first] === flip))
    return undefined;
  const magnitude = BigInt(`0x0${hexDigits(key.slice(first, first + length).map((byte) => byte ^ flip))}`);
  return { text: `${flip ? -magnitude : magnitude}n`, end: first + length };
}

function readDouble(key: Bytes, at: number): Part | undefined {
  const end = at + 9;
  if (end > key.length) return undefined;
  const flip = key[at + 1] < 0x80 ? 0xff : 0;
  const bytes = Uint8Array.from(
    key.subarray(at + 1, end),
    (byte, index) => byte ^ (index === 0 ? flip | 0x80 : flip),
  );
  const value = new DataView(bytes.buffer).getFloat64(0);
  if (key[at] === 0x21) return { text: Object.is(value, -0) ? "-0" : String(value), end, telling: true };
  const date = new Date(value);
  return date.getTime() === value ? { text: date.toISOString(), end, telling: true } : undefined;
}
