import type { VNode } from "preact";
import type { Scrape } from "../api/metrics.js";
import { counted, duration, short, size, whole } from "../data/figures.js";
import { useShared } from "../ui/shared.js";
import { Failure, Loading, Notice } from "../ui/states.js";
import { type Tile, Tiles } from "../ui/tiles.js";
import { Chart, type Line } from "./chart.js";
import { timeline } from "./timeline.js";

const LATE_ARCHIVE_MS = 10_000;
const THROUGHPUT: Line[] = [
  { figure: "reads", label: "Reads", colour: "blue" },
  { figure: "writes", label: "Writes", colour: "accent" },
  { figure: "errors", label: "Errors", colour: "bad" },
];
const LATENCY: Line[] = [
  { figure: "readP99", label: "Read p99", colour: "blue" },
  { figure: "writeP50", label: "Write p50", colour: "accent" },
  { figure: "writeP99", label: "Write p99", colour: "amber" },
];
const SYNCS: Line[] = [
  { figure: "syncP50", label: "p50", colour: "accent" },
  { figure: "syncP99", label: "p99", colour: "amber" },
];

export function MetricsView(): VNode {
  const { data, error } = useShared(timeline);
  if (data === undefined) return <div class="page">{error ? <Failure error={error} /> : <Loading />}</div>;
  const { latest, points } = data;
  return (
    <div class={error ? "page stale" : "page"}>
      {error && <Notice tone="bad">{error.message} These are the last figures that it gave.</Notice>}
      {latest.sum("cairn_compaction_failing") > 0 && (
        <Notice tone="bad">A flush or a compaction is failing. The node's log says why.</Notice>
      )}
      {archiveState(latest) === "failing" && (
        <Notice tone="bad">Archiving is failing. The node's log and "cairn status" say why.</Notice>
      )}
      <Tiles tiles={[...tilesOf(latest), ...archiveTiles(latest)]} />
      <div class="charts">
        <Chart title="Operations per second" lines={THROUGHPUT} points={points} format={short} />
        <Chart title="Latency" lines={LATENCY} points={points} format={duration} />
        <Chart title="Log fsync" lines={SYNCS} points={points} format={duration} />
        <Levels latest={latest} />
      </div>
    </div>
  );
}

function tilesOf(latest: Scrape): Tile[] {
  const of = (name: string): number => latest.sum(`cairn_${name}`);
  const blocks = of("cache_hits_total") + of("cache_misses_total");
  const free = of("disk_size_bytes") > 0 ? `${size(of("disk_free_bytes"))} free` : "Tables and log";
  return [
    ["Keys", whole(of("keys")), `Revision ${of("revision")}`],
    ["On disk", size(of("level_bytes") + of("log_bytes")), free],
    [
      "Cache hits",
      blocks === 0 ? "–" : `${whole((of("cache_hits_total") / blocks) * 100)}%`,
      blocks === 0 ? "No table read yet" : `of ${counted(blocks, "block read")}`,
    ],
    ["Compaction debt", size(of("compaction_debt_bytes")), counted(of("write_stalls_total"), "write stall")],
    ["Duplicates caught", whole(of("duplicate_writes_total")), "Retries with no second effect"],
  ];
}

function archiveState(latest: Scrape): string | undefined {
  return latest.samples("cairn_archive_state").find(({ value }) => value === 1)?.labels.state;
}

function archiveTiles(latest: Scrape): Tile[] {
  const state = archiveState(latest);
  if (state === undefined) return [];
  if (state === "standby") return [["Archive lag", "–", "The primary archives"]];
  const lagMs = latest.sum("cairn_archive_lag_seconds") * 1000;
  const remark =
    state === "absent" ? "Started with no archive" : `Up to revision ${latest.sum("cairn_archive_revision")}`;
  const tone = state !== "sending" ? "bad" : lagMs > LATE_ARCHIVE_MS ? "warn" : "good";
  return [["Archive lag", duration(lagMs), remark, tone]];
}

function Levels({ latest }: { latest: Scrape }): VNode {
  const levels = latest.samples("cairn_level_bytes").map(({ labels: { level }, value }) => ({
    name: `Level ${level}`,
    bytes: value,
    tables: latest.sum("cairn_level_tables", (labels) => labels.level === level),
  }));
  const largest = Math.max(1, ...levels.map(({ bytes }) => bytes));
  return (
    <figure class="panel chart" aria-label="LSM levels">
      <figcaption>
        <h2>LSM levels</h2>
        <span>
          Memtables <b>{latest.sum("cairn_memtables")}</b>
        </span>
        <span>
          Log <b>{size(latest.sum("cairn_log_bytes"))}</b>
        </span>
      </figcaption>
      <table class="levels">
        <tbody>
          {levels.map(({ name, bytes, tables }) => (
            <tr key={name}>
              <th scope="row">{name}</th>
              <td class="bar">
                <div>{tables > 0 && <i style={{ width: `${(bytes / largest) * 100}%` }} />}</div>
              </td>
              <td>{tables === 0 ? "" : counted(tables, "table")}</td>
              <td>{tables === 0 ? "empty" : <b>{size(bytes)}</b>}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </figure>
  );
}
