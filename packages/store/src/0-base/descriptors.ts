import { readFileSync } from "node:fs";

const TABLES_MAX = 400;
/** The log, its readers, the manifest, the worker thread, and a compaction of a full level 0. */
const OTHER_FILES = 40;

/** How a store shares the process's limit on open files. */
export interface DescriptorBudget {
  /** The process's limit, or infinity where the system does not say. */
  readonly limit: number;
  /** The most tables that a store keeps open. */
  readonly tables: number;
  /** The most descriptors that a store needs in all. */
  readonly store: number;
}

export function descriptorBudget(): DescriptorBudget {
  const limit = descriptorLimit();
  const tables = Math.min(TABLES_MAX, Math.ceil(limit / 8));
  return { limit, tables, store: tables + OTHER_FILES };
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
