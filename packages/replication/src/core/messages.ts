/** Everything that goes into the core, and everything that comes out of it. */

import type { CommitRecord } from "@cairnkv/wal/internal";
import type { MachineRole } from "../api.js";
import type { ReplicationError } from "../errors.js";
import type { EntryId, Membership, VoteRequest, Voter } from "../transport.js";
import type { LogShape } from "./log-shape.js";
import type { Change } from "./membership.js";

export type Candidacy = Omit<VoteRequest, "protocolVersion" | "identity">;

/** What log matching needs of a batch of entries. */
export interface BatchHeader {
  readonly term: number;
  readonly firstSequence: number;
  readonly previous: EntryId | undefined;
  readonly commitSequence: number;
  readonly entries: readonly EntryId[];
  /** The sender is a cluster's leader. Any other never takes an entry back, and has no successor. */
  readonly elected: boolean;
}

/** A follower or a learner, as its heartbeats and its connection show it to the leader. */
export interface Peer extends Voter {
  readonly healthy: boolean;
  /** It is taking entries or a snapshot. */
  readonly connected: boolean;
  readonly diskFull: boolean;
  /** Its clock is far from the majority's. */
  readonly clockWrong: boolean;
  /** It has found damage in its files, and asks to discard them. */
  readonly wantsRefill: boolean;
  /** What it claims at present. Default 0. */
  readonly priority?: number;
}

/** A leader's call to a node at an address. */
export interface Call {
  readonly address: string;
  readonly term: number;
  /** The newest round of reads that had begun when it was sent. */
  readonly round: number;
  /** Asks the voter to stand for election at once. */
  readonly takeOver: boolean;
  /** With `takeOver`: someone chose the voter by name. */
  readonly appointed?: boolean;
}

/** `epoch` counts the times that this node has begun to lead, so it tells one time as leader from the next. */
export interface Role {
  readonly name: MachineRole;
  readonly epoch: number;
}

type NodeEvent =
  /** Take part in elections from now on. `address` is where the others dial this node. */
  | { type: "start"; address: string }
  | { type: "stop" }
  /** The core's `deadline` has come. */
  | { type: "tick" }
  /** A linearizable read has arrived. See `ReadIndexRequest.plain`. */
  | { type: "read"; id: number; plain: boolean }
  /** Reads will soon need this node to have been current after this time. */
  | { type: "refresh"; since: number };

type ElectionEvent =
  /** Stand now, with no pre-vote. */
  | { type: "campaign" }
  | { type: "voteAsked"; from: string; candidacy: Candidacy }
  | { type: "voteGranted"; from: string; candidacy: Candidacy }
  /** Every voter has answered or failed to, and this node's own vote has had its turn at the disk. */
  | { type: "votesCounted"; candidacy: Candidacy }
  | { type: "termSeen"; term: number }
  /** A promotion has begun a newer timeline of this cluster, so this node must not lead the old one. */
  | { type: "timelineSuperseded" }
  | { type: "leaderHeard"; term: number }
  /** The leader has asked this node to be its successor. */
  | { type: "takeOver"; appointed?: boolean }
  /** The connection to the leader has broken. */
  | { type: "leaderLost" }
  /** Stop leading, or standing. */
  | { type: "stepDown" };

type DiskEvent =
  | { type: "saved"; term: number; vote: string | null; record: CommitRecord }
  | { type: "appended"; sequence: number; term: number; membership: Membership | undefined }
  | { type: "synced"; sequence: number }
  | { type: "applied"; sequence: number }
  /** The log has lost these entries, to a full disk or because they were cut. */
  | { type: "dropped"; fromSequence: number }
  /** The disk has refused a save or a leader's entry, for a cause that may pass. */
  | { type: "diskRefused" }
  /** Nothing more can be logged or applied. */
  | { type: "failed" }
  /** Whether the log is being cut or replaced, or soon will be. */
  | { type: "logChanging"; isChanging: boolean }
  /** `isForeign`: it is of another cluster or timeline, whose terms have nothing to do with this node's. */
  | { type: "logReplaced"; log: LogShape; term: number; vote: string | null; isForeign: boolean };

type FollowerEvent =
  /** A new stream begins, of which nothing has been matched. `lastEntry` is the log's, if it can be read. */
  | { type: "streamAsked"; lastEntry: EntryId | undefined }
  | { type: "streamEnded" }
  | { type: "batchReceived"; batch: BatchHeader }
  /** Entries that it holds are committed, as a snapshot shows or a promotion decrees. */
  | { type: "commitKnown"; sequence: number; lastEntry?: EntryId }
  | { type: "readIndexGiven"; round: number; sequence: number }
  | { type: "readIndexFailed"; round: number; cause: Error };

