import type { Disk, Wal, WalEntry, WalMetadata } from "@cairnkv/wal";
import type { ReplicationError } from "./errors.js";
import type { Transport } from "./transport.js";

/** A state machine's whole state after one entry, in bytes that only it understands. */
export interface Snapshot {
  readonly sequence: number;
  /**
   * The reader may keep each chunk. If the source fails, so does the iteration. A chunk over 4 MiB reaches
   * a replica in parts, and an empty one not at all.
   */
  readonly chunks: AsyncIterable<Uint8Array>;
  /** The same bytes again, from an offset on. With it a transfer that breaks goes on, and without it starts over. */
  chunksFrom?(offset: number): AsyncIterable<Uint8Array>;
}

/**
 * - `leading`: this node takes proposals, and has applied every entry of earlier terms.
 * - `handingOver`: it takes none for now, and those that it took still commit. Either other role follows.
 * - `following`: it takes none. Those not applied yet have an unknown outcome: each may be applied later,
 *   or another entry at its sequence. A node starts in this role.
 */
export type MachineRole = "leading" | "handingOver" | "following";

/** What is replicated. It owns the files, and the manager alone appends to its log. */
export interface StateMachine {
  /** The present log. `restore` and `fork` replace it. */
  readonly wal: Wal;
  readonly appliedSequence: number;
  /** Takes each committed entry once, in order, of every kind. It may keep the payload. */
  apply(entry: Pick<WalEntry, "sequence" | "kind" | "payload">): void;
  /** Called after a run of `apply`, and whenever the log has synced more. */
  progressed?(): void;
  /** The proposals from this sequence on will never commit, and their numbers will be used again. */
  dropped?(fromSequence: number, error: Error): void;
  /** The log has failed. Proposals that are not applied yet have an unknown outcome. */
  failed?(error: Error): void;
  /**
   * Called in the turn of the change, which may be before `startReplication` resolves. It may propose. `epoch`
   * counts the times that this node has begun to lead since the start.
   */
  roleChanged?(role: MachineRole, epoch?: number): void;
  /** A replica takes no more entries while this returns a promise that has not settled. */
  backpressure?(): Promise<void> | undefined;
  /**
   * On the primary: the sequence that a linearizable read must see. Default: `appliedSequence`. It may
   * propose an entry first.
   */
  readIndex?(): number | Promise<number>;
  /** Keeps a snapshot readable while `use` runs. The log still holds every entry after it. */
  snapshot<T>(use: (snapshot: Snapshot) => Promise<T>): Promise<T>;
  /**
   * In one crash-safe step, replaces the state with a snapshot, and the log with an empty one that has
   * this metadata and starts just after it. If it rejects, the old state and log are still in place.
   */
  restore(snapshot: Snapshot, metadata: WalMetadata): Promise<void>;
  /** Likewise, but keeps the state, which then counts as that after `firstSequence - 1`. */
  fork(firstSequence: number, metadata: WalMetadata): Promise<void>;
}

/** What a node tells its peers about itself, such as where its clients reach it. At most 16 KiB. */
export type PeerInfo = Readonly<Record<string, string>>;

export interface Clock {
  /** Unix time in milliseconds. */
  now(): number;
  monotonicNow(): number;
  setTimer(callback: () => void, delayMs: number): { cancel(): void };
}

export interface Logger {
  info(message: string): void;
  warn(message: string): void;
}

export interface Founder {
  readonly name: string;
  /** Where the others dial it. */
  readonly address: string;
}

