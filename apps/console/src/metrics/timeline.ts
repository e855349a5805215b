/** Turns successive scrapes into rates and quantiles, as Prometheus would. */
import { type Sample, type Scrape, scrape } from "../api/metrics.js";
import { Polled } from "../ui/polled.js";

const WINDOW_MS = 5 * 60_000;
const INTERVAL_MS = 2000;
const READS = ["get", "get_many", "history", "scan"];
const NEITHER = ["begin", "snapshot", "rollback", "tx_put", "tx_delete"];

type Filter = (labels: Sample["labels"]) => boolean;
const isRead: Filter = ({ operation }) => READS.includes(operation);
const isWrite: Filter = (labels) => !isRead(labels) && !NEITHER.includes(labels.operation);

export type Figure =
  "reads" | "writes" | "errors" | "readP99" | "writeP50" | "writeP99" | "syncP50" | "syncP99";
/** Rates are per second and times in milliseconds. A time is absent when nothing was timed. */
export type Point = { at: number } & Partial<Record<Figure, number>>;

export function pointBetween(before: Scrape, after: Scrape): Point {
  const { at } = after;
  const started = "cairn_start_time_seconds";
  // A restart set the counters back, so the chart has a gap.
  if (after.sum(started) !== before.sum(started) || at <= before.at) return { at };
  const rise = (name: string, filter?: Filter): number => after.sum(name, filter) - before.sum(name, filter);
  const rate = (name: string, filter?: Filter): number => (rise(name, filter) * 1000) / (at - before.at);
  const quantile = (share: number, histogram: string, filter: Filter = () => true): number | undefined => {
    const name = `${histogram}_bucket`;
    const rank = share * rise(`${histogram}_count`, filter);
    if (rank <= 0) return undefined;
    let lower = { seconds: 0, count: 0 };
    for (const le of new Set(after.samples(name).map(({ labels }) => labels.le))) {
      if (le === "+Inf") break;
      const upper = {
        seconds: Number(le),
        count: rise(name, (labels) => labels.le === le && filter(labels)),
      };
      if (upper.count >= rank) {
        const into = (rank - lower.count) / (upper.count - lower.count);
        return (lower.seconds + (upper.seconds - lower.seconds) * into) * 1000;
      }
      lower = upper;
    }
    return lower.seconds * 1000;
  };
  const [operations, syncs] = ["cairn_operation_duration_seconds", "cairn_log_fsync_duration_seconds"];
  return {
    at,
    reads: rate("cairn_operations_total", isRead),
    writes: rate("cairn_operations_total", isWrite),
    errors: rate("cairn_operation_errors_total"),
    readP99: quantile(0.99, operations, isRead),
    writeP50: quantile(0.5, operations, isWrite),
    writeP99: quantile(0.99, operations, isWrite),
    syncP50: quantile(0.5, syncs),
    syncP99: quantile(0.99, syncs),
  };
}

export interface Timeline {
  latest: Scrape;
  points: Point[];
}

/** It runs from the page's start, so the charts have a past when they are first opened. */
export const timeline = new Polled<Timeline>(INTERVAL_MS, async (before) => {
  const latest = await scrape();
  if (before === undefined) return { latest, points: [] };
  const kept = before.points.filter(({ at }) => at > latest.at - WINDOW_MS);
  return { latest, points: [...kept, pointBetween(before.latest, latest)] };
});
