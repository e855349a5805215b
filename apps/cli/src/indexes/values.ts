/**
 * The values that a person types to look in an index. Each becomes JSON text and never a JavaScript number, so
 * 9007199254740993 keeps its last digit.
 */
import { quote, stringifyRich } from "@cairnkv/contract/internal";
import { usage } from "../failure.js";

export interface TypedValue {
  json: string;
  /** What else it may have meant, for when nothing is found. */
  doubt?: string;
}

const LITERAL = /^(null|true|false|-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?)$/;
/** A time needs its zone, or it would depend on the machine. */
const ISO_TIME = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d{1,3})?)?(Z|[+-]\d\d:\d\d))?$/;

export function stringValue(text: string): TypedValue {
  return { json: JSON.stringify(text) };
}

export function parseValue(text: string): TypedValue {
  if (LITERAL.test(text)) {
    return {
      json: text,
      doubt: `${text} was not read as a string. The string is "${text}", with its quotes.`,
    };
  }
  if (text.startsWith('"')) return stringValue(parseString(text));
  if (text.startsWith("date:")) return richValue(parseDate(text.slice("date:".length)));
  if (text.startsWith("bytes:")) return richValue(parseHex(text.slice("bytes:".length)));
  if (!ISO_TIME.test(text)) return stringValue(text);
  return { ...stringValue(text), doubt: `${text} was read as a string. A rich date is date:${text}.` };
}

function richValue(value: Date | Uint8Array): TypedValue {
  return { json: stringifyRich(value, () => "The value") };
}

function parseString(text: string): string {
  try {
    return JSON.parse(text);
  } catch {
    throw usage(`${quote(text)} starts with a quote, but is not a JSON string.`);
  }
}

function parseDate(text: string): Date {
  const day = ISO_TIME.exec(text)?.[1];
  const date = new Date(text);
  // `Date` would take February 30 for a day in March.
  if (day !== undefined && new Date(day).toJSON()?.startsWith(day) && !Number.isNaN(+date)) return date;
  throw usage(`${quote(text)} is not a date, such as date:2030-01-31 or date:2030-01-31T12:00:00Z.`);
}

function parseHex(text: string): Buffer {
  if (/^([\da-f]{2})*$/i.test(text)) return Buffer.from(text, "hex");
  throw usage(`${quote(text)} is not bytes in hex, such as bytes:00ff.`);
}
