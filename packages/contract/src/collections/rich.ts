/**
 * Rich values as JSON, so that every door can still read them. What JSON lacks is an object whose first
 * member is `$cairn`. Indexes read these forms too, so they are part of the stored format.
 *
 *   {"$cairn":"date","value":"2030-01-01T00:00:00.000Z"}
 *   {"$cairn":"bigint","value":"-12"}
 *   {"$cairn":"bytes","value":"AQI="}            a Uint8Array; a Buffer adds "buffer":true
 *   {"$cairn":"number","value":"NaN"}            or "Infinity", "-Infinity" or "-0"
 *   {"$cairn":"undefined"}
 *   {"$cairn":"set","value":[1,2]}
 *   {"$cairn":"map","value":[["key","value"]]}
 *   {"$cairn":"object","value":{"$cairn":1}}     an object that has a `$cairn` member of its own
 */
import { isDate, isMap, isSet, isUint8Array } from "node:util/types";
import { CairnError, type ErrorCode } from "../errors.js";
import { LIMITS } from "../limits.js";
import { quote } from "../quote.js";

type Members = Record<string, unknown>;

const TAG = "$cairn";
const ISO_DATE = /^(\d{4}|[+-]\d{6})-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/;
const DECIMAL = /^(0|-?[1-9]\d*)$/;
const SPECIAL_NUMBERS: readonly unknown[] = ["NaN", "Infinity", "-Infinity", "-0"];
const PATH_STEPS_SHOWN = 12;

/** The JSON text of any rich value. `what` names it in an error, and is called only then. */
export function stringifyRich(value: unknown, what: () => string): string {
  const encoder = new Encoder();
  try {
    return JSON.stringify(encoder.encode(value));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw new CairnError(error.code, `${what()} cannot be stored: ${encoder.where()} ${error.message}.`);
  }
}

/** JSON that only resembles one of the forms reads as it is. */
export function parseRich(text: string): unknown {
  const parsed: unknown = JSON.parse(text);
  return text.includes(TAG) ? revive(parsed) : parsed;
}

class Refusal extends Error {
  readonly code: ErrorCode;

  constructor(message: string, code: ErrorCode = "INVALID_ARGUMENT") {
    super(message);
    this.code = code;
  }
}

/** Copies a value into one that `JSON.stringify` keeps whole. That is quicker than giving it a replacer. */
class Encoder {
  /** The way to the value in hand. A refusal leaves it as it was. */
  readonly #path: (string | number)[] = [];
  /** The least that the text will take. It stops a value that holds one object a billion times. */
  #bytes = 0;

