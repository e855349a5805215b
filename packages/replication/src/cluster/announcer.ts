import { isMajority } from "../core/membership.js";
import type { ReplicationError } from "../errors.js";
import { callerOf, type LocalNode, noteTerm } from "../node.js";
import type { Voter } from "../transport.js";
import { type Deferred, deferred } from "../waiting.js";
import { checkBallot } from "../wire/checks.js";

/** A round first asks only as many voters as it needs, and the rest if that takes longer than this. */
const ASK_ALL_AFTER_MS = 10;

/** A primary's calls to its voters, for one term. At most one is on its way to each address. */
export class Announcer {
  /** Which node accepted this primary at each address. */
  private readonly reached = new Map<string, string>();
  private readonly calling = new Set<string>();
  /** By node id: the newest round that had begun when a call which it accepted was sent. */
  private readonly confirmed = new Map<string, number>();
  private readonly term: number;
  private round = 0;
  /** `next` is for those who asked after the calls of `open` had left. */
  private open: Deferred<void> | undefined;
  private next: Deferred<void> | undefined;
  private askAll: { cancel(): void } | undefined;
  private ended: ReplicationError | undefined;

  constructor(private readonly node: LocalNode) {
    this.term = node.driver.core.term;
  }

  hasReached(address: string, nodeId: string): boolean {
    return this.reached.get(address) === nodeId;
  }

  /** Resolves once a majority has accepted this primary at some moment after the call. */
  confirm(): Promise<void> {
    if (this.ended) return Promise.reject(this.ended);
    this.next ??= deferred();
    const { promise } = this.next;
    this.settle();
    return promise;
  }

  /** Calls these addresses, and again the voters that an open round waits for. */
  announce(addresses: readonly string[]): void {
    for (const address of this.reached.keys()) {
      if (!addresses.includes(address)) this.reached.delete(address);
    }
    for (const address of addresses) void this.call(address);
    this.settle();
    if (this.open) this.callVoters();
  }

  /** Resolves with whether the voter accepted the request. */
  askToTakeOver(address: string): Promise<boolean> {
    return this.send(address, true);
  }

  close(reason: ReplicationError): void {
    this.ended = reason;
    this.askAll?.cancel();
    this.open?.reject(reason);
    this.next?.reject(reason);
  }

  /** Ends the open round if a majority has answered, and begins the next. */
  private settle(): void {
    while (!this.ended) {
      if (this.open && !isMajority(this.node.driver.core.voterIds, (id) => this.hasConfirmed(id))) return;
      this.open?.resolve();
      this.askAll?.cancel();
      this.open = this.next;
      this.next = undefined;
      if (!this.open) return;
      this.round++;
      this.callVoters(Math.floor(this.node.driver.core.voterIds.length / 2));
      this.askAll = this.node.settings.clock.setTimer(() => this.callVoters(), ASK_ALL_AFTER_MS);
    }
  }

  /** Those that answered last come first. */
  private callVoters(count?: number): void {
    const lastRound = ({ nodeId }: Voter): number => this.confirmed.get(nodeId) ?? 0;
    const waited = this.node.driver.core.log.membership.voters
      .filter(({ nodeId }) => nodeId !== "" && !this.hasConfirmed(nodeId))
      .sort((a, b) => lastRound(b) - lastRound(a));
    for (const { address } of waited.slice(0, count)) void this.call(address);
  }

  private hasConfirmed(nodeId: string): boolean {
    return nodeId === this.node.driver.core.nodeId || this.confirmed.get(nodeId) === this.round;
  }

  /** One that fails is made again by the next round or the next `announce`, and not at once. */
  private async call(address: string): Promise<void> {
    if (this.calling.has(address)) return;
    this.calling.add(address);
    const round = this.round;
    const accepted = await this.send(address, false);
    this.calling.delete(address);
    if (!accepted) return;
    if (round !== this.round && this.open) void this.call(address);
    this.settle();
  }

  private async send(address: string, takeOver: boolean): Promise<boolean> {
    const { node, term, round } = this;
    if (this.ended) return false;
    const request = { ...callerOf(node), term, address: node.address, takeOver };
    try {
      const ballot = await node.links.call(address, (peer, signal) => peer.announce(request, signal));
      checkBallot(ballot);
      if (!this.ended && noteTerm(node, ballot) && ballot.granted && ballot.term === term) {
        const { nodeId } = ballot.identity;
        this.reached.set(address, nodeId);
        this.confirmed.set(nodeId, Math.max(round, this.confirmed.get(nodeId) ?? 0));
        return true;
      }
    } catch {
      // The roster reports a peer that is down.
    }
    this.reached.delete(address);
    return false;
  }
}
