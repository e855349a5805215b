import type { CairnError } from "@cairnkv/contract";
import type { Wal } from "@cairnkv/wal";
import type { Log, LogListener, LogNeeds } from "../log/log.js";
import { NO_NEEDS, WalLog } from "../log/wal-log.js";
import { notStarted, type Peers } from "./peers.js";

/** A log that replication appends to. The store's machine passes its commits on to `listener`. */
export class OwnedLog extends WalLog implements Log {
  listener: LogListener | undefined;
  readonly #peers: Peers;

  constructor(wal: Wal, peers: Peers) {
    super(wal);
    this.#peers = peers;
  }

  refusal(): CairnError | undefined {
    return this.#peers.refusal();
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
