export type ModeName = "tiny" | "quick" | "full";

export interface Sizes {
  /** Of each contender in a row. */
  runs: number;
  /** Of what takes many seconds each time: loads, catching up and failovers. */
  loadRuns: number;
  failoverRuns: number;
  warmUpMs: number;
  windowMs: number;
  stallWindowMs: number;
  steadyMs: number;
  /** How long a contender's background work may hold up the next one's turn. */
  settleMs: number;
  keys: number;
  scaleKeys: number;
  largeValues: number;
  networkKeys: number;
  records: number;
  importRows: number;
  replicatedWrites: number;
  visibleWrites: number;
  tasks: number;
  jobs: number;
  /** The rest are the `growth` suite's. Each size is the larger of a row's two. */
  pastKeys: number;
  pastWrites: number;
  watches: number;
  clients: number;
  queues: number;
  flushes: number;
  hugeValues: number;
  hugeValueBytes: number;
  /** How long one of the release's contenders may take over a row. */
  releaseRowMs: number;
}

const FULL: Sizes = {
  runs: 5,
  loadRuns: 3,
  failoverRuns: 9,
  warmUpMs: 3000,
  windowMs: 2000,
  stallWindowMs: 5000,
  steadyMs: 600_000,
  settleMs: 5000,
  keys: 1_000_000,
  scaleKeys: 10_000_000,
  largeValues: 50_000,
  networkKeys: 100_000,
  records: 1_000_000,
  importRows: 1_000_000,
  replicatedWrites: 500_000,
  visibleWrites: 2000,
  tasks: 100_000,
  jobs: 20_000,
  pastKeys: 1_000_000,
  pastWrites: 200_000,
  watches: 10_000,
  // As many as a database remembers.
  clients: 10_000,
  queues: 2000,
  flushes: 100,
  hugeValues: 12,
  hugeValueBytes: 10 * 2 ** 20,
  releaseRowMs: 120_000,
};

export const MODES: Record<ModeName, Sizes> = {
  full: FULL,
  quick: {
    ...FULL,
    runs: 3,
    loadRuns: 1,
    failoverRuns: 1,
    warmUpMs: 1000,
    windowMs: 500,
    stallWindowMs: 1500,
    settleMs: 500,
    largeValues: 5000,
    records: 200_000,
    importRows: 200_000,
    replicatedWrites: 100_000,
    visibleWrites: 300,
    tasks: 20_000,
    jobs: 10_000,
    pastKeys: 100_000,
    pastWrites: 50_000,
    watches: 4000,
    flushes: 30,
    hugeValues: 2,
    releaseRowMs: 15_000,
  },
  tiny: {
    runs: 1,
    loadRuns: 1,
    failoverRuns: 1,
    warmUpMs: 0,
    windowMs: 20,
    stallWindowMs: 20,
    steadyMs: 500,
    settleMs: 0,
    keys: 1500,
    scaleKeys: 3000,
    largeValues: 30,
    networkKeys: 300,
    records: 1500,
    importRows: 300,
    replicatedWrites: 300,
    visibleWrites: 10,
    tasks: 300,
    jobs: 100,
    pastKeys: 400,
    pastWrites: 200,
    watches: 40,
    clients: 40,
    queues: 4,
    flushes: 4,
    hugeValues: 2,
    hugeValueBytes: 300_000,
    releaseRowMs: 120_000,
  },
};

const WORDS: Record<keyof Sizes, string> = {
  runs: "runs of each rate",
  loadRuns: "runs of each load",
  failoverRuns: "failovers of each kind",
  warmUpMs: "warm-up, ms",
  windowMs: "each run, ms",
  stallWindowMs: "each run for stalls, ms",
  steadyMs: "steady load, ms",
  settleMs: "wait for compactions between turns, ms",
  keys: "keys",
  scaleKeys: "keys at scale",
  largeValues: "values of 10 KiB",
  networkKeys: "keys on servers",
  records: "indexed records",
  importRows: "rows imported",
  replicatedWrites: "writes to catch up on",
  visibleWrites: "writes watched on a replica",
  tasks: "tasks",
  jobs: "jobs in each run",
  pastKeys: "keys in growth rows",
  pastWrites: "past writes in growth rows",
  watches: "watches",
  clients: "registered clients and tokens",
  queues: "queues",
  flushes: "flushes under a backup",
  hugeValues: "huge values",
  hugeValueBytes: "bytes of each huge value",
  releaseRowMs: "limit on the release in a growth row, ms",
};

export function differencesFromFull(sizes: Sizes): string[] {
  const count = (value: number): string => value.toLocaleString("en-US");
  return (Object.keys(WORDS) as (keyof Sizes)[])
    .filter((name) => sizes[name] !== FULL[name])
    .map((name) => `${WORDS[name]}: ${count(sizes[name])}, not ${count(FULL[name])}`);
}
