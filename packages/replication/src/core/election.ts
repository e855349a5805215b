/**
 * Terms, votes and election timeouts.
 *
 * A voter that has not heard its leader for one to two heartbeat timeouts, or whose connection to it has
 * broken, first holds a pre-vote, which changes no term. Only if a majority would vote for it does it become a
 * candidate. So a node that was cut off cannot depose a healthy leader when it comes back.
 */

import { isMajority, voterOf } from "./membership.js";
import type { Candidacy } from "./messages.js";
import { NEVER, type RaftState } from "./state.js";

/** The wait before the first pre-vote after a broken connection is one to two times this. It doubles from there. */
const SOON_MS = 4;

export interface ElectionListener {
  termChanged(): void;
  elected(): void;
  deposed(): void;
}

export class Election {
  role: "follower" | "preCandidate" | "candidate" | "leader" = "follower";
  deadline: number = NEVER;
  /** A pre-vote is none. */
  electionsHeld = 0;
  /** The terms in which this node has known a leader. */
  leadersKnown = 0;
  /** A candidate must still hold all that it claims when it wins, so it does not stand meanwhile. */
  isLogChanging = false;
  isSuperseded = false;
  private isRunning = false;
  /** While it does, this node helps nobody to replace that leader. */
  private hearsLeader = false;
  private leaderTerm = -1;
  private candidacy: Candidacy | undefined;
  private readonly votes = new Set<string>();
  /** Its candidacy's votes are being counted, and nothing has put off its next attempt since. */
  private isCounting = false;
  private backoffMs = SOON_MS;
  private stoodAt: number = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly state: RaftState,
    private readonly listener: ElectionListener,
  ) {}

  start(): void {
    this.isRunning = true;
    if (this.state.isSoleVoter) this.stand({ preVote: false });
    else this.leaderLost();
  }

  stop(): void {
    this.isRunning = false;
    this.wait(NEVER);
    if (this.role !== "leader") this.stepDown();
  }

  /** After one heartbeat timeout of silence it would vote for another, and within a second one it stands. */
  tick(): void {
    const { now, config } = this.state;
    if (now < this.deadline) return;
    if (!this.hearsLeader) {
      this.stand({ preVote: true });
      return;
    }
    this.hearsLeader = false;
    this.wait(config.random() * config.heartbeatTimeoutMs);
  }

  leaderHeard(term: number): void {
    const { state } = this;
    if (term < state.term || (term === state.term && this.role === "leader")) return;
    if (term > state.term) this.enterTerm(term, null);
    else this.stepDown();
    this.noteLeader();
    this.backoffMs = SOON_MS;
    this.wait(state.config.heartbeatTimeoutMs);
    this.hearsLeader = true;
  }

  leaderLost(): void {
    this.standAfter(this.backoffMs);
  }

  termSeen(term: number): void {
    if (term > this.state.term) this.enterTerm(term, null);
  }

  stand({ preVote, transfer = false }: { preVote: boolean; transfer?: boolean }): void {
    const { state } = this;
    const { log, config } = state;
    if (!this.isRunning || this.role === "leader") return;
    if (!this.mayStand) {
      this.standAfter(config.heartbeatTimeoutMs);
      return;
    }
    if (!preVote && (log.synced < log.last || this.isLogChanging)) {
      state.emit({ type: "leaveLeader" });
      this.tryAgain();
      return;
    }
    const term = state.term + 1;
    if (preVote) this.stepDown();
    else {
      this.enterTerm(term, config.nodeId);
      this.electionsHeld++;
      this.stoodAt = state.now;
      // Its vote need not be on disk yet: it appends nothing until then, and no other node can win the term.
      if (state.isSoleVoter) {
        this.lead();
        return;
      }
    }
    this.role = preVote ? "preCandidate" : "candidate";
    this.candidacy = { term, lastSequence: log.last, lastTerm: log.lastTerm, preVote, transfer };
    this.standAfter(config.heartbeatTimeoutMs);
    this.isCounting = true;
    state.emit({ type: "askVotes", candidacy: this.candidacy });
    if (preVote) this.count(config.nodeId);
  }

  voteAsked(from: string, candidacy: Candidacy): void {
    const { state } = this;
    const { log, config } = state;
    const { term, preVote, transfer } = candidacy;
    const hasLeader = !transfer && (this.hearsLeader || this.role === "leader");
    if (state.failed || hasLeader || term < state.term || (preVote && term === state.term)) {
      state.emit({ type: "ballot", granted: false });
      return;
    }
    const lead = log.lastTerm - candidacy.lastTerm || log.last - candidacy.lastSequence;
    const granted = preVote ? this.preVote(from, lead) : this.castVote(from, term, lead);
    state.emit({ type: "ballot", granted });
    if (granted) this.standAfter(preVote ? config.heartbeatIntervalMs : config.heartbeatTimeoutMs);
    else if (lead > 0 && this.mayCutIn) this.stand({ preVote: true });
  }

  voteGranted(from: string, candidacy: Candidacy): void {
    if (candidacy === this.candidacy) this.count(from);
  }

  /** A candidate's own vote counts only once it is saved. */
  voteSaved(): void {
    if (this.role === "candidate") this.count(this.state.config.nodeId);
  }

  votesCounted(candidacy: Candidacy): void {
    if (candidacy === this.candidacy && this.isCounting) this.tryAgain();
  }

  /** What made a leader give up may well last, so by default the others get the first turn to stand. */
  stepDown(standAfterMs: number = 2 * this.state.config.heartbeatTimeoutMs): void {
    const wasLeader = this.role === "leader";
    this.role = "follower";
    this.candidacy = undefined;
    this.votes.clear();
    if (!wasLeader) return;
    this.standAfter(standAfterMs);
    this.listener.deposed();
  }

  /** One whose removal is not committed may be the only node that can win, and then leads until it is. */
  private get mayStand(): boolean {
    const { log, config, failed } = this.state;
    const self = voterOf(log.membership, config.nodeId) ?? voterOf(log.committedMembership, config.nodeId);
    return self !== undefined && log.last >= log.membership.sequence && !failed && !this.isSuperseded;
  }

  /** A node that is ahead of a candidate stands in its place. One with a full or hung disk must not each time. */
  private get mayCutIn(): boolean {
    const { log, now, config } = this.state;
    return !this.isCounting && log.synced === log.last && now - this.stoodAt > 2 * config.heartbeatTimeoutMs;
  }

  /** `lead` is above 0 if this node's log is newer than the candidate's. */
  private preVote(from: string, lead: number): boolean {
    if (lead > 0) return false;
    if (this.role !== "preCandidate") return true;
    // Of two that ask each other at once, one gives way, or they would split the vote.
    if (lead === 0 && this.state.config.nodeId < from) return false;
    this.stepDown();
    return true;
  }

  private castVote(from: string, term: number, lead: number): boolean {
    const { state } = this;
    const granted = lead <= 0 && (term > state.term || state.vote === null || state.vote === from);
    if (granted || term > state.term) this.enterTerm(term, granted ? from : null);
    return granted;
  }

  private count(voter: string): void {
    const { config, voterIds } = this.state;
    this.votes.add(voter);
    if (!this.votes.has(config.nodeId) || !isMajority(voterIds, (id) => this.votes.has(id))) return;
    if (this.role === "preCandidate") this.stand({ preVote: false });
    else this.lead();
  }

  private lead(): void {
    this.role = "leader";
    this.candidacy = undefined;
    this.wait(NEVER);
    this.noteLeader();
    this.listener.elected();
  }

  private enterTerm(term: number, vote: string | null): void {
    const { state } = this;
    const isNew = term > state.term;
    state.term = term;
    state.vote = vote;
    state.isVoteSaved = false;
    state.emit({ type: "save" });
    if (isNew && this.hearsLeader) this.standAfter(state.config.heartbeatTimeoutMs);
    if (isNew) this.listener.termChanged();
    this.stepDown(state.config.heartbeatIntervalMs);
  }

  private tryAgain(): void {
    // Between rounds it must not outrank another candidate, or one that cannot win would block one that can.
    this.stepDown();
    this.backoffMs = Math.min(2 * this.backoffMs, this.state.config.heartbeatTimeoutMs);
    this.standAfter(this.backoffMs);
  }

  /** At a random moment between one and two times this, so that two nodes seldom stand at once. */
  private standAfter(ms: number): void {
    this.wait((1 + this.state.config.random()) * ms);
  }

  private wait(ms: number): void {
    this.deadline = this.isRunning && this.role !== "leader" ? this.state.now + ms : NEVER;
    this.hearsLeader = false;
    this.isCounting = false;
  }

  private noteLeader(): void {
    if (this.state.term !== this.leaderTerm) this.leadersKnown++;
    this.leaderTerm = this.state.term;
  }
}
