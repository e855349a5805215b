import type { CairnError } from "@cairnkv/contract";
import type { Wal } from "@cairnkv/wal";
import type { Config } from "../config.js";
import { openedReadOnly, toCairnError } from "../errors.js";
import { Queue } from "../queue.js";
import type { Log, LogEntry, LogListener, LogNeeds } from "./log.js";
import { NO_NEEDS, WalLog } from "./wal-log.js";

/** The log of a node with no peers: its local sync is the commit. */
export class LocalLog extends WalLog implements Log {
  readonly #uncommitted = new Queue<LogEntry & { sync: boolean }>();

  /** The directory may have been a primary's, and may be again: its replicas refuse a term that falls. */
  readonly #term: number = this.wal.metadata.term;

  readonly #config: Pick<Config, "directory" | "readOnly">;

  constructor(wal: Wal, config: Pick<Config, "directory" | "readOnly">) {
    super(wal);
    this.#config = config;
  }

  refusal(): CairnError | undefined {
    return this.#config.readOnly ? openedReadOnly(this.#config.directory) : undefined;
  }

  needs(): LogNeeds {
    return NO_NEEDS;
  }

  listen(listener: LogListener): void {
    const uncommitted = this.#uncommitted;
    const commit = (): void => {
      // In order, so an unsynced entry never exposes a synced one before it whose fsync is still running.
      for (let entry = uncommitted.first; entry !== undefined; entry = uncommitted.first) {
        if (entry.revision > (entry.sync ? this.wal.syncedSequence : this.wal.writtenSequence)) break;
        uncommitted.shift();
        listener.committed(entry);
      }
    };
    this.wal.observe({
      progress: () => {
        commit();
        listener.progressed();
      },
      dropped: (fromRevision, error) => {
        while ((uncommitted.last?.revision ?? 0) >= fromRevision) uncommitted.pop();
        listener.dropped(fromRevision, toCairnError(error, "append to the log"));
      },
      failed: (error) => {
        uncommitted.takeFrom(0);
        listener.failed(toCairnError(error, "append to the log"));
      },
    });
  }

  append(payload: Buffer, sync: boolean): void {
    try {
      this.#uncommitted.push({
        revision: this.wal.enqueue(payload, { term: this.#term, sync }),
        payload,
        sync,
      });
    } catch (error) {
      throw toCairnError(error, "append to the log");
    }
  }
}
