import {
  type Change,
  isMajority,
  seatNamed,
  seatOf,
  VOTERS_MAX,
  votingIds,
  withoutVoter,
  withVoter,
} from "../core/membership.js";
import { codeOf, isTransient, quote, ReplicationError } from "../errors.js";
import type { LocalNode } from "../node.js";
import type { KnownReplica } from "../primary/known-replica.js";
import type { Roster } from "../primary/roster.js";
import type { Heartbeat, Voter } from "../transport.js";
import { encodeChange } from "../wire/membership.js";
import type { Announcer } from "./announcer.js";

/** A primary's changes to the membership, one at a time. */
export class Seating {
  /** What was committed at the last review. A node that has reached it has caught up. */
  private mark = Number.POSITIVE_INFINITY;

  constructor(
    private readonly node: LocalNode,
    private readonly roster: Roster,
    private readonly announcer: Announcer,
  ) {}

  /** Throws `CONFLICT` for a node that can never have a seat. */
  screen({ identity, address, lastSequence }: Heartbeat): void {
    const { core, wal } = this.node.driver;
    const { membership, committedMembership } = core.log;
    if (committedMembership.removed.includes(identity.nodeId)) {
      const advice = "To join again, start it on an empty directory.";
      throw conflict(
        `Node ${quote(identity.name)} has been removed from the cluster, or replaced. ${advice}`,
      );
    }
    const mayJoin = identity.clusterId === wal.metadata.clusterId || lastSequence === 0;
    if (address === "" || !mayJoin || seatOf(membership, identity.nodeId)) return;
    const holder = seatNamed(membership, identity.name);
    if (holder && holder.address !== address && this.isPresent(holder.nodeId)) {
      throw conflict(
        `The cluster has a running member named ${quote(holder.name)}. Give this node another name.`,
      );
    }
    if (!holder && membership.voters.length >= VOTERS_MAX) {
      throw conflict(`The cluster has its limit of ${VOTERS_MAX} voters. Start this node as a replica.`);
    }
  }

  /** Makes the next change that the nodes present call for. Until `settled`, an absent voter may yet arrive. */
  review(settled: boolean): void {
    const { core } = this.node.driver;
    if (!core.leading || this.obstacle()) return;
    const { membership, commit } = core.log;
    this.mark = Math.min(this.mark, commit);
    const own = seatOf(membership, core.nodeId);
    let change =
      own && own.address !== this.node.address
        ? withVoter(membership, { ...own, address: this.node.address })
        : undefined;
    for (const replica of this.roster.all()) change ??= this.changeFor(replica, settled);
    this.mark = commit;
    try {
      if (change && this.hasHealthyMajority(change)) this.propose(change);
    } catch (error) {
      // A timer is the caller. A sole voter that is stopping may close its log first.
      if (codeOf(error) !== "CLOSED") this.node.driver.fail(error);
    }
  }

  async remove(name: string): Promise<string[]> {
    const { core, applier } = this.node.driver;
    const { membership } = core.log;
    const seat = this.named(name);
    const change = withoutVoter(membership, seat);
    if (votingIds(change).length === 0)
      throw conflict(`${quote(name)} is the last voter, and cannot be removed.`);
    const obstacle = this.obstacle();
    if (obstacle) throw conflict(obstacle);
    if (!this.hasHealthyMajority(change)) {
      const advice = "Remove a member that is down first, or bring it back.";
      throw conflict(`Without ${quote(name)}, no majority of the voters would be healthy. ${advice}`);
    }
    await applier.waitFor(this.propose(change)).catch((cause: Error) => {
      if (isTransient(cause.cause)) throw cause;
      throw new ReplicationError("OUTCOME_UNKNOWN", `The removal may yet commit. ${cause.message}`, {
        cause,
      });
    });
    return change.voters.map((voter) => voter.name);
  }

  named(name: string): Voter {
    const { membership } = this.node.driver.core.log;
    const seat = seatNamed(membership, name);
    if (seat) return seat;
    const names = membership.voters.map((voter) => quote(voter.name)).join(", ");
    throw new ReplicationError(
      "INVALID_ARGUMENT",
      `No voter is named ${quote(String(name))}. The voters are ${names}.`,
    );
  }

  /** Why no change may begin now. One before the first commit of a term could overlap an earlier primary's. */
  obstacle(): string | undefined {
    const { core, applier, role } = this.node.driver;
    if (!core.leading) return "The primary has yet to commit an entry of its term.";
    if (role === "handingOver") return "The primary is handing over.";
    return core.log.membership.sequence > applier.applied
      ? "Another membership change is pending."
      : undefined;
  }

  private changeFor({ identity, address }: KnownReplica, settled: boolean): Change | undefined {
    const { core } = this.node.driver;
    const { membership } = core.log;
    const { nodeId, name } = identity;
    const seat = seatOf(membership, nodeId);
    if (seat?.address === address || !this.announcer.hasReached(address, nodeId)) return undefined;
    if (seat) return withVoter(membership, { ...seat, address });
    const hasCaughtUp = (core.progress(nodeId)?.matched ?? -1) >= this.mark;
    if (!hasCaughtUp || !this.isPresent(nodeId) || membership.removed.includes(nodeId)) return undefined;
    const holder = seatNamed(membership, name);
    if (holder === undefined && membership.voters.length >= VOTERS_MAX) return undefined;
    if (holder === undefined || holder.nodeId === "") return withVoter(membership, { nodeId, name, address });
    // A wiped member is a stranger with its old name. The old id goes first, and the next review adds the new.
    const isGone = !this.isPresent(holder.nodeId) && (settled || holder.address === address);
    return isGone ? withoutVoter(membership, holder) : undefined;
  }

  private isPresent(nodeId: string): boolean {
    return nodeId === this.node.driver.core.nodeId || this.roster.isFollowing(nodeId);
  }

  private hasHealthyMajority(change: Change): boolean {
    return isMajority(votingIds(change), (nodeId) => this.isPresent(nodeId));
  }

  private propose(change: Change): number {
    const sequence = this.node.driver.propose(encodeChange(change), true, "membership");
    const names = change.voters.flatMap(({ nodeId, name }) => (nodeId === "" ? [] : quote(name)));
    this.node.settings.logger.info(`From sequence ${sequence}, the voters are ${names.join(", ")}.`);
    return sequence;
  }
}

function conflict(message: string): ReplicationError {
  return new ReplicationError("CONFLICT", message);
}
