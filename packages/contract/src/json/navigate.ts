/** Finds the parts of JSON that is known to be valid, by their offsets and without building them. */
import { COMMA, OPEN_OBJECT, QUOTE, skipJsonSpace, skipJsonValue } from "./scanner.js";

const BACKSLASH = 0x5c;
const RICH_MARK: Buffer = Buffer.from("$cairn");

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
