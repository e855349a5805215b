import type { CommitRecord } from "@cairnkv/wal/internal";
import type { MachineRole } from "../api.js";
import { Election } from "./election.js";
import { Leader } from "./leader.js";
import type { LogShape } from "./log-shape.js";
import { Matching } from "./matching.js";
import { vacancies } from "./membership.js";
import type { MembershipChanges } from "./membership-changes.js";
import type { BatchHeader, Effect, RaftEvent, Role, Verdict } from "./messages.js";
import { Peers } from "./peers.js";
import { Priority } from "./priority.js";
import type { Progress } from "./progress.js";
import { ReadIndex } from "./read-index.js";
import { NEVER, type RaftConfig, RaftState } from "./state.js";

/**
 * Raft, as in Ongaro's thesis, with no clock, no promise and no I/O.
 *
 * `step` takes one event and the time, and returns the effects that the driver must carry out, in order.
 * `deadline` says when the core next needs a `tick`. Nothing else changes it, so a list of events always has
 * the same outcome. `messages.ts` lists the events and the effects.
 *
 * This file routes events, and holds what every role does: committing, and saving what is committed.
 *
 *     election.ts             terms, votes and timeouts
 *     leader.ts               a leader's term, with peers.ts, progress.ts and announcements.ts
 *     matching.ts             a follower's comparison of its log with the leader's
 *     upstreams.ts            which replica a replica may take the log from
 *     read-index.ts           linearizable reads
 *     freshness.ts            reads with a bound on staleness
 *     transfer.ts             leadership transfer
 *     priority.ts             which voter should lead
 *     membership-changes.ts   adding, replacing and removing voters
 */
export class Raft {
  private readonly shared: RaftState;
  private readonly election: Election;
  private readonly reads: ReadIndex;
  private readonly priority: Priority;
  private refreshAt: number = NEVER;
  private matching: Matching;
  private leadership: Leader | undefined;
  /** The replicas that this node feeds while it does not lead. */
  private relay: Peers;
  private currentRole: Role = { name: "following", epoch: 0 };
  /** A save of the commit record is under way, or has failed and is repeated at `saveAgainAt`. */
  private isSaving = false;
  private saveAgainAt: number = NEVER;

  constructor(config: RaftConfig, stored: { term: number; vote: string | null; log: LogShape }) {
    const state = new RaftState(config, stored.term, stored.vote, stored.log);
    this.shared = state;
    this.priority = new Priority(state);
    this.matching = new Matching(state.log);
    this.relay = new Peers(state, "relay");
    this.reads = new ReadIndex(state, {
      canBegin: () => this.leadership !== undefined || this.matching.matched !== undefined,
      begin: (round, plain) => {
        if (this.leadership) this.leadership.announcements.beginRound();
        else state.emit({ type: "askReadIndex", round, plain });
      },
    });
    this.election = new Election(state, {
      termChanged: () => {
        this.matching.endStream();
        state.emit({ type: "termChanged" });
      },
      elected: () => this.elected(),
      deposed: () => this.deposed(),
    });
  }

  get state(): Readonly<Omit<RaftState, "effects" | "emit">> {
    return this.shared;
  }

  /** Set while this node is the leader. */
  get leader(): LeaderView | undefined {
    return this.leadership;
  }

  /** Those that take the log from this node, in either role. */
  get downstream(): Pick<Peers, "due" | "sendable" | "hasStreams"> & Pick<LeaderView["peers"], "progress"> {
    return this.leadership?.peers ?? this.relay;
  }

  /** What the state machine may do. A new leader is `following` until it has applied its no-op. */
  get role(): Role {
    return this.currentRole;
  }

  get counts(): { readonly electionsHeld: number; readonly leadersKnown: number } {
    return this.election;
  }

  /** On a follower: where the leader's next batch should start. */
  get wantedSequence(): number {
    return this.matching.wanted;
  }

  /** The applied state holds every write that was acknowledged before this time. */
  get currentAt(): number {
    return this.reads.freshness.currentAt;
  }

  get claimedPriority(): number {
    return this.priority.claimed;
  }

