import { resolve } from "node:path";
import type { ArchiveStatus, Stats } from "@cairnkv/contract";
import { timeSpan } from "@cairnkv/contract/internal";
import type { Command } from "commander";
import { replicationStatus } from "../admin.js";
import { safeLine } from "../output/escape.js";
import { memberTable, replicationJson, replicationRows } from "../output/replication.js";
import { writeJson, writeLines } from "../output/streams.js";
import { counted, digits, labelled, size } from "../output/words.js";
import { dataCommand, type TargetFlags, withTarget } from "../target.js";

export function addStatus(program: Command): void {
  dataCommand(program, "status", ["cairn status", "cairn status --db ./data --json"])
    .description("Show the role, size and counters of a database, and its cluster")
    .action(status);
}

async function status(flags: TargetFlags): Promise<void> {
  const [stats, node, ownerPid] = await withTarget(
    flags,
    (opened) =>
      Promise.all([
        opened.db.stats(),
        opened.kind === "server" ? opened.db.nodeInfo() : undefined,
        opened.kind === "server" ? undefined : opened.ownerPid,
      ]),
    { create: false, direct: true },
  );
  const peers = node === undefined || node.role === "standalone" ? undefined : await replicationStatus(flags);
  const target = node === undefined ? resolve(flags.db) : flags.db;
  const role = node?.role ?? "embedded";
  if (flags.json)
    return writeJson({
      target,
      role,
      ownerPid,
      ...stats,
      node,
      replication: replicationJson(peers, stats.revision),
    });

  const rows: [string, string][] = [
    ["Database", target],
    ["Role", node?.readOnly ? `${role}, read-only` : role],
    ["Keys", digits(stats.keyCount)],
    ["Revision", String(stats.revision)],
    ["On disk", `${size(stats.storageSize)}, in the log and ${counted(stats.sstableCount, "table")}`],
  ];
  if (ownerPid !== undefined) rows.push(["Open in", `process ${ownerPid}`]);
  // The counters of a directory that was opened just now say nothing.
  if ((node ?? ownerPid) !== undefined) rows.push(...activity(stats));
  if (peers !== undefined) rows.push(...replicationRows(peers));
  if (stats.archive !== undefined) rows.push(["Archive", archiveLine(stats.archive)]);
  if (stats.archive?.error !== undefined) rows.push(["Problem", stats.archive.error]);
  if (stats.backgroundError !== undefined) rows.push(["Problem", stats.backgroundError]);
  if (stats.timeAheadMs !== undefined) {
    const lead = `The database's time is ${timeSpan(stats.timeAheadMs)} ahead of its machine's clock.`;
    rows.push(["Warning", `${lead} See "cairn reset-time --help".`]);
  }
  const members = peers?.cluster?.members.length ? ["", ...memberTable(peers.cluster)] : [];
  await writeLines([...labelled(rows), ...members], safeLine);
}

function archiveLine({ state, revision, lagMs, gaps }: ArchiveStatus): string {
  const lag =
    lagMs === 0
      ? "up to date"
      : `${lagMs < 120_000 ? `${(lagMs / 1000).toFixed(1)} s` : timeSpan(lagMs)} behind`;
  const parts = [state, state === "standby" ? "while the primary archives" : lag, `at revision ${revision}`];
  return [...parts, ...(gaps > 0 ? [counted(gaps, "gap")] : [])].join(", ");
}

function activity(stats: Stats): [string, string][] {
  const upkeep = [
    counted(stats.logSyncCount, "fsync"),
    counted(stats.flushCount, "flush", "flushes"),
    counted(stats.compactionCount, "compaction"),
    counted(stats.writeStalls, "write stall"),
  ];
  return [
    ["Operations", tally(stats.operationCounts)],
    ["Errors", tally(stats.errorCounts)],
    ["Traffic", `${size(stats.totalBytesRead)} read, ${size(stats.totalBytesWritten)} written`],
    ["Upkeep", upkeep.join(", ")],
  ];
}

function tally(counts: Record<string, number>): string {
  const parts = Object.entries(counts)
    .filter(([, count]) => count > 0)
    .map(([name, count]) => `${digits(count)} ${name.replace(/_ops$/, "")}`);
  return parts.join(", ") || "none";
}
