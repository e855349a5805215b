/**
 * The order of values in an index. Each JSON value becomes bytes that sort as it does, and of which none is the
 * start of another, so that several in a row sort as a list. They are stored, and so are part of the format.
 *
 *     null 01, false 02, true 03
 *     number  10 NaN, 11 -Infinity, 12 and an inverted magnitude, 13 zero, 14 and a magnitude, 15 Infinity
 *     date    20, then its Unix milliseconds as a number
 *     string  30, then its UTF-8 as a run
 *     bytes   40, then a run
 *
 *     magnitude = e + 32768 (2 bytes, big-endian), the significant digits in ASCII, 00     for 0.DIGITS × 10^e
 *     run       = the bytes with FF after each 00, then 00 01
 *
 * A number never becomes a double on the way, so 9007199254740993 is not 9007199254740992, and 1.0 is 1.
 * The bytes are held as Latin-1 strings, which compare alike and are cheap to join and to put into sets.
 */
import { memberAt, richKindAt } from "../json/navigate.js";
import { OPEN_ARRAY, OPEN_OBJECT, QUOTE, skipJsonValue } from "../json/scanner.js";
import { LIMITS } from "../limits.js";

const [NULL, FALSE, TRUE] = ["\x01", "\x02", "\x03"];
const [NEGATIVE, ZERO, POSITIVE] = ["\x12", "\x13", "\x14"];
const [DATE, STRING, BYTES] = ["\x20", "\x30", "\x40"];
const SPECIAL_NUMBERS: ReadonlyMap<string, string> = new Map([
  ["NaN", "\x10"],
  ["-Infinity", "\x11"],
  ["-0", ZERO],
  ["Infinity", "\x15"],
]);
const EXPONENT_BIAS = 32_768;
/** Stands for a number whose exponent does not fit, which is then refused like any value that is too long. */
const OVERLONG: string = "\xff".repeat(LIMITS.indexValueBytes + 1);

const DECIMAL = /^(-?)(\d+)(?:\.(\d+))?(?:[eE]([+-]?\d+))?$/;
const NEEDS_DECODING = /[\\\x80-\xff]/;
const VALUE: Buffer = Buffer.from("value");

/** The bytes for the value at an offset of valid JSON, or `undefined` for one that has no order, such as an array. */
export function orderedValue(json: Buffer, at: number, ignoreCase: boolean): string | undefined {
  const first = json[at];
  if (first === OPEN_ARRAY) return undefined;
  if (first === OPEN_OBJECT) return orderedRichValue(json, at);
  const text = json.toString("latin1", at, skipJsonValue(json, at));
  if (first === QUOTE) return orderedString(text, ignoreCase);
  return text === "null" ? NULL : text === "false" ? FALSE : text === "true" ? TRUE : orderedNumber(text);
}

/** `literal` is the JSON with its quotes, byte by byte. */
function orderedString(literal: string, ignoreCase: boolean): string {
  if (!NEEDS_DECODING.test(literal)) {
    const ascii = literal.slice(1, -1);
    return `${STRING}${ignoreCase ? ascii.toLowerCase() : ascii}\x00\x01`;
  }
  const text: string = JSON.parse(Buffer.from(literal, "latin1").toString());
  // A capital sigma has two lower cases, and its place in the word must not tell two strings apart.
  return STRING + run(Buffer.from(ignoreCase ? text.toLowerCase().replaceAll("ς", "σ") : text));
}

function orderedNumber(text: string): string | undefined {
  const match = DECIMAL.exec(text);
  if (match === null) return undefined;
  const [, sign, whole, fraction = "", power = "0"] = match;
  const digits = whole + fraction;
  let [start, end] = [0, digits.length];
  while (digits[start] === "0") start++;
  if (start === end) return ZERO;
  while (digits[end - 1] === "0") end--;
  const exponent = whole.length - start + Number(power) + EXPONENT_BIAS;
  if (exponent < 0 || exponent >= 2 * EXPONENT_BIAS) return OVERLONG;
  const magnitude = `${String.fromCharCode(exponent >> 8, exponent & 0xff)}${digits.slice(start, end)}\x00`;
  if (sign === "") return POSITIVE + magnitude;
  const inverted = Buffer.from(magnitude, "latin1");
  for (let index = 0; index < inverted.length; index++) inverted[index] ^= 0xff;
  return NEGATIVE + inverted.toString("latin1");
}

function orderedRichValue(json: Buffer, at: number): string | undefined {
  const kind = richKindAt(json, at);
  const valueAt = kind === undefined ? -1 : memberAt(json, at, VALUE);
  if (json[valueAt] !== QUOTE) return undefined;
  const text: string = JSON.parse(json.toString("utf8", valueAt, skipJsonValue(json, valueAt)));
  if (kind === "bigint") return orderedNumber(text);
  if (kind === "number") return SPECIAL_NUMBERS.get(text);
  if (kind === "bytes") return BYTES + run(Buffer.from(text, "base64"));
  return kind === "date" ? orderedDate(text) : undefined;
}

/** Only the form of `toISOString` counts, since others are read by the machine's time zone or its version of Node. */
function orderedDate(text: string): string | undefined {
  const date = new Date(text);
  return date.toJSON() === text ? `${DATE}${orderedNumber(String(date.getTime()))}` : undefined;
}

function run(bytes: Buffer): string {
  return `${bytes.toString("latin1").replaceAll("\x00", "\x00\xff")}\x00\x01`;
}
