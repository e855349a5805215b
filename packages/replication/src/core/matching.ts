import type { EntryId } from "../transport.js";
import type { LogShape } from "./log-shape.js";
import type { BatchHeader, Verdict } from "./messages.js";

/** A follower's comparison of its log with the leader's. Each stream from a leader is matched anew. */
export class Matching {
  /** The newest entry that is known to be the leader's too. Only up to here may it be acknowledged. */
  matched: number | undefined;
  /** Where the next batch should start. */
  wanted: number;
  /** The newest entry of this log that a leader has said is committed. */
  knownCommit = 0;
  /** The log's newest entry, when its CRC is known. */
  private lastEntry: EntryId | undefined;

  constructor(private readonly log: LogShape) {
    this.wanted = log.last + 1;
  }

  beginStream(lastEntry: EntryId | undefined): void {
    this.matched = undefined;
    this.wanted = this.log.last + 1;
    this.commitKnown(0, lastEntry);
  }

  /** What was matched with one leader says nothing of the next one's log. */
  endStream(): void {
    this.matched = undefined;
  }

  commitKnown(sequence: number, lastEntry: EntryId | undefined): void {
    this.knownCommit = Math.max(this.knownCommit, sequence);
    if (lastEntry?.sequence === this.log.last) this.lastEntry = lastEntry;
  }

  judge(batch: BatchHeader, term: number): Verdict {
    const { firstSequence, entries } = batch;
    if (batch.elected && batch.term !== term) return { type: "stale" };
    if (batch.term < term)
      return diverged(`it is in term ${batch.term}, and this replica has seen term ${term}`);
    // An elected leader whose log is the shorter one starts at its own end.
    const mayStartEarly = batch.elected && this.matched === undefined;
    if (firstSequence > this.wanted || (firstSequence < this.wanted && !mayStartEarly)) {
      return { type: "askResend", fromSequence: this.wanted, gap: true };
    }
    const mismatch = this.comparePrevious(batch, term);
    if (mismatch) return mismatch;
    if (batch.term > term) return { type: "adoptTerm", term: batch.term };
    let held = 0;
    for (; held < entries.length && entries[held].sequence <= this.log.last; held++) {
      const { sequence, term: entryTerm } = entries[held];
      // Only from the first entry that differs: those before it may have been counted towards a commit.
      if (this.log.termAt(sequence) !== entryTerm) return { type: "cutAfter", sequence: sequence - 1 };
    }
    this.matched = firstSequence + entries.length - 1;
    this.wanted = this.matched + 1;
    this.knownCommit = Math.max(this.knownCommit, Math.min(batch.commitSequence, this.matched));
    if (held < entries.length) this.lastEntry = idOf(entries[entries.length - 1]);
    return { type: "append", held };
  }

  cutAfter(sequence: number): void {
    if (this.matched !== undefined) this.matched = Math.min(this.matched, sequence);
    this.wanted = Math.min(this.wanted, sequence + 1);
    this.knownCommit = Math.min(this.knownCommit, sequence);
    if (this.lastEntry && this.lastEntry.sequence > sequence) this.lastEntry = undefined;
  }

  private comparePrevious(batch: BatchHeader, term: number): Verdict | undefined {
    const { log, lastEntry: own } = this;
    const { previous } = batch;
    const sequence = batch.firstSequence - 1;
    if (sequence < log.commit) {
      return diverged(`its log ends at ${sequence}, and this replica has committed ${log.commit}`);
    }
    if (batch.elected && sequence > log.commit && this.matched === undefined) {
      if (previous?.term === log.termAt(sequence)) return undefined;
      this.wanted = log.commit + 1;
      return { type: "askResend", fromSequence: this.wanted, gap: false };
    }
    // Terms alone would do in Raft, but a directory that was put back in time uses its terms again.
    if (previous && own?.sequence === sequence && (own.term !== previous.term || own.crc !== previous.crc)) {
      return diverged(`its entry ${sequence} is not the one that this replica has`);
    }
    if (previous && previous.term > term) {
      return diverged(`its entry ${sequence} is of a term that this replica has never seen`);
    }
    return undefined;
  }
}

/** Lets go of the payload. */
export function idOf({ sequence, term, crc }: EntryId): EntryId {
  return { sequence, term, crc };
}

function diverged(reason: string): Verdict {
  return { type: "diverged", reason };
}
