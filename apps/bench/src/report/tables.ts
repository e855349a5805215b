import {
  asPresent,
  type Figure,
  isReleased,
  type RowResult,
  type Stall,
  type Unit,
  type Verdict,
} from "../rows.js";
import type { Report } from "./report.js";

const STALLS: Record<Stall, string> = { stallMs: "stall", serverStallMs: "server's stall" };

function number(value: number): string {
  return value.toLocaleString(
    "en-US",
    value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 },
  );
}

function bytes(value: number): string {
  const power = Math.max(0, Math.min(3, Math.floor(Math.log2(value) / 10) || 0));
  return `${number(value / 1024 ** power)} ${["B", "KiB", "MiB", "GiB"][power]}`;
}

function time(ms: number): string {
  return ms < 1 ? `${number(1000 * ms)} µs` : `${number(ms)} ms`;
}

export function amount(value: number, unit: Unit): string {
  if (unit === "per second") return `${number(value)}/s`;
  return { ms: time, bytes, count: number }[unit](value);
}

function ratio(value: number): string {
  return `${number(value)}×`;
}

/** The first `leftColumns` are text, and the others figures. */
export function columns(table: string[][], leftColumns: number): string[] {
  const widths = table[0].map((_, at) => Math.max(...table.map((cells) => cells[at].length)));
  const pad = (cell: string, at: number): string =>
    at < leftColumns ? cell.padEnd(widths[at]) : cell.padStart(widths[at]);
  return table.map((cells) => `  ${cells.map(pad).join("  ")}`.trimEnd());
}

export function machineLine({ machine }: Report): string {
  const { cores, processor, memoryBytes, system, fileSystem } = machine;
  return `${cores} cores of ${processor}, ${bytes(memoryBytes)}, ${system}, ${fileSystem}`;
}

export function heading(report: Report): string {
  const versions = Object.entries(report.versions).map(([name, version]) => `${name} ${version}`);
  return [
    `A ${report.mode} run on ${machineLine(report)}; load average ${number(report.machine.loadAverage)}`,
    versions.join(", "),
    ...report.caveats,
  ].join("\n");
}

function verdictCells(verdict: Verdict, unit: Unit): string[] {
  const { against, of, relation, bound, peer, actual, released, outcome } = verdict;
  const show = (value: number): string =>
    against === undefined ? amount(value, of ? "ms" : unit) : ratio(value);
  const whom = against && (against.length > 1 ? ` the better of ${against.join(" and ")}` : ` ${against[0]}`);
  const sign = { ">=": "≥", "<=": "≤", "<": "under" }[relation];
  const measured = actual === undefined ? "" : `${show(actual)} ${peer ?? ""}`.trimEnd();
  const target = `${of ? `${STALLS[of]} ` : ""}${sign} ${show(bound)}${whom ?? ""}`;
  return [
    outcome === "missed" ? "MISSED" : outcome,
    measured,
    target,
    released === undefined ? "" : show(released),
  ];
}

export function rowTable({ id, title, unit, figures, verdicts, skipped, failure }: RowResult): string {
  const timesOurs = (figure: Figure): string => {
    const ours = figures.find(({ contender }) =>
      isReleased(figure.contender)
        ? contender === asPresent(figure.contender)
        : contender.startsWith("cairn"),
    );
    return ours === undefined || figure === ours || figure.value === 0
      ? ""
      : ratio(ours.value / figure.value);
  };
  const optional = (value: number | undefined, show: (value: number) => string): string =>
    value === undefined ? "" : show(value);
  const cells: Record<string, (figure: Figure) => string> = {
    "": (figure) => figure.contender,
    N: (figure) => optional(figure.size, number),
    result: (figure) => amount(figure.value, unit),
    runs: (figure) => String(figure.samples.length),
    spread: ({ min, max, samples }) =>
      samples.length > 1 ? `${amount(min, unit)} to ${amount(max, unit)}` : "",
    "ours is": timesOurs,
    p50: (figure) => optional(figure.p50Ms, time),
    p99: (figure) => optional(figure.p99Ms, time),
    "CPU/op": (figure) => optional(figure.cpuUs, (us) => time(us / 1000)),
    "server's CPU/op": (figure) => optional(figure.serverCpuUs, (us) => time(us / 1000)),
    [STALLS.stallMs]: (figure) => optional(figure.stallMs, time),
    [STALLS.serverStallMs]: (figure) => optional(figure.serverStallMs, time),
    memory: (figure) => optional(figure.memoryBytes, bytes),
    disk: (figure) => optional(figure.diskBytes, bytes),
  };
  const used = Object.entries(cells).filter(([, cell]) => figures.some((figure) => cell(figure) !== ""));
  const table = [
    used.map(([name]) => name),
    ...figures.map((figure) => used.map(([, cell]) => cell(figure))),
  ];
  const facts = figures.flatMap(({ contender, facts: own }) => {
    const told = Object.entries(own ?? {}).map(([words, value]) => `${number(value)} ${words}`);
    return told.length > 0 ? `  ${contender}: ${told.join(", ")}` : [];
  });
  return [
    `${id}: ${title}`,
    ...(figures.length > 0 ? columns(table, 1) : []),
    ...facts,
    ...Object.entries(skipped).map(([name, reason]) => `  ${name} skipped: ${reason}`),
    ...(failure === undefined ? [] : [`  FAILED: ${failure}`]),
    ...verdicts.map((verdict) => {
      const [outcome, measured, target, released] = verdictCells(verdict, unit);
      return `  ${outcome}: ${measured && `${measured}, `}target ${target}${released && `; the release: ${released}`}`;
    }),
  ].join("\n");
}

function changeTable(rows: RowResult[]): string[] {
  const lines = rows.flatMap(({ id, unit, change }) => {
    if (change === undefined) return [];
    const { present, released, outcome } = change;
    const word = outcome === "worse" ? "WORSE" : outcome;
    return [[id, word, amount(present, unit), amount(released, unit), ratio(present / released)]];
  });
  if (lines.length === 0) return [];
  return ["", "Beside the release:", ...columns([["row", "", "ours", "release", "ours is"], ...lines], 2)];
}

export function summary({ rows, seconds }: Report): string {
  const lines = rows.flatMap(({ id, unit, verdicts, failure }) =>
    failure === undefined
      ? verdicts.map((verdict) => [id, ...verdictCells(verdict, unit)])
      : [[id, "FAILED", "", "", ""]],
  );
  const outcomes = rows.flatMap((row) => row.verdicts.map((verdict) => verdict.outcome));
  const counts = ["met", "missed", "not measured"].map(
    (outcome) => `${outcomes.filter((other) => other === outcome).length} ${outcome}`,
  );
  const head = ["row", "", "measured", "target", lines.some((cells) => cells[4] !== "") ? "release" : ""];
  const table = lines.length > 0 ? columns([head, ...lines], head.length) : [];
  return [`Targets: ${counts.join(", ")}, in ${number(seconds)} s`, ...table, ...changeTable(rows)].join(
    "\n",
  );
}
