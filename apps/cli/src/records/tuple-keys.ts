/**
 * Tuple keys for people: `order:\["ada", 42]` is the prefix `order:` and two parts. A backslash in a key is
 * printed doubled, so no other key looks like that, and the text always stands for exactly the key's bytes.
 */
import { isUtf8 } from "node:buffer";
import {
  CairnError,
  decodeTuple,
  encodeTuple,
  LIMITS,
  quote,
  requote,
  type TuplePart,
  tooLarge,
} from "@cairnkv/contract/internal";
import { safeCell, safeJson } from "../output/escape.js";

export interface TupleKey {
  prefix: Buffer;
  parts: TuplePart[];
}

/** The type codes of numbers, booleans and dates, which are printable and so may also be part of a prefix. */
const PRINTABLE_CODES: Buffer = Buffer.from("!&'@");
const TRIES_MAX = 16;
const QUOTED_LENGTH_MAX = 200;
const PART = /\s*("(?:[^"\\]|\\.)*"|[^\s,"]+)\s*(?:,(?!\s*$)|$)/y;

/**
 * Nothing stored says that a key is a tuple, or where its prefix ends, so this goes by its looks. Plain text
 * is never taken for one. The console has the same rule, in its `data/tuple-keys.ts`.
 */
export function asTupleKey(key: Buffer): TupleKey | undefined {
  if (isUtf8(key) && !key.some(isControl)) return undefined;
  let found: TupleKey | undefined;
  for (let at = 0, tries = 0; at < key.length && tries < TRIES_MAX; at++) {
    if (!isControl(key[at]) && !PRINTABLE_CODES.includes(key[at])) continue;
    tries++;
    const prefix = key.subarray(0, at);
    const parts = isUtf8(prefix) ? decodeTuple(key, at) : undefined;
    if (parts !== undefined) {
      const separated = /[^\p{L}\p{N}]$/u.test(prefix.toString());
      const telling = parts.some(isTelling);
      if (separated && (telling || parts[0] !== null)) return { prefix, parts };
      if (telling) found ??= { prefix, parts };
    }
    if (isControl(key[at])) break;
  }
  return found;
}

const isControl = (byte: number): boolean => byte < 0x20;

/** Other parts are so short that a binary number or a separator is often one by chance. */
function isTelling(part: TuplePart): boolean {
  return typeof part === "number" || part instanceof Date || (typeof part === "string" && part !== "");
}

export function tupleKeyText({ prefix, parts }: TupleKey): string {
  return `${safeCell(prefix)}\\[${parts.map(partText).join(", ")}]`;
}

/** A key in a message. */
export function quoteKey(key: Buffer): string {
  const tuple = asTupleKey(key);
  const text = tuple && tupleKeyText(tuple);
  return text !== undefined && text.length <= QUOTED_LENGTH_MAX ? text : quote(key);
}

/** For a message of the database's, which quotes a tuple key as escapes or in hex. */
export function withTupleKeys(message: string): string {
  return requote(message, (key) => asTupleKey(key) && quoteKey(key));
}

function partText(part: TuplePart): string {
  if (typeof part === "string") return safeJson(part);
  if (typeof part === "bigint") return `${part}n`;
  if (part instanceof Date) return part.toISOString();
  if (part instanceof Uint8Array) return `0x${Buffer.from(part).toString("hex")}`;
  return Object.is(part, -0) ? "-0" : String(part);
}

/** Reads a prefix, as it stands, and parts as `tupleKeyText` writes them. The backslash may be left out. */
export function parseTupleKey(text: string): Buffer {
  const marked = text.indexOf("\\[");
  const open = marked >= 0 && !text.slice(0, marked).includes('["') ? marked + 1 : text.indexOf("[");
  if (open < 0 || !text.endsWith("]")) {
    throw new CairnError(
      "INVALID_ARGUMENT",
      `${quote(text)} is not a prefix and a tuple, such as order:["ada", 42].`,
    );
  }
  const list = text.slice(open + 1, -1).trim();
  const parts: TuplePart[] = [];
  for (PART.lastIndex = 0; PART.lastIndex < list.length; ) {
    const rest = list.slice(PART.lastIndex);
    const word = PART.exec(list)?.[1];
    const part = word === undefined ? undefined : parsePart(word);
    if (part === undefined) {
      throw new CairnError(
        "INVALID_ARGUMENT",
        `${quote(word ?? rest)} is not a part of a tuple. Write "text", 1.5, 12n, true, null, 0x00ff ` +
          "or 2030-01-31T12:00:00.000Z, with commas between them.",
      );
    }
    parts.push(part);
  }
  const prefix = Buffer.from(text.slice(0, open).replace(/\\$/, ""));
  if (prefix.length >= LIMITS.keyBytes) throw tooLarge("The prefix", prefix.length, LIMITS.keyBytes - 1);
  return encodeTuple(prefix, parts, "The key");
}

function parsePart(word: string): TuplePart | undefined {
  if (/^-?\d+n$/.test(word)) return BigInt(word.slice(0, -1));
  if (/^0x([\da-f]{2})*$/i.test(word)) return Buffer.from(word.slice(2), "hex");
  if (/^(NaN|-?Infinity)$/.test(word)) return Number(word);
  if (word.endsWith("Z")) return new Date(word).toJSON() === word ? new Date(word) : undefined;
  try {
    const part: unknown = JSON.parse(word);
    return typeof part === "object" && part !== null ? undefined : (part as TuplePart);
  } catch {
    return undefined;
  }
}
