import { quote } from "@cairnkv/contract";
import { type Location, malformed } from "../output/http-error.js";
import type { JsonSchema } from "../output/schemas.js";

/** One input of a route. The same declaration reads it and documents it, so the two cannot drift apart. */
export interface Field<T> {
  readonly schema: JsonSchema;
  readonly required?: boolean;
  /** `raw` is a parameter's decoded bytes, a header's bytes or a member's JSON text. */
  read(raw: Buffer, loc: Location): T;
}

export type Fields = Readonly<Record<string, Field<unknown>>>;

export type Values<F extends Fields> = {
  [Name in keyof F]: F[Name] extends { required: true }
    ? Exclude<ReturnType<F[Name]["read"]>, undefined>
    : ReturnType<F[Name]["read"]> | undefined;
};

export function required<T>(field: Field<T>): Field<T> & { required: true } {
  return { ...field, required: true };
}

/** Refuses an unknown name, since a misspelt condition would otherwise write blindly. */
export function readFields<F extends Fields>(
  fields: F,
  given: Iterable<[name: string, raw: Buffer]>,
  loc: Location,
): Values<F> {
  const values: Record<string, unknown> = {};
  for (const [name, raw] of given) {
    if (!Object.hasOwn(fields, name)) {
      const known = Object.keys(fields).join(", ") || "none";
      const msg = `Unknown name ${quote(name)}. The known ones are: ${known}.`;
      throw malformed("extra_forbidden", [...loc, name.slice(0, 256)], msg);
    }
    if (Object.hasOwn(values, name)) throw malformed("repeated", [...loc, name], "Given more than once.");
    values[name] = fields[name].read(raw, [...loc, name]);
  }
  for (const name in fields) {
    if (fields[name].required && values[name] === undefined) {
      throw malformed("missing", [...loc, name], "Field required");
    }
  }
  return values as Values<F>;
}

export function schemaOf(fields: Fields): JsonSchema {
  const names = Object.keys(fields);
  return {
    type: "object",
    properties: Object.fromEntries(names.map((name) => [name, fields[name].schema])),
    required: names.filter((name) => fields[name].required),
    additionalProperties: false,
  };
}

export interface Bounds {
  minimum?: number;
  maximum?: number;
}

export function checkInteger(value: number, raw: Buffer, loc: Location, bounds: Bounds): number {
  if (!Number.isSafeInteger(value)) {
    throw malformed("int_parsing", loc, `Must be a whole number below 2^53, but is ${quote(raw)}.`);
  }
  if (bounds.minimum !== undefined && value < bounds.minimum) {
    throw malformed("greater_than_equal", loc, `Must be at least ${bounds.minimum}, but is ${value}.`);
  }
  if (bounds.maximum !== undefined && value > bounds.maximum) {
    throw malformed("less_than_equal", loc, `Must be at most ${bounds.maximum}, but is ${value}.`);
  }
  return value;
}

export function checkChoice<T extends string>(value: string, loc: Location, choices: readonly T[]): T {
  const chosen = choices.find((choice) => choice === value);
  if (chosen !== undefined) return chosen;
  throw malformed("enum", loc, `Must be ${choices.map(quote).join(" or ")}, but is ${quote(value)}.`);
}
