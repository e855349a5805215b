import type { Tally } from "./load.js";
import type { Usage } from "./nodes.js";

const MIB = 1024 * 1024;

/** A node keeps an abandoned scan for five minutes, so it is still filling during the first third of this. */
export const FULL_RUN_MS: number = 15 * 60_000;

/** How far the last third's median may lie above the middle third's: a share of it, and a fixed amount. */
const ALLOWANCES: Record<keyof Usage, { share: number; amount: number }> = {
  heap: { share: 0.05, amount: 2 * MIB },
  buffers: { share: 0.1, amount: 32 * MIB },
  resident: { share: 0.1, amount: 32 * MIB },
  descriptors: { share: 0.1, amount: 5 },
  disk: { share: 0.2, amount: 32 * MIB },
};

export const MEASURES = Object.keys(ALLOWANCES) as (keyof Usage)[];

export interface Level {
  middle: number;
  last: number;
  allowed: number;
  peak: number;
  levelsOff: boolean;
}

function median(values: number[]): number {
  return [...values].sort((a, b) => a - b)[Math.floor(values.length / 2)];
}

/** `values` are evenly spaced over the run, and at least three. */
export function levelOf(measure: keyof Usage, values: number[]): Level {
  const third = Math.floor(values.length / 3);
  const middle = median(values.slice(-2 * third, -third));
  const last = median(values.slice(-third));
  const { share, amount } = ALLOWANCES[measure];
  const allowed = middle * (1 + share) + amount;
  return { middle, last, allowed, peak: Math.max(...values), levelsOff: last <= allowed };
}

export interface Findings {
  durationMs: number;
  nodes: { name: string; samples: Usage[]; differences: string[] }[];
  tallies: Tally[];
}

export interface Verdict {
  rule: string;
  /** Empty if the rule held, and `undefined` if the run was too short to tell. */
  breaches: string[] | undefined;
}

export function judge({ durationMs, nodes, tallies }: Findings): Verdict[] {
  const growing = (): string[] =>
    nodes.flatMap(({ name, samples }) =>
      MEASURES.filter(
        (measure) =>
          !levelOf(
            measure,
            samples.map((usage) => usage[measure]),
          ).levelsOff,
      ).map((measure) => `${name}: ${measure} kept growing`),
    );
  const failed = ({ name, failures, rounds, firstFailure }: Tally): string =>
    `${name}: ${failures} of ${rounds} rounds failed, the first with ${firstFailure}`;
  return [
    {
      rule: "Memory, descriptors and disk level off",
      breaches: durationMs < FULL_RUN_MS ? undefined : growing(),
    },
    {
      rule: "Well-behaved clients were served throughout",
      breaches: tallies.filter((tally) => tally.wellBehaved && tally.failures > 0).map(failed),
    },
    {
      rule: "Each ill-behaved load was applied",
      breaches: tallies
        .filter((tally) => !tally.wellBehaved && 2 * tally.failures >= tally.rounds)
        .map(failed),
    },
    {
      rule: "Every acknowledged write is on every node",
      breaches: nodes.flatMap(({ name, differences }) => differences.map((line) => `${name}: ${line}`)),
    },
  ];
}
