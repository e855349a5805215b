/** Keys and values in JSON. A value's text is spliced in and never parsed, so that no number is rounded. */
import { isUtf8 } from "node:buffer";
import { type Entry, storedAsJson } from "@cairnkv/contract";

export function keyMembers(key: Buffer): { key: string; key_encoding?: "base64" } {
  return isUtf8(key) ? { key: key.toString() } : { key: key.toString("base64"), key_encoding: "base64" };
}

/** An object with the members of `before`, then the entry's value, then those of `after`. */
export function withValue(before: object, entry: Entry, after: object = {}): string {
  const rest = JSON.stringify(after).slice(1);
  return `${JSON.stringify(before).slice(0, -1)},${valueMembers(entry)}${rest === "}" ? rest : `,${rest}`}`;
}

export function entryJson(entry: Entry): string {
  const key = JSON.stringify(keyMembers(entry.key)).slice(0, -1);
  return `${key},${valueMembers(entry)},"version":${entry.version}}`;
}

function valueMembers(entry: Entry): string {
  return `"value":${storedAsJson(entry) ?? `"${entry.value.toString("base64")}","encoding":"base64"`}`;
}

export function entityTag(revision: number): string {
  return `"${revision}"`;
}
