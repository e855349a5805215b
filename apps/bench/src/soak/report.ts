import { columns } from "../report/tables.js";
import { type Findings, levelOf, MEASURES, type Verdict } from "./judge.js";
import type { Usage } from "./nodes.js";

const BREACHES_SHOWN = 10;
const CELL_WIDTH = 18;

function figure(measure: keyof Usage, value: number): string {
  return measure === "descriptors"
    ? value.toFixed(0)
    : (value / 1024 ** 2).toFixed(measure === "heap" ? 1 : 0);
}

function title(measure: keyof Usage): string {
  return measure === "descriptors" ? measure : `${measure} MiB`;
}

function line(first: string, cells: string[]): string {
  return first.padStart(7) + cells.map((cell) => cell.padStart(CELL_WIDTH + 2)).join("");
}

export const SAMPLE_HEADING: string = line("seconds", MEASURES.map(title));

/** Each cell has one figure for each node. */
export function sampleLine(when: string, usages: Usage[]): string {
  const cell = (measure: keyof Usage): string =>
    usages.map((usage) => figure(measure, usage[measure]).padStart(5)).join(" ");
  return line(when, MEASURES.map(cell));
}

export function levelTable({ nodes }: Findings): string {
  const rows = MEASURES.flatMap((measure) =>
    nodes.map(({ name, samples }) => {
      const { middle, last, allowed, peak } = levelOf(
        measure,
        samples.map((usage) => usage[measure]),
      );
      return [title(measure), name, ...[middle, last, allowed, peak].map((value) => figure(measure, value))];
    }),
  );
  return columns([["Median of", "node", "middle third", "last third", "allowed", "peak"], ...rows], 2).join(
    "\n",
  );
}

export function loadTable({ tallies }: Findings): string {
  const rows = tallies.map(({ name, rounds, failures, longestMs }) => [
    name,
    String(rounds),
    String(failures),
    `${(longestMs / 1000).toFixed(1)} s`,
  ]);
  const notes = tallies.flatMap(({ name, firstFailure }) =>
    firstFailure ? [`  ${name} first failed with ${firstFailure}`] : [],
  );
  return [...columns([["Load", "rounds", "failed", "longest"], ...rows], 1), ...notes].join("\n");
}

export function verdictLines({ rule, breaches }: Verdict): string {
  if (breaches === undefined) return `skipped ${rule}: that takes a run of 15 minutes`;
  if (breaches.length === 0) return `ok      ${rule}`;
  const shown = breaches.slice(0, BREACHES_SHOWN);
  if (breaches.length > shown.length) shown.push(`and ${breaches.length - shown.length} more`);
  return [`FAILED  ${rule}`, ...shown].join("\n          ");
}