/** From those that take the log from this node, whether it leads or relays. */
export type PeerEvent =
  | { type: "peerChanged"; peer: Peer }
  | { type: "peerForgotten"; peer: string }
  | { type: "streamOpened"; peer: string; startSequence: number }
  | { type: "streamClosed"; peer: string }
  | { type: "batchSent"; peer: string; lastSequence: number; bytes: number; commitSequence: number }
  | { type: "acknowledged"; peer: string; sequence: number; commitMayWait?: boolean }
  /** A read on this peer waits for what is committed. */
  | { type: "commitWanted"; peer: string }
  | { type: "resendAsked"; peer: string; fromSequence: number; attempt: number };

export type LeaderEvent =
  | PeerEvent
  /** The operating system has the log up to here, so no full disk can drop it. It may not be synced yet. */
  | { type: "written"; sequence: number }
  /** `acceptedBy` is the node id of whoever took this node for its leader, if anyone did. */
  | { type: "announcementAnswered"; call: Call; acceptedBy: string | undefined }
  /** With no name, to the voter that is best placed. */
  | { type: "transfer"; name: string | undefined }
  | { type: "removeVoter"; name: string };

export type RaftEvent = Readonly<NodeEvent | ElectionEvent | DiskEvent | FollowerEvent | LeaderEvent>;

/** What becomes of a received batch. */
export type Verdict = Readonly<
  /** Append its entries in this same turn, but for the first `held`, which the log has already. */
  | { type: "append"; held: number }
  /** Report `termSeen`, wait until that is saved, and offer the batch again. */
  | { type: "adoptTerm"; term: number }
  /** Cut off the uncommitted entries after this one, report `dropped`, and offer the batch again. */
  | { type: "cutAfter"; sequence: number }
  /** `gap` is false when the logs only have to be compared from an earlier entry. */
  | { type: "askResend"; fromSequence: number; gap: boolean }
  /** Its sender is not the leader of this node's term. */
  | { type: "stale" }
  /** The two logs hold different histories. Nothing may be written. */
  | { type: "diverged"; reason: string }
>;

/** Each answers the event that caused it. */
type Answer =
  | { type: "verdict"; verdict: Verdict }
  /** Unless it answers a pre-vote, it may leave only once all is saved. */
  | { type: "ballot"; granted: boolean }
  /** A transfer or a removal was not begun. */
  | { type: "refusal"; error: ReplicationError };

type DiskEffect =
  /** Make the term, the vote and the commit record durable. Report `saved` or `diskRefused`. */
  | { type: "save" }
  /** Append an entry of this term in this turn: a membership, or else a no-op. Report `appended`. */
  | { type: "append"; term: number; membership: Change | undefined }
  /** Apply the entries up to the log's `applicable`. Report `applied`. */
  | { type: "apply" };

type NetworkEffect =
  /** Ask the other voters. Report each `voteGranted`, and then `votesCounted`. */
  | { type: "askVotes"; candidacy: Candidacy }
  /** Report `announcementAnswered`. */
  | { type: "announce"; call: Call }
  /** Ask the leader. Report `readIndexGiven` or `readIndexFailed`. */
  | { type: "askReadIndex"; round: number; plain: boolean }
  /** Something is due on this peer's stream. */
  | { type: "send"; peer: string }
  | { type: "acknowledge"; sequence: number }
  /** The peer spoke of entries that it was never sent. */
  | { type: "disconnect"; peer: string }
  /** Take no more from a leader that has gone silent, so that the log can settle for an election. */
  | { type: "leaveLeader" };

type News =
  /** Whatever was under way with the leader of an earlier term must stop in this turn. */
  | { type: "termChanged" }
  | { type: "elected" }
  | { type: "deposed" }
  | { type: "roleChanged" }
  /** One heartbeat interval of a leader has passed. */
  | { type: "beat" }
  | { type: "transferEnded"; to: Voter; error: ReplicationError | undefined }
  /** The applied state is now as new as any was when these reads arrived, unless there is a `failure`. */
  | { type: "readsSettled"; ids: readonly number[]; failure: "timeout" | Error | undefined }
  | { type: "notice"; message: string }
  | { type: "warning"; message: string };

export type Effect = Readonly<Answer | DiskEffect | NetworkEffect | News>;
