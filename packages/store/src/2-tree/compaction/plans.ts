/**
 * Chooses what to compact. These functions only look at the levels. A step writes its tables before it removes
 * the old ones, so where space is short it is cut down to read about `stepBytes`.
 */

import { compareKeys } from "../../1-format/encoding/bytes.js";
import { LEVEL_COUNT, type Levels, spanOf, totalBytes } from "../../1-format/levels.js";
import type { Run } from "../../1-format/table/run-cursor.js";
import type { TableInfo } from "../../1-format/table/table-info.js";

const LEVEL0_COMPACT_TABLES = 4;
/** Merging more tables at a time rewrites level 1 less often, and each of them costs a write one more filter. */
const LEVEL0_COMPACT_TABLES_IN_LOAD = 12;
/** A full compaction of up to this many memtables' worth is one merge. A longer one would let level 0 fill. */
const ONE_MERGE_MEMTABLES_MAX = 64;
const LEVEL_GROWTH = 10;
const LAST_LEVEL: number = LEVEL_COUNT - 1;
/** A table that is mostly tombstones is pushed down even when its level has room, to free what they hide. */
const TOMBSTONES_MIN = 1000;

export interface Plan {
  /** Newest first. */
  readonly runs: readonly Run[];
  readonly toLevel: number;
  readonly bottommost: boolean;
  /** The one input only changes level, and is not rewritten. */
  readonly moves: boolean;
  /** A table ends after each of these keys. */
  readonly cuts?: readonly Uint8Array[];
}

/** For levels from 1, which holds four memtables' worth. */
function capacityBytes(level: number, memtableBytes: number): number {
  return LEVEL0_COMPACT_TABLES * memtableBytes * LEVEL_GROWTH ** (level - 1);
}

/** All of level 0 once it is due, and what each deeper level holds above its capacity. */
export function debtBytes(levels: Levels, memtableBytes: number): number {
  return levels.tables.slice(0, LAST_LEVEL).reduce((debt, tables, level) => {
    if (level === 0) return tables.length >= LEVEL0_COMPACT_TABLES ? totalBytes(tables) : 0;
    return debt + Math.max(0, totalBytes(tables) - capacityBytes(level, memtableBytes));
  }, 0);
}

/** The most urgent compaction, if the tree needs one. During a load, level 0 waits for more tables. */
export function planRoutine(
  levels: Levels,
  memtableBytes: number,
  stepBytes: number,
  isLoading = false,
): Plan | undefined {
  const fullness = levels.tables.slice(0, LAST_LEVEL).map((tables, level) => {
    if (level === 0)
      return tables.length / (isLoading ? LEVEL0_COMPACT_TABLES_IN_LOAD : LEVEL0_COMPACT_TABLES);
    return totalBytes(tables) / capacityBytes(level, memtableBytes);
  });
  const highest = Math.max(...fullness);
  if (highest >= 1) {
    const level = fullness.indexOf(highest);
    if (level === 0) return planLevel0Move(levels, memtableBytes) ?? planLevel0(levels, stepBytes);
    return planTable(levels, level, cheapestToPush(levels, level), stepBytes);
  }
  for (let level = 0; level < LAST_LEVEL; level++) {
    const table = levels.tables[level].find(
      ({ tombstones, keys }) => tombstones >= TOMBSTONES_MIN && tombstones * 2 > keys,
    );
    if (table !== undefined) return planTable(levels, level, table, stepBytes);
  }
  return undefined;
}

/**
 * The next step of a full compaction: push everything up to `revision` into the deepest level, then
 * rewrite the tables there that may hold garbage and have ids below `firstNewId`. Later writes and the
 * steps' own tables are left alone, so it ends under any load.
 */
