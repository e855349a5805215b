/**
 * A transport moves these messages and knows nothing of their meaning. Versions, identity, codecs,
 * batching, checksums, flow control, timeouts, retries and the checking of what a peer sends are all done
 * above it. Only voters are called by their primary, so a replica needs no port.
 *
 * Messages are plain data. Every number is a whole one from 0 to 2^53 - 1, and a `crc` fits 32 bits. A
 * member that may be `undefined` must arrive so, and not as zeros. No message exceeds `MESSAGE_BYTES_MAX`.
 * Neither side changes a message or its bytes once it has been handed over.
 *
 * What a transport promises:
 * - **Order.** A stream's messages arrive in order and once, until it ends or fails. Different calls have
 *   no order among them. It never retries a call.
 * - **Backpressure.** It pulls a stream's next message only while a bounded number of bytes is unread by
 *   the other side, also when that side has never begun to read. It sends each message at once.
 * - **Cancellation.** When the caller's signal aborts, or it stops iterating, or the connection is lost or
 *   closed on either side: the caller's pending promise or `next()` rejects promptly, the service's signal
 *   aborts, and the transport calls `return()` on an iterator that it was pulling, without waiting for it.
 *   The service's signal also aborts when a call has ended in any other way.
 * - **Priority.** No other call queues behind the
 *   bytes of `streamWal` or `fetchSnapshot`. Over TCP they need a socket of their own.
 * - **Errors.** Calls fail only with a `ReplicationError`. One that the service throws crosses with its
 *   `code` and `message`, after the messages that the stream had yielded. Any other error of the service, and
 *   a peer that cannot be reached or is lost, is `UNAVAILABLE`, without waiting for the peer to come back.
 *   An abort is `CANCELLED`, and refused credentials are `UNAUTHENTICATED` or `FORBIDDEN`.
 * - **A wrong port.** When something answers that is certainly not this service, such as an HTTP server or
 *   a gRPC server without these calls, the error is `notAReplicationService(address)`. That, like the
 *   `INVALID_ARGUMENT` for a malformed address, stops a replica for good, so a doubt is `UNAVAILABLE`.
 */
export interface Transport {
  /** Resolves once the address is bound. Rejects, naming the address and the cause, if it cannot be. */
  listen(address: string, service: ReplicationService): Promise<Listener>;
  /**
   * Returns at once, and connects with the first call. After a failure the manager closes the connection
   * and dials anew, with its own backoff. It may throw `INVALID_ARGUMENT` for a malformed address.
   */
  dial(address: string): Connection;
}

export const MESSAGE_BYTES_MAX = 17 * 1024 * 1024;

export interface Listener {
  /** As bound: with the real port, when port 0 was asked for. */
  readonly address: string;
  /** Cancels open calls instead of waiting for them, and frees the address. */
  close(): Promise<void>;
}

export interface Connection extends ReplicationService {
  /**
   * A number that changes as the bytes of `streamWal` and `fetchSnapshot` arrive. Without it only whole messages
   * count as progress, and one that takes longer than the stall timeout never gets through.
   */
  progress?(): number;
  /** Cancels open calls. A second call is harmless. */
  close(): void;
}

/** The same on both ends: a transport calls it on the listener's side, and implements it on the dialler's. */
export interface ReplicationService {
  /** `StreamWAL`. It fails with `REVISION_GONE` (gRPC's `OUT_OF_RANGE`) when the log no longer holds the start. */
  streamWal(request: StreamRequest, signal: AbortSignal): AsyncIterable<WalBatch>;
  /** `Acknowledge`: one long stream from the caller. It resolves once the service has read it to its end. */
  acknowledge(acknowledgements: AsyncIterable<Acknowledgement>, signal: AbortSignal): Promise<void>;
  /** `NegativeAcknowledge`. */
  negativeAcknowledge(request: NegativeAcknowledgement, signal: AbortSignal): Promise<void>;
  /** `FetchSnapshot`. */
  fetchSnapshot(request: SnapshotRequest, signal: AbortSignal): AsyncIterable<SnapshotChunk>;
  /** The answer is the listener's own heartbeat. The first exchange is also the handshake. */
  heartbeat(request: Heartbeat, signal: AbortSignal): Promise<Heartbeat>;
  readIndex(request: ReadIndexRequest, signal: AbortSignal): Promise<ReadIndexResponse>;
  requestVote(request: VoteRequest, signal: AbortSignal): Promise<Ballot>;
  /** From a primary to a voter: it makes itself known, or asks whether it is still the primary. */
  announce(request: Announcement, signal: AbortSignal): Promise<Ballot>;
  /**
   * From a replica of `replicate` to its primary, which answers once the commands are committed. Over a transport
   * that lacks it, only the primary takes commands. If the service lacks it, the error is `UNSUPPORTED_FORMAT`.
   */
  forward?(request: ForwardRequest, signal: AbortSignal): Promise<void>;
}

