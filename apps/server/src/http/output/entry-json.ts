/** Keys and values in JSON. A value's text is spliced in and never parsed, so that no number is rounded. */
import { isUtf8 } from "node:buffer";
import { type Entry, storedAsJson } from "@cairnkv/contract";
import { SMALL_BYTES } from "../../limits/settings.js";
import { asJsonString, type JsonText, joined } from "./json-text.js";

export function keyMembers(key: Buffer): { key: string; key_encoding?: "base64" } {
  return isUtf8(key) ? { key: key.toString() } : { key: key.toString("base64"), key_encoding: "base64" };
}

/** An object with the members of `before`, then the entry's value, then those of `after`. */
export function withValue(before: object, entry: Entry, after: object = {}): JsonText {
  const rest = JSON.stringify(after).slice(1);
  return aroundValue(JSON.stringify(before).slice(0, -1), entry, rest === "}" ? rest : `,${rest}`);
}

export function entryJson(entry: Entry): JsonText {
  const key = JSON.stringify(keyMembers(entry.key)).slice(0, -1);
  return aroundValue(key, entry, `,"version":${entry.version}}`);
}

function aroundValue(before: string, entry: Entry, after: string): JsonText {
  const isShort = entry.value.length <= SMALL_BYTES;
  const json = isShort ? storedAsJson(entry) : longValueAsJson(entry);
  if (json !== undefined) return joined(`${before},"value":`, json, after);
  const base64 = entry.value.toString("base64");
  return joined(
    `${before},"value":"`,
    isShort ? base64 : Buffer.from(base64),
    `","encoding":"base64"${after}`,
  );
}

function longValueAsJson({ value, format }: Entry): JsonText | undefined {
  if (format === "json") return value;
  return isUtf8(value) ? asJsonString(value) : undefined;
}

export function entityTag(revision: number): string {
  return `"${revision}"`;
}
