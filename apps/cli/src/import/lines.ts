import { size } from "../output/words.js";
import { SourceError } from "./row.js";

export interface Line {
  /** Without its line feed. */
  bytes: Buffer;
  number: number;
  /** False for a last line that no line feed follows. */
  terminated: boolean;
}

/** Yields the lines that each chunk completes. */
export async function* linesOf(
  chunks: AsyncIterable<Buffer>,
  lineBytesMax: number,
  firstNumber = 1,
): AsyncGenerator<Line[]> {
  let number = firstNumber;
  let parts: Buffer[] = [];
  let partBytes = 0;
  for await (const chunk of chunks) {
    const lines: Line[] = [];
    let start = 0;
    for (let end = chunk.indexOf(0x0a); end >= 0; end = chunk.indexOf(0x0a, start)) {
      const last = chunk.subarray(start, end);
      const bytes = partBytes === 0 ? last : Buffer.concat([...parts, last]);
      lines.push({ bytes, number: number++, terminated: true });
      parts = [];
      partBytes = 0;
      start = end + 1;
    }
    if (lines.length > 0) yield lines;
    parts.push(chunk.subarray(start));
    partBytes += chunk.length - start;
    if (partBytes > lineBytesMax) {
      throw new SourceError(`The line is longer than ${size(lineBytesMax)}.`, { line: number });
    }
  }
  if (partBytes > 0) yield [{ bytes: Buffer.concat(parts), number, terminated: false }];
}
