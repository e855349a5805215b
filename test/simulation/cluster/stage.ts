import { Consensus } from "../checks/consensus.js";
import { History } from "../checks/history.js";
import type { Logged } from "../checks/log-copy.js";
import { States } from "../checks/states.js";
import { TimeCheck } from "../checks/time.js";
import { Network } from "../network/network.js";
import type { World } from "../world/world.js";
import { drawPlan, type Plan } from "./plan.js";

/** The points of the protocol at which a fault is most likely to do harm. */
export const MOMENTS = [
  "candidacy",
  "vote",
  "election",
  "leading",
  "proposal",
  "early send",
  "acknowledgement",
  "answer",
  "membership",
  "snapshot",
  "cut",
] as const;

export type Moment = (typeof MOMENTS)[number];

/** What all the parts of one run share. */
export class Stage {
  readonly plan: Plan;
  readonly network: Network;
  readonly history: History;
  readonly consensus: Consensus;
  readonly states: States;
  readonly time: TimeCheck;
  /** By host: the newest entry that its present log has taken at each sequence, synced or not. */
  readonly appended = new Map<string, { nodeId: string; entries: ReadonlyMap<number, Logged> }>();
  /** Set once the faults have stopped. */
  calm = false;
  /** Set once a promotion may start a new timeline, which the checks of one log do not describe. */
  forked = false;
  onMoment: (moment: Moment, hostName: string) => void = () => {};

  constructor(readonly world: World) {
    this.plan = drawPlan(world.random);
    this.network = new Network(world);
    this.network.distanceMs = (from, to) =>
      this.regionOf(from) === this.regionOf(to) ? 0 : this.plan.crossingMs;
    this.history = new History(world);
    this.consensus = new Consensus(world, this.history);
    this.states = new States(world, this.history, this.plan.indexed);
    this.time = new TimeCheck(world);
  }

  /** By the number in a host's name. Clients, which have none, are in the first region. */
  regionOf(name: string): string {
    const { regions } = this.plan;
    const number = Number(/\d+/.exec(name)?.[0] ?? 1);
    // Replicas are dealt from the far end.
    return regions.at(
      name.startsWith("r") ? -1 - ((number - 1) % regions.length) : (number - 1) % regions.length,
    ) as string;
  }

  priorityOf(name: string): number {
    return name.startsWith("n") ? (this.plan.priorities[Number(name.slice(1)) - 1] ?? 0) : 0;
  }

  moment(moment: Moment, hostName: string): void {
    this.world.count(`moment: ${moment}`);
    this.onMoment(moment, hostName);
  }
}