  where(): string {
    const steps = this.#path.slice(0, PATH_STEPS_SHOWN);
    const path = steps.map((step) => (typeof step === "number" ? `[${step}]` : `.${step}`)).join("");
    if (path === "") return "it";
    return quote(path.replace(/^\./, "") + (steps.length < this.#path.length ? "…" : ""));
  }

  encode(value: unknown): unknown {
    switch (typeof value) {
      case "string":
      case "boolean":
        return value;
      case "number":
        if (Object.is(value, -0)) return { $cairn: "number", value: "-0" };
        return Number.isFinite(value) ? value : { $cairn: "number", value: String(value) };
      case "bigint":
        return { $cairn: "bigint", value: String(value) };
      case "undefined":
        return { $cairn: "undefined" };
      case "object":
        return value === null ? null : this.#object(value);
      default:
        throw new Refusal(`is ${quote(value)}`);
    }
  }

  #object(value: object): unknown {
    const prototype: object | null = Object.getPrototypeOf(value);
    if (prototype === Object.prototype) return this.#members(value as Members);
    if (prototype === Array.prototype) return this.#elements(value as unknown[]);
    if (prototype === Date.prototype) return encodeDate(value as Date);

    // By name, since another realm, such as jest's, has classes of its own. A subclass would not come back.
    const name: unknown = prototype?.constructor?.name;
    if (prototype === null || (name === "Object" && Object.getPrototypeOf(prototype) === null)) {
      return this.#members(value as Members);
    }
    if (name === "Array" && Array.isArray(value)) return this.#elements(value);
    if (name === "Date" && isDate(value)) return encodeDate(value);
    if (name === "Set" && isSet(value)) return { $cairn: "set", value: this.#elements([...value]) };
    if (name === "Map" && isMap(value)) return { $cairn: "map", value: this.#elements([...value]) };
    if ((name === "Buffer" || name === "Uint8Array") && isUint8Array(value)) {
      this.#count(value.length);
      const base64 = Buffer.from(value.buffer, value.byteOffset, value.length).toString("base64");
      return { $cairn: "bytes", value: base64, buffer: name === "Buffer" || undefined };
    }
    throw new Refusal(`is an instance of ${quote(name)}`);
  }

  #members(object: Members): Members {
    const copy: Members = {};
    let escaped = false;
    for (const name of Object.keys(object)) {
      const value = this.#child(name, object[name]);
      if (name === TAG) escaped = true;
      // An assignment would set the copy's prototype.
      if (name === "__proto__") Object.defineProperty(copy, name, { value, enumerable: true });
      else copy[name] = value;
    }
    return escaped ? { $cairn: "object", value: copy } : copy;
  }

  #elements(array: readonly unknown[]): unknown[] {
    const copy: unknown[] = [];
    for (let index = 0; index < array.length; index++) copy.push(this.#child(index, array[index]));
    return copy;
  }

  #child(step: string | number, value: unknown): unknown {
    this.#count(typeof value === "string" ? value.length + 2 : 2);
    if (typeof value === "string") return value;
    if (this.#path.push(step) > LIMITS.jsonDepth) {
      throw new Refusal(`holds itself, or is more than ${LIMITS.jsonDepth} levels deep`);
    }
    const encoded = this.encode(value);
    this.#path.pop();
    return encoded;
  }

  #count(bytes: number): void {
    this.#bytes += bytes;
    if (this.#bytes <= LIMITS.valueBytes) return;
    throw new Refusal(`passes the limit of ${LIMITS.valueBytes.toLocaleString("en-US")} bytes`, "TOO_LARGE");
  }
}

function encodeDate(date: Date): Members {
  if (Number.isNaN(date.getTime())) throw new Refusal("is an invalid date");
  return { $cairn: "date", value: date.toISOString() };
}

/** Works in place, on what `JSON.parse` has just made. */
function revive(parsed: unknown): unknown {
  if (typeof parsed !== "object" || parsed === null) return parsed;
  if (Array.isArray(parsed)) {
    for (let index = 0; index < parsed.length; index++) parsed[index] = revive(parsed[index]);
    return parsed;
  }
  const object = parsed as Members;
  const names = Object.keys(object);
  if (names[0] !== TAG) return reviveMembers(object, names);
  if (names.length === 1 && object.$cairn === "undefined") return undefined;
  const buffer = names.length === 3 && object.$cairn === "bytes" && object.buffer === true;
  const revived = names.length === 2 || buffer ? reviveForm(object.$cairn, object.value, buffer) : undefined;
  return revived ?? reviveMembers(object, names);
}

function reviveMembers(object: Members, names: readonly string[]): Members {
  for (const name of names) {
    const value = object[name];
    if (typeof value === "object") object[name] = revive(value);
  }
  return object;
}

/** Gives `undefined` unless `value` is what this kind holds. */
function reviveForm(kind: unknown, value: unknown, buffer: boolean): unknown {
  if (typeof value === "string") {
    if (kind === "date" && ISO_DATE.test(value)) {
      const date = new Date(value);
      return Number.isNaN(date.getTime()) ? undefined : date;
    }
    if (kind === "bigint" && DECIMAL.test(value)) return BigInt(value);
    if (kind === "number" && SPECIAL_NUMBERS.includes(value)) return Number(value);
    if (kind === "bytes") {
      // Node skips what is not base64.
      const bytes = Buffer.from(value, "base64");
      if (bytes.toString("base64") === value) return buffer ? bytes : new Uint8Array(bytes);
    }
  } else if (Array.isArray(value)) {
    if (kind === "set") return new Set(value.map(revive));
    if (kind === "map" && value.every((pair) => Array.isArray(pair) && pair.length === 2)) {
      return new Map(value.map(revive) as [unknown, unknown][]);
    }
  } else if (kind === "object" && typeof value === "object" && value !== null && TAG in value) {
    return reviveMembers(value as Members, Object.keys(value));
  }
  return undefined;
}
