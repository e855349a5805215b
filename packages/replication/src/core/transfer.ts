import { quote, ReplicationError } from "../errors.js";
import type { Voter } from "../transport.js";
import type { Call } from "./messages.js";
import type { Peers } from "./peers.js";
import type { ReadIndex } from "./read-index.js";
import type { RaftState } from "./state.js";

/**
 * A leadership transfer. The leader takes no more proposals, waits until its successor has the whole log, and
 * asks it to stand at once. Each of the two waits is bounded, and ends early if no other voter is left. After a
 * failure the leader carries on.
 */
export class Transfer {
  deadline: number;
  private stage: "catchingUp" | "confirmingReads" | "asked" = "catchingUp";
  private lastRound = 0;
  private hasMissedCall = false;

  constructor(
    private readonly state: RaftState,
    private readonly peers: Peers,
    private readonly reads: ReadIndex,
    readonly to: Voter,
    /** It was asked for with the successor's name, or with none, or the successor has a higher priority. */
    readonly cause: "named" | "asked" | "priority",
  ) {
    this.deadline = state.now + 2 * state.config.heartbeatTimeoutMs;
  }

  /** Whether the end of this leader's term now counts as success. */
  get hasAsked(): boolean {
    return this.stage === "asked";
  }

  /** A successor that stands ends its stream, and may need this node's vote. So once asked, it must fail a call too. */
  get isHopeless(): boolean {
    return (!this.hasAsked || this.hasMissedCall) && this.peers.successors().length === 0;
  }

  answered({ address, term }: Call, acceptedBy: string | undefined): void {
    if (this.hasAsked && term === this.state.term && address === this.to.address)
      this.hasMissedCall = acceptedBy === undefined;
  }

  advance(): void {
    const { state, reads, to } = this;
    const { last } = state.log;
    if (this.stage === "catchingUp" && state.applied === last && this.peers.matched(to.nodeId) === last) {
      // A snapshot that was opened among the last writes asks for its round in this turn or the next.
      this.stage = "confirmingReads";
      this.lastRound = reads.round + 2;
    }
    if (this.stage !== "confirmingReads") return;
    while (reads.round < this.lastRound && !reads.isInFlight) reads.add(undefined, true);
    if (reads.round <= this.lastRound && reads.isInFlight) return;
    this.stage = "asked";
    this.deadline = state.now + 2 * state.config.heartbeatTimeoutMs;
    const call = { address: to.address, term: state.term, round: reads.round, takeOver: true };
    state.emit({ type: "announce", call: this.cause === "named" ? { ...call, appointed: true } : call });
  }

  whyUnfinished(): ReplicationError {
    if (this.isHopeless) return couldNotTakeOver(this.to, "cannot be reached, nor can any other voter");
    return couldNotTakeOver(this.to, `did not ${this.hasAsked ? "stand for election" : "catch up"} in time`);
  }
}

export function couldNotTakeOver({ name }: Voter, reason: string): ReplicationError {
  return new ReplicationError("UNAVAILABLE", `${quote(name)} could not take over: it ${reason}.`);
}