export interface ReplicationOptions {
  machine: StateMachine;
  transport: Transport;
  /** A `primary` is the only voter. A `replica` never votes. Nodes in `cluster` mode elect their primary. */
  mode: "primary" | "replica" | "cluster";
  /** For people, and unique among a cluster's voters. Identity is the node id in the log's metadata. */
  name: string;
  info?: PeerInfo;
  /**
   * For a cluster: its first voters, this node among them, in the same order on each. The first may bring
   * data, and founds the cluster once the others have said that they are empty. A node that has a stored
   * membership follows that.
   */
  founders?: readonly Founder[];
  /** For a cluster, in place of `founders`: members' addresses. The node votes once it has caught up. */
  join?: readonly string[];
  /** For a cluster: the healthy voter with the highest priority is given the primary's role. 0 (the default) to 1,000. */
  priority?: number;
  /** With `join`: the address that the others dial, given the one bound. Default: that one. */
  advertise?: (boundAddress: string) => string;
  /** Where this node listens. A replica does so only once it is promoted. */
  listenAddress: string;
  /** Makes a replica listen from the start. It can then feed other replicas, and tells the rest who the primary is. */
  listenAsReplica?: boolean;
  /** For a replica: the primary's replication address, or that of any member of a cluster. */
  primaryAddress?: string;
  /**
   * For a replica: the replication addresses of up to 16 nodes to take the log from, best first. It goes to the
   * primary only while none of them can give it.
   */
  upstreams?: readonly string[];
  /** Where a replica saves the entries that a new timeline leaves behind. */
  orphans: { directory: string; disk?: Disk };
  /** Default 512 KiB, and from 1 KiB to 16 MiB. */
  batchBytes?: number;
  /** Default true. It is used when both sides want it. */
  compression?: boolean;
  /** Default 300. */
  heartbeatIntervalMs?: number;
  /** Default three intervals. */
  heartbeatTimeoutMs?: number;
  /** A stream or a snapshot that makes no progress for this long is cut off. Default 30,000. */
  stallTimeoutMs?: number;
  /** The most for all the snapshots that this node sends together, and for one that it fetches. Default: no limit. */
  transferBytesPerSecond?: number;
  clock?: Clock;
  /** Like `Math.random`, for election timeouts and for ids that need not be secret. */
  random?: () => number;
  logger?: Logger;
}

export type ReplicaState =
  | "CONNECTING"
  | "STREAMING_ENTRIES"
  | "APPLYING_ENTRIES"
  | "FSYNC_PENDING"
  | "ACKNOWLEDGING"
  | "WAITING_FOR_DATA"
  | "RESYNCING"
  | "ERROR";

export interface PeerStatus {
  nodeId: string;
  name: string;
  info: PeerInfo;
  healthy: boolean;
  /** Unix time in milliseconds. */
  lastHeartbeatAt: number | undefined;
  /** For a replica, the newest that it has acknowledged. For the primary, the newest that it has reported. */
  lastSequence: number;
  /** How far its machine's clock is ahead of this node's, if both have one. */
  clockSkewMs?: number;
  /** Between a replica and the node that feeds it: the shortest of the last few heartbeats. Absent below 1 ms. */
  roundTripMs?: number;
}

export interface ReplicaStatus extends PeerStatus {
  state: ReplicaState;
  connected: boolean;
  /** Entries that it has yet to acknowledge to the node that feeds it. */
  lag: number;
  /** The replica that feeds it. Absent when the primary does. */
  upstream?: { nodeId: string; name: string };
}

/** A node of a cluster, as its primary last reported it or, with no primary, as this node finds it. */
export interface MemberStatus {
  /** Empty for a founder that has yet to arrive. */
  nodeId: string;
  name: string;
  /** Its replication address. Empty for a replica that will never vote. */
  address: string;
  /** Empty until it has been heard from. */
  info: PeerInfo;
  voter: boolean;
  primary: boolean;
  healthy: boolean;
  lastSequence: number;
  /** Entries of the primary's that it has yet to acknowledge. */
  lag: number;
  /** False for a member that has not been heard from. Its `lastSequence` and `lag` are then 0, and mean nothing. */
  positionKnown?: boolean;
  /** How far its machine's clock is ahead of the time that a majority of the voters has reached. */
  clockSkewMs?: number;
  diskFull?: boolean;
  /** The priority that it claims at present, if that is above 0. */
  priority?: number;
  /** To the primary, as in `PeerStatus`. Absent for one that a replica feeds. */
  roundTripMs?: number;
}

