import { jsonMembers, quote, skipJsonSpace, skipJsonValue } from "@cairnkv/contract";

/** The members of a JSON object, as exact text. Of two with one name the last wins, as in `JSON.parse`. */
export type Fields = ReadonlyMap<string, Buffer>;

const LISTED_MAX = 20;

const KINDS: Readonly<Record<string, string>> = {
  "{": "an object",
  "[": "an array",
  '"': "a string",
  n: "null",
  t: "a boolean",
  f: "a boolean",
};

export function kindOfJson(json: Buffer): string {
  return KINDS[String.fromCharCode(json[0])] ?? "a number";
}

export function fieldsOf(json: Buffer): Fields | undefined {
  return json[0] === 0x7b ? new Map(jsonMembers(json)) : undefined;
}

/**
 * The named members of a valid object that holds no backslash, as text: a string without its quotes, a
 * number or a boolean as spelt. `undefined` for any other row or member. It saves decoding every name
 * of every row, which would be the largest cost of an import.
 */
export function plainFields(json: Buffer, names: readonly Buffer[]): string[] | undefined {
  if (json[0] !== 0x7b || json.includes(0x5c)) return undefined;
  const texts: (string | undefined)[] = names.map(() => undefined);
  for (let at = skipJsonSpace(json, 1); json[at] === 0x22; ) {
    const nameEnd = skipJsonValue(json, at);
    const start = skipJsonSpace(json, skipJsonSpace(json, nameEnd) + 1);
    const end = skipJsonValue(json, start);
    for (let index = 0; index < names.length; index++) {
      if (spells(json, at + 1, nameEnd - 1, names[index])) texts[index] = scalarText(json, start, end);
    }
    at = skipJsonSpace(json, skipJsonSpace(json, end) + 1);
  }
  return texts.every((text) => text !== undefined) ? texts : undefined;
}

function spells(json: Buffer, start: number, end: number, name: Buffer): boolean {
  if (end - start !== name.length) return false;
  for (let at = start; at < end; at++) if (json[at] !== name[at - start]) return false;
  return true;
}

function scalarText(json: Buffer, start: number, end: number): string | undefined {
  if (json[start] === 0x22) return json.toString("utf8", start + 1, end - 1);
  return "{[n".includes(String.fromCharCode(json[start])) ? undefined : json.toString("latin1", start, end);
}

export function stringOf(json: Buffer | undefined): string | undefined {
  return json?.[0] === 0x22 ? JSON.parse(json.toString()) : undefined;
}

/** A sentence for a message. */
export function listFields(fields: Fields): string {
  return fields.size === 0 ? "It has no fields." : `Its fields are ${listNames([...fields.keys()])}.`;
}

export function listNames(names: readonly string[]): string {
  const more = names.length > LISTED_MAX ? ` and ${names.length - LISTED_MAX} more` : "";
  return `${names.slice(0, LISTED_MAX).map(quote).join(", ")}${more}`;
}
