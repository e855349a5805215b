/** Raft with no clock, no promise and no I/O: events in, effects out. */
import type { EntryId } from "../transport.js";
import { Election } from "./election.js";
import type { BatchHeader, CoreEvent, Effect, ElectionEvent, StreamEvent } from "./events.js";
import type { LogShape } from "./log-shape.js";
import { Matching } from "./matching.js";
import { isCluster, seatOf, votingIds } from "./membership.js";
import { Progress } from "./progress.js";

export interface CoreOptions {
  readonly nodeId: string;
  readonly term: number;
  readonly vote: string | null;
  /** Whoever appends an entry tells it so. */
  readonly log: LogShape;
  /** The unacknowledged bytes at which a replica is sent no more. */
  readonly windowBytes: number;
}

export class RaftCore {
  readonly nodeId: string;
  readonly election: Election;
  log: LogShape;
  matching: Matching;
  /** On a follower: the newest entry appended, when its CRC is known. */
  lastEntry: EntryId | undefined;
  /** On a leader: where the entries of its term begin. */
  termStart: number | undefined;
  /** On a follower: the newest entry of its own log that a primary has said is committed. */
  private knownCommit = 0;
  private readonly windowBytes: number;
  private readonly streams = new Map<string, Progress>();

  constructor({ nodeId, term, vote, log, windowBytes }: CoreOptions) {
    this.nodeId = nodeId;
    this.log = log;
    this.matching = new Matching(log);
    this.election = new Election(this, term, vote);
    this.windowBytes = windowBytes;
  }

  get term(): number {
    return this.election.term;
  }

  get isLeader(): boolean {
    return this.election.role === "leader";
  }

  /** Whether it has committed an entry of its own term. */
  get leading(): boolean {
    return this.termStart !== undefined && this.log.commit >= this.termStart;
  }

  /** Outside a cluster, only a sole voter is ever told to stand. */
  get voterIds(): string[] {
    return isCluster(this.log.membership) ? votingIds(this.log.membership) : [this.nodeId];
  }

  /** One whose removal is not committed may be the only node that can win, and then leads until it is. */
  get mayStand(): boolean {
    const { membership, committedMembership, last } = this.log;
    const seat = seatOf(membership, this.nodeId) ?? seatOf(committedMembership, this.nodeId);
    return seat !== undefined && last >= membership.sequence;
  }

  /**
   * What a leader tells its followers is committed. It is never beyond what it may apply itself, or a read on
   * the primary could miss a write that a follower has already shown.
   */
  get commitMark(): number {
    return this.log.applicable;
  }

  progress(peer: string): Readonly<Progress> | undefined {
    return this.streams.get(peer);
  }

  due(peer: string): "entries" | "mark" | undefined {
    return this.streams.get(peer)?.due(this.log.synced, this.commitMark);
  }

  /** On a follower, once its log has been read or replaced. */
  useLog(log: LogShape): void {
    this.log = log;
    this.matching = new Matching(log);
    this.lastEntry = undefined;
    this.knownCommit = 0;
  }

  step(event: CoreEvent): Effect[] {
    switch (event.type) {
      case "noopAppended":
        this.termStart = event.sequence;
        return [];
      case "synced":
        return this.synced(event.sequence);
      case "dropped":
        return this.dropped(event.fromSequence);
      case "lastEntryKnown":
        if (event.entry.sequence === this.log.last) this.lastEntry = event.entry;
        return [];
      case "streamAsked":
        this.matching = new Matching(this.log);
        return [];
      case "batchReceived":
        return this.received(event.batch);
      case "commitKnown":
        this.knownCommit = Math.max(this.knownCommit, event.sequence);
        return this.advanceCommit();
      case "streamOpened":
      case "streamClosed":
      case "healthChanged":
      case "batchSent":
      case "acknowledged":
      case "resendAsked":
        return this.stepStream(event);
      default:
        return this.stepElection(event);
    }
  }