  get deadline(): number {
    const { election, reads, leadership, saveAgainAt, refreshAt } = this;
    return Math.min(election.deadline, reads.deadline, leadership?.deadline ?? NEVER, saveAgainAt, refreshAt);
  }

  step(event: RaftEvent, now: number): readonly Effect[] {
    const state = this.shared;
    state.now = now;
    this.route(event);
    if (event.type !== "appended") this.leadership ? this.leadership.advance() : this.relay.send();
    this.updateRole();
    const { effects } = state;
    if (effects.length === 0) return NO_EFFECTS;
    state.effects = [];
    return effects;
  }

  private route(event: RaftEvent): void {
    const { shared: state, election, reads } = this;
    switch (event.type) {
      case "appended":
        state.log.append(event.sequence, event.term, event.membership);
        break;
      case "synced":
        this.synced(event.sequence);
        break;
      case "applied":
        state.applied = event.sequence;
        reads.applied();
        break;
      case "dropped":
        this.leadership?.dropped(event.fromSequence);
        state.log.cutAfter(event.fromSequence - 1);
        this.matching.cutAfter(event.fromSequence - 1);
        break;
      case "saved":
        this.saved(event.term, event.vote, event.record);
        break;
      case "diskRefused":
        this.saveAgainAt = state.now + state.config.heartbeatIntervalMs;
        this.leadership ? this.leadership.diskRefused() : election.stepDown();
        break;
      case "failed":
        state.failed = true;
        return;
      case "logChanging":
        election.isLogChanging = event.isChanging;
        return;
      case "logReplaced":
        this.logReplaced(event);
        break;

      case "start":
        state.address = event.address;
        election.start();
        break;
      case "stop":
        election.stop();
        break;
      case "tick":
        this.tick();
        break;
      case "read":
        reads.add(event.id, event.plain);
        break;
      case "refresh":
        reads.refresh(event.since);
        break;

      case "campaign":
        election.stand({ preVote: false });
        break;
      case "takeOver":
        if (event.appointed) this.priority.appoint();
        election.stand({ preVote: false, transfer: true });
        break;
      case "voteAsked":
        election.voteAsked(event.from, event.candidacy);
        break;
      case "voteGranted":
        election.voteGranted(event.from, event.candidacy);
        break;
      case "votesCounted":
        election.votesCounted(event.candidacy);
        break;
      case "termSeen":
        election.termSeen(event.term);
        break;
      case "timelineSuperseded":
        election.isSuperseded = true;
        election.stepDown();
        break;
      case "leaderHeard":
        election.leaderHeard(event.term);
        break;
      case "leaderLost":
        election.leaderLost();
        break;
      case "stepDown":
        election.stepDown();
        break;

      case "streamAsked":
        this.matching.beginStream(event.lastEntry);
        break;
      case "streamEnded":
        this.matching.endStream();
        break;
      case "batchReceived":
        this.received(event.batch);
        break;
      case "commitKnown":
        this.matching.commitKnown(event.sequence, event.lastEntry);
        this.advanceCommit();
        break;
      case "readIndexGiven":
        reads.end(event.round, event.sequence);
        break;
      case "readIndexFailed":
        reads.end(event.round, event.cause);
        break;

      default:
        if (this.leadership === undefined) {
          if ("peer" in event) this.relay.step(event);
          return;
        }
        this.leadership.step(event);
        this.advanceCommit();
        this.leadership.peers.send();
    }
  }

  private tick(): void {
    const state = this.shared;
    if (state.now >= this.saveAgainAt) {
      this.saveAgainAt = NEVER;
      this.isSaving = false;
      if (this.leadership && !state.isVoteSaved) state.emit({ type: "save" });
      else this.saveCommitRecord();
    }
    this.reads.tick();
    if (state.now >= this.refreshAt) this.refresh();
    this.election.tick();
    this.leadership?.tick();
  }

  /** Goes on for as long as this node follows. A leader is kept fresh by the rounds that its followers ask for. */
  private refresh(): void {
    const { now, config } = this.shared;
    const isFollowing = this.leadership === undefined && this.matching.matched !== undefined;
    this.refreshAt = isFollowing ? now + config.heartbeatIntervalMs : NEVER;
    if (isFollowing) this.reads.refresh(now - config.heartbeatIntervalMs / 2);
  }