export interface ForwardRequest {
  readonly clusterId: string;
  /** The payload of one entry. */
  readonly data: Uint8Array;
  /** Covers `data`. */
  readonly crc: number;
}

export interface Identity {
  readonly clusterId: string;
  readonly nodeId: string;
  /** Random at each start, which tells a copied directory from a restarted node. */
  readonly instanceId: string;
  readonly timeline: number;
  readonly name: string;
}

/** Names an entry, for log matching. */
export interface EntryId {
  readonly sequence: number;
  readonly term: number;
  readonly crc: number;
}

/** A promotion: `timeline` holds the entries of `parentTimeline` up to `lastSequence`. */
export interface Fork {
  readonly timeline: number;
  readonly parentTimeline: number;
  readonly lastSequence: number;
  /**
   * In a cluster: the terms of the entries that the promoted node did not know to be committed, oldest first.
   * Another node may hold different entries at those sequences. An earlier release does not say.
   */
  readonly termStarts?: readonly TermStart[];
}

/** From `sequence` on, a log's entries are of `term`. */
export interface TermStart {
  readonly sequence: number;
  readonly term: number;
}

export interface Voter {
  /** Empty for a founder that has yet to arrive, which has no vote until then. */
  readonly nodeId: string;
  readonly name: string;
  readonly address: string;
}

export interface Membership {
  /** Of the entry that made it; 0 for the one that a founding or a promotion made. */
  readonly sequence: number;
  /** Empty outside a cluster. */
  readonly voters: readonly Voter[];
  /** The node ids last removed, which may not come back. */
  readonly removed: readonly string[];
}

export interface MemberReport extends Voter {
  readonly info: Readonly<Record<string, string>>;
  readonly voter: boolean;
  readonly healthy: boolean;
  readonly lastSequence: number;
  readonly lag: number;
  /** The primary has not heard from it, so `lastSequence` and `lag` mean nothing. */
  readonly positionUnknown?: boolean;
  /** Its machine's clock when this report was made, as far as the primary can tell. */
  readonly clockMs?: number;
  readonly diskFull?: boolean;
  /** As in its last heartbeat. */
  readonly priority?: number;
  readonly roundTripMs?: number;
}

/** How the log reaches a replica. */
export interface Route {
  /** Node ids, from the primary's to the replica's own. */
  readonly path: readonly string[];
  /** These three are the primary's. */
  readonly name: string;
  readonly info: Readonly<Record<string, string>>;
  readonly lastSequence: number;
  /** For how long the replica has lacked an entry that it knew the primary to have. */
  readonly behindMs: number;
}

/** A replica, as the node that feeds it sees it. */
export interface TreeNode {
  readonly nodeId: string;
  readonly name: string;
  readonly info: Readonly<Record<string, string>>;
  /** The node id of the one that feeds it. */
  readonly upstreamId: string;
  readonly healthy: boolean;
  readonly connected: boolean;
  readonly state: string;
  readonly lastSequence: number;
  /** Entries of that node's that it has yet to acknowledge. */
  readonly lag: number;
  readonly format: number;
}

export interface Heartbeat {
  readonly protocolVersion: number;
  readonly identity: Identity;
  /**
   * `primary` or `replica`; `probe`, from a node that only asks who is there; or `new`, from one in cluster
   * mode that belongs to no cluster yet.
   */
  readonly mode: string;
  /** A replica's `ReplicaState`. Empty from a primary. */
  readonly state: string;
  readonly info: Readonly<Record<string, string>>;
  readonly term: number;
  /** The newest entry that the sender has synced. */
  readonly lastSequence: number;
  /** The term of that entry, or 0 when it is from before the cluster. */
  readonly lastTerm: number;
  /** From a primary, oldest first. */
  readonly forks: readonly Fork[];
  /** From a replica: the replication address that it follows. Empty from a primary. */
  readonly primaryAddress: string;
  /** From a node that votes or wants to: where it is dialled. Otherwise empty. */
  readonly address: string;
  /** From a `new` node: the founders that it was given, as `name=address`. */
  readonly founders: readonly string[];
  /** From a cluster's primary. */
  readonly members: readonly MemberReport[];
  /** The condition of the sender's machine. A transport that drops these only turns their checks off. */
  readonly clockMs?: number;
  readonly diskFull?: boolean;
  readonly wantsRefill?: boolean;
  /** The newest format that the sender's machine can read. Default 1. */
  readonly format?: number;
  /** From a cluster's primary: whether the voter that it answers may discard its files now. */
  readonly refillGranted?: boolean;
  /**
   * In a request: the caller would take the log from a replica. In a replica's answer: it can give it, and adds
   * `route`, `forks` and `members` while it is in step. Over a transport that drops these, all follow the primary.
   */
  readonly relays?: boolean;
  readonly route?: Route;
  /** In a request: the replicas below the caller. In an answer: all replicas, if some are fed by others. */
  readonly tree?: readonly TreeNode[];
  /** The priority that the sender claims at present. Default 0. */
  readonly priority?: number;
  /** From a replica: the shortest time that one of its last few heartbeats took to be answered. */
  readonly roundTripMs?: number;
  /** From a replica: it changes while bytes of entries or of a snapshot reach it. */
  readonly progress?: number;
}

