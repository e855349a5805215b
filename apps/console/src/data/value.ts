import { asText, asUtf8, type Bytes, fromHex, toHex, utf8 } from "./bytes.js";
import { compactJson, jsonFault, prettyJson } from "./json-text.js";

export interface Value {
  bytes: Bytes;
  /** As the store flags it. Bytes may happen to be JSON too, and stay bytes. */
  format: "bytes" | "json";
}

export type Kind = "text" | "json" | "binary";
export const KIND_NAMES: Readonly<Record<Kind, string>> = { text: "Text", json: "JSON", binary: "Binary" };

export const VALUE_BYTES_MAX = 10 * 1024 * 1024;
/** A text area with more than this makes typing crawl. */
const TYPED_BYTES_MAX: Readonly<Record<Kind, number>> = { text: 1 << 20, json: 1 << 20, binary: 1 << 16 };

export function kindOf({ bytes, format }: Value): Kind {
  if (format === "json") return "json";
  return asText(bytes) === undefined ? "binary" : "text";
}

/** A value being edited. Saving one that was not touched gives the bytes that it came from. */
export type Draft =
  | { kind: "text"; text: string; lineEnd: "\n" | "\r\n" }
  | { kind: "json"; text: string; compact: boolean }
  | { kind: "binary"; text: string }
  | { kind: "file"; name: string; value: Value };

export function draftOf(value: Value): Draft {
  const kind = kindOf(value);
  const typed = typedAs(kind, value.bytes) ?? (kind === "text" ? typedAs("binary", value.bytes) : undefined);
  return typed ?? { kind: "file", name: "The present value", value };
}

/** Returns `undefined` when a text area could not hold these bytes exactly in this form. */
function typedAs(kind: Kind, bytes: Bytes): Draft | undefined {
  if (bytes.length > TYPED_BYTES_MAX[kind]) return undefined;
  if (kind === "binary") return { kind, text: toHex(bytes) };
  const text = kind === "json" ? asUtf8(bytes) : asText(bytes);
  if (text === undefined) return undefined;
  if (kind === "json") {
    const compact = text === "" || (jsonFault(text) === undefined && compactJson(text) === text);
    return { kind, text: compact ? prettyJson(text) : text, compact };
  }
  // A text area turns every line end into a line feed, which can be undone only if they were all alike.
  if (!text.includes("\r")) return { kind, text, lineEnd: "\n" };
  if (/\r(?!\n)|(?<!\r)\n/.test(text)) return undefined;
  return { kind, text: text.replaceAll("\r\n", "\n"), lineEnd: "\r\n" };
}

/** Throws an error that says what to mend. */
export function draftValue(draft: Draft): Value {
  if (draft.kind === "file") return draft.value;
  if (draft.kind === "binary") return { bytes: fromHex(draft.text), format: "bytes" };
  if (draft.kind === "text")
    return { bytes: utf8(draft.text.replaceAll("\n", draft.lineEnd)), format: "bytes" };
  const fault = jsonFault(draft.text);
  if (fault !== undefined) throw new Error(`This is not valid JSON. ${fault}`);
  return { bytes: utf8(draft.compact ? compactJson(draft.text) : draft.text), format: "json" };
}

/** The same content under another kind. Throws if that would change it. */
export function convertDraft(draft: Draft, kind: Kind): Draft {
  const unfinished = draft.kind === "json" && jsonFault(draft.text) !== undefined;
  const converted = typedAs(kind, unfinished ? utf8(draft.text) : draftValue(draft).bytes);
  if (converted !== undefined) return converted;
  throw new Error(
    `This value cannot be edited as ${KIND_NAMES[kind]}: it is too large, or its bytes would change.`,
  );
}

/** In lines, for comparing. */
export function linesOf({ bytes, format }: Value, asBinary: boolean): string {
  const text = asBinary ? toHex(bytes) : (asUtf8(bytes) ?? "");
  return !asBinary && format === "json" ? prettyJson(text) : text;
}
