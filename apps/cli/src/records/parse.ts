/** Reads back the rows that `exportLine` writes. */
import { CairnError, jsonValue, quote, toBytes, type ValueFormat } from "@cairnkv/contract";
import { fromBase64 } from "./base64.js";
import { type Fields, kindOfJson, stringOf } from "./fields.js";
import { compactJson } from "./format.js";

export const EXPORT_MEMBERS: readonly string[] = [
  "key",
  "keyEncoding",
  "value",
  "encoding",
  "text",
  "expiresAt",
];

export interface ExportRow {
  key: Buffer;
  value: Buffer;
  format: ValueFormat;
  expiresAt: number | undefined;
}

/** Any other member would be dropped in silence, so it makes the row something else. */
export function isExportRow(fields: Fields): boolean {
  for (const name of fields.keys()) if (!EXPORT_MEMBERS.includes(name)) return false;
  return fields.has("value") && fields.get("key")?.[0] === 0x22;
}

export function parseExportRow(fields: Fields): ExportRow {
  const key = fields.has("keyEncoding")
    ? decoded(fields, "key", "keyEncoding")
    : toBytes("The key", stringOf(fields.get("key")));
  const expiresAt = expiryOf(fields.get("expiresAt"));
  if (!fields.has("encoding")) return { key, value: exactText(fields), format: "json", expiresAt };
  if (fields.has("text")) throw invalid('A row takes "encoding" or "text", not both.');
  return { key, value: decoded(fields, "value", "encoding"), format: "bytes", expiresAt };
}

function decoded(fields: Fields, name: string, marker: string): Buffer {
  if (stringOf(fields.get(marker)) !== "base64") {
    throw invalid(
      `"${marker}" must be "base64", but is ${quote(stringOf(fields.get(marker)) ?? fields.get(marker))}.`,
    );
  }
  const text = stringOf(fields.get(name));
  const bytes = text === undefined ? undefined : fromBase64(text);
  if (bytes === undefined) throw invalid(`"${name}" is not a string of valid base64.`);
  return bytes;
}

function exactText(fields: Fields): Buffer {
  const value = fields.get("value");
  if (value === undefined) throw invalid('The row has no "value".');
  if (!fields.has("text")) return value;
  const text = toBytes('"text"', stringOf(fields.get("text")));
  // Otherwise an edit of the member that people read would be lost in silence.
  if (!isJson(text) || compactJson(text) !== compactJson(value)) {
    throw invalid('"text" and "value" are not the same JSON. If "value" was edited, remove "text".');
  }
  return text;
}

function isJson(text: Buffer): boolean {
  try {
    jsonValue(text);
    return true;
  } catch {
    return false;
  }
}

function expiryOf(json: Buffer | undefined): number | undefined {
  if (json === undefined || kindOfJson(json) === "null") return undefined;
  const time = Number(json.toString());
  if (Number.isSafeInteger(time) && time >= 0) return time;
  throw invalid(
    `"expiresAt" must be Unix time in whole milliseconds, but is ${quote(stringOf(json) ?? json)}.`,
  );
}

function invalid(message: string): CairnError {
  return new CairnError("INVALID_ARGUMENT", message);
}
