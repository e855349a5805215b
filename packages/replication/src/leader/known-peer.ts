import type { Clock, PeerInfo, ReplicaState } from "../api.js";
import type { PeerClock } from "../clocks.js";
import type { ReplicationError } from "../errors.js";
import type { Identity, TreeNode } from "../transport.js";
import { onAbort, Wakeup } from "../waiting.js";

/** A stream of entries or a snapshot on its way to a peer. */
export class Outflow {
  readonly signal: AbortSignal;
  readonly wakeup: Wakeup;
  progressAt: number;
  private readonly controller = new AbortController();

  constructor(
    readonly id: string,
    call: AbortSignal,
    private readonly clock: Clock,
  ) {
    this.signal = this.controller.signal;
    this.wakeup = new Wakeup(this.signal);
    this.progressAt = clock.monotonicNow();
    onAbort(call, () => this.controller.abort(call.reason));
  }

  progressed(): void {
    this.progressAt = this.clock.monotonicNow();
  }

  end(reason?: ReplicationError): void {
    this.controller.abort(reason);
  }
}

/** Keeps the log for a replica that resyncs. */
export interface Hold {
  fromSequence: number;
  /** Where the log ended when the replica began to stream. It is released there. */
  untilSequence: number | undefined;
  progressAt: number;
}

export interface KnownPeer {
  identity: Identity;
  info: PeerInfo;
  state: ReplicaState;
  /** Empty unless it votes, or wants to. */
  address: string;
  /** The newest entry of the primary's history that it has synced. */
  position: number;
  readonly clock: PeerClock;
  diskFull: boolean;
  wantsRefill: boolean;
  priority?: number;
  roundTripMs?: number;
  format: number;
  /** The replicas that it feeds, to any depth. */
  branch: readonly TreeNode[];
  stream: Outflow | undefined;
  snapshot: Outflow | undefined;
  hold: Hold | undefined;
  /** Another process that claims the same node id, and the heartbeats of this one since it appeared. */
  rival: { readonly instanceId: string; heartbeats: number } | undefined;
}
