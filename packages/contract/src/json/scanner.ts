/**
 * Finds where JSON values end without building them, so that their exact text can be stored and no
 * number is rounded. It follows RFC 8259 strictly, and leaves the check for valid UTF-8 to its caller.
 */
import { LIMITS } from "../limits.js";
import { quote } from "../quote.js";

export class JsonSyntaxError extends Error {
  override readonly name: string = "JsonSyntaxError";
  readonly offset: number;
  /** `truncated`: more bytes might complete the value. `depth`: it nests too deeply. */
  readonly kind: "syntax" | "truncated" | "depth";

  constructor(message: string, offset: number, kind: JsonSyntaxError["kind"]) {
    super(message);
    this.offset = offset;
    this.kind = kind;
  }
}

export const QUOTE = 0x22;
export const COMMA = 0x2c;
const COLON = 0x3a;
export const OPEN_ARRAY = 0x5b;
export const CLOSE_ARRAY = 0x5d;
export const OPEN_OBJECT = 0x7b;
export const CLOSE_OBJECT = 0x7d;
const BACKSLASH = 0x5c;
const MINUS = 0x2d;
const ZERO = 0x30;

/** The closing byte of each open container. Scans never overlap, so one stack serves all. */
const closers: Uint8Array = new Uint8Array(LIMITS.jsonDepth);

export function skipJsonSpace(bytes: Uint8Array, offset: number): number {
  let at = offset;
  while (at < bytes.length) {
    const byte = bytes[at];
    if (byte !== 0x20 && byte !== 0x0a && byte !== 0x0d && byte !== 0x09) break;
    at++;
  }
  return at;
}

/**
 * Returns the offset just past the value that starts at `offset`, after any white space. A number that
 * touches the end of `bytes` counts as whole, so a streaming caller waits for one more byte.
 */
export function skipJsonValue(bytes: Uint8Array, offset: number): number {
  let at = offset;
  let depth = 0;
  for (;;) {
    at = skipJsonSpace(bytes, at);
    const first = bytes[at];
    if (first === OPEN_OBJECT || first === OPEN_ARRAY) {
      if (depth === LIMITS.jsonDepth) {
        throw new JsonSyntaxError(`it nests more than ${LIMITS.jsonDepth} levels deep`, at, "depth");
      }
      const closer = first === OPEN_OBJECT ? CLOSE_OBJECT : CLOSE_ARRAY;
      at = skipJsonSpace(bytes, at + 1);
      if (bytes[at] !== closer) {
        closers[depth++] = closer;
        if (closer === CLOSE_OBJECT) at = skipMemberName(bytes, at);
        continue;
      }
      at++;
    } else {
      at = skipScalar(bytes, at);
    }

    for (; depth > 0; depth--, at++) {
      at = skipJsonSpace(bytes, at);
      if (bytes[at] !== closers[depth - 1]) break;
    }
    if (depth === 0) return at;
    const inObject = closers[depth - 1] === CLOSE_OBJECT;
    if (bytes[at] !== COMMA) throw unexpected(bytes, at, inObject ? '"," or "}"' : '"," or "]"');
    at = inObject ? skipMemberName(bytes, skipJsonSpace(bytes, at + 1)) : at + 1;
  }
}

export function unexpected(bytes: Uint8Array, at: number, wanted: string): JsonSyntaxError {
  if (at >= bytes.length)
    return new JsonSyntaxError(`expected ${wanted}, but the text ends`, at, "truncated");
  const [found] = Buffer.from(bytes.subarray(at, at + 4)).toString();
  return new JsonSyntaxError(`expected ${wanted}, but found ${quote(found)}`, at, "syntax");
}

/** Skips a quoted name and its colon. */
export function skipMemberName(bytes: Uint8Array, offset: number): number {
  if (bytes[offset] !== QUOTE) throw unexpected(bytes, offset, "a name in double quotes");
  const at = skipJsonSpace(bytes, skipString(bytes, offset));
  if (bytes[at] !== COLON) throw unexpected(bytes, at, '":"');
  return at + 1;
}

function skipScalar(bytes: Uint8Array, at: number): number {
  const first = bytes[at];
  if (first === QUOTE) return skipString(bytes, at);
  if (first === MINUS || isDigit(first)) return skipNumber(bytes, at);
  const word = first === 0x74 ? "true" : first === 0x66 ? "false" : first === 0x6e ? "null" : undefined;
  if (word === undefined) throw unexpected(bytes, at, "a value");
  for (let index = 1; index < word.length; index++) {
    if (bytes[at + index] !== word.charCodeAt(index)) throw unexpected(bytes, at + index, word);
  }
  return at + word.length;
}

function skipString(bytes: Uint8Array, offset: number): number {
  let at = offset + 1;
  while (at < bytes.length) {
    const byte = bytes[at];
    if (byte === QUOTE) return at + 1;
    if (byte < 0x20) break;
    at = byte === BACKSLASH ? skipEscape(bytes, at + 1) : at + 1;
  }
  throw unexpected(bytes, at, "a closing quote");
}

function skipEscape(bytes: Uint8Array, at: number): number {
  const letter = String.fromCharCode(bytes[at] ?? 0);
  if ('"\\/bfnrt'.includes(letter)) return at + 1;
  if (letter !== "u") throw unexpected(bytes, at, "an escape such as \\n");
  for (let digit = at + 1; digit <= at + 4; digit++) {
    const lower = bytes[digit] | 0x20;
    if (!isDigit(bytes[digit]) && (lower < 0x61 || lower > 0x66))
      throw unexpected(bytes, digit, "a hex digit");
  }
  return at + 5;
}

function skipNumber(bytes: Uint8Array, offset: number): number {
  let at = bytes[offset] === MINUS ? offset + 1 : offset;
  at = bytes[at] === ZERO ? at + 1 : skipDigits(bytes, at);
  if (bytes[at] === 0x2e) at = skipDigits(bytes, at + 1);
  if ((bytes[at] | 0x20) !== 0x65) return at;
  const signed = bytes[at + 1] === MINUS || bytes[at + 1] === 0x2b;
  return skipDigits(bytes, at + (signed ? 2 : 1));
}

function skipDigits(bytes: Uint8Array, offset: number): number {
  let at = offset;
  while (isDigit(bytes[at])) at++;
  if (at === offset) throw unexpected(bytes, at, "a digit");
  return at;
}

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= 0x39;
}
