import { CairnError } from "@cairnkv/contract";
import type { Wal } from "@cairnkv/wal";
import type { LogOwner } from "../api.js";
import type { Log, LogListener, LogNeeds } from "../log/log.js";
import { NO_NEEDS, WalLog } from "../log/wal-log.js";

/** A replicated store's standing. It outlasts a resync and a promotion. */
export interface Peers {
  /** Unset until replication has started. */
  owner: LogOwner | undefined;
  leading: boolean;
}

export function notStarted(): CairnError {
  return new CairnError("UNAVAILABLE", "The node is starting. Try again.");
}

/** A log that replication appends to. The store's machine passes its commits on to `listener`. */
export class OwnedLog extends WalLog implements Log {
  listener: LogListener | undefined;
  readonly #peers: Peers;

  constructor(wal: Wal, peers: Peers) {
    super(wal);
    this.#peers = peers;
  }

  refusal(): CairnError | undefined {
    const { owner, leading } = this.#peers;
    return owner?.refusal() ?? (leading ? undefined : notStarted());
  }

  needs(): LogNeeds {
    return this.#peers.owner?.retention() ?? NO_NEEDS;
  }

  listen(listener: LogListener): void {
    this.listener = listener;
  }

  append(payload: Buffer, sync: boolean): void {
    if (this.#peers.owner === undefined) throw notStarted();
    this.#peers.owner.append(payload, sync);
  }
}
