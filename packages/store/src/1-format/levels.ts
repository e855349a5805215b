import { compareKeys } from "./encoding/bytes.js";
import { findTable, type Run } from "./table/run-cursor.js";
import type { TableInfo } from "./table/table-info.js";

export const LEVEL_COUNT = 7;

export interface KeySpan {
  readonly smallestKey: Uint8Array;
  readonly largestKey: Uint8Array;
}

export interface LevelsChange {
  readonly removed: readonly TableInfo[];
  readonly added: readonly TableInfo[];
  /** Where the added tables go. */
  readonly level: number;
}

/**
 * The tables of the tree at one moment. Level 0 holds flushed memtables, newest first, which may overlap.
 * Each deeper level is one run. Of any key, a shallower table holds only newer records.
 */
export class Levels {
  readonly tables: readonly (readonly TableInfo[])[];
  /** Newest first. */
  readonly runs: readonly Run[];

  constructor(tables: readonly (readonly TableInfo[])[] = []) {
    this.tables = Array.from({ length: LEVEL_COUNT }, (_, level) => tables[level] ?? []);
    this.runs = [
      ...this.tables[0].map((table) => [table]),
      ...this.tables.slice(1).filter((run) => run.length > 0),
    ];
  }

  get all(): TableInfo[] {
    return this.tables.flat();
  }

  /** The deepest level that holds a table, or -1. */
  get deepest(): number {
    return this.tables.findLastIndex((tables) => tables.length > 0);
  }

  /** For a level below 0. */
  overlapping(level: number, { smallestKey, largestKey }: KeySpan): TableInfo[] {
    const run = this.tables[level];
    const first = findTable(run, smallestKey);
    let end = first;
    while (end < run.length && compareKeys(run[end].smallestKey, largestKey) <= 0) end++;
    return run.slice(first, end);
  }

  changed({ removed, added, level }: LevelsChange): Levels {
    const gone = new Set(removed.map(({ id }) => id));
    const tables = this.tables.map((run) => run.filter(({ id }) => !gone.has(id)));
    tables[level] = [...added, ...tables[level]];
    if (level > 0) tables[level].sort((a, b) => compareKeys(a.smallestKey, b.smallestKey));
    return new Levels(tables);
  }
}

export function spanOf(tables: readonly KeySpan[]): KeySpan {
  return tables.reduce((span, { smallestKey, largestKey }) => ({
    smallestKey: compareKeys(smallestKey, span.smallestKey) < 0 ? smallestKey : span.smallestKey,
    largestKey: compareKeys(largestKey, span.largestKey) > 0 ? largestKey : span.largestKey,
  }));
}

export function totalBytes(tables: readonly { sizeBytes: number }[]): number {
  return tables.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0);
}