export function planFull(
  levels: Levels,
  revision: number,
  firstNewId: number,
  memtableBytes: number,
  stepBytes: number,
): Plan | undefined {
  const bytes = totalBytes(levels.all);
  const bottom = Math.max(1, levels.deepest);
  const above = levels.tables.slice(0, bottom).flat();
  // Level by level, what lies above would be rewritten once for each. A little of it is cheaper that way.
  const isWorthOneMerge =
    above.some(({ oldestRevision }) => oldestRevision <= revision) &&
    totalBytes(above) * LEVEL_GROWTH >= bytes;
  if (isWorthOneMerge && bytes <= Math.min(stepBytes, ONE_MERGE_MEMTABLES_MAX * memtableBytes)) {
    let toLevel = bottom;
    while (toLevel < LAST_LEVEL && capacityBytes(toLevel, memtableBytes) < bytes) toLevel++;
    return { runs: levels.runs, toLevel, bottommost: true, moves: false };
  }
  for (let level = 0; level < bottom; level++) {
    const table = levels.tables[level].find(({ oldestRevision }) => oldestRevision <= revision);
    if (table !== undefined) return planTable(levels, level, table, stepBytes);
  }
  const table = levels.tables[bottom].find(
    ({ id, records, keys, tombstones }) => id < firstNewId && (records > keys || tombstones > 0),
  );
  return table && { runs: [[table]], toLevel: bottom, bottommost: true, moves: false };
}

/** A step towards pushing a table down. One that overlaps too much is first split where it is. */
function planTable(levels: Levels, level: number, table: TableInfo, stepBytes: number): Plan {
  if (level === 0) return planLevel0(levels, stepBytes);
  const below = levels.overlapping(level + 1, table);
  const cuts: Uint8Array[] = [];
  let bytes = 0;
  for (const [index, { sizeBytes }] of below.entries()) {
    bytes += sizeBytes;
    if (index === 0 || bytes <= stepBytes) continue;
    cuts.push(below[index - 1].largestKey);
    bytes = sizeBytes;
  }
  if (cuts.length === 0) return planPush(levels, level, [table]);
  return { runs: [[table]], toLevel: level, bottommost: false, moves: false, cuts };
}

/** Keys that are written in order give tables that overlap nothing. Small ones are still worth merging. */
function planLevel0Move(levels: Levels, memtableBytes: number): Plan | undefined {
  const oldest = levels.tables[0].at(-1);
  if (oldest === undefined || oldest.tombstones > 0 || oldest.sizeBytes < memtableBytes / 8) return undefined;
  const isApart = (table: TableInfo): boolean =>
    table === oldest ||
    compareKeys(table.largestKey, oldest.smallestKey) < 0 ||
    compareKeys(table.smallestKey, oldest.largestKey) > 0;
  if (!levels.tables[0].every(isApart) || levels.overlapping(1, oldest).length > 0) return undefined;
  return { runs: [[oldest]], toLevel: 1, bottommost: false, moves: true };
}

/** Takes as many of the oldest tables as fit. If level 1 is too large even for one, that goes down first. */
function planLevel0(levels: Levels, stepBytes: number): Plan {
  const tables = [...levels.tables[0]];
  const below = (): TableInfo[] => levels.overlapping(1, spanOf(tables));
  const fits = (): boolean => totalBytes(tables) + totalBytes(below()) <= stepBytes;
  while (tables.length > 1 && !fits()) tables.shift();
  return fits() || below().length <= 1
    ? planPush(levels, 0, tables)
    : planTable(levels, 1, below()[0], stepBytes);
}

function planPush(levels: Levels, level: number, tables: readonly TableInfo[]): Plan {
  const toLevel = level + 1;
  const below = levels.overlapping(toLevel, spanOf(tables));
  const span = spanOf([...tables, ...below]);
  const runs: Run[] = tables.map((table) => [table]);
  if (below.length > 0) runs.push(below);
  const bottommost = levels.tables.every(
    (_, deeper) => deeper <= toLevel || levels.overlapping(deeper, span).length === 0,
  );
  // A flushed table is twice the size that the levels use, and a moved tombstone would never be dropped.
  return { runs, toLevel, bottommost, moves: level > 0 && runs.length === 1 && tables[0].tombstones === 0 };
}

/** The table that makes the next level rewrite the least for each byte that it moves. */
function cheapestToPush(levels: Levels, level: number): TableInfo {
  const costs = levels.tables[level].map(
    (table) => totalBytes(levels.overlapping(level + 1, table)) / table.sizeBytes,
  );
  return levels.tables[level][costs.reduce((best, cost, index) => (cost < costs[best] ? index : best), 0)];
}
