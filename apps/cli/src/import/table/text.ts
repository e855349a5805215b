/**
 * A table is parsed as "byte text": a string with one character for each byte of its UTF-8. Such strings
 * are the cheapest to cut and join, no character is split between chunks, and bad bytes stay in their row.
 */

export function toByteText(text: string): string {
  return Buffer.from(text).toString("latin1");
}

export function fromByteText(text: string): string {
  return Buffer.from(text, "latin1").toString();
}

/** Not `trim()`, which would take the last byte of "à" for a no-break space. */
export function trimmed(text: string): string {
  const start = /^(?:[ \t]|\xc2\xa0)*/.exec(text)?.[0].length ?? 0;
  let end = text.length;
  while (end > start) {
    if (text[end - 1] === " " || text[end - 1] === "\t") end--;
    else if (text.endsWith("\xc2\xa0", end)) end -= 2;
    else break;
  }
  return text.slice(start, end);
}

export function isBlank(cell: string): boolean {
  return cell === "" || ((cell[0] <= " " || cell[0] === "\xc2") && trimmed(cell) === "");
}

/** Byte text in which every line ends with a line feed alone, inside quotes too. */
export async function* withLineFeeds(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let lineEnd: RegExp | undefined;
  let held = "";
  for await (const chunk of chunks) {
    const text = held + chunk.toString("latin1");
    // A line feed may follow in the next chunk. Python on Windows writes two returns before it.
    held = text.endsWith("\r\r") ? "\r\r" : text.endsWith("\r") ? "\r" : "";
    const ready = text.slice(0, text.length - held.length);
    const first = lineEnd === undefined ? /\r{0,2}\n|\r/.exec(ready)?.[0] : undefined;
    if (first !== undefined) lineEnd = first === "\r" ? /\r\n?/g : /\r\r?\n/g;
    yield lineEnd !== undefined && ready.includes("\r") ? ready.replace(lineEnd, "\n") : ready;
  }
  if (held !== "") yield "\n";
}

/**
 * Drops the spaces that follow a delimiter outside quotes, which the parser has no option for. Without
 * that it would cut `1, "Lovelace, Ada"` into three cells.
 */
export function spaceSkipper(delimiter: string, quote: string): (text: string) => string {
  let place: "start" | "bare" | "quoted" | "closed" = "start";
  return (text) => {
    let kept = "";
    let from = 0;
    for (let at = 0; at < text.length; at++) {
      const character = text[at];
      if (place === "quoted") {
        if (character === quote) place = "closed";
      } else if (character === delimiter || character === "\n") {
        place = "start";
      } else if (character === " " && place === "start") {
        kept += text.slice(from, at);
        from = at + 1;
      } else {
        place = character === quote && place !== "bare" ? "quoted" : "bare";
      }
    }
    return kept + text.slice(from);
  };
}
