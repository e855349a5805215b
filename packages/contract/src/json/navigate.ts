/** Finds the parts of JSON that is known to be valid, by their offsets and without building them. */
import { COMMA, OPEN_ARRAY, OPEN_OBJECT, QUOTE, skipJsonSpace, skipJsonValue } from "./scanner.js";

const BACKSLASH = 0x5c;
const RICH_MARK: Buffer = Buffer.from("$cairn");
const [VALUE, BUFFER] = [Buffer.from("value"), Buffer.from("buffer")];
/** For each kind of rich value that has a `value`, the first byte of that. */
const VALUE_STARTS: ReadonlyMap<string, number> = new Map([
  ...["date", "bigint", "bytes", "number"].map((kind) => [kind, QUOTE] as const),
  ["set", OPEN_ARRAY],
  ["map", OPEN_ARRAY],
  ["object", OPEN_OBJECT],
]);

/** Where the value of an object's member starts, or -1. Of two with one name the last counts, as in `JSON.parse`. */
export function memberAt(json: Buffer, objectAt: number, name: Buffer): number {
  if (json[objectAt] !== OPEN_OBJECT) return -1;
  let found = -1;
  for (let at = skipJsonSpace(json, objectAt + 1); json[at] === QUOTE; ) {
    const nameEnd = skipJsonValue(json, at);
    const valueAt = afterColon(json, nameEnd);
    if (isNamed(json, at, nameEnd, name)) found = valueAt;
    at = nextPart(json, valueAt);
  }
  return found;
}

/** Where each element of an array starts. It stops after `countMax`. */
export function elementsAt(json: Buffer, arrayAt: number, countMax: number): number[] {
  const offsets: number[] = [];
  let at = skipJsonSpace(json, arrayAt + 1);
  if (json[at] === 0x5d) return offsets;
  for (; at >= 0 && offsets.length < countMax; at = nextPart(json, at)) offsets.push(at);
  return offsets;
}

/** The kind of a rich value, such as `date`: the string in its first member, if that is `$cairn`. */
export function richKindAt(json: Buffer, objectAt: number): string | undefined {
  if (json[objectAt] !== OPEN_OBJECT) return undefined;
  const at = skipJsonSpace(json, objectAt + 1);
  if (json[at] !== QUOTE) return undefined;
  const nameEnd = skipJsonValue(json, at);
  if (!isNamed(json, at, nameEnd, RICH_MARK)) return undefined;
  const kindAt = afterColon(json, nameEnd);
  return json[kindAt] === QUOTE
    ? json.toString("latin1", kindAt + 1, skipJsonValue(json, kindAt) - 1)
    : undefined;
}

/**
 * Where the object starts whose members a reader of rich values sees at this offset. That is inside an escaped
 * object, and -1 for any other rich value. An object that only resembles one counts as it is: otherwise a stray
 * `$cairn` would hide its other members from a unique index.
 */
export function unescapedAt(json: Buffer, objectAt: number): number {
  const kind = richKindAt(json, objectAt);
  if (kind === undefined) return objectAt;
  const valueAt = memberAt(json, objectAt, VALUE);
  if (valueAt < 0 || json[valueAt] !== VALUE_STARTS.get(kind)) return objectAt;
  const formNames = kind === "bytes" ? [RICH_MARK, VALUE, BUFFER] : [RICH_MARK, VALUE];
  if (!hasOnlyMembers(json, objectAt, formNames)) return objectAt;
  if (kind !== "object") return -1;
  return memberAt(json, valueAt, RICH_MARK) < 0 ? objectAt : valueAt;
}

function hasOnlyMembers(json: Buffer, objectAt: number, names: readonly Buffer[]): boolean {
  for (let at = skipJsonSpace(json, objectAt + 1); json[at] === QUOTE; ) {
    const nameEnd = skipJsonValue(json, at);
    if (!names.some((name) => isNamed(json, at, nameEnd, name))) return false;
    at = nextPart(json, afterColon(json, nameEnd));
  }
  return true;
}

function afterColon(json: Buffer, nameEnd: number): number {
  return skipJsonSpace(json, skipJsonSpace(json, nameEnd) + 1);
}

/** Where the member or element after the one with this value starts, or -1. */
function nextPart(json: Buffer, valueAt: number): number {
  const end = skipJsonSpace(json, skipJsonValue(json, valueAt));
  return json[end] === COMMA ? skipJsonSpace(json, end + 1) : -1;
}

/** `start` and `end` enclose a name with its quotes. Only one with an escape is decoded. */
function isNamed(json: Buffer, start: number, end: number, name: Buffer): boolean {
  for (let at = start + 1, index = 0; at < end - 1; at++, index++) {
    if (json[at] === BACKSLASH) return JSON.parse(json.toString("utf8", start, end)) === name.toString();
    if (json[at] !== name[index]) return false;
  }
  return end - start - 2 === name.length;
}
