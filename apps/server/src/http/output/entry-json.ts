/** Keys and values in JSON. A value's text is spliced in and never parsed, so that no number is rounded. */
import { isUtf8 } from "node:buffer";
import { type Entry, storedAsJson } from "@cairnkv/contract";

export function keyMembers(key: Buffer): { key: string; key_encoding?: "base64" } {
  return isUtf8(key) ? { key: key.toString() } : { key: key.toString("base64"), key_encoding: "base64" };
}

/** An object with the members of `before`, then the entry's value, then those of `after`. */
export function withValue(before: object, entry: Entry, after: object = {}): string {
  const value = storedAsJson(entry) ?? `"${entry.value.toString("base64")}","encoding":"base64"`;
  const rest = JSON.stringify(after).slice(1);
  return `${JSON.stringify(before).slice(0, -1)},"value":${value}${rest === "}" ? rest : `,${rest}`}`;
}

export function entryJson(entry: Entry): string {
  return withValue(keyMembers(entry.key), entry, { version: entry.version });
}

export function entityTag(revision: number): string {
  return `"${revision}"`;
}
