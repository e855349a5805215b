import type { Call, Candidacy } from "../core/messages.js";
import { callerOf, isNew, isPeer, type LocalNode, noteTerm } from "../node.js";
import type { Announcement, Ballot, Connection, VoteRequest } from "../transport.js";
import { checkAnnouncement, checkBallot, checkVoteRequest } from "../wire/checks.js";
import type { Search } from "./search.js";

/** What elections need of the node as a follower. */
export interface LeaderSeeker {
  /** A leader has made itself known. */
  learn(address: string, term: number): void;
  readonly search: Pick<Search, "addressesOf" | "caller">;
}

/** Carries the core's requests for votes and its announcements, and hands it those of other nodes. */
export class ElectionCalls {
  constructor(
    private readonly node: LocalNode,
    private readonly seeker: LeaderSeeker,
  ) {
    node.driver.listen({
      askVotes: ({ candidacy }) => this.askVotes(candidacy),
      announce: ({ call }) => void this.sendAnnouncement(call),
    });
  }

  async requestVote(request: VoteRequest): Promise<Ballot> {
    checkVoteRequest(request);
    const { driver } = this.node;
    const { identity, protocolVersion: _version, ...candidacy } = request;
    if (!isPeer(this.node, identity)) return this.ballot(false);
    const effects = driver.step({ type: "voteAsked", from: identity.nodeId, candidacy });
    const ballot = this.ballot(effects.some((effect) => effect.type === "ballot" && effect.granted));
    if (!request.preVote && !driver.failure) await driver.logChanges.durable();
    return ballot;
  }

  announce(request: Announcement): Ballot {
    checkAnnouncement(request);
    const { driver } = this.node;
    const { identity, term, address, takeOver } = request;
    if (isNew(this.node) && driver.log.last === 0) this.seeker.search.caller = address;
    if (!isPeer(this.node, identity) || driver.failure) return this.ballot(false);
    driver.step({ type: "leaderHeard", term });
    if (driver.core.leader || driver.core.state.term !== term) return this.ballot(false);
    this.seeker.learn(address, term);
    const ballot = this.ballot(true);
    if (takeOver) driver.step({ type: "takeOver", appointed: request.appointed === true });
    return ballot;
  }

  private ballot(granted: boolean): Ballot {
    return { identity: callerOf(this.node).identity, term: this.node.driver.core.state.term, granted };
  }

  private askVotes(candidacy: Candidacy): void {
    const { driver } = this.node;
    const request = { ...callerOf(this.node), ...candidacy };
    const answers = driver.log.membership.voters
      .filter(({ nodeId }) => nodeId !== "" && nodeId !== request.identity.nodeId)
      .flatMap((voter) => this.seeker.search.addressesOf(voter))
      .map(async (address) => {
        const from = await this.ask(address, (peer, signal) => peer.requestVote(request, signal));
        if (from !== undefined) driver.step({ type: "voteGranted", from, candidacy });
      });
    void Promise.all([...answers, driver.logChanges.idle]).then(() =>
      driver.step({ type: "votesCounted", candidacy }),
    );
  }

  private async sendAnnouncement(call: Call): Promise<void> {
    const { node } = this;
    const { term, takeOver, appointed } = call;
    const request = { ...callerOf(node), term, address: node.address, takeOver, appointed };
    const acceptedBy = await this.ask(call.address, (peer, signal) => peer.announce(request, signal));
    node.driver.step({ type: "announcementAnswered", call, acceptedBy });
  }

  /** Resolves with the node id of a peer that said yes. A peer that is down is reported by its heartbeats. */
  private async ask(
    address: string,
    call: (peer: Connection, signal: AbortSignal) => Promise<Ballot>,
  ): Promise<string | undefined> {
    try {
      const ballot = await this.node.links.call(address, call);
      checkBallot(ballot);
      return noteTerm(this.node, ballot) && ballot.granted ? ballot.identity.nodeId : undefined;
    } catch {
      return undefined;
    }
  }
}
