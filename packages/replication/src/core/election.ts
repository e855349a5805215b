/** Terms, votes and roles. The term and the vote change at once, and what depends on them waits for the disk. */
import type { Candidacy, Effect, ElectionEvent } from "./events.js";
import type { LogShape } from "./log-shape.js";
import { isMajority } from "./membership.js";

export interface Electorate {
  readonly nodeId: string;
  readonly log: LogShape;
  readonly voterIds: readonly string[];
}

export class Election {
  role: "follower" | "preCandidate" | "candidate" | "leader" = "follower";
  elections = 0;
  /** The terms in which this node has known a primary. */
  primaries = 0;
  private primaryTerm = -1;
  /** While it does, this node helps nobody to replace that primary. */
  private hearsPrimary = false;
  private candidacy: Candidacy | undefined;
  private readonly votes = new Set<string>();

  constructor(
    private readonly electorate: Electorate,
    public term: number,
    public vote: string | null,
  ) {}

  step(event: ElectionEvent): Effect[] {
    switch (event.type) {
      case "stand":
        return this.stand(event.preVote, event.transfer);
      case "voteAsked":
        return this.asked(event.peer, event.candidacy);
      case "voteGranted":
        return event.candidacy === this.candidacy ? this.count(event.peer) : [];
      case "saved": {
        const isOwnVote = event.term === this.term && event.vote === this.electorate.nodeId;
        return isOwnVote && this.role === "candidate" ? this.count(this.electorate.nodeId) : [];
      }
      case "termSeen":
        return event.term > this.term ? this.enter(event.term, null) : [];
      case "primaryHeard":
        return this.heard(event.term);
      case "primaryLost":
        this.hearsPrimary = false;
        return [];
      case "stepDown":
        return this.follow();
    }
  }

  private stand(preVote: boolean, transfer: boolean): Effect[] {
    if (this.role === "leader") return [];
    const { nodeId, log } = this.electorate;
    const candidacy = {
      term: this.term + 1,
      lastSequence: log.last,
      lastTerm: log.lastTerm,
      preVote,
      transfer,
    };
    const effects = preVote ? this.follow() : this.enter(candidacy.term, nodeId);
    if (!preVote) this.elections++;
    this.role = preVote ? "preCandidate" : "candidate";
    this.candidacy = candidacy;
    return [...effects, { type: "askVotes", candidacy }, ...(preVote ? this.count(nodeId) : [])];
  }

  /** A candidate's own vote counts only once it is saved, and it cannot win before then. */
  private count(voter: string): Effect[] {
    const { nodeId, voterIds } = this.electorate;
    this.votes.add(voter);
    if (!this.votes.has(nodeId) || !isMajority(voterIds, (id) => this.votes.has(id))) return [];
    this.candidacy = undefined;
    if (this.role === "preCandidate") return [{ type: "preVoteWon" }];
    this.role = "leader";
    this.notePrimary();
    return [{ type: "elected" }];
  }

  private asked(peer: string, candidacy: Candidacy): Effect[] {
    const { nodeId, log } = this.electorate;
    const { term, preVote, transfer } = candidacy;
    const refusal: Effect = { type: "ballot", granted: false, aheadOfCandidate: false };
    if (!transfer && (this.hearsPrimary || this.role === "leader")) return [refusal];
    if (term < this.term || (preVote && term === this.term)) return [refusal];
    const lead = log.lastTerm - candidacy.lastTerm || log.last - candidacy.lastSequence;
    const aheadOfCandidate = lead > 0;
    if (preVote) {
      // Of two that ask each other at once, one gives way, or they would split the vote.
      const wins = this.role === "preCandidate" && lead === 0 && nodeId < peer;
      const granted = !aheadOfCandidate && !wins;
      const effects = granted && this.role === "preCandidate" ? this.follow() : [];
      return [...effects, { type: "ballot", granted, aheadOfCandidate }];
    }
    const isFree = term > this.term || this.vote === null || this.vote === peer;
    const granted = isFree && !aheadOfCandidate;
    const ballot: Effect = { type: "ballot", granted, aheadOfCandidate };
    if (term > this.term) return [...this.enter(term, granted ? peer : null), ballot];
    if (!granted) return [ballot];
    this.vote = peer;
    return [...this.follow(), { type: "save" }, ballot];
  }

  private heard(term: number): Effect[] {
    if (term < this.term || (term === this.term && this.role === "leader")) return [];
    const effects = term > this.term ? this.enter(term, null) : this.follow();
    this.hearsPrimary = true;
    this.notePrimary();
    return effects;
  }

  private enter(term: number, vote: string | null): Effect[] {
    this.term = term;
    this.vote = vote;
    this.hearsPrimary = false;
    return [{ type: "save" }, { type: "termChanged" }, ...this.follow()];
  }

  private follow(): Effect[] {
    const led = this.role === "leader";
    this.role = "follower";
    this.candidacy = undefined;
    this.votes.clear();
    return led ? [{ type: "deposed" }] : [];
  }

  private notePrimary(): void {
    if (this.term !== this.primaryTerm) this.primaries++;
    this.primaryTerm = this.term;
  }
}
