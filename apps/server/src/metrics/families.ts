/** Every metric, and how it follows from one reading of the node. `docs/monitoring.md` lists the same. */
import type { Stats } from "@cairnkv/contract";
import type { Vitals } from "@cairnkv/store";
import { type Node, whyNotReady } from "../node/node.js";
import type { NodeStatus } from "../replication/peers.js";
import { VERSION } from "../version.js";
import type { Durations } from "./durations.js";
import type { Meter } from "./meters.js";

export interface Reading {
  node: Node;
  stats: Stats;
  vitals: Vitals;
  replication: NodeStatus | undefined;
  disk: { freeBytes: number; sizeBytes: number } | undefined;
}

export type Labels = Record<string, string | number>;
/** A lone value has no labels, and `undefined` leaves the metric out. */
export type Samples<Value> = Value | [Labels, Value][] | undefined;

interface Described<Type, Value> {
  type: Type;
  name: string;
  help: string;
  labelNames: string[];
  read(reading: Reading): Samples<Value>;
}

export type Family = Described<"counter" | "gauge", number> | Described<"histogram", Durations>;

function ofType<Type, Value>(type: Type) {
  return (
    name: string,
    help: string,
    read: (reading: Reading) => Samples<Value>,
    labelNames: string[] = [],
  ): Described<Type, Value> => ({ type, name, help, labelNames, read });
}

export const counter = ofType<"counter", number>("counter");
export const gauge = ofType<"gauge", number>("gauge");
const histogram = ofType<"histogram", Durations>("histogram");

function meters({ node }: Reading): [Labels, Meter][] {
  return Object.entries(node.meters.apis).flatMap(([api, { used }]) =>
    Array.from(used, ([operation, meter]): [Labels, Meter] => [{ api, operation }, meter]),
  );
}

export const TRAFFIC: Family[] = [
  counter(
    "cairn_operations_total",
    "Operations answered, failed ones included.",
    (reading) => meters(reading).map(([labels, { durations }]) => [labels, durations.count]),
    ["api", "operation"],
  ),
  counter(
    "cairn_operation_errors_total",
    "Operations answered with an error.",
    (reading) =>
      meters(reading).flatMap(([labels, { errors }]) =>
        Array.from(errors, ([code, count]): [Labels, number] => [{ ...labels, code }, count]),
      ),
    ["api", "operation", "code"],
  ),
  histogram(
    "cairn_operation_duration_seconds",
    "From an operation's arrival to its answer.",
    (reading) => meters(reading).map(([labels, { durations }]) => [labels, durations]),
    ["api", "operation"],
  ),
  counter(
    "cairn_duplicate_writes_total",
    "Repeated writes that got their first answer and had no second effect.",
    ({ vitals }) => [
      [{ by: "request_id" }, vitals.repeats],
      [{ by: "client_resend" }, vitals.resends],
    ],
    ["by"],
  ),
  counter("cairn_read_bytes_total", "Keys and values read.", ({ stats }) => stats.totalBytesRead),
  counter("cairn_written_bytes_total", "Keys and values written.", ({ stats }) => stats.totalBytesWritten),
];

export const STORAGE: Family[] = [
  gauge("cairn_keys", "Keys stored.", ({ stats }) => stats.keyCount),
  gauge("cairn_revision", "The newest revision applied.", ({ stats }) => stats.revision),
  histogram("cairn_log_fsync_duration_seconds", "Each fsync of the log.", ({ node }) => node.meters.syncs),
  gauge("cairn_log_bytes", "The log on disk.", ({ stats }) =>
    stats.levels.reduce((rest, level) => rest - level.sizeBytes, stats.storageSize),
  ),
  gauge("cairn_memtables", "The active memtable and those that await a flush.", (r) => r.stats.memtableCount),
  gauge(
    "cairn_level_tables",
    "Tables in each level.",
    ({ stats }) => stats.levels.map(({ tables }, level) => [{ level }, tables]),
    ["level"],
  ),
  gauge(
    "cairn_level_bytes",
    "The size of each level on disk.",
    ({ stats }) => stats.levels.map(({ sizeBytes }, level) => [{ level }, sizeBytes]),
    ["level"],
  ),
  counter("cairn_flushes_total", "Memtables flushed.", ({ stats }) => stats.flushCount),
  counter("cairn_compactions_total", "Compactions finished.", ({ stats }) => stats.compactionCount),
  gauge(
    "cairn_compaction_debt_bytes",
    "Tables due to move down a level.",
    (r) => r.vitals.compactionDebtBytes,
  ),
  gauge("cairn_compaction_failing", "1 from a failed flush or compaction until one succeeds.", ({ stats }) =>
    Number(stats.backgroundError !== undefined),
  ),
  counter("cairn_write_stalls_total", "Waits of writers for compaction.", ({ stats }) => stats.writeStalls),
  counter("cairn_write_stall_seconds_total", "The length of those waits.", (r) => r.vitals.stalledMs / 1000),
  counter("cairn_cache_hits_total", "Table blocks found in the cache.", ({ stats }) => stats.cacheHits),
  counter("cairn_cache_misses_total", "Table blocks read from disk.", ({ stats }) => stats.cacheMisses),
  gauge(
    "cairn_time_ahead_seconds",
    "How far the database's time is ahead of this machine's clock, if over a minute.",
    ({ stats }) => (stats.timeAheadMs ?? 0) / 1000,
  ),
  gauge("cairn_disk_free_bytes", "Space left on the data's file system.", ({ disk }) => disk?.freeBytes),
  gauge("cairn_disk_size_bytes", "The size of the data's file system.", ({ disk }) => disk?.sizeBytes),
];

/** A database with no archive has none of these. */
export const ARCHIVE: Family[] = [
  gauge(
    "cairn_archive_state",
    "1 for what the node's archiving is doing.",
    ({ stats: { archive } }) =>
      archive &&
      ["sending", "standby", "failing", "absent"].map((state) => [
        { state },
        Number(state === archive.state),
      ]),
    ["state"],
  ),
  gauge(
    "cairn_archive_lag_seconds",
    "For how long some write has been waiting to become restorable.",
    ({ stats: { archive } }) => archive && archive.lagMs / 1000,
  ),
  gauge(
    "cairn_archive_revision",
    "The archive has the log up to here.",
    ({ stats }) => stats.archive?.revision,
  ),
  counter("cairn_archive_gaps_total", "Holes found in the archived log.", ({ stats }) => stats.archive?.gaps),
  counter(
    "cairn_archive_sent_bytes_total",
    "What was stored in the archive.",
    ({ stats }) => stats.archive?.bytesSent,
  ),
];

export const NODE: Family[] = [
  gauge("cairn_info", "Always 1.", ({ node }) => [[{ node: node.name, version: VERSION }, 1]], [
    "node",
    "version",
  ]),
  gauge("cairn_ready", "1 while /readyz answers 200.", ({ node }) => Number(whyNotReady(node) === undefined)),
  gauge("cairn_start_time_seconds", "When the node started.", ({ node }) => node.meters.startedAt / 1000),
  gauge("process_resident_memory_bytes", "The process's memory.", () => process.memoryUsage.rss()),
  counter("process_cpu_seconds_total", "The process's user and system time.", () => {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1e6;
  }),
];
