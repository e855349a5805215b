/**
 * A word is quoted only if it starts with a quote, so JSON and apostrophes need no care. Single quotes
 * take everything as it is. Double quotes take the escapes that the output uses.
 */
import { isUtf8 } from "node:buffer";
import { quote } from "@cairnkv/contract";
import { usage } from "../failure.js";
import { safeCell } from "../output/escape.js";

export interface Word {
  /** As typed, with its quotes. */
  text: string;
  start: number;
  /** False for a quote that the line leaves open. */
  closed: boolean;
}

const ESCAPE = /\\(?:x[\da-fA-F]{2}|u[dD][89abAB][\da-fA-F]{2}\\u[\da-fA-F]{4}|u[\da-fA-F]{4}|.?)/gs;
const SHORT_ESCAPES: ReadonlyMap<string, string> = new Map([
  ["\\n", "\n"],
  ["\\r", "\r"],
  ["\\t", "\t"],
  ["\\\\", "\\"],
  ['\\"', '"'],
]);

/** The first `countMax` words. It never fails, since completion works on half a line. */
export function wordsOf(line: string, countMax: number): Word[] {
  const words: Word[] = [];
  const nonSpace = /\S/g;
  for (let found = nonSpace.exec(line); found !== null && words.length < countMax; ) {
    const start = found.index;
    const end = isQuote(line[start]) ? quotedEnd(line, start) : bareEnd(line, start);
    words.push({ text: line.slice(start, end), start, closed: end !== undefined });
    nonSpace.lastIndex = end ?? line.length;
    found = nonSpace.exec(line);
  }
  return words;
}

export function bytesOf({ text, closed }: Word): Buffer {
  if (!closed) throw usage(`The quote that opens ${quote(text)} is not closed.`);
  if (text[0] === '"') return unescaped(text.slice(1, -1));
  return Buffer.from(text[0] === "'" ? text.slice(1, -1) : text);
}

/** The line from `first` on: one quoted word, or else the text as it stands. */
export function restOf(line: string, first: Word): Buffer {
  const rest = line.slice(first.start).trimEnd();
  return rest.length <= first.text.length ? bytesOf(first) : Buffer.from(rest);
}

export function needsQuotes(bytes: Buffer): boolean {
  if (!isUtf8(bytes)) return true;
  const text = bytes.toString();
  return /^["']|^$|\s/.test(text) || safeCell(bytes) !== text;
}

/** The word that `bytesOf` reads as these bytes. */
export function quoted(bytes: Buffer): string {
  return `"${safeCell(bytes).replaceAll('"', '\\"')}"`;
}

function isQuote(character: string): boolean {
  return character === '"' || character === "'";
}

function bareEnd(line: string, start: number): number {
  const space = /\s/g;
  space.lastIndex = start;
  return space.exec(line)?.index ?? line.length;
}

function quotedEnd(line: string, start: number): number | undefined {
  for (let at = start + 1; at < line.length; at++) {
    if (line[at] === line[start]) return at + 1;
    if (line[at] === "\\" && line[start] === '"') at++;
  }
  return undefined;
}

function unescaped(text: string): Buffer {
  // No escape is shorter than the bytes that it stands for.
  const bytes = Buffer.alloc(Buffer.byteLength(text));
  let length = 0;
  let from = 0;
  for (const { 0: sequence, index } of text.matchAll(ESCAPE)) {
    if (index > from) length += bytes.write(text.slice(from, index), length);
    if (sequence.length === 4) bytes[length++] = Number.parseInt(sequence.slice(2), 16);
    else length += bytes.write(characterOf(sequence), length);
    from = index + sequence.length;
  }
  return bytes.subarray(0, length + bytes.write(text.slice(from), length));
}

function characterOf(sequence: string): string {
  const character: string | undefined =
    sequence.length > 4 ? JSON.parse(`"${sequence}"`) : SHORT_ESCAPES.get(sequence);
  if (character !== undefined && !/\p{Cs}/u.test(character)) return character;
  throw usage(
    `${sequence} is not an escape. Double quotes take \\n, \\r, \\t, \\\\, \\", \\xHH and \\uHHHH; ` +
      "single quotes take a backslash as it is.",
  );
}
