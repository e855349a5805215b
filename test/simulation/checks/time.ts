import { YEAR_MS } from "../cluster/plan.js";
import { EPOCH_MS } from "../world/process.js";
import type { World } from "../world/world.js";

/** No node may apply a time that is years ahead, unless a majority of some membership has had such a clock. */
export class TimeCheck {
  /** The nodes whose clocks have been years ahead. */
  readonly ahead = new Set<string>();
  #fewestVoters = Number.POSITIVE_INFINITY;

  constructor(private readonly world: World) {}

  applied(name: string, time: number, voters: number): void {
    this.#fewestVoters = Math.min(this.#fewestVoters, voters);
    if (time < EPOCH_MS + YEAR_MS / 2 || this.ahead.size > this.#fewestVoters / 2) return;
    this.world.fail(`True time: ${name} applies a time that only ${[...this.ahead].join(", ")} had.`);
  }
}
