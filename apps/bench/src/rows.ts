/** What is measured, and how a target is judged. */

/** One run of one contender. */
export interface Sample {
  /** In the row's unit. */
  value: number;
  p50Ms?: number;
  p99Ms?: number;
  /** For each operation, over all threads of the process that makes the calls. */
  cpuUs?: number;
  /** Likewise for its server, or for a cluster's primary. */
  serverCpuUs?: number;
  operations?: number;
  /** The peak so far of the process that holds the data, or the sum over a cluster's. */
  memoryBytes?: number;
  diskBytes?: number;
  /** The longest that the event loop was held, in the process that makes the calls and in its server. */
  stallMs?: number;
  serverStallMs?: number;
  /** What `N` stands for in the row's title. */
  size?: number;
  /** Further figures, each under the words that follow it in print. */
  facts?: Record<string, number>;
}

export type Stall = "stallMs" | "serverStallMs";

export type Unit = "per second" | "ms" | "bytes" | "count";

/** A bound on the first contender's figure, or with `against` on its ratio to the best of those. */
export interface Target {
  against?: string[];
  /** It bounds this stall instead of the row's own figure. */
  of?: Stall;
  relation: ">=" | "<=" | "<";
  bound: number;
}

export interface Row {
  id: string;
  title: string;
  unit: Unit;
  /** The first is ours. A name such as `cairn/tls` is a variant of `cairn`. */
  contenders: string[];
  targets: Target[];
  /** By default it runs in every mode. `--only` can name any row in any mode. */
  runs?: "in full" | "when named";
  /** The figure is the highest of the runs, not their median. */
  worst?: boolean;
}

export interface Figure extends Sample {
  contender: string;
  min: number;
  max: number;
  samples: Sample[];
}

export interface Verdict extends Target {
  /** The best of `against`. */
  peer?: string;
  /** The ratio, or without `against` the figure. */
  actual?: number;
  /** What `actual` is for the last release. */
  released?: number;
  outcome: "met" | "missed" | "not measured";
}

/** The first contender's figure beside the last release's. */
export interface Change {
  present: number;
  released: number;
  outcome: "better" | "worse" | "within noise" | "too few runs";
}

/** With fewer, the lowest and the highest run say too little about the noise. */
export const CHANGE_RUNS_MIN = 3;

export interface RowResult extends Pick<Row, "id" | "title" | "unit"> {
  figures: Figure[];
  verdicts: Verdict[];
  change?: Change;
  /** Why each contender is absent, or has fewer runs than the others. */
  skipped: Record<string, string>;
  failure?: string;
}

export function atLeast(bound: number, ...against: string[]): Target {
  return { relation: ">=", bound, ...(against.length > 0 && { against }) };
}

export function atMost(bound: number, ...against: string[]): Target {
  return { ...atLeast(bound, ...against), relation: "<=" };
}

export function under(bound: number): Target {
  return { relation: "<", bound };
}

export function familyOf(contender: string): string {
  return contender.split("/")[0];
}

/** `cairn/tls` is `release/tls` when the last release runs it. A peer keeps its name. */
export function asReleased(contender: string): string {
  return contender.replace(/^cairn\b/, "release");
}

export function asPresent(contender: string): string {
  return contender.replace(/^release\b/, "cairn");
}

export function isReleased(contender: string): boolean {
  return familyOf(contender) === "release";
}

function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function summarize(row: Row, contender: string, samples: Sample[]): Figure {
  const values = samples.map((sample) => sample.value);
  const [min, max] = [Math.min(...values), Math.max(...values)];
  const over = (
    field: "p50Ms" | "p99Ms" | "cpuUs" | "serverCpuUs" | Stall,
    pick: typeof median,
  ): number | undefined => {
    const known = samples.flatMap((sample) => sample[field] ?? []);
    return known.length > 0 ? pick(known) : undefined;
  };
  const longest = (stalls: number[]): number => Math.max(...stalls);
  return {
    ...samples.at(-1),
    contender,
    value: row.worst ? max : median(values),
    min,
    max,
    p50Ms: over("p50Ms", median),
    p99Ms: over("p99Ms", median),
    cpuUs: over("cpuUs", median),
    serverCpuUs: over("serverCpuUs", median),
    stallMs: over("stallMs", longest),
    serverStallMs: over("serverStallMs", longest),
    samples,
  };
}

export function judge(row: Row, target: Target, figures: Figure[]): Verdict {
  const named = [row.contenders[0], ...(target.against ?? [])];
  const measured = measure(named, target, figures);
  if (measured === undefined) return { ...target, outcome: "not measured" };
  const { actual } = measured;
  const met = { ">=": actual >= target.bound, "<=": actual <= target.bound, "<": actual < target.bound };
  const released = measure(named.map(asReleased), target, figures)?.actual;
  return { ...target, ...measured, released, outcome: met[target.relation] ? "met" : "missed" };
}

/** A target is judged only if all whom it names were measured: the absent one may have been the best. */
function measure(
  named: string[],
  target: Target,
  figures: Figure[],
): { actual: number; peer?: string } | undefined {
  const found = named.flatMap((name) => figures.find((figure) => figure.contender === name) ?? []);
  if (found.length < named.length) return undefined;
  const [ours, ...peers] = found;
  if (target.of !== undefined) {
    const actual = ours[target.of];
    return actual === undefined ? undefined : { actual };
  }
  const best = peers.sort((a, b) => a.value - b.value).at(target.relation === ">=" ? -1 : 0);
  return { actual: ours.value / (best?.value ?? 1), peer: best?.contender };
}

/** A difference counts only if every run of one build beat every run of the other. */
export function changeSinceRelease({ contenders: [ours], unit }: Row, figures: Figure[]): Change | undefined {
  const [present, released] = [ours, asReleased(ours)].map((name) =>
    figures.find((figure) => figure.contender === name),
  );
  if (present === undefined || released === undefined) return undefined;
  const values = { present: present.value, released: released.value };
  if (Math.min(present.samples.length, released.samples.length) < CHANGE_RUNS_MIN) {
    return { ...values, outcome: "too few runs" };
  }
  if (present.min <= released.max && released.min <= present.max)
    return { ...values, outcome: "within noise" };
  const isHigher = present.min > released.max;
  return { ...values, outcome: isHigher === (unit === "per second") ? "better" : "worse" };
}
