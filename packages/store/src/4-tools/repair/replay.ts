import { EntryReader, type LogEntry, toLogEntry } from "../../1-format/log-entry.js";
import type { Checkpoint, Manifest } from "../../1-format/manifest.js";
import { Clients } from "../../2-tree/storage/clients.js";
import { inspectLog } from "../inspect/log-entries.js";
import type { Task } from "../inspect/task.js";
import { TableSink } from "./table-sink.js";

/** Log entries in order, some at a time, since a wait for each would cost more than applying it. */
export type LogPages = AsyncIterable<readonly LogEntry[]>;

/** A closed log's sound entries from `fromRevision` on. Damage is passed over, so survey the log first. */
export async function* soundEntries(task: Task, log: string, fromRevision: number): LogPages {
  for await (const found of inspectLog(log, { disk: task.disk, fromSequence: fromRevision })) {
    if (found.kind === "entry" && found.entry.sequence >= fromRevision) yield [toLogEntry(found.entry)];
  }
}

/** Applies entries: their writes to `sink`, and the rest of those after the checkpoint to the checkpoint, which it returns. */
export async function replayLog(
  task: Task,
  pages: LogPages,
  checkpoint: Checkpoint,
  sink: TableSink,
): Promise<Checkpoint> {
  let { format, revision, time, keyCount, settings } = checkpoint;
  const clients = new Clients(checkpoint.clients);
  const reader = new EntryReader();
  for await (const page of pages) {
    for (const entry of page) {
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
      const turn = task.advance(entry.payload.length);
      if (turn !== undefined) await turn;
      if (sink.isFull) await sink.flush();
    }
  }
  return { format, revision, time, keyCount, settings, clients: clients.save() };
}

/** Puts the entries that follow a manifest into new tables beside its own, and returns the manifest of them all. */
export async function withEntries(
  task: Task,
  directory: string,
  manifest: Manifest,
  pages: LogPages,
): Promise<Manifest> {
  const sink = new TableSink(task, directory, manifest.nextTableId);
  const checkpoint = await replayLog(task, pages, manifest.checkpoint, sink);
  const added = await sink.flush();
  const levels = manifest.levels.changed({ removed: [], added, level: 0 });
  return { ...manifest, nextTableId: (added.at(0)?.id ?? manifest.nextTableId) + 1, checkpoint, levels };
}
