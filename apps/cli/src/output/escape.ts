/** Keeps stored data from acting on a terminal: moving the cursor, setting a title, reordering a line. */
import { isUtf8 } from "node:buffer";

const UNSAFE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;
const UNSAFE_OR_BACKSLASH = /[\\\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;
const UNSAFE_IN_TEXT = /(?![\n\t])[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;
const NOT_PLAIN_ASCII = /[^ -[\]-~]/g;
const SHORT_ESCAPES: Readonly<Record<string, string>> = {
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
  "\\": "\\\\",
};

/** A message, on one line. */
export function safeLine(text: string): string {
  return text.replace(UNSAFE, escapeCharacter);
}

/** A key or a value as one cell of a line. Backslashes are doubled, so no two of them look alike. */
export function safeCell(bytes: Buffer): string {
  return isUtf8(bytes) ? bytes.toString().replace(UNSAFE_OR_BACKSLASH, escapeCharacter) : safeBinary(bytes);
}

/** A value for a person to read, with its lines and tabs. */
export function safeText(bytes: Buffer): string {
  return isUtf8(bytes) ? bytes.toString().replace(UNSAFE_IN_TEXT, escapeCharacter) : safeBinary(bytes);
}

export function safeJson(value: unknown): string {
  return safeJsonText(JSON.stringify(value));
}

/** The same JSON. The text must have no white space but blanks, so that all else unsafe is in a string. */
export function safeJsonText(text: string): string {
  return text.replace(UNSAFE, unicodeEscape);
}

function safeBinary(bytes: Buffer): string {
  return bytes.toString("latin1").replace(NOT_PLAIN_ASCII, byteEscape);
}

function escapeCharacter(character: string): string {
  return character < "\x80" ? byteEscape(character) : unicodeEscape(character);
}

function byteEscape(character: string): string {
  return SHORT_ESCAPES[character] ?? `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
}

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}
