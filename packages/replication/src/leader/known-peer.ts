import type { Clock, PeerInfo, ReplicaState, Snapshot } from "../api.js";
import type { PeerClock } from "../clocks.js";
import type { ReplicationError } from "../errors.js";
import type { Identity, SnapshotChunk, TreeNode } from "../transport.js";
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

/** A snapshot that is readable for one replica. If it can be resumed, it outlasts the call that it was taken for. */
export interface Loan {
  readonly id: string;
  readonly snapshot: Snapshot;
  readonly about: Pick<SnapshotChunk, "sequence" | "entry" | "term" | "membership">;
  readonly hold: Hold;
  /** Where the last call began, and how many in a row began no further on. */
  resumed: { readonly offset: number; readonly inVain: number };
  wasSentWhole: boolean;
  release(): void;
}

export function endLoan(replica: KnownPeer): void {
  replica.loan?.release();
  replica.loan = undefined;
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
  loan: Loan | undefined;
  /** As its last heartbeat had it. */
  progress?: number;
  /** When that last changed. */
  receivingAt?: number;
  /** Another process that claims the same node id, and the heartbeats of this one since it appeared. */
  rival: { readonly instanceId: string; heartbeats: number } | undefined;
}