export interface ReplicationStatus {
  /** The present role. In a cluster, every node but the primary is a replica. */
  mode: "primary" | "replica";
  term: number;
  /** The elections that this node has stood in since the start. A pre-vote that fails is none. */
  elections: number;
  /** The terms in which this node has known a primary since the start, less the first. */
  primaryChanges: number;
  /** This node too. Empty outside a cluster. */
  members: MemberStatus[];
  /** A primary that can commit, or a replica that is connected to its primary. */
  active: boolean;
  /** A primary that can commit, or a replica whose primary is healthy and that has caught up with it. */
  ready: boolean;
  /** As bound, once it listens. */
  listenAddress: string | undefined;
  lastSequence: number;
  /** Entries and snapshots sent or received since the start, as they travelled. */
  bytesTransferred: number;
  /** Snapshots sent or installed since the start. */
  resyncs: number;
  /** At any depth. A replica lists them, with itself, only while some replica feeds another. */
  replicas: ReplicaStatus[];
  /** On a replica. */
  state: ReplicaState | undefined;
  /** On a replica, once it has reached its primary. In a cluster, only while it is following that one. */
  primary: PeerStatus | undefined;
  /** On a replica: why it is not following, such as the lack of a majority, until it follows again. */
  error: ReplicationError | undefined;
}

export interface Promotion {
  /** The newest entry that this node had. The old primary's later ones are not in the new timeline. */
  lastSequence: number;
  /** The newest that the old primary was known to have. It may have had more. */
  primaryLastSequence: number | undefined;
  /** When this node last heard from it. */
  primaryLastSeenAt: number | undefined;
  /** Where the new timeline starts. */
  firstSequence: number;
}

/** Owns a node's role and its log. */
export interface ReplicationManager extends AsyncDisposable {
  /** The present role. */
  readonly mode: "primary" | "replica";
  /** Whether `propose` can be called, which is while the machine's role is `leading`. */
  readonly leading: boolean;
  /** Whether this is the only voter. Any other primary may have been deposed, and must `linearize` to read. */
  readonly soleVoter: boolean;
  /** Rejects when this node can never follow a primary: it is of another cluster, removed, or its log failed. */
  readonly refused: Promise<never>;
  /**
   * Appends an entry at `machine.wal.lastSequence + 1` and returns that, calling nothing of the machine
   * before it returns. The payload must not change afterwards. Throws `NOT_PRIMARY` unless `leading`.
   * Outside a cluster, `sync: false` applies the entry here once it is written. It still leaves only once synced.
   */
  propose(payload: Buffer, options?: { sync?: boolean }): number;
  /**
   * Resolves once this node has applied all that the primary had at some moment after the call. Calls
   * share rounds. Rejects with `UNAVAILABLE`, within the heartbeat timeout, if it cannot get there.
   */
  linearize(): Promise<void>;
  /**
   * Resolves once this node has applied a sequence, or rejects like `linearize`. A wait for a proposal that
   * is dropped rejects with `DISK_FULL`, and one that outlasts its primary's term with `OUTCOME_UNKNOWN`.
   * Call it in the turn of `propose`: a dropped sequence is used again.
   */
  applied(sequence: number): Promise<void>;
  /**
   * The oldest sequences that the log should keep, or infinity: for what follows a snapshot that is making
   * progress, and for any known replica. The first outranks a retention window, and the second does not.
   */
  retention(): { resyncs: number; replicas: number };
  status(): ReplicationStatus;
  /**
   * Makes a replica the primary and only voter of a new timeline. Refuses with `CONFLICT` while a primary
   * answers and, in a cluster, while a majority does, or a member that holds more.
   */
  promote(): Promise<Promotion>;
  /**
   * On a cluster's primary: hands over to the voter of that name, or to the one that is furthest ahead.
   * Resolves with its name once it leads. After a failure, which takes at most a few heartbeat timeouts,
   * this node leads again unless it was deposed. Elsewhere it rejects with `NOT_PRIMARY`.
   */
  transfer(name?: string): Promise<string>;
  /**
   * On a cluster's primary: removes a voter, which may be this one, and resolves with the names of those
   * left. That node's `refused` rejects. Refuses with `CONFLICT` the last voter, a change while another is
   * pending, and one that would leave no healthy majority. Elsewhere it rejects with `NOT_PRIMARY`.
   */
  remove(name: string): Promise<string[]>;
  /**
   * Says that the machine can store nothing more until a restart. A cluster's member then stops as if its log
   * had failed, so that another can lead. A sole voter and a replica go on serving what they have.
   */
  machineFailed(error: Error): void;
  /** Ends every connection and timer, with no handover. It leaves the log open, for the machine to close. */
  close(): Promise<void>;
}
