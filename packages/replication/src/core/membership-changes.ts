import { conflict, quote, type ReplicationError } from "../errors.js";
import type { Voter } from "../transport.js";
import type { Announcements } from "./announcements.js";
import {
  type Change,
  isMajority,
  VOTERS_MAX,
  voterNamed,
  voterOf,
  votingIds,
  withoutVoter,
  withVoter,
} from "./membership.js";
import type { Peer } from "./messages.js";
import type { Peers } from "./peers.js";
import type { RaftState } from "./state.js";

/**
 * A leader's changes to the membership, one at a time.
 *
 * Nobody adds a voter by hand. A learner that has an address becomes one once it has caught up. A node that
 * was wiped comes back under its old name with a new id, so its old id is removed first. A damaged voter asks
 * the leader before it wipes itself, since two that did so at once could cost the cluster its majority.
 */
export class MembershipChanges {
  /** The voter that may discard its files. No other may until its name has a new id, or it has stayed away. */
  private refill: { readonly voter: Voter; lastSeenAt: number } | undefined;
  /** What was committed at the last review. A learner that has reached it has caught up. */
  private mark: number = Number.POSITIVE_INFINITY;
  /** The entry of the newest change that this leader has made. */
  private proposed = 0;

  constructor(
    private readonly state: RaftState,
    private readonly peers: Peers,
    private readonly announcements: Announcements,
  ) {}

  get isPending(): boolean {
    const { log, applied } = this.state;
    return Math.max(log.membership.sequence, this.proposed) > applied;
  }

  mayRefill(nodeId: string): boolean {
    return this.refill?.voter.nodeId === nodeId;
  }

  dropped(fromSequence: number): void {
    if (this.proposed >= fromSequence) this.proposed = 0;
  }

  /** Why a node can never be a voter, if it cannot. One with no address does not want to be. */
  whyNeverVoter({ nodeId, name, address }: Voter): ReplicationError | undefined {
    const { membership, committedMembership } = this.state.log;
    if (committedMembership.removed.includes(nodeId)) {
      const advice = "To join again, start it on an empty directory.";
      return conflict(`Node ${quote(name)} has been removed from the cluster, or replaced. ${advice}`);
    }
    if (address === "" || voterOf(membership, nodeId)) return undefined;
    const namesake = voterNamed(membership, name);
    if (namesake && namesake.address !== address && this.peers.isPresent(namesake.nodeId)) {
      return conflict(`The cluster has a running member named ${quote(name)}. Give this node another name.`);
    }
    if (namesake || membership.voters.length < VOTERS_MAX) return undefined;
    return conflict(`The cluster has its limit of ${VOTERS_MAX} voters. Start this node as a replica.`);
  }

  /** Makes the next change that the nodes present call for. Until `isSettled`, an absent voter may yet arrive. */
  review(isSettled: boolean): void {
    const { log, config, address } = this.state;
    this.mark = Math.min(this.mark, log.commit);
    const self = voterOf(log.membership, config.nodeId);
    let change =
      self && self.address !== address ? withVoter(log.membership, { ...self, address }) : undefined;
    for (const peer of this.peers.all()) change ??= this.changeFor(peer, isSettled);
    this.mark = log.commit;
    if (change && this.hasMajorityPresent(change)) this.propose(change);
    else this.reviewRefill();
  }

  remove(voter: Voter): ReplicationError | undefined {
    const change = withoutVoter(this.state.log.membership, voter);
    if (!this.hasMajorityPresent(change)) {
      const advice = "Remove a member that is down first, or bring it back.";
      return conflict(`Without ${quote(voter.name)}, no majority of the voters would be healthy. ${advice}`);
    }
    this.propose(change);
    return undefined;
  }

  private changeFor({ nodeId, name, address }: Peer, isSettled: boolean): Change | undefined {
    const { membership } = this.state.log;
    const voter = voterOf(membership, nodeId);
    // A node gets a vote at an address only once it has been reached there.
    if (voter?.address === address || !this.announcements.hasReached(address, nodeId)) return undefined;
    if (voter) return withVoter(membership, { ...voter, address });
    const hasCaughtUp = (this.peers.progress(nodeId)?.matched ?? -1) >= this.mark;
    if (!hasCaughtUp || !this.peers.isPresent(nodeId) || membership.removed.includes(nodeId))
      return undefined;
    const namesake = voterNamed(membership, name);
    if (namesake === undefined && membership.voters.length >= VOTERS_MAX) return undefined;
    if (namesake === undefined || namesake.nodeId === "")
      return withVoter(membership, { nodeId, name, address });
    const isGone = !this.peers.isPresent(namesake.nodeId) && (isSettled || namesake.address === address);
    return isGone ? withoutVoter(membership, namesake) : undefined;
  }

  private reviewRefill(): void {
    const { log, voterIds, now, config } = this.state;
    if (this.refill) {
      const { nodeId, name } = this.refill.voter;
      const isAround = (peer: Peer): boolean =>
        peer.name === name &&
        this.peers.isPresent(peer.nodeId) &&
        (peer.nodeId !== nodeId || peer.wantsRefill);
      if (this.peers.all().some(isAround)) this.refill.lastSeenAt = now;
      const isReplaced = (voterNamed(log.membership, name)?.nodeId ?? nodeId) !== nodeId;
      if (!isReplaced && now - this.refill.lastSeenAt < config.stallTimeoutMs) return;
    }
    const voter = log.membership.voters.find(
      ({ nodeId }) =>
        this.peers.get(nodeId)?.wantsRefill &&
        this.peers.isPresent(nodeId) &&
        isMajority(voterIds, (id) => id !== nodeId && this.peers.isPresent(id)),
    );
    this.refill = voter && { voter, lastSeenAt: now };
  }

  private hasMajorityPresent(change: Change): boolean {
    return isMajority(votingIds(change), (nodeId) => this.peers.isPresent(nodeId));
  }

  private propose(change: Change): void {
    const { state } = this;
    this.proposed = state.log.last + 1;
    state.emit({ type: "append", term: state.term, membership: change });
  }
}
