import { EntryReader, toLogEntry } from "../../1-format/log-entry.js";
import type { Checkpoint } from "../../1-format/manifest.js";
import { Clients } from "../../2-tree/storage/clients.js";
import { inspectLog } from "../inspect/log-entries.js";
import type { Task } from "../inspect/task.js";
import type { TableSink } from "./table-sink.js";

/**
 * Applies a closed log's sound entries from `fromRevision` on: their writes to `sink`, and the rest of those
 * after the checkpoint to the checkpoint, which it returns. Damage is passed over, so survey the log first.
 */
export async function replayLog(
  task: Task,
  log: string,
  fromRevision: number,
  checkpoint: Checkpoint,
  sink: TableSink,
): Promise<Checkpoint> {
  let { format, revision, time, keyCount, settings } = checkpoint;
  const clients = new Clients(checkpoint.clients);
  const reader = new EntryReader();
  for await (const found of inspectLog(log, { disk: task.disk, fromSequence: fromRevision })) {
    if (found.kind !== "entry" || found.entry.sequence < fromRevision) continue;
    const entry = toLogEntry(found.entry);
    const isNew = entry.revision > checkpoint.revision;
    format = Math.max(format, reader.open(entry.payload).format);
    for (let item = reader.next(); item !== undefined; item = reader.next()) {
      if (item === "write") sink.add(reader, entry.revision, reader.time);
      else if (!isNew) continue;
      else if (item.kind === "settings") settings = item.settings;
      else clients.apply(item, entry.revision, reader.time);
    }
    if (isNew) {
      revision = entry.revision;
      time = Math.max(time, reader.time);
      keyCount += reader.keyCountChange;
    }
    if (sink.isFull) await sink.flush();
    await task.advance(entry.payload.length);
  }
  return { format, revision, time, keyCount, settings, clients: clients.save() };
}
