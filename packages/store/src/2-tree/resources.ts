import { availableParallelism } from "node:os";
import { descriptorBudget } from "../0-base/descriptors.js";
import { TablePool } from "../1-format/table/open-tables.js";
import { WorkerPool } from "./merge/job-runner.js";

/** The least that the indexes and filters of open tables may take. */
const INDEX_BYTES_MIN = 128 * 1024 * 1024;
/** The memtables are added up each time that they have grown by this share of their budget. */
const REVIEW_SHARE = 1 / 64;

export interface ResourceLimits {
  readonly cacheBytes: number;
  /** For the active memtables together. Default: only each store's own limit. */
  readonly memtableBytes?: number;
  /** Worker threads for flushes and compactions. Default: one for each core, up to four if open files allow. */
  readonly threads?: number;
}

/** The memory, open files and threads that a store works with. Many stores in one process can share one. */
export class Resources {
  readonly tables: TablePool;
  readonly memtables: MemtableBudget;
  readonly workers: WorkerPool;

  constructor({
    cacheBytes,
    memtableBytes = Number.POSITIVE_INFINITY,
    threads = Math.min(availableParallelism(), descriptorBudget().threads),
  }: ResourceLimits) {
    const indexBytesMax = Math.max(cacheBytes, INDEX_BYTES_MIN);
    this.tables = new TablePool({ filesMax: descriptorBudget().tables, indexBytesMax, cacheBytes });
    this.memtables = new MemtableBudget(memtableBytes);
    this.workers = new WorkerPool(threads);
  }
}

export interface MemtableOwner {
  readonly activeBytes: number;
  /** Seals its active memtable, and starts to flush it. */
  sealMemtable(): void;
}

/** Has the largest memtable flushed whenever all of them together are over the budget. */
class MemtableBudget {
  readonly owners: Set<MemtableOwner> = new Set();
  readonly #bytesMax: number;
  #grownBytes = 0;

  constructor(bytesMax: number) {
    this.#bytesMax = bytesMax;
  }

  grew(bytes: number): void {
    this.#grownBytes += bytes;
    if (this.#grownBytes < this.#bytesMax * REVIEW_SHARE) return;
    this.#grownBytes = 0;
    const owners = [...this.owners].sort((a, b) => b.activeBytes - a.activeBytes);
    let excess = owners.reduce((sum, { activeBytes }) => sum + activeBytes, -this.#bytesMax);
    for (const owner of owners) {
      if (excess <= 0) return;
      excess -= owner.activeBytes;
      owner.sealMemtable();
    }
  }
}
