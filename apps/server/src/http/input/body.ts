/** JSON bodies and the kinds of their members. A body is split into exact texts, and never parsed whole. */
import { isUtf8 } from "node:buffer";
import {
  JsonSyntaxError,
  jsonElements,
  jsonMembers,
  quote,
  skipJsonSpace,
  skipJsonValue,
} from "@cairnkv/contract";
import { HttpError, type Location, malformed } from "../output/http-error.js";
import {
  type Bounds,
  checkChoice,
  checkInteger,
  type Field,
  type Fields,
  readFields,
  schemaOf,
  type Values,
} from "./fields.js";

const BYTE_ORDER_MARK = Buffer.from("\ufeff");
const [QUOTE, COMMA, COLON, OPEN_ARRAY, OPEN_OBJECT, LETTER_N] = Buffer.from('",:[{n');
const MEMBERS_MAX = 100;

/** No body at all is an object with no members. */
export function readBody<F extends Fields>(fields: F, body: Buffer): Values<F> {
  const text = body.subarray(0, 3).equals(BYTE_ORDER_MARK) ? body.subarray(3) : body;
  if (text.length === 0) return readFields(fields, [], ["body"]);
  if (!isUtf8(text))
    throw malformed("json_invalid", ["body"], "Not valid UTF-8. Send bytes to /key/{key}/raw.");
  try {
    return readObject(fields, text, ["body"]);
  } catch (error) {
    if (!(error instanceof JsonSyntaxError)) throw error;
    if (error.kind === "depth")
      throw new HttpError(413, "TOO_LARGE", `The JSON is too deep: ${error.message}.`);
    throw malformed("json_invalid", ["body", error.offset], `Not valid JSON: ${error.message}.`);
  }
}

function readObject<F extends Fields>(fields: F, text: Buffer, loc: Location): Values<F> {
  const start = skipJsonSpace(text, 0);
  if (text[start] !== OPEN_OBJECT) {
    skipJsonValue(text, start);
    throw malformed("dict_type", loc, "Must be a JSON object.");
  }
  if (hasMorePartsThan(text, start, MEMBERS_MAX)) {
    throw malformed("extra_forbidden", loc, `Has more than ${MEMBERS_MAX} members.`);
  }
  return readFields(fields, jsonMembers(text), loc);
}

/** Counts without building anything: splitting megabytes of `0,0,0,…` would take gigabytes. */
function hasMorePartsThan(text: Buffer, opener: number, limit: number): boolean {
  // Most texts have too few commas to need the walk.
  for (let commas = 0, comma = 0; commas < limit; commas++) {
    comma = text.indexOf(COMMA, comma + 1);
    if (comma < 0) return false;
  }
  let at = opener + 1;
  for (let parts = 1; parts <= limit; parts++) {
    at = skipJsonSpace(text, skipJsonValue(text, at));
    if (text[at] === COLON) at = skipJsonSpace(text, skipJsonValue(text, at + 1));
    if (text[at++] !== COMMA) return false;
  }
  return true;
}

export function anyJson(description: string): Field<Buffer> {
  return { schema: { description }, read: (raw) => raw };
}

/** `null` counts as absent, as Python's `None` does, and never as 0. */
export function jsonInteger(description: string, bounds: Bounds = {}): Field<number | undefined> {
  return {
    schema: { type: ["integer", "null"], description, ...bounds },
    read: (raw, loc) =>
      raw[0] === LETTER_N ? undefined : checkInteger(Number(raw.toString()), raw, loc, bounds),
  };
}

export function jsonBoolean(description: string): Field<boolean> {
  return {
    schema: { type: "boolean", description },
    read(raw, loc) {
      if (/^(true|false)$/.test(raw.toString("latin1", 0, 6))) return raw.length === "true".length;
      throw malformed("bool_type", loc, `Must be true or false, but is ${quote(raw)}.`);
    },
  };
}

export function jsonString(description: string): Field<string> {
  return { schema: { type: "string", description }, read: readString };
}

/** For a route whose bodies are small. */
export function jsonStrings(description: string): Field<string[]> {
  return {
    schema: { type: "array", items: { type: "string" }, description },
    read(raw, loc) {
      if (raw[0] !== OPEN_ARRAY) throw malformed("list_type", loc, "Must be a JSON array.");
      return jsonElements(raw).map((element, index) => readString(element, [...loc, index]));
    },
  };
}

export function jsonChoice<const T extends string>(description: string, choices: readonly T[]): Field<T> {
  return {
    schema: { type: "string", enum: choices, description },
    read: (raw, loc) => checkChoice(readString(raw, loc), loc, choices),
  };
}

/** An array of objects, each of which `convert` turns into an item. */
export function jsonList<F extends Fields, T>(
  fields: F,
  maxItems: number,
  convert: (values: Values<F>, loc: Location) => T,
): Field<T[]> {
  return {
    schema: { type: "array", maxItems, items: schemaOf(fields) },
    read(raw, loc) {
      if (raw[0] !== OPEN_ARRAY) throw malformed("list_type", loc, "Must be a JSON array.");
      if (hasMorePartsThan(raw, 0, maxItems)) {
        const message = `${loc.join(".")} has more items than the limit of ${maxItems.toLocaleString("en-US")}.`;
        throw new HttpError(413, "TOO_LARGE", message);
      }
      return jsonElements(raw).map((element, index) => {
        const at = [...loc, index];
        return convert(readObject(fields, element, at), at);
      });
    },
  };
}

export function readString(raw: Buffer, loc: Location): string {
  if (raw[0] === QUOTE) return JSON.parse(raw.toString());
  throw malformed("string_type", loc, `Must be a string, but is ${quote(raw)}.`);
}
