import { isUtf8 } from "node:buffer";
import { isUint8Array } from "node:util/types";

const SHOWN_LENGTH_MAX = 100;
/** What `JSON.stringify` leaves raw, though a terminal or a log viewer acts on it. */
const UNSAFE = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;
/** A valid JSON string, or hex that was not cut short. */
const QUOTED = /"(?:[^"\\\p{Cc}]|\\["\\bfnrt]|\\u[\da-f]{4})*"|0x(?:[\da-f]{2})+(?!…)\b/gu;

/** Shows a user's value in a message: on one line, short, and with no control characters. */
export function quote(value: unknown): string {
  if (isUint8Array(value)) {
    const bytes = Buffer.from(value.buffer, value.byteOffset, value.length);
    return isUtf8(bytes)
      ? quote(bytes.toString("utf8", 0, 1024))
      : `0x${shorten(bytes.toString("hex", 0, 64))}`;
  }
  if (typeof value === "string") {
    return JSON.stringify(shorten(value)).replace(
      UNSAFE,
      (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
    );
  }
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function" || typeof value === "symbol") return `a ${typeof value}`;
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "an array" : "an object";
  return String(value);
}

/**
 * Lets `show` rewrite each text or run of bytes that `quote` has put whole into a message, or leave it by giving
 * `undefined`. The engine knows a key only as bytes, while its caller may know it as a tuple.
 */
export function requote(message: string, show: (bytes: Buffer) => string | undefined): string {
  return message.replace(QUOTED, (quoted) => {
    const bytes = quoted[0] === '"' ? Buffer.from(JSON.parse(quoted)) : Buffer.from(quoted.slice(2), "hex");
    return show(bytes) ?? quoted;
  });
}

function shorten(text: string): string {
  return text.length > SHOWN_LENGTH_MAX ? `${text.slice(0, SHOWN_LENGTH_MAX)}…` : text;
}

const UNITS: readonly (readonly [name: string, ms: number])[] = [
  ["days", 86_400_000],
  ["hours", 3_600_000],
  ["minutes", 60_000],
];

/** A rough length of time for a message, such as "365 days". */
export function timeSpan(ms: number): string {
  const [name, unitMs] = UNITS.find(([, unit]) => ms >= 2 * unit) ?? ["seconds", 1000];
  return `${Math.round(ms / unitMs)} ${name}`;
}
