import { readFileSync } from "node:fs";

const TABLES_MAX = 400;
/** The log, its readers, the manifest, a worker thread, and its compaction of a full level 0. */
const FILES_PER_THREAD = 40;
/** Each thread has a heap of its own, and more would only wait for the disk. */
const THREADS_MAX = 4;
/** Each thread of a divided compaction opens all of level 0 for itself, so a low limit allows only one. */
const LIMIT_PER_THREAD = 1024;

/** How a store shares the process's limit on open files. */
export interface DescriptorBudget {
  /** The process's limit, or infinity where the system does not say. */
  readonly limit: number;
  /** The most tables that a store keeps open. */
  readonly tables: number;
  /** The most worker threads that a store starts. */
  readonly threads: number;
  /** The most descriptors that a store needs in all. */
  readonly store: number;
}

export function descriptorBudget(): DescriptorBudget {
  const limit = descriptorLimit();
  const tables = Math.min(TABLES_MAX, Math.ceil(limit / 8));
  const threads = Math.min(THREADS_MAX, Math.ceil(limit / LIMIT_PER_THREAD));
  return { limit, tables, threads, store: tables + threads * FILES_PER_THREAD };
}

/** Node has no call for it, apart from a whole diagnostic report, which looks up the name of every peer. */
function descriptorLimit(): number {
  try {
    const [, soft] = /^Max open files +(\d+)/m.exec(readFileSync("/proc/self/limits", "latin1")) ?? [];
    return soft === undefined ? Number.POSITIVE_INFINITY : Number(soft);
  } catch {
    return Number.POSITIVE_INFINITY;
  }
}
