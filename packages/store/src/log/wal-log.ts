import type { Wal, WalEntry } from "@cairnkv/wal";
import { NO_VALUE } from "../encoding/record.js";
import { toCairnError } from "../errors.js";
import type { LogEntry, LogNeeds, LogSegmentInfo } from "./log.js";

const PAGE_BYTES = 256 * 1024;

export const NO_NEEDS: LogNeeds = { resyncs: Number.POSITIVE_INFINITY, replicas: Number.POSITIVE_INFINITY };

export function toLogEntry({
  sequence,
  kind,
  payload,
}: Pick<WalEntry, "sequence" | "kind" | "payload">): LogEntry {
  return { revision: sequence, payload: kind === "data" ? payload : NO_VALUE };
}

/** The part of the `Log` port that is the same whoever decides what commits. */
export class WalLog {
  readonly wal: Wal;

  constructor(wal: Wal) {
    this.wal = wal;
  }

  get firstRevision(): number {
    return this.wal.firstSequence;
  }

  get lastRevision(): number {
    return this.wal.lastSequence;
  }

  get durableRevision(): number {
    return this.wal.syncedSequence;
  }

  sync(): Promise<void> {
    return wrap("sync the log", this.wal.sync());
  }

  async read(fromRevision: number): Promise<LogEntry[]> {
    const entries = await wrap("read the log", this.wal.read(fromRevision, { maxBytes: PAGE_BYTES }));
    return entries.map(toLogEntry);
  }

  segments(): LogSegmentInfo[] {
    return this.wal.segments().map(({ path, lastSequence, sizeBytes, active }) => ({
      path,
      lastRevision: lastSequence,
      sizeBytes,
      active,
    }));
  }

  seal(): Promise<void> {
    return wrap("start a log segment", this.wal.roll());
  }

  dropBefore(revision: number): Promise<number> {
    return wrap("drop log segments", this.wal.dropBefore(revision));
  }

  stats(): { syncs: number; bytesWritten: number } {
    return this.wal.stats();
  }

  close(): Promise<void> {
    return wrap("close the log", this.wal.close());
  }
}

function wrap<T>(action: string, step: Promise<T>): Promise<T> {
  return step.catch((error: unknown) => Promise.reject(toCairnError(error, action)));
}
