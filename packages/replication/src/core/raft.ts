/**
 * Raft's terms, commit rule, log matching and progress, with no clock, no promise and no I/O: events in,
 * effects out. There are no elections, so a node that is told to lead must be the only voter.
 */
import type { EntryId } from "../transport.js";
import type { BatchHeader, CoreEvent, Effect, Verdict } from "./events.js";
import { Progress } from "./progress.js";

export interface CoreOptions {
  readonly term: number;
  /** The log is synced and committed up to here, and holds nothing later. */
  readonly lastSequence: number;
  /** The voters besides this node. */
  readonly otherVoters: readonly string[];
  /** The unacknowledged bytes at which a replica is sent no more. */
  readonly windowBytes: number;
}

export class RaftCore {
  role: "follower" | "candidate" | "leader" = "follower";
  /** Always durable. */
  term: number;
  syncedSequence: number;
  commitSequence: number;
  /** On a follower: the newest entry appended, when its term and CRC are known. */
  lastEntry: EntryId | undefined;
  private lastSequence: number;
  /** On a follower: the newest entry of its own log that the primary has said is committed. */
  private knownCommit: number;
  /** On a leader: where the entries of its term begin. */
  private termStart: number | undefined;
  private readonly streams = new Map<string, Progress>();

  constructor(private readonly options: CoreOptions) {
    this.term = options.term;
    this.lastSequence = options.lastSequence;
    this.syncedSequence = options.lastSequence;
    this.commitSequence = options.lastSequence;
    this.knownCommit = options.lastSequence;
  }

  /** Whether it has committed an entry of its own term. */
  get leading(): boolean {
    return this.termStart !== undefined && this.commitSequence >= this.termStart;
  }

  progress(peer: string): Readonly<Progress> | undefined {
    return this.streams.get(peer);
  }

  due(peer: string): "entries" | "mark" | undefined {
    return this.streams.get(peer)?.due(this.syncedSequence, this.commitSequence);
  }

  step(event: CoreEvent): Effect[] {
    switch (event.type) {
      case "lead":
        if (this.role === "leader") return this.termStart === undefined ? [{ type: "appendNoop" }] : [];
        this.role = "candidate";
        return [{ type: "raiseTerm", term: this.term + 1 }];
      case "termSaved":
        this.term = event.term;
        if (this.role !== "candidate") return [];
        this.role = "leader";
        return [{ type: "appendNoop" }];
      case "noopAppended":
        this.termStart = event.sequence;
        return [];
      case "synced":
        return this.synced(event.sequence);
      case "dropped":
        return this.dropped(event.fromSequence);
      case "lastEntryKnown":
        if (event.entry.sequence === this.lastSequence) this.lastEntry = event.entry;
        return [];
      case "batchReceived":
        return this.received(event.batch);
      case "streamOpened":
        this.streams.set(event.peer, new Progress(event.startSequence, this.options.windowBytes));
        return this.sends();
      case "streamClosed":
        this.streams.delete(event.peer);
        return [];
      default:
        return this.stepStream(event);
    }
  }

  private stepStream(event: Extract<CoreEvent, { peer: string }>): Effect[] {
    const progress = this.streams.get(event.peer);
    if (!progress) return [];
    let possible = true;
    if (event.type === "healthChanged") progress.healthy = event.healthy;
    if (event.type === "batchSent") progress.sent(event.lastSequence, event.bytes, event.commitSequence);
    if (event.type === "acknowledged") possible = progress.acknowledged(event.sequence);
    if (event.type === "resendAsked") possible = progress.resend(event.fromSequence, event.attempt);
    return possible ? [...this.advanceCommit(), ...this.sends()] : [{ type: "disconnect", peer: event.peer }];
  }

  private synced(sequence: number): Effect[] {
    if (sequence <= this.syncedSequence) return [];
    this.syncedSequence = sequence;
    if (this.role !== "follower") return [...this.advanceCommit(), ...this.sends()];
    return [...this.advanceCommit(), { type: "acknowledge", sequence }];
  }

  private dropped(fromSequence: number): Effect[] {
    if (this.termStart !== undefined && this.termStart >= fromSequence) this.termStart = undefined;
    if (this.lastSequence >= fromSequence) {
      this.lastSequence = fromSequence - 1;
      this.lastEntry = undefined;
      this.knownCommit = Math.min(this.knownCommit, this.lastSequence);
    }
    return [];
  }

  private received(batch: BatchHeader): Effect[] {
    const verdict = this.match(batch);
    if (verdict.type !== "append") return [verdict];
    this.lastEntry = batch.last ?? this.lastEntry;
    this.lastSequence = batch.last?.sequence ?? this.lastSequence;
    this.knownCommit = Math.max(this.knownCommit, Math.min(batch.commitSequence, this.lastSequence));
    return [verdict, ...this.advanceCommit()];
  }

  /** A sole voter never takes back an entry that has left it, so a mismatch is never a tail to replace. */
  private match({ term, firstSequence, previous }: BatchHeader): Verdict {
    const diverged = (reason: string): Verdict => ({ type: "diverged", reason });
    if (term < this.term)
      return diverged(`it is in term ${term}, and this replica has seen term ${this.term}`);
    if (firstSequence !== this.lastSequence + 1)
      return { type: "askResend", fromSequence: this.lastSequence + 1 };
    const own = this.lastEntry;
    // Terms alone would do in Raft, but a directory that was put back in time uses its terms again.
    if (own && previous && (own.term !== previous.term || own.crc !== previous.crc)) {
      return diverged(`its entry ${own.sequence} is not the one that this replica has`);
    }
    if (previous && previous.term > this.term) {
      return diverged(`its entry ${previous.sequence} is of a term that this replica has never seen`);
    }
    return term > this.term ? { type: "adoptTerm", term } : { type: "append" };
  }

  private advanceCommit(): Effect[] {
    const sequence = Math.min(
      this.syncedSequence,
      this.role === "follower" ? this.knownCommit : this.quorum(),
    );
    if (sequence <= this.commitSequence) return [];
    this.commitSequence = sequence;
    return [{ type: "commit", sequence }];
  }

  /** The newest entry that a majority has synced. One of an earlier term is never committed by counting. */
  private quorum(): number {
    const others = this.options.otherVoters.map((voter) => this.streams.get(voter)?.matched ?? 0);
    const positions = [this.syncedSequence, ...others].sort((a, b) => b - a);
    const sequence = positions[Math.floor(positions.length / 2)];
    return this.termStart !== undefined && sequence >= this.termStart ? sequence : 0;
  }

  private sends(): Effect[] {
    const effects: Effect[] = [];
    for (const peer of this.streams.keys()) if (this.due(peer)) effects.push({ type: "send", peer });
    return effects;
  }
}
