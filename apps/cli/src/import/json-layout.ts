import { JsonSyntaxError, jsonMembers, skipJsonSpace } from "@cairnkv/contract";
import { EXPORT_MEMBERS, isExportRow } from "../records/parse.js";
import { skipRow } from "./json-scan.js";
import type { TextWindow } from "./text-window.js";

/** `jsonl` is any run of values, so it also takes the indented objects that jq prints. */
export type Layout = "object" | "array" | "jsonl";

/** An export spells the largest value in up to 12 times its 10 MiB. */
export const ROW_BYTES_MAX = 128 * 1024 * 1024;
/** A first object that is longer than this, and does not start like an export's row, holds keys. */
const LOOKAHEAD_BYTES = 1024 * 1024;

/** Small, since the rows of a pipe wait for it. */
const ARRAY_LOOKAHEAD_BYTES = 64 * 1024;

export interface Detected {
  layout: Layout;
  /** The whole source is one object with just a key and a value, so it could be read either way. */
  ambiguous?: boolean;
}

/** Looks ahead without using up anything. `rowsExpected`: a flag or the file's name says that objects are rows. */
export async function detectLayout(window: TextWindow, rowsExpected: boolean): Promise<Detected> {
  const opener = await window.firstCharacter();
  if (opener === "[") return { layout: (await startsWithLineOfArray(window)) ? "jsonl" : "array" };
  if (opener !== "{" || rowsExpected) return { layout: "jsonl" };

  for (;;) {
    const end = endOfFirstValue(window.bytes);
    if (end === "malformed") return { layout: "object" };
    if (end !== "truncated" && skipJsonSpace(window.bytes, end) < window.bytes.length)
      return { layout: "jsonl" };
    if (window.ended) {
      const exported = end !== "truncated" && isExportRow(new Map(jsonMembers(window.bytes)));
      return exported ? { layout: "jsonl", ambiguous: true } : { layout: "object" };
    }
    if (window.bytes.length > (startsLikeExport(window.bytes) ? ROW_BYTES_MAX : LOOKAHEAD_BYTES)) {
      return { layout: "object" };
    }
    await window.advance(0);
  }
}

/** Whether the first array is on one line and another row follows it, so that it is a row and not the rows. */
async function startsWithLineOfArray(window: TextWindow): Promise<boolean> {
  for (; ; await window.advance(0)) {
    const { bytes, ended } = window;
    const end = endOfFirstValue(bytes);
    if (end === "malformed") return false;
    const array = bytes.subarray(skipJsonSpace(bytes, 0), end === "truncated" ? undefined : end);
    if (array.includes("\n") || array.includes("\r")) return false;
    const next = end === "truncated" ? bytes.length : skipJsonSpace(bytes, end);
    if (next < bytes.length) return "[{".includes(String.fromCharCode(bytes[next]));
    if (ended || bytes.length > ARRAY_LOOKAHEAD_BYTES) return false;
  }
}

function endOfFirstValue(bytes: Buffer): number | "truncated" | "malformed" {
  try {
    return skipRow(bytes, 0);
  } catch (error) {
    if (!(error instanceof JsonSyntaxError)) throw error;
    return error.kind === "truncated" ? "truncated" : "malformed";
  }
}

function startsLikeExport(bytes: Buffer): boolean {
  const start = skipJsonSpace(bytes, 0);
  const [, name] = /^\{\s*"(\w+)"/.exec(bytes.toString("latin1", start, start + 64)) ?? [];
  return EXPORT_MEMBERS.includes(name);
}
