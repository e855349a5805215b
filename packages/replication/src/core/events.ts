import type { EntryId } from "../transport.js";

/** What log matching needs of a batch. */
export interface BatchHeader {
  readonly term: number;
  readonly firstSequence: number;
  readonly previous: EntryId | undefined;
  readonly commitSequence: number;
  /** Its last entry, when it has any. */
  readonly last: EntryId | undefined;
}

export type CoreEvent =
  /** Become the primary, or try again after a full disk. */
  | { readonly type: "lead" }
  | { readonly type: "termSaved"; readonly term: number }
  | { readonly type: "noopAppended"; readonly sequence: number }
  | { readonly type: "synced"; readonly sequence: number }
  | { readonly type: "dropped"; readonly fromSequence: number }
  /** On a replica: its newest entry, as read from the log or named by a snapshot. */
  | { readonly type: "lastEntryKnown"; readonly entry: EntryId }
  | { readonly type: "batchReceived"; readonly batch: BatchHeader }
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

/** What becomes of a received batch. */
export type Verdict =
  /** Append its entries in this same turn. */
  | { readonly type: "append" }
  /** Save its term, report `termSaved`, and offer the batch again. */
  | { readonly type: "adoptTerm"; readonly term: number }
  | { readonly type: "askResend"; readonly fromSequence: number }
  /** The two logs hold different histories. Nothing may be written. */
  | { readonly type: "diverged"; readonly reason: string };

export type Effect =
  | Verdict
  /** Make the term and this node's vote for itself durable, then report `termSaved`. */
  | { readonly type: "raiseTerm"; readonly term: number }
  /** Append a no-op of the current term, and report `noopAppended` in this same turn. */
  | { readonly type: "appendNoop" }
  /** Entries up to here may be applied. */
  | { readonly type: "commit"; readonly sequence: number }
  /** Something is due on this replica's stream. */
  | { readonly type: "send"; readonly peer: string }
  | { readonly type: "acknowledge"; readonly sequence: number }
  /** The replica spoke of entries that it was never sent. */
  | { readonly type: "disconnect"; readonly peer: string };
