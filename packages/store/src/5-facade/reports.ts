import { relative } from "node:path";
import type { Stats } from "@cairnkv/contract";
import { totalBytes } from "../1-format/levels.js";
import { debtBytes } from "../2-tree/compaction/plans.js";
import type { LogSegment, Vitals } from "../api/store.js";
import type { Services, State } from "./state.js";

/** Gathers every part's counters. */
export function reportStats(
  { stats, recovery, time }: Services,
  { storage, compaction, log, pipeline, archive }: State,
): Stats {
  time.now();
  const calls = stats.report();
  const { lookups, blocksConsulted, cacheHits, cacheMisses } = storage.counters();
  const { flushes, compactions, tableBytesWritten, lastError } = compaction.counters();
  const { syncs, bytesWritten } = log.wal.stats();
  const tables = storage.levels.all;
  return {
    keyCount: storage.keyCount,
    storageSize: totalBytes(tables) + totalBytes(log.segments()),
    memtableCount: 1 + storage.sealed.length,
    sstableCount: tables.length,
    writeAmplification: ratio(bytesWritten + tableBytesWritten, calls.totalBytesWritten),
    readAmplification: ratio(blocksConsulted, lookups),
    ...calls,
    flushCount: flushes,
    compactionCount: compactions,
    recoveryStats: { ...recovery },
    revision: storage.revision,
    logSyncCount: syncs,
    levels: storage.levels.tables.map((level) => ({ tables: level.length, sizeBytes: totalBytes(level) })),
    cacheHits,
    cacheMisses,
    writeStalls: pipeline.stalls,
    ...(time.leadMs > 0 && { timeAheadMs: time.leadMs }),
    ...(archive && { archive: archive.status() }),
    ...(lastError && { backgroundError: lastError.message }),
  };
}

export async function reportVitals(
  { config, stats }: Services,
  { storage, pipeline, receipts }: State,
): Promise<Vitals> {
  return {
    directory: config.usesWorker ? config.directory : undefined,
    compactionDebtBytes: debtBytes(storage.levels, config.memtableBytes),
    stalledMs: pipeline.stalledMs,
    // With no keys to go through, the ledger gives only its counters.
    repeats: (await receipts.ledger.stats([])).totalDuplicatesDetected,
    resends: stats.resends,
  };
}

function ratio(amount: number, per: number): number {
  return per === 0 ? 0 : amount / per;
}

export function listSegments({ config }: Services, { log }: State): LogSegment[] {
  return log
    .segments()
    .map(({ path, sizeBytes, active }) => ({ path: relative(config.directory, path), sizeBytes, active }));
}
