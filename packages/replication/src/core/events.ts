import type { EntryId, VoteRequest } from "../transport.js";

/** What log matching needs of a batch. */
export interface BatchHeader {
  readonly term: number;
  readonly firstSequence: number;
  readonly previous: EntryId | undefined;
  readonly commitSequence: number;
  readonly entries: readonly EntryId[];
  /** The sender was elected. One that was not never takes an entry back, and has no successor. */
  readonly elected: boolean;
}

export type Candidacy = Omit<VoteRequest, "protocolVersion" | "identity">;

export type ElectionEvent =
  /** Seek election. The log must be synced, and nothing else may be changing it. */
  | { readonly type: "stand"; readonly preVote: boolean; readonly transfer: boolean }
  | { readonly type: "voteAsked"; readonly peer: string; readonly candidacy: Candidacy }
  | { readonly type: "voteGranted"; readonly peer: string; readonly candidacy: Candidacy }
  | { readonly type: "saved"; readonly term: number; readonly vote: string | null }
  | { readonly type: "termSeen"; readonly term: number }
  | { readonly type: "primaryHeard"; readonly term: number }
  | { readonly type: "primaryLost" }
  /** Stop leading, or standing. */
  | { readonly type: "stepDown" };

export type StreamEvent =
  | { readonly type: "streamOpened"; readonly peer: string; readonly startSequence: number }
  | { readonly type: "streamClosed"; readonly peer: string }
  | { readonly type: "healthChanged"; readonly peer: string; readonly healthy: boolean }
  | {
      readonly type: "batchSent";
      readonly peer: string;
      readonly lastSequence: number;
      readonly bytes: number;
      readonly commitSequence: number;
    }
  | { readonly type: "acknowledged"; readonly peer: string; readonly sequence: number }
  | {
      readonly type: "resendAsked";
      readonly peer: string;
      readonly fromSequence: number;
      readonly attempt: number;
    };

export type LogEvent =
  | { readonly type: "noopAppended"; readonly sequence: number }
  | { readonly type: "synced"; readonly sequence: number }
  /** The log has lost these entries, to a full disk or because they were cut. */
  | { readonly type: "dropped"; readonly fromSequence: number }
  /** On a replica: its newest entry, as read from the log or named by a snapshot. */
  | { readonly type: "lastEntryKnown"; readonly entry: EntryId }
  /** On a replica: a new stream begins, of which nothing has been matched. */
  | { readonly type: "streamAsked" }
  | { readonly type: "batchReceived"; readonly batch: BatchHeader }
  /** On a replica: entries that it holds are committed, as a snapshot shows or a promotion decrees. */
  | { readonly type: "commitKnown"; readonly sequence: number };

export type CoreEvent = ElectionEvent | StreamEvent | LogEvent;

/** What becomes of a received batch. */
export type Verdict =
  /** Append its entries in this same turn, but for the first `held`, which the log has already. */
  | { readonly type: "append"; readonly held: number }
  /** Report `termSeen`, wait until that is saved, and offer the batch again. */
  | { readonly type: "adoptTerm"; readonly term: number }
  /** Cut off the uncommitted entries after this one, report `dropped`, and offer the batch again. */
  | { readonly type: "cutAfter"; readonly sequence: number }
  /** `gap` is false when the logs only have to be compared from an earlier entry. */
  | { readonly type: "askResend"; readonly fromSequence: number; readonly gap: boolean }
  /** Its sender is not the primary of this node's term. */
  | { readonly type: "stale" }
  /** The two logs hold different histories. Nothing may be written. */
  | { readonly type: "diverged"; readonly reason: string };

export type Effect =
  | { readonly type: "verdict"; readonly verdict: Verdict }
  /** Make the term and the vote durable, then report `saved`. */
  | { readonly type: "save" }
  /** Whatever was under way with the primary of an earlier term must stop in this turn. */
  | { readonly type: "termChanged" }
  | { readonly type: "askVotes"; readonly candidacy: Candidacy }
  /** A majority would vote for this node. Report `stand` again, for the election itself. */
  | { readonly type: "preVoteWon" }
  /** The answer to `voteAsked`. Unless that was a pre-vote, it may leave only once all is saved. */
  | { readonly type: "ballot"; readonly granted: boolean; readonly aheadOfCandidate: boolean }
  /** Append a no-op, and report `noopAppended`. */
  | { readonly type: "elected" }
  | { readonly type: "deposed" }
  /** More entries may be applied. */
  | { readonly type: "commit"; readonly sequence: number }
  /** Something is due on this replica's stream. */
  | { readonly type: "send"; readonly peer: string }
  | { readonly type: "acknowledge"; readonly sequence: number }
  /** The replica spoke of entries that it was never sent. */
  | { readonly type: "disconnect"; readonly peer: string };
