/** The members that carry a key or a value in a JSON body. */
import { LIMITS, type PutOperation, toBytes } from "@cairnkv/contract";
import { type Location, malformed } from "../output/http-error.js";
import { anyJson, jsonChoice, jsonInteger, jsonString, readString } from "./body.js";

/** Room for the largest value with every byte written as a six-character escape. */
export const JSON_BODY_BYTES_MAX = 64 * 1024 * 1024;

export const KEY = jsonString("The key.");
export const KEY_ENCODING = jsonChoice("Says that key is base64.", ["base64"]);
export const VALUE = anyJson("Any JSON. A string is stored as its UTF-8, and all else as its exact text.");
export const ENCODING = jsonChoice("Says that value is a base64 string, and stores its bytes.", ["base64"]);
export const TTL_BOUNDS = { minimum: 1, maximum: LIMITS.ttlMs };
export const TTL_MS = jsonInteger("The key expires after this many milliseconds.", TTL_BOUNDS);

export function keyFrom(key: string, encoding: "base64" | undefined, loc: Location): Buffer {
  return encoding === undefined ? toBytes("A key", key) : fromBase64(key, [...loc, "key"]);
}

export function valueFrom(
  text: Buffer,
  encoding: "base64" | undefined,
  loc: Location,
): Pick<PutOperation, "value" | "format"> {
  // A copy, since the store may keep it, and a view would keep the whole body alive.
  if (encoding === undefined) return { value: Buffer.from(text), format: "json" };
  const at = [...loc, "value"];
  return { value: fromBase64(readString(text, at), at), format: "bytes" };
}

/** Node's decoder skips what it does not know, so only a round trip shows that nothing was lost. */
function fromBase64(text: string, loc: Location): Buffer {
  const bytes = Buffer.from(text, "base64");
  if (bytes.toString("base64") === text) return bytes;
  throw malformed("base64_decode", loc, "Must be standard base64, with its padding and no white space.");
}
