/** Reads a file under `orphans/`, whose format is in the README of `@cairnkv/replication`. */
import { createReadStream } from "node:fs";
import { quote } from "@cairnkv/contract";
import type { LogItem } from "@cairnkv/store";
import { Failure, systemReason } from "../failure.js";
import { tell } from "../output/streams.js";

/** The largest entry, in base64. */
const LINE_BYTES_MAX = 90 * 1024 * 1024;
const KINDS: readonly string[] = ["data", "noop", "membership"];

export async function* readOrphans(file: string, fromRevision: number): AsyncIterable<LogItem> {
  const { decodeLogEntry } = await import("@cairnkv/store");
  for await (const { text, offset } of linesOf(file)) {
    if (text === "") continue;
    let entry: ReturnType<typeof decodeLogEntry>;
    try {
      const { sequence, term, kind, payload } = JSON.parse(text);
      if (kind === "snapshot") {
        tell("Earlier entries had left the log. The rest of the file is a snapshot, which is not printed.");
        return;
      }
      if (![sequence, term].every(Number.isSafeInteger) || !KINDS.includes(kind)) throw new TypeError();
      entry = decodeLogEntry({ sequence, term, kind, payload: Buffer.from(payload, "base64") });
    } catch {
      throw notAnEntry(file, offset);
    }
    if (entry.revision >= fromRevision) yield { ...entry, file, offset };
  }
}

/** Holds one line at a time, where `readline` would queue a thousand. */
async function* linesOf(file: string): AsyncIterable<{ text: string; offset: number }> {
  let parts: Buffer[] = [];
  let [offset, length] = [0, 0];
  const take = (): { text: string; offset: number } => {
    const line = { text: Buffer.concat(parts).toString().trim(), offset };
    [parts, offset, length] = [[], offset + length, 0];
    return line;
  };
  try {
    for await (const chunk of createReadStream(file) as AsyncIterable<Buffer>) {
      for (let start = 0; start < chunk.length; ) {
        const end = chunk.indexOf("\n", start) + 1 || chunk.length;
        parts.push(chunk.subarray(start, end));
        length += end - start;
        if (length > LINE_BYTES_MAX) throw notAnEntry(file, offset);
        if (chunk[end - 1] === 0x0a) yield take();
        start = end;
      }
    }
  } catch (error) {
    if (error instanceof Failure) throw error;
    throw new Failure(`Cannot read ${quote(file)}: ${systemReason(error)}.`, "IO_FAILED");
  }
  yield take();
}

function notAnEntry(file: string, offset: number): Failure {
  return new Failure(`The line at offset ${offset} of ${quote(file)} is not an orphaned entry.`, "CORRUPTED");
}