export interface StreamRequest {
  readonly protocolVersion: number;
  readonly identity: Identity;
  /** Chosen by the replica. Its acknowledgements name the stream by it. */
  readonly streamId: string;
  readonly startSequence: number;
  /** Those that the replica accepts besides `none`. */
  readonly codecs: readonly string[];
}

export type Fragment = "FULL" | "FIRST" | "MIDDLE" | "LAST";

export interface WalBatch {
  /** 0, or that of the negative acknowledgement which this batch follows. */
  readonly attempt: number;
  readonly term: number;
  /** Of the batch's first entry, or of the next entry when it has none. */
  readonly firstSequence: number;
  /** The entry before that, if the primary still knows it. */
  readonly previous: EntryId | undefined;
  readonly commitSequence: number;
  readonly fragment: Fragment;
  readonly codec: string;
  /** Packed entries, or a part of one large entry. It may be empty. */
  readonly data: Uint8Array;
  /** Covers the other members, but of `data` only the length: each entry has a CRC of its own. */
  readonly crc: number;
}

export interface Acknowledgement {
  readonly streamId: string;
  readonly acknowledgedUpTo: number;
  /** Nothing on the replica waits for news of a commit, which may then go with the next entries or a little later. */
  readonly commitMayWait?: boolean;
}

export interface NegativeAcknowledgement {
  readonly streamId: string;
  readonly missingFromSequence: number;
  /** Counts up from 1 in each stream, so that the replica can tell resent batches from those in flight. */
  readonly attempt: number;
}

export interface SnapshotRequest {
  readonly protocolVersion: number;
  readonly identity: Identity;
  readonly codecs: readonly string[];
  /** Asks for the rest of a snapshot whose transfer broke. A sender that no longer has it starts another. */
  readonly resume?: ResumePoint;
  /** The most that the caller wants. */
  readonly bytesPerSecond?: number;
}

export interface ResumePoint {
  readonly snapshotId: string;
  /** In the snapshot's bytes, before any compression. */
  readonly offset: number;
}

export interface SnapshotChunk {
  /** The snapshot is the state after this entry. */
  readonly sequence: number;
  /** That entry, if the primary still knows it. */
  readonly entry: EntryId | undefined;
  /** That entry's term, or 0 when it is from before the cluster. */
  readonly term: number;
  /** In the first chunk: a committed membership, no older than the snapshot. */
  readonly membership: Membership | undefined;
  /** In the first chunk, if the transfer can be resumed: the snapshot's name, and where this chunk lies in it. */
  readonly start?: ResumePoint;
  /** Counts from 0 in each call. */
  readonly index: number;
  readonly codec: string;
  readonly data: Uint8Array;
  /** A stream that ends without this is incomplete. */
  readonly last: boolean;
  /** Covers the other members. */
  readonly crc: number;
}

export interface ReadIndexRequest {
  readonly protocolVersion: number;
  readonly identity: Identity;
  /** What is committed will do. The primary need not ask its machine's `readIndex`, which may log an entry. */
  readonly plain?: boolean;
}

export interface ReadIndexResponse {
  readonly sequence: number;
}

export interface VoteRequest {
  readonly protocolVersion: number;
  readonly identity: Identity;
  /** The term that the candidate stands in or, in a pre-vote, would. */
  readonly term: number;
  readonly lastSequence: number;
  readonly lastTerm: number;
  /** Only asks whether the vote would be granted, and changes nothing. */
  readonly preVote: boolean;
  /** The primary asked for this election, so a voter that still hears it may vote. */
  readonly transfer: boolean;
}

export interface Announcement {
  readonly protocolVersion: number;
  readonly identity: Identity;
  readonly term: number;
  /** Where the primary is dialled. */
  readonly address: string;
  /** Asks the voter to stand for election at once. */
  readonly takeOver: boolean;
  /** With `takeOver`: someone chose the voter by name, so for a while it need not yield to a higher priority. */
  readonly appointed?: boolean;
}

export interface Ballot {
  /** Of whoever answered, which after a wipe is not the voter that had the address. */
  readonly identity: Identity;
  readonly term: number;
  /** The vote is granted, or the primary is accepted. */
  readonly granted: boolean;
}
