/** The JSON Schema pieces that the routes describe their answers with. */
export type JsonSchema = Readonly<Record<string, unknown>>;

export const TEXT: JsonSchema = { type: "string" };
export const INTEGER: JsonSchema = { type: "integer" };
export const NUMBER: JsonSchema = { type: "number" };
export const BOOLEAN: JsonSchema = { type: "boolean" };

export function choice(...values: string[]): JsonSchema {
  return { type: "string", enum: values };
}

export function list(items: JsonSchema): JsonSchema {
  return { type: "array", items };
}

/** A member whose name ends in "?" is optional. */
export function object(members: Record<string, JsonSchema>): JsonSchema {
  const properties = Object.entries(members).map(([name, schema]) => [name.replace("?", ""), schema]);
  const required = Object.keys(members).filter((name) => !name.endsWith("?"));
  return { type: "object", properties: Object.fromEntries(properties), required };
}

export const KEY_MEMBERS: Record<string, JsonSchema> = { key: TEXT, "key_encoding?": choice("base64") };
export const VALUE_MEMBERS: Record<string, JsonSchema> = {
  value: { description: "Any JSON, exactly as it was written." },
  "encoding?": choice("base64"),
};

export const ERROR: JsonSchema = object({
  status: choice("error"),
  code: TEXT,
  message: TEXT,
  detail: { anyOf: [TEXT, list(object({ type: TEXT, loc: list({ anyOf: [TEXT, INTEGER] }), msg: TEXT }))] },
  "reason?": choice("unique"),
  "index?": TEXT,
  "current_version?": INTEGER,
  "current_revision?": INTEGER,
  "oldest_revision?": INTEGER,
  "leader_url?": TEXT,
  "primary_address?": TEXT,
  "key?": TEXT,
  "key_encoding?": choice("base64"),
});
