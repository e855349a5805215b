import { CairnError } from "@cairnkv/contract";
import type { LogOwner, StoreRole } from "../api.js";
import type { Settings } from "../storage/manifest.js";
import { TurnedAway } from "../write/turned-away.js";
import type { Reign } from "./reign.js";
import { WantedSettings } from "./wanted-settings.js";

/** A replicated store's standing. It outlasts a resync and a promotion. */
export class Peers {
  /** Unset until replication has started. */
  owner: LogOwner | undefined;
  role: StoreRole = "following";
  /** Set while there is an owner and the role is not `following`. */
  reign: Reign | undefined;
  readonly turnedAway: TurnedAway = new TurnedAway();
  readonly wanted: WantedSettings;

  constructor(settings: Partial<Settings>) {
    this.wanted = new WantedSettings(settings);
  }

  /** Why no write is taken, if none is. During a handover writes wait, since it may fail. */
  refusal(): CairnError | undefined {
    if (this.reign === undefined) return this.owner?.refusal() ?? notStarted();
    return this.role === "handingOver" ? undefined : this.owner?.refusal();
  }
}

export function notStarted(): CairnError {
  return new CairnError("UNAVAILABLE", "The node is starting. Try again.");
}
