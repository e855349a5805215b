import { NEVER } from "./state.js";

/** How long news of a commit may wait for entries to go with, if the peer allows that. */
const MARK_DELAY_MS = 5;
/** Keeps the list short when a replica that has stalled is sent many tiny batches. */
const BATCHES_IN_FLIGHT_MAX = 1024;

/** How far the window can grow. The leader reads as it sends, so what is in flight costs it no memory. */
const WINDOW_GROWTH_MAX = 4;

/** What a leader knows of one peer's stream: what it has sent, what was acknowledged, and how much more fits. */
export class Progress {
  /** The newest entry that the replica has acknowledged, and so has synced. */
  matched = 0;
  attempt = 0;
  healthy = true;
  inFlightBytes = 0;
  /** Until when news of a commit is held back. */
  markAt: number = NEVER;
  /** As the peer's last acknowledgement said. */
  commitMayWait = false;
  /** News of a commit is held back no longer, until the next batch has left. */
  isMarkUrgent = false;
  private inFlight: { readonly lastSequence: number; readonly bytes: number }[] = [];
  private readonly windowBytesMax: number;
  private highestSent: number;
  private sentCommit: number | undefined;

  constructor(
    /** The next entry to send. */
    public next: number,
    private windowBytes: number,
  ) {
    this.windowBytesMax = WINDOW_GROWTH_MAX * windowBytes;
    this.highestSent = next - 1;
  }

  /** `mark` is a batch with no entries: the one that opens a stream, or news of a commit. */
  due(sendableSequence: number, commitSequence: number): "entries" | "mark" | undefined {
    if (!this.healthy) return undefined;
    if (this.sentCommit === undefined) return "mark";
    const hasRoom = this.inFlightBytes < this.windowBytes && this.inFlight.length < BATCHES_IN_FLIGHT_MAX;
    if (hasRoom && this.next <= sendableSequence) return "entries";
    return !this.mayHoldMark && this.lacks(commitSequence) ? "mark" : undefined;
  }

  /** A mark of its own would double the messages of a lone write, so it waits a while for the next entries. */
  holdMark(commitSequence: number, now: number): void {
    if (now >= this.markAt) this.isMarkUrgent = true;
    const isHeld = this.mayHoldMark && this.lacks(commitSequence);
    this.markAt = isHeld ? Math.min(this.markAt, now + MARK_DELAY_MS) : NEVER;
  }

  sent(lastSequence: number, bytes: number, commitSequence: number): void {
    this.sentCommit = commitSequence;
    this.isMarkUrgent = false;
    this.markAt = NEVER;
    if (lastSequence < this.next) return;
    this.next = lastSequence + 1;
    this.highestSent = Math.max(this.highestSent, lastSequence);
    this.inFlight.push({ lastSequence, bytes });
    this.inFlightBytes += bytes;
  }

  /** Returns false for an entry that was never sent. */
  acknowledged(sequence: number): boolean {
    if (sequence > this.highestSent) return false;
    this.matched = Math.max(this.matched, sequence);
    const before = this.inFlightBytes;
    let count = 0;
    for (; count < this.inFlight.length && this.inFlight[count].lastSequence <= sequence; count++) {
      this.inFlightBytes -= this.inFlight[count].bytes;
    }
    this.inFlight.splice(0, count);
    // As in TCP's slow start: a full window that is being acknowledged is too small for the link's delay.
    if (before >= this.windowBytes) {
      this.windowBytes = Math.min(this.windowBytes + before - this.inFlightBytes, this.windowBytesMax);
    }
    return true;
  }

  /** Returns false for an entry beyond those sent. A request that a later one has overtaken does nothing. */
  resend(fromSequence: number, attempt: number): boolean {
    if (fromSequence > this.highestSent + 1) return false;
    if (attempt <= this.attempt) return true;
    this.attempt = attempt;
    this.next = fromSequence;
    this.sentCommit = undefined;
    this.inFlight = this.inFlight.filter((batch) => batch.lastSequence < fromSequence);
    this.inFlightBytes = this.inFlight.reduce((sum, batch) => sum + batch.bytes, 0);
    return true;
  }

  private get mayHoldMark(): boolean {
    return this.commitMayWait && !this.isMarkUrgent;
  }

  private lacks(commitSequence: number): boolean {
    return this.sentCommit !== undefined && this.sentCommit < Math.min(commitSequence, this.next - 1);
  }
}
