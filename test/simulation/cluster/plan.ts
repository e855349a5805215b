import type { Random } from "../world/random.js";

export const HEARTBEAT_INTERVAL_MS = 100;
export const STALL_TIMEOUT_MS = 2000;
export const YEAR_MS: number = 365 * 86_400_000;

/** The upstreams of r1, r2 and so on. */
const TIERS: readonly (readonly (readonly string[])[])[] = [
  [[], ["r1"], ["r2", "r1"]],
  [["n1", "n3"], ["r1"]],
  [["r2"], ["r1"]],
  [["r3"], ["r1"], ["r2"]],
];

const LAYOUTS: readonly (readonly string[])[] = [
  ["a", "a", "b"],
  ["a", "b", "c"],
];

/** A run's configuration. Each seed has its own, since no single mix reaches every corner. */
export interface Plan {
  readonly founders: number;
  /** For each replica that never votes, its upstreams: none, a chain, voters or a loop. */
  readonly replicas: readonly (readonly string[])[];
  /** Whether the first founder brings an embedded database. */
  readonly grown: boolean;
  /** Whether faults begin before the cluster is founded. */
  readonly roughStart: boolean;
  readonly stormMs: number;
  readonly memtableBytes: number;
  readonly segmentBytes: number;
  /** With none, a node that falls behind soon needs a snapshot. */
  readonly retentionBytes: number;
  readonly batchBytes: number;
  readonly paddingBytesMax: number;
  readonly syncMsMax: number;
  readonly slowSyncRate: number;
  /** How much faster than another one node's clock may run. */
  readonly drift: number;
  /**
   * Whether most clocks may be years ahead at once. The cluster must then believe them, so request ids are kept
   * for longer than that. Otherwise only one node is ever ahead, though any may be behind.
   */
  readonly anyClocks: boolean;
  /** Whether clients make indexes, and write what those cover. */
  readonly indexed: boolean;
  /** The store's limit on the work of one turn. With little, a build of a few keys takes several entries. */
  readonly workPerTurn: number;
  /** Whether it has regions, tiers and priorities at once, loses regions, and reads within bounds. */
  readonly worldwide: boolean;
  /** The regions that the hosts are dealt to, in turn. */
  readonly regions: readonly string[];
  /** What a message between two regions takes on top of the weather. */
  readonly crossingMs: number;
  /** Those of the founders, in order. */
  readonly priorities: readonly number[];
}

function drawReplicas(draw: number): Plan["replicas"] {
  if (draw < 0.1) return TIERS[Math.floor((draw / 0.1) * TIERS.length)];
  return draw < 0.16 ? [[]] : [];
}

export function drawPlan(random: Random): Plan {
  const forgetful = random.chance(0.4);
  const indexed = random.chance(0.25);
  const founders = random.pick([3, 3, 3, 5]);
  const worldwide = random.chance(0.1);
  const ranks = worldwide || random.chance(0.2) ? [0, 0, 1, 2] : [0];
  return {
    founders,
    worldwide,
    regions: worldwide || random.chance(0.3) ? random.pick(LAYOUTS) : ["a"],
    crossingMs: random.pick([3, 15]),
    priorities: Array.from({ length: founders }, () => random.pick(ranks)),
    replicas: worldwide ? random.pick(TIERS) : drawReplicas(random.next()),
    grown: random.chance(0.15),
    roughStart: random.chance(0.2),
    stormMs: random.pick([2000, 3000, 4000]),
    memtableBytes: forgetful ? 3072 : random.pick([16_384, 1 << 20]),
    segmentBytes: forgetful ? 1024 : random.pick([8192, 1 << 20]),
    retentionBytes: forgetful ? 0 : 1 << 20,
    batchBytes: random.pick([1024, 1024, 65_536]),
    paddingBytesMax: random.pick([20, 600, 1500]),
    syncMsMax: random.pick([1, 5, 20]),
    slowSyncRate: random.pick([0, 0.01]),
    drift: random.pick([1, 1.1, 1.5]),
    anyClocks: random.chance(0.3),
    indexed,
    workPerTurn: indexed && random.chance(0.6) ? 4096 : 1 << 20,
  };
}
