import { type InspectOptions, inspectWal, type WalFinding } from "@cairnkv/wal";
import { RecordView } from "../../1-format/encoding/record.js";
import { EntryReader } from "../../1-format/log-entry.js";
import { damageOf } from "./findings.js";

/** As `inspectWal`, and an entry that passes its checksum but cannot be applied is damage too. */
export async function* inspectLog(directory: string, options: InspectOptions): AsyncIterable<WalFinding> {
  const reader = new EntryReader();
  const record = new RecordView();
  for await (const found of inspectWal(directory, options)) {
    if (found.kind !== "entry" || found.entry.kind !== "data") {
      yield found;
      continue;
    }
    const { sequence, payload } = found.entry;
    let checked: WalFinding = found;
    try {
      reader.open(payload);
      for (let item = reader.next(); item !== undefined; item = reader.next()) {
        if (item === "write") record.decodeBody(payload, reader.bodyStart, reader.bodyEnd, sequence, 0);
      }
    } catch (error) {
      const lost = { bytes: payload.length, firstSequence: sequence, lastSequence: sequence };
      checked = { kind: "damage", ...damageOf(error, found.file, found.offset), ...lost };
    }
    yield checked;
  }
}
