/**
 * An entry as one line of JSON, for `export` and for `--json`:
 *
 *   key          a string; base64 with "keyEncoding": "base64" when the bytes are not UTF-8
 *   value        a string for bytes, with "encoding": "base64" when they are not UTF-8; else the JSON itself
 *   text         the exact JSON text, only when `value` had to respell it to be one safe line
 *   expiresAt    Unix time in milliseconds, only for a key that expires
 *
 * `--json` adds "keyPrefix" and "keyParts" to a tuple key. An export does not, so that every release reads it.
 *
 * Lines are joined as text, since a trip through JavaScript's numbers would round the user's.
 */
import { isUtf8 } from "node:buffer";
import { type Entry, stringifyRich } from "@cairnkv/contract/internal";
import { safeCell, safeJson, safeJsonText } from "../output/escape.js";
import { asTupleKey, tupleKeyText } from "./tuple-keys.js";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const SPACE = 0x20;
const NOT_ONE_LINE = /[\n\r\t]|^ | $/;

/** A scan of keys alone gives entries with no value. */
type Listed = Entry<Buffer, Buffer | undefined>;

type Content = Pick<Entry, "value" | "format">;

export function exportLine(entry: Content & { key: Buffer; expiresAt?: number }): string {
  return `{${exactKey(entry.key)}${valueMembers(entry)}${expiryMember(entry)}}`;
}

/** An export's members and all else that is known of the entry, without the braces. */
export function entryMembers(entry: Listed): string {
  const { format, version, revision, writtenAt } = entry;
  const facts = `"format":"${format}","version":${version},"revision":${revision},"writtenAt":${writtenAt}`;
  return `${keyMembers(entry.key)}${valueMembers(entry)},${facts}${expiryMember(entry)}`;
}

export function entryLine(entry: Listed): string {
  return `{${entryMembers(entry)}}`;
}

export function keyMembers(key: Buffer): string {
  const tuple = asTupleKey(key);
  if (tuple === undefined) return exactKey(key);
  const parts = safeJsonText(stringifyRich(tuple.parts, () => "The key"));
  return `${exactKey(key)},"keyPrefix":${safeJson(tuple.prefix.toString())},"keyParts":${parts}`;
}

/** A key as one cell of a plain line. */
export function keyCell(key: Buffer): string {
  const tuple = asTupleKey(key);
  return tuple === undefined ? safeCell(key) : tupleKeyText(tuple);
}

/** A value as one cell of a plain line. */
export function valueCell({ value, format }: Content): string {
  return format === "json" ? oneLine(value) : safeCell(value);
}

/** Version, revision, time and value. */
export function historyLine(entry: Entry): string {
  const time = new Date(entry.writtenAt).toISOString();
  return `${entry.version}\t${entry.revision}\t${time}\t${valueCell(entry)}`;
}

/** The same JSON with no white space between its parts, and nothing that a terminal would act on. */
export function compactJson(text: Buffer): string {
  const kept = Buffer.allocUnsafe(text.length);
  let length = 0;
  let inString = false;
  for (let at = 0; at < text.length; at++) {
    const byte = text[at];
    if (byte === QUOTE) inString = !inString;
    if (inString || byte > SPACE) kept[length++] = byte;
    if (byte === BACKSLASH) kept[length++] = text[++at];
  }
  return safeJsonText(kept.toString("utf8", 0, length));
}

function oneLine(json: Buffer): string {
  const text = json.toString();
  return NOT_ONE_LINE.test(text) ? compactJson(json) : safeJsonText(text);
}

function exactKey(key: Buffer): string {
  return `"key":${bytesAsJson(key, "keyEncoding")}`;
}

function valueMembers({ value, format }: Pick<Listed, "value" | "format">): string {
  if (value === undefined) return "";
  if (format === "bytes") return `,"value":${bytesAsJson(value, "encoding")}`;
  const line = oneLine(value);
  const text = value.toString();
  return line === text ? `,"value":${line}` : `,"value":${line},"text":${safeJson(text)}`;
}

function expiryMember({ expiresAt }: { expiresAt?: number }): string {
  return expiresAt === undefined ? "" : `,"expiresAt":${expiresAt}`;
}

function bytesAsJson(bytes: Buffer, marker: string): string {
  return isUtf8(bytes) ? safeJson(bytes.toString()) : `"${bytes.toString("base64")}","${marker}":"base64"`;
}
