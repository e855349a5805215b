/** Data goes to stdout, at its reader's pace. Messages go to stderr. */
import { writeFileSync } from "node:fs";
import { CairnError } from "@cairnkv/contract";
import { STDOUT, statOf } from "../descriptors.js";
import { safeJson, safeLine } from "./escape.js";

const CHUNK_CHARACTERS = 64 * 1024;

/** The reader has all that it wants, as with `| head`. That is no failure. */
export class OutputClosed extends Error {}

export function writesToFile(): boolean {
  return statOf(STDOUT).isFile();
}

export async function write(data: string | Uint8Array): Promise<void> {
  try {
    // Node's stream for a file ignores a short write, which would cut an export on a full disk in silence.
    if (writesToFile()) return writeFileSync(STDOUT, data);
    await new Promise<void>((resolve, reject) => {
      process.stdout.write(data, (error) => (error ? reject(error) : resolve()));
    });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === "EPIPE" || code === "ECONNRESET") throw new OutputClosed();
    throw new CairnError("IO_FAILED", `The output is incomplete, since writing it failed: ${message}.`);
  }
}

/** Writes a line for each item, and returns how many there were. */
export async function writeLines<T>(
  items: Iterable<T> | AsyncIterable<T>,
  toLine: (item: T) => string,
  onProgress?: (lines: number) => void,
): Promise<number> {
  let lines = 0;
  let chunk = "";
  for await (const item of items) {
    chunk += `${toLine(item)}\n`;
    lines++;
    if (chunk.length < CHUNK_CHARACTERS) continue;
    await write(chunk);
    chunk = "";
    onProgress?.(lines);
  }
  if (chunk !== "") await write(chunk);
  return lines;
}

export function writeJson(value: object): Promise<void> {
  return write(`${safeJson(value)}\n`);
}

export function tell(message: string): void {
  process.stderr.write(`${safeLine(message)}\n`);
}

/** Ends a command that has no data to print: with its result under `--json`, else with a sentence. */
export async function conclude(flags: { json?: boolean }, result: object, sentence: string): Promise<void> {
  if (flags.json) await writeJson(result);
  else tell(sentence);
}