  private elected(): void {
    this.priority.elected();
    this.leadership = new Leader(this.shared, this.reads, this.priority, () => this.election.stepDown());
    this.relay = new Peers(this.shared, "relay");
    this.shared.emit({ type: "elected" });
    this.leadership.tick();
    this.reads.restart();
  }

  private deposed(): void {
    const leader = this.leadership;
    this.leadership = undefined;
    this.matching = new Matching(this.shared.log);
    this.reads.clear();
    this.shared.emit({ type: "deposed" });
    leader?.deposed();
  }

  private received(batch: BatchHeader): void {
    const state = this.shared;
    const { role } = this.election;
    const isFollower = role !== "leader" && role !== "candidate";
    const verdict: Verdict = isFollower ? this.matching.judge(batch, state.term) : { type: "stale" };
    state.emit({ type: "verdict", verdict });
    if (verdict.type !== "append") return;
    this.advanceCommit();
    this.acknowledge();
    this.reads.resume();
    if (state.config.staysFresh && this.refreshAt === NEVER) this.refresh();
  }

  private synced(sequence: number): void {
    const { log } = this.shared;
    if (sequence <= log.synced) return;
    log.synced = sequence;
    this.advanceCommit();
    if (this.leadership) this.leadership.peers.send();
    else this.acknowledge();
  }

  private acknowledge(): void {
    const state = this.shared;
    const { matched } = this.matching;
    if (matched !== undefined)
      state.emit({ type: "acknowledge", sequence: Math.min(matched, state.log.synced) });
  }

  /** The others may be a majority before the leader has synced, but no node's state runs ahead of its own log. */
  private advanceCommit(): void {
    const { log } = this.shared;
    const sequence = Math.min(log.synced, this.leadership?.quorum ?? this.matching.knownCommit);
    if (sequence <= log.commit) return;
    log.commit = sequence;
    this.saveCommitRecord();
    this.shared.emit({ type: "apply" });
  }

  /** See `LogShape.applicable`. */
  private saveCommitRecord(): void {
    const { log } = this.shared;
    if (this.isSaving || log.applicable === log.commit) return;
    this.isSaving = true;
    this.shared.emit({ type: "save" });
  }

  private saved(term: number, vote: string | null, record: CommitRecord): void {
    const state = this.shared;
    const { applicable } = state.log;
    state.log.saved(record);
    this.isSaving = false;
    this.saveCommitRecord();
    if (state.log.applicable > applicable) state.emit({ type: "apply" });
    if (term === state.term && vote === state.vote) {
      state.isVoteSaved = true;
      this.election.voteSaved();
    }
    this.leadership?.establish();
    this.leadership?.peers.send();
  }

  private logReplaced({ log, term, vote, isForeign }: Extract<RaftEvent, { type: "logReplaced" }>): void {
    const state = this.shared;
    state.log = log;
    this.matching = new Matching(log);
    if (isForeign) {
      this.election.isSuperseded = false;
      this.reads.freshness.forget();
    }
    if (!isForeign && term <= state.term) return;
    state.term = term;
    state.vote = vote;
    state.isVoteSaved = true;
  }

  /** A founder takes no proposals until the other founders vote, so that every write has its majority. */
  private updateRole(): void {
    const { leadership, currentRole: role, shared: state } = this;
    const hasBegun = role.name !== "following";
    let name: MachineRole = "following";
    if (leadership?.isEstablished && (hasBegun || vacancies(state.log.committedMembership).length === 0)) {
      name = leadership.transfer ? "handingOver" : "leading";
    }
    if (name === role.name) return;
    this.currentRole = { name, epoch: hasBegun ? role.epoch : role.epoch + 1 };
    state.emit({ type: "roleChanged" });
  }
}

const NO_EFFECTS: readonly Effect[] = [];

/** What may be asked of the leader between steps. */
export interface LeaderView {
  readonly needsNoRound: boolean;
  readonly peers: Pick<Peers, "due" | "sendable" | "oldestUnsent" | "successors" | "get"> & {
    progress(nodeId: string): Readonly<Progress> | undefined;
  };
  readonly changes: Pick<MembershipChanges, "whyNeverVoter" | "mayRefill">;
}