  private stepElection(event: ElectionEvent): Effect[] {
    const effects = this.election.step(event);
    if (effects.some(({ type }) => type === "deposed")) {
      this.termStart = undefined;
      this.lastEntry = undefined;
      this.streams.clear();
    }
    // What was matched with one primary says nothing of the next one's log.
    if (effects.some(({ type }) => type === "termChanged")) this.matching.matched = undefined;
    // A saved standing may have let the commit mark move.
    return event.type === "saved" ? [...effects, ...this.sends()] : effects;
  }

  private stepStream(event: StreamEvent): Effect[] {
    const { peer } = event;
    if (event.type === "streamOpened")
      this.streams.set(peer, new Progress(event.startSequence, this.windowBytes));
    if (event.type === "streamClosed") this.streams.delete(peer);
    const progress = this.streams.get(peer);
    if (!progress) return [];
    let possible = true;
    if (event.type === "healthChanged") progress.healthy = event.healthy;
    if (event.type === "batchSent") progress.sent(event.lastSequence, event.bytes, event.commitSequence);
    if (event.type === "acknowledged") possible = progress.acknowledged(event.sequence);
    if (event.type === "resendAsked") possible = progress.resend(event.fromSequence, event.attempt);
    return possible ? [...this.advanceCommit(), ...this.sends()] : [{ type: "disconnect", peer }];
  }

  private synced(sequence: number): Effect[] {
    if (sequence <= this.log.synced) return [];
    this.log.synced = sequence;
    return [...this.advanceCommit(), ...(this.isLeader ? this.sends() : this.acknowledgement())];
  }

  private dropped(fromSequence: number): Effect[] {
    if (this.termStart !== undefined && this.termStart >= fromSequence) this.termStart = undefined;
    if (this.lastEntry && this.lastEntry.sequence >= fromSequence) this.lastEntry = undefined;
    this.log.cutAfter(fromSequence - 1);
    this.matching.cutAfter(fromSequence - 1);
    this.knownCommit = Math.min(this.knownCommit, fromSequence - 1);
    return [];
  }

  private received(batch: BatchHeader): Effect[] {
    const { role } = this.election;
    if (role === "leader" || role === "candidate") return [{ type: "verdict", verdict: { type: "stale" } }];
    const verdict = this.matching.judge(batch, this.term, this.lastEntry);
    if (verdict.type !== "append") return [{ type: "verdict", verdict }];
    const newest = batch.entries.at(-1);
    if (newest && verdict.held < batch.entries.length) {
      this.lastEntry = { sequence: newest.sequence, term: newest.term, crc: newest.crc };
    }
    this.knownCommit = Math.max(this.knownCommit, Math.min(batch.commitSequence, this.matching.wanted - 1));
    return [{ type: "verdict", verdict }, ...this.advanceCommit(), ...this.acknowledgement()];
  }

  private acknowledgement(): Effect[] {
    const { matched } = this.matching;
    return matched === undefined
      ? []
      : [{ type: "acknowledge", sequence: Math.min(matched, this.log.synced) }];
  }

  private advanceCommit(): Effect[] {
    const sequence = Math.min(this.log.synced, this.isLeader ? this.quorum() : this.knownCommit);
    if (sequence <= this.log.commit) return [];
    this.log.commit = sequence;
    return [{ type: "commit", sequence }];
  }

  /** The newest entry that a majority has synced. One of an earlier term is never committed by counting. */
  private quorum(): number {
    const positions = this.voterIds
      .map((voter) => (voter === this.nodeId ? this.log.synced : (this.streams.get(voter)?.matched ?? 0)))
      .sort((a, b) => b - a);
    const sequence = positions[Math.floor(positions.length / 2)];
    return this.termStart !== undefined && sequence >= this.termStart ? sequence : 0;
  }

  private sends(): Effect[] {
    const effects: Effect[] = [];
    for (const peer of this.streams.keys()) if (this.due(peer)) effects.push({ type: "send", peer });
    return effects;
  }
}
