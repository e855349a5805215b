/** Reads a file under `orphans/`, whose format is in the README of `@cairnkv/replication`. */
import { createReadStream } from "node:fs";
import { createInterface } from "node:readline";
import type { LogItem } from "@cairnkv/store";
import { tell } from "../output/streams.js";

export async function* readOrphans(file: string, fromRevision: number): AsyncIterable<LogItem> {
  const { decodeLogEntry } = await import("@cairnkv/store");
  const input = createReadStream(file);
  const itemOf = (line: string, offset: number): LogItem | undefined => {
    try {
      const { sequence, term, kind, payload } = JSON.parse(line);
      if (kind === "snapshot") return undefined;
      if (!Number.isSafeInteger(sequence) || !["data", "noop", "membership"].includes(kind))
        throw new Error();
      return {
        ...decodeLogEntry({ sequence, term, kind, payload: Buffer.from(payload, "base64") }),
        file,
        offset,
      };
    } catch {
      return { kind: "damage", file, offset, reason: "the line is not an orphaned entry" };
    }
  };
  try {
    let offset = 0;
    for await (const line of createInterface({ input, crlfDelay: Number.POSITIVE_INFINITY })) {
      const text = line.trim();
      const item = text === "" ? null : itemOf(text, offset);
      offset += Buffer.byteLength(line) + 1;
      if (item === undefined) {
        tell("Earlier entries had left the log. The rest of the file is a snapshot, which is not printed.");
        return;
      }
      if (item !== null && !("revision" in item && item.revision < fromRevision)) yield item;
    }
  } finally {
    input.destroy();
  }
}
