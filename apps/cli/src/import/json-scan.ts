import { JsonSyntaxError, quote, skipJsonSpace, skipJsonValue } from "@cairnkv/contract";

/**
 * Like `skipJsonValue`, but an object's own level does not count towards the limit on nesting, because
 * an export's row wraps a value that may be at that limit. What is stored is checked again by itself.
 */
export function skipRow(bytes: Buffer, offset: number): number {
  let at = skipJsonSpace(bytes, offset);
  try {
    return skipJsonValue(bytes, at);
  } catch (error) {
    if (!(error instanceof JsonSyntaxError && error.kind === "depth" && bytes[at] === 0x7b)) throw error;
  }
  do {
    const colon = findColon(bytes, skipJsonSpace(bytes, at + 1));
    at = skipJsonSpace(bytes, skipJsonValue(bytes, colon + 1));
  } while (bytes[at] === 0x2c);
  if (bytes[at] !== 0x7d) throw unexpected(bytes, at, '"," or "}"');
  return at + 1;
}

/** The offset of the colon after the member's name that starts at `at`. */
export function findColon(bytes: Buffer, at: number): number {
  if (bytes[at] !== 0x22) throw unexpected(bytes, at, "a name in double quotes");
  const colon = skipJsonSpace(bytes, skipJsonValue(bytes, at));
  if (bytes[colon] !== 0x3a) throw unexpected(bytes, colon, '":"');
  return colon;
}

export function unexpected(bytes: Buffer, at: number, wanted: string): JsonSyntaxError {
  if (at >= bytes.length)
    return new JsonSyntaxError(`expected ${wanted}, but the text ends`, at, "truncated");
  const [found] = bytes.toString("utf8", at, at + 4);
  return new JsonSyntaxError(`expected ${wanted}, but found ${quote(found)}`, at, "syntax");
}
