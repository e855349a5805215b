/** Splits a whole JSON text into the exact text of its parts. Each function throws `JsonSyntaxError`. */
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COMMA,
  OPEN_ARRAY,
  OPEN_OBJECT,
  skipJsonSpace,
  skipJsonValue,
  skipMemberName,
  unexpected,
} from "./scanner.js";

/** The one value that `text` holds, without the white space around it. */
export function jsonValue(text: Buffer): Buffer {
  const start = skipJsonSpace(text, 0);
  const end = skipJsonValue(text, start);
  expectEnd(text, end);
  return start === 0 && end === text.length ? text : text.subarray(start, end);
}

/** The members of an object in their order, repeated names included. */
export function jsonMembers(text: Buffer): [name: string, value: Buffer][] {
  const members: [string, Buffer][] = [];
  forEachPart(text, OPEN_OBJECT, CLOSE_OBJECT, (at) => {
    const colonEnd = skipMemberName(text, at);
    const start = skipJsonSpace(text, colonEnd);
    const end = skipJsonValue(text, start);
    members.push([JSON.parse(text.toString("utf8", at, colonEnd - 1)), text.subarray(start, end)]);
    return end;
  });
  return members;
}

export function jsonElements(text: Buffer): Buffer[] {
  const elements: Buffer[] = [];
  forEachPart(text, OPEN_ARRAY, CLOSE_ARRAY, (at) => {
    const end = skipJsonValue(text, at);
    elements.push(text.subarray(at, end));
    return end;
  });
  return elements;
}

function forEachPart(text: Buffer, opener: number, closer: number, take: (at: number) => number): void {
  let at = skipJsonSpace(text, 0);
  if (text[at] !== opener) throw unexpected(text, at, opener === OPEN_OBJECT ? "an object" : "an array");
  at = skipJsonSpace(text, at + 1);
  if (text[at] !== closer) {
    at = skipJsonSpace(text, take(at));
    while (text[at] === COMMA) at = skipJsonSpace(text, take(skipJsonSpace(text, at + 1)));
    if (text[at] !== closer) throw unexpected(text, at, `"," or "${String.fromCharCode(closer)}"`);
  }
  expectEnd(text, at + 1);
}

function expectEnd(text: Buffer, offset: number): void {
  const at = skipJsonSpace(text, offset);
  if (at < text.length) throw unexpected(text, at, "the end of the text");
}
