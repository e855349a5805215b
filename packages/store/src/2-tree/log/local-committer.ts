import type { CairnError } from "@cairnkv/contract";
import type { Wal } from "@cairnkv/wal";
import { type AppendedEntry, CommitQueue } from "@cairnkv/wal/internal";
import { openedReadOnly, toCairnError } from "../../0-base/errors.js";
import type { StoreMachine } from "../../api/store.js";
import type { Config } from "../config.js";
import { type Committer, type LogNeeds, NO_NEEDS } from "./log.js";

/** The committer of a store with no peers. It leads from the start, and its log's sync is the commit. */
export class LocalCommitter implements Committer {
  readonly #wal: Wal;
  readonly #config: Pick<Config, "directory" | "readOnly">;
  readonly #uncommitted = new CommitQueue();
  /** The directory may have been a primary's, and may be again: its replicas refuse a term that falls. */
  readonly #term: number;

  constructor(machine: StoreMachine, config: Pick<Config, "directory" | "readOnly">) {
    const { wal } = machine;
    this.#wal = wal;
    this.#config = config;
    this.#term = wal.metadata.term;
    const apply = (entry: AppendedEntry): void => machine.apply(entry);
    wal.observe({
      progress: () => {
        this.#uncommitted.apply(wal.syncedSequence, wal.writtenSequence, apply);
        machine.progressed();
      },
      dropped: (fromSequence, error) => {
        this.#uncommitted.dropFrom(fromSequence);
        machine.dropped(fromSequence, error);
      },
      failed: (error) => {
        this.#uncommitted.dropFrom(0);
        machine.failed(error);
      },
    });
  }

  refusal(): CairnError | undefined {
    return this.#config.readOnly ? openedReadOnly(this.#config.directory) : undefined;
  }

  append(payload: Buffer, sync: boolean): void {
    try {
      const sequence = this.#wal.enqueue(payload, { term: this.#term, sync });
      this.#uncommitted.add({ sequence, kind: "data", payload }, sync);
    } catch (error) {
      throw toCairnError(error, "append to the log");
    }
  }

  confirmLeadership(): undefined {}

  async catchUp(): Promise<void> {}

  async applied(): Promise<void> {}

  retention(): LogNeeds {
    return NO_NEEDS;
  }
}
