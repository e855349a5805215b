/**
 * A leader's calls to other nodes. Followers open the connections for entries and heartbeats, so a leader calls
 * only to make itself known to a voter that is not following it, and to confirm a round of reads.
 */

import type { Voter } from "../transport.js";
import { isMajority } from "./membership.js";
import type { Call } from "./messages.js";
import type { ReadIndex } from "./read-index.js";
import { NEVER, type RaftState } from "./state.js";

/** A round first asks only as many voters as it needs, and the rest if that takes longer than this. */
const ASK_ALL_AFTER_MS = 10;

export class Announcements {
  deadline: number = NEVER;
  /** Which node accepted this leader at each address. */
  private readonly reached = new Map<string, string>();
  /** At most one call is on its way to each address. */
  private readonly calling = new Set<string>();
  /** By node id: the newest round that had begun when a call which it accepted was sent. */
  private readonly confirmed = new Map<string, number>();

  constructor(
    private readonly state: RaftState,
    private readonly reads: ReadIndex,
    private readonly readIndex: () => number,
  ) {}

  hasReached(address: string, nodeId: string): boolean {
    return this.reached.get(address) === nodeId;
  }

  beginRound(): void {
    if (this.endRoundIfConfirmed()) return;
    this.callVoters(Math.floor(this.state.voterIds.length / 2));
    this.deadline = this.state.now + ASK_ALL_AFTER_MS;
  }

  /** Calls these addresses, and again the voters that a round in flight waits for. */
  announce(addresses: readonly string[]): void {
    for (const address of this.reached.keys()) {
      if (!addresses.includes(address)) this.reached.delete(address);
    }
    for (const address of addresses) this.call(address);
    if (!this.endRoundIfConfirmed()) this.callVoters();
  }

  /** A call that fails is made again by the next round or the next beat, and not at once. */
  answered({ address, term, round, takeOver }: Call, acceptedBy: string | undefined): void {
    if (term !== this.state.term || takeOver) return;
    this.calling.delete(address);
    if (acceptedBy === undefined) return void this.reached.delete(address);
    this.reached.set(address, acceptedBy);
    this.confirmed.set(acceptedBy, Math.max(round, this.confirmed.get(acceptedBy) ?? 0));
    // A call that left before the round began says nothing about it.
    if (round !== this.reads.round && this.reads.isInFlight) this.call(address);
    this.endRoundIfConfirmed();
  }

  tick(): void {
    if (this.state.now < this.deadline) return;
    this.deadline = NEVER;
    this.callVoters();
  }

  private endRoundIfConfirmed(): boolean {
    if (!this.reads.isInFlight || !isMajority(this.state.voterIds, (id) => this.hasConfirmed(id)))
      return false;
    this.deadline = NEVER;
    this.reads.end(this.reads.round, this.readIndex());
    return true;
  }

  /** Those that answered last come first. */
  private callVoters(count?: number): void {
    if (!this.reads.isInFlight) return;
    const lastRound = ({ nodeId }: Voter): number => this.confirmed.get(nodeId) ?? 0;
    const awaited = this.state.log.membership.voters
      .filter(({ nodeId }) => nodeId !== "" && !this.hasConfirmed(nodeId))
      .sort((a, b) => lastRound(b) - lastRound(a));
    for (const { address } of awaited.slice(0, count)) this.call(address);
  }

  private hasConfirmed(nodeId: string): boolean {
    return nodeId === this.state.config.nodeId || this.confirmed.get(nodeId) === this.reads.round;
  }

  private call(address: string): void {
    if (this.calling.has(address)) return;
    this.calling.add(address);
    const call = { address, term: this.state.term, round: this.reads.round, takeOver: false };
    this.state.emit({ type: "announce", call });
  }
}
