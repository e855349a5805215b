import type { Cluster } from "../cluster/cluster.js";
import type { Host } from "../cluster/host.js";
import { MOMENTS, type Moment } from "../cluster/stage.js";
import { FAULTS, type Fault } from "./faults.js";
import { operatorFaults } from "./operator.js";
import { PLOTS, type Scene } from "./plots.js";

/** The chance that a moment draws a fault, in a run that aims at it. The common ones need less. */
const AIM: Readonly<Record<Moment, number>> = {
  candidacy: 0.25,
  vote: 0.4,
  election: 0.5,
  leading: 0.4,
  proposal: 0.02,
  "early send": 0.03,
  acknowledgement: 0.015,
  answer: 0.04,
  membership: 0.2,
  snapshot: 0.4,
  cut: 0.5,
};
const AIMED: readonly (keyof typeof FAULTS)[] = [
  "kill",
  "power cut",
  "power cut everywhere",
  "isolation",
  "isolation",
  "one-way partition",
  "pause",
  "clock years off",
  "full disk",
  "failed fsync",
];

const LONG_MS = 1200;

/** Brings faults at random times and at chosen moments. Each run has its own few kinds, so each gets its turn. */
export class Storm {
  readonly #faults: Readonly<Record<string, Fault>>;
  readonly #mends = new Set<() => void>();
  /** What is left of the plot under way. */
  #scenes: Scene[] = [];
  #endScene: (() => void) | undefined;

  constructor(private readonly cluster: Cluster) {
    this.#faults = { ...FAULTS, ...operatorFaults(cluster) };
  }

  /** Resolves once it is over, and all that it broke is mended. */
  async rage(): Promise<void> {
    const { cluster } = this;
    const { stage } = cluster;
    const { world, plan } = stage;
    const { random } = world;
    const some = <T>(items: readonly T[]): T[] => [
      random.pick(items),
      ...items.filter(() => random.chance(0.4)),
    ];
    const [kinds, aimed, moments] = [some(Object.keys(this.#faults)), some(AIMED), some(MOMENTS)];
    if (plan.worldwide) kinds.push(...kinds.map(() => random.pick(["region lost", "region cut off"])));
    const gapMs = random.pick([200, 400, 700]);
    world.trace?.(`The storm brings ${kinds.join(", ")}; and ${aimed.join(", ")} at ${moments.join(", ")}`);
    const plotRate = random.pick([0, 0.15, 0.5]);
    stage.onMoment = (moment, name) => {
      if (this.#scenes[0]?.at === moment) return this.#play(cluster.named(name));
      if (!moments.includes(moment) || !random.chance(AIM[moment])) return;
      const delayMs = random.chance(0.5) ? 0 : random.spread(0.5, 8 * plan.syncMsMax);
      world.after(delayMs, () => this.#strike(random.pick(aimed), cluster.named(name)));
    };
    for (
      const end = world.now + plan.stormMs;
      world.now < end;
      await world.sleep(random.between(0, 2 * gapMs))
    ) {
      const host = (random.chance(0.6) ? cluster.primary : undefined) ?? random.pick(cluster.members);
      const { primary } = cluster;
      if (primary === undefined || !random.chance(plotRate)) {
        this.#strike(random.pick(kinds), host);
        continue;
      }
      const [title, scenes] = random.pick(Object.entries(PLOTS));
      world.trace?.(`PLOT ${title}`);
      this.#scenes = [...scenes];
      this.#play(primary);
      await world.sleep(LONG_MS / 2);
    }
    stage.calm = true;
    for (const mend of this.#mends) mend();
  }

  #play(host: Host): void {
    const { world } = this.cluster.stage;
    const { fault, lasts } = this.#scenes.shift() as Scene;
    world.after(0, () => {
      this.#endScene?.();
      const mend = this.#strike(fault, host, lasts === "briefly" ? world.random.spread(1, 10) : LONG_MS);
      this.#endScene = lasts === "until the next scene" ? mend : undefined;
    });
  }

  /** Returns what ends the fault early. */
  #strike(kind: string, host: Host, lastsMs = this.#anyDurationMs()): (() => void) | undefined {
    const { world, calm } = this.cluster.stage;
    if (calm) return undefined;
    world.trace?.(`FAULT ${kind} at ${host.name} for ${lastsMs.toFixed()} ms`);
    world.count(`fault: ${kind}`);
    if (kind === "region lost" && this.cluster.stage.plan.worldwide) world.count("regions lost among tiers");
    const undo = this.#faults[kind](host, this.cluster, world.random);
    if (undo === undefined) return undefined;
    const mend = (): void => {
      if (!this.#mends.delete(mend)) return;
      world.trace?.(`MENDED ${kind} at ${host.name}`);
      undo();
    };
    this.#mends.add(mend);
    world.after(lastsMs, mend);
    return mend;
  }

  #anyDurationMs(): number {
    const { random } = this.cluster.stage.world;
    return random.chance(0.3) ? random.spread(1, 100) : random.between(300, LONG_MS);
  }
}
