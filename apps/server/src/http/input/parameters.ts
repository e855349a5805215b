/** The kinds of query parameter and header. */
import { isUtf8 } from "node:buffer";
import { quote } from "@cairnkv/contract";
import { malformed } from "../output/http-error.js";
import { type Bounds, checkChoice, checkInteger, type Field } from "./fields.js";

export function bytes(description: string): Field<Buffer> {
  return { schema: { type: "string", description }, read: (raw) => raw };
}

/** Empty text counts as absent. */
export function text(description: string): Field<string | undefined> {
  return {
    schema: { type: "string", description },
    read(raw, loc) {
      if (!isUtf8(raw)) throw malformed("string_unicode", loc, `Must be UTF-8, but is ${quote(raw)}.`);
      return raw.toString() || undefined;
    },
  };
}

export function integer(description: string, bounds: Bounds = {}): Field<number> {
  return {
    schema: { type: "integer", description, ...bounds },
    read(raw, loc) {
      const digits = raw.toString();
      return checkInteger(/^-?\d+$/.test(digits) ? Number(digits) : Number.NaN, raw, loc, bounds);
    },
  };
}

/** Takes the spellings that py-distributed-kv does, among them Python's own `True`. */
export function flag(description: string): Field<boolean> {
  return {
    schema: { type: "boolean", description },
    read(raw, loc) {
      if (/^(?:true|t|yes|y|on|1)$/i.test(raw.toString())) return true;
      if (/^(?:false|f|no|n|off|0)$/i.test(raw.toString())) return false;
      throw malformed("bool_parsing", loc, `Must be true or false, but is ${quote(raw)}.`);
    },
  };
}

export function oneOf<const T extends string>(description: string, choices: readonly T[]): Field<T> {
  return {
    schema: { type: "string", enum: choices, description },
    read: (raw, loc) => checkChoice(raw.toString(), loc, choices),
  };
}

/** One entity tag, which is a revision. Its quotes are optional, since a shell tends to eat them. */
export function revisionTag(description: string): Field<number> {
  return {
    schema: { type: "string", description },
    read(raw, loc) {
      const revision = Number(/^("?)(\d+)\1$/.exec(raw.toString())?.[2]);
      if (Number.isSafeInteger(revision)) return revision;
      throw malformed("value_error", loc, `Must be one ETag, such as "7", but is ${quote(raw)}.`);
    },
  };
}
