/**
 * Text of an answer: a string while it is short, and otherwise its UTF-8. One escaped value can have 60 million
 * characters, which as a string would take twice that in bytes of the JavaScript heap.
 */
export type JsonText = string | Buffer;

const SLICE_BYTES = 64 * 1024;

export function joined(before: string, text: JsonText, after: string): JsonText {
  if (typeof text === "string") return before + text + after;
  return Buffer.concat([Buffer.from(before), text, Buffer.from(after)]);
}

/** In JSON a line break can only be white space between tokens, so a space means the same. */
export function onOneLine(text: JsonText): JsonText {
  if (typeof text === "string") return text.replace(/[\r\n]/g, " ");
  return rewritten(text, (slice) => slice.replace(/[\r\n]/g, " "));
}

/** UTF-8 as a JSON string. */
export function asJsonString(utf8: Buffer): JsonText {
  return joined(
    '"',
    rewritten(utf8, (slice) => JSON.stringify(slice).slice(1, -1)),
    '"',
  );
}

/** For a change to ASCII characters alone. Read as Latin-1, UTF-8 can be cut anywhere, and comes back the same. */
function rewritten(utf8: Buffer, change: (slice: string) => string): Buffer {
  const slices: Buffer[] = [];
  for (let start = 0; start < utf8.length; start += SLICE_BYTES) {
    slices.push(Buffer.from(change(utf8.toString("latin1", start, start + SLICE_BYTES)), "latin1"));
  }
  return Buffer.concat(slices);
}
