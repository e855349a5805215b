import { quote } from "@cairnkv/contract";
import { usage } from "../failure.js";
import { type Fields, fieldsOf, kindOfJson, listFields, plainFields, stringOf } from "../records/fields.js";
import { SourceError } from "./row.js";

export interface KeyTemplate {
  /** The fields that it names, in order. */
  readonly fields: readonly string[];
  /** The key for a text of each of those. */
  fill(texts: readonly string[]): string;
  /** The key of a row of valid JSON. */
  ofJson(json: Buffer): string;
}

type Part = { text: string } | { field: string };

const TOKEN = /\{\{|\}\}|\{[^{}]+\}|[^{}]+|./gs;

/** Text with no braces is a field's name. `{a.b}` reaches into an object, and `{{` is a brace. */
export function parseTemplate(template: string): KeyTemplate {
  if (template === "")
    throw usage("--key is empty. Give a field's name, or a template such as {country}/{name}.");
  const tokens = template.match(TOKEN) ?? [];
  const parts = /[{}]/.test(template)
    ? tokens.map((token) => toPart(token, template))
    : [{ field: template }];
  const names = parts.flatMap((part) => ("field" in part ? [part.field] : []));
  if (names.length === 0) {
    throw usage(`--key ${quote(template)} names no field, so every row would get the same key.`);
  }
  const spelt = names.map((name) => Buffer.from(name));
  const fill = (texts: readonly string[]): string => {
    let key = "";
    let next = 0;
    for (const part of parts) key += "text" in part ? part.text : texts[next++];
    return key;
  };
  return { fields: names, fill, ofJson: (json) => fill(plainFields(json, spelt) ?? anyFields(json, names)) };
}

/** The members of a row, which must be an object. */
export function fieldsOfRow(json: Buffer): Fields {
  const fields = fieldsOf(json);
  if (fields !== undefined) return fields;
  throw new SourceError(
    `The row is ${kindOfJson(json)}, but rows must be objects, whose fields make the key.`,
  );
}

function anyFields(json: Buffer, names: readonly string[]): string[] {
  const fields = fieldsOfRow(json);
  return names.map((name) => textOf(fields, name));
}

function toPart(token: string, template: string): Part {
  if (token === "{{" || token === "}}") return { text: token[0] };
  if (token === "{" || token === "}") {
    throw usage(
      `--key ${quote(template)} has a stray "${token}". Write a field as {name}, a brace as ${token}${token}.`,
    );
  }
  return token[0] === "{" ? { field: token.slice(1, -1) } : { text: token };
}

function textOf(fields: Fields, name: string): string {
  const json = find(fields, name);
  if (json === undefined) throw new SourceError(`The row has no field ${quote(name)}. ${listFields(fields)}`);
  const string = stringOf(json);
  if (string !== undefined) return string;
  const kind = kindOfJson(json);
  // A number is taken as it is spelt, so that a long id keeps its digits.
  if (kind === "a number" || kind === "a boolean") return json.toString();
  throw new SourceError(
    `The field ${quote(name)} is ${kind}, but a key is made of strings, numbers and booleans.`,
  );
}

function find(fields: Fields, path: string): Buffer | undefined {
  const direct = fields.get(path);
  const dot = direct === undefined ? path.indexOf(".") : -1;
  if (dot < 0) return direct;
  const outer = fields.get(path.slice(0, dot));
  const inner = outer && fieldsOf(outer);
  return inner && find(inner, path.slice(dot + 1));
}
