import { totalBytes } from "../../1-format/levels.js";
import type { TableInfo } from "../../1-format/table/table-info.js";
import type { Config } from "../config.js";
import type { Log } from "../log/log.js";
import type { JobRunner } from "../merge/job-runner.js";
import type { MergeJob } from "../merge/merge-job.js";
import type { SealedMemtable, StorageManager } from "../storage/storage-manager.js";
import type { Plan } from "./plans.js";

type Inputs = Pick<MergeJob, "memtable" | "runs" | "bottommost" | "tablesMax" | "cuts">;

/** Carries out one flush or one compaction: new tables first, then the manifest, then the old files go. */
export class TableJobs {
  flushes = 0;
  compactions = 0;
  tableBytesWritten = 0;
  recordsRemoved = 0;
  readonly #config: Config;
  readonly #storage: StorageManager;
  readonly #log: Log;
  readonly #runner: JobRunner;

  constructor(config: Config, storage: StorageManager, log: Log, runner: JobRunner) {
    this.#config = config;
    this.#storage = storage;
    this.#log = log;
    this.#runner = runner;
  }

  async flush(sealed: SealedMemtable): Promise<void> {
    // Tables must never be ahead of the durable log, or a power cut could give one revision to two writes.
    if (this.#log.durableRevision < sealed.checkpoint.revision) await this.#log.sync();
    const inputs = { memtable: await sealed.memtable.copy(), runs: [], bottommost: false, tablesMax: 1 };
    await this.#merge(inputs, (added) => this.#storage.install({ removed: [], added, level: 0 }, sealed));
    this.flushes++;
  }

  async compact({ runs, toLevel: level, bottommost, moves, cuts = [] }: Plan): Promise<void> {
    const removed = runs.flat();
    if (moves) return this.#storage.install({ removed, added: removed, level });
    // Twice the tables that the inputs would fill, since the outputs may be compressed less.
    const tablesMax = 1 + cuts.length + Math.ceil((2 * totalBytes(removed)) / this.#config.tableBytes);
    const added = await this.#merge({ runs, bottommost, tablesMax, cuts }, (added) =>
      this.#storage.install({ removed, added, level }),
    );
    this.compactions++;
    this.recordsRemoved += totalRecords(removed) - totalRecords(added);
    await this.#storage.discard(removed.map(({ id }) => id));
  }

  async #merge(inputs: Inputs, install: (tables: TableInfo[]) => Promise<void>): Promise<TableInfo[]> {
    const { directory, compression, tableBytes } = this.#config;
    const firstTableId = this.#storage.reserveTableIds(inputs.tablesMax);
    // A snapshot taken later sees the newest record of every key here, which is kept anyway.
    const snapshots = this.#storage.snapshots.revisions;
    try {
      const tables = await this.#runner.run({
        ...inputs,
        directory,
        compression,
        tableBytes,
        firstTableId,
        snapshots,
      });
      await install(tables);
      this.tableBytesWritten += totalBytes(tables);
      return tables;
    } catch (error) {
      const ids = Array.from({ length: inputs.tablesMax }, (_, index) => firstTableId + index);
      // The first failure is the one to report, and the next open removes whatever stays.
      await this.#storage.discard(ids).catch(() => {});
      throw error;
    }
  }
}

function totalRecords(tables: readonly TableInfo[]): number {
  return tables.reduce((sum, { records }) => sum + records, 0);
}
