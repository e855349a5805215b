import { compareKeys } from "../../1-format/encoding/bytes.js";
import { totalBytes } from "../../1-format/levels.js";
import type { Run } from "../../1-format/table/run-cursor.js";
import type { TableInfo } from "../../1-format/table/table-info.js";
import type { Config } from "../config.js";
import type { Log } from "../log/log.js";
import type { JobRunner } from "../merge/job-runner.js";
import type { MergeJob } from "../merge/merge-job.js";
import type { SealedMemtable, StorageManager } from "../storage/storage-manager.js";
import type { Plan } from "./plans.js";

type Inputs = Pick<MergeJob, "memtable" | "runs" | "bottommost" | "tablesMax" | "cuts" | "from" | "below">;

/** A part of a compaction is worth a thread of its own from this many tables' worth. */
const PART_TABLES_MIN = 2;
const SAMPLES_PER_TABLE = 16;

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
    await this.#merge([inputs], (added) => this.#storage.install({ removed: [], added, level: 0 }, sealed));
    this.flushes++;
  }

  /** A large one is divided by key among up to so many threads. */
  async compact(
    { runs, toLevel: level, bottommost, moves, cuts = [] }: Plan,
    threads: number,
  ): Promise<void> {
    const removed = runs.flat();
    if (moves) return this.#storage.install({ removed, added: removed, level });
    // Twice the tables that the inputs would fill, since the outputs may be compressed less.
    const tablesMax = 1 + cuts.length + Math.ceil((2 * totalBytes(removed)) / this.#config.tableBytes);
    const count = Math.min(
      threads,
      Math.floor(totalBytes(removed) / (PART_TABLES_MIN * this.#config.tableBytes)),
    );
    const bounds = [undefined, ...this.#dividingKeys(runs, count)];
    const parts = bounds.map((from, at) => ({
      runs,
      bottommost,
      tablesMax,
      cuts,
      from,
      below: bounds.at(at + 1),
    }));
    const added = await this.#merge(parts, (added) => this.#storage.install({ removed, added, level }));
    this.compactions++;
    this.recordsRemoved += totalRecords(removed) - totalRecords(added);
    await this.#storage.discard(removed.map(({ id }) => id));
  }

  /** The keys that divide the runs' bytes into about equal parts. */
  #dividingKeys(runs: readonly Run[], parts: number): Uint8Array[] {
    if (parts < 2) return [];
    const samples = runs.flatMap((run) =>
      run.flatMap((table) => {
        // The tables of a level are samples enough, and need not be opened.
        const keys = run.length > 1 ? [table.largestKey] : this.#storage.sampleKeys(table, SAMPLES_PER_TABLE);
        return keys.map((key) => ({ key, sizeBytes: table.sizeBytes / keys.length }));
      }),
    );
    const partBytes = totalBytes(samples) / parts;
    const keys: Uint8Array[] = [];
    let bytes = 0;
    for (const { key, sizeBytes } of samples.sort((a, b) => compareKeys(a.key, b.key))) {
      bytes += sizeBytes;
      if (keys.length + 1 < parts && bytes >= (keys.length + 1) * partBytes) keys.push(key);
    }
    return keys;
  }

  async #merge(parts: Inputs[], install: (tables: TableInfo[]) => Promise<void>): Promise<TableInfo[]> {
    const { directory, compression, tableBytes } = this.#config;
    // A snapshot taken later sees the newest record of every key here, which is kept anyway.
    const shared = { directory, compression, tableBytes, snapshots: this.#storage.snapshots.revisions };
    const jobs = parts.map((part) => ({
      ...part,
      ...shared,
      firstTableId: this.#storage.reserveTableIds(part.tablesMax),
    }));
    const running = jobs.map((job) => this.#runner.run(job));
    try {
      const tables = (await Promise.all(running)).flat();
      await install(tables);
      this.tableBytesWritten += totalBytes(tables);
      return tables;
    } catch (error) {
      await Promise.allSettled(running);
      const ids = jobs.flatMap(({ tablesMax, firstTableId }) =>
        Array.from({ length: tablesMax }, (_, index) => firstTableId + index),
      );
      // The first failure is the one to report, and the next open removes whatever stays.
      await this.#storage.discard(ids).catch(() => {});
      throw error;
    }
  }
}

function totalRecords(tables: readonly TableInfo[]): number {
  return tables.reduce((sum, { records }) => sum + records, 0);
}
