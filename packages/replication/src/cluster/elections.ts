import type { Candidacy } from "../core/events.js";
import { ReplicationError } from "../errors.js";
import { callerOf, isNew, isPeer, type LocalNode, noteTerm } from "../node.js";
import type { Announcement, Ballot, VoteRequest } from "../transport.js";
import { ignore } from "../waiting.js";
import { checkAnnouncement, checkBallot, checkVoteRequest } from "../wire/checks.js";
import type { Search } from "./search.js";

/** The wait before the first pre-vote after a broken stream is one to two times this. It doubles from there. */
const SOON_MS = 4;

/** What elections need of the node's following. */
export interface Following {
  /** A primary has made itself known. */
  learn(address: string, term: number): void;
  /** Ends the session with a primary that has gone silent. */
  leave(reason: ReplicationError): void;
  readonly search: Pick<Search, "addressesOf" | "caller">;
}

/** Gives the core its timeouts, carries its requests for votes, and answers those of others. */
export class Elections {
  private timer: { cancel(): void } | undefined;
  private backoffMs = SOON_MS;
  /** The round of votes that is open. */
  private round: Candidacy | undefined;
  private stoodAt = Number.NEGATIVE_INFINITY;
  private ledTerm: number | undefined;
  private running = false;

  constructor(
    private readonly node: LocalNode,
    private readonly following: Following,
  ) {
    node.driver.listen({
      askVotes: (candidacy) => this.askVotes(candidacy),
      preVoteWon: () => this.stand(false, false),
      elected: () => {
        this.ledTerm = node.driver.core.term;
        this.cancel();
      },
      deposed: () => {
        const { heartbeatIntervalMs, heartbeatTimeoutMs } = node.settings;
        // What made it give up may well persist, so the others get the first turn. A later term is no such thing.
        const gaveUp = node.driver.core.term === this.ledTerm;
        this.standAfter(gaveUp ? 2 * heartbeatTimeoutMs : heartbeatIntervalMs);
      },
    });
  }

  start(): void {
    this.running = true;
    this.streamBroke();
  }

  stop(): void {
    this.running = false;
    this.cancel();
    if (!this.node.driver.core.isLeader) this.node.driver.step({ type: "stepDown" });
  }

  /** Stands after a silence of one to two heartbeat timeouts. After the first, it would vote for another. */
  primaryHeard(term: number): void {
    const { driver, settings } = this.node;
    driver.step({ type: "primaryHeard", term });
    this.backoffMs = SOON_MS;
    this.after(settings.heartbeatTimeoutMs, () => {
      driver.step({ type: "primaryLost" });
      this.after(settings.random() * settings.heartbeatTimeoutMs, () => this.stand(true, false));
    });
  }

  streamBroke(): void {
    this.node.driver.step({ type: "primaryLost" });
    this.standAfter(this.backoffMs);
  }

  async requestVote(request: VoteRequest): Promise<Ballot> {
    checkVoteRequest(request);
    const { driver, settings } = this.node;
    const { identity, protocolVersion: _version, ...candidacy } = request;
    if (!isPeer(this.node, identity) || driver.failure) return this.ballot(false);
    const effects = driver.step({ type: "voteAsked", peer: identity.nodeId, candidacy });
    const { granted = false, aheadOfCandidate } = effects.find((effect) => effect.type === "ballot") ?? {};
    if (granted)
      this.standAfter(request.preVote ? settings.heartbeatIntervalMs : settings.heartbeatTimeoutMs);
    else if (aheadOfCandidate && this.mayCutIn()) this.stand(true, false);
    const ballot = this.ballot(granted);
    if (!request.preVote) await driver.keeper.durable();
    return ballot;
  }

  announce(request: Announcement): Ballot {
    checkAnnouncement(request);
    const { core, failure } = this.node.driver;
    const { identity, term, address, takeOver } = request;
    if (isNew(this.node) && core.log.last === 0) this.following.search.caller = address;
    const isCurrent = term > core.term || (term === core.term && !core.isLeader);
    if (!isPeer(this.node, identity) || failure || !isCurrent) return this.ballot(false);
    this.primaryHeard(term);
    this.following.learn(address, term);
    const ballot = this.ballot(true);
    if (takeOver) this.stand(false, true);
    return ballot;
  }

  private ballot(granted: boolean): Ballot {
    return { identity: callerOf(this.node).identity, term: this.node.driver.core.term, granted };
  }

  /** A candidate gives way to a node that is ahead. One with a full or hung disk must not ask that each time. */
  private mayCutIn(): boolean {
    const { clock, heartbeatTimeoutMs } = this.node.settings;
    const { synced, last } = this.node.driver.core.log;
    return !this.round && synced === last && clock.monotonicNow() - this.stoodAt > 2 * heartbeatTimeoutMs;
  }

  private stand(preVote: boolean, transfer: boolean): void {
    const { driver, settings } = this.node;
    const { core, keeper } = driver;
    if (!this.running || core.isLeader) return;
    // A candidate must still hold all that it claims when it wins.
    const isUnsettled = core.log.synced < core.log.last || keeper.isChanging;
    if (!core.mayStand || driver.failure || this.node.superseded) {
      this.standAfter(settings.heartbeatTimeoutMs);
    } else if (!preVote && isUnsettled) {
      this.following.leave(new ReplicationError("UNAVAILABLE", "The primary is gone."));
      this.tryAgain();
    } else driver.step({ type: "stand", preVote, transfer });
  }

  private askVotes(candidacy: Candidacy): void {
    const { core } = this.node.driver;
    const { clock, heartbeatTimeoutMs, random } = this.node.settings;
    this.after((1 + random()) * heartbeatTimeoutMs, () => this.stand(true, false));
    this.round = candidacy;
    if (!candidacy.preVote) this.stoodAt = clock.monotonicNow();
    const others = core.log.membership.voters.filter(({ nodeId }) => nodeId !== "" && nodeId !== core.nodeId);
    const answers = others
      .flatMap((voter) => this.following.search.addressesOf(voter))
      .map((address) => this.askVote(address, candidacy).catch(ignore));
    // Only with every answer in, and its own vote saved, can a round be known to be lost.
    void Promise.all([...answers, this.node.driver.keeper.idle]).then(() => {
      if (this.round === candidacy) this.tryAgain();
    });
  }

  private async askVote(address: string, candidacy: Candidacy): Promise<void> {
    const request = { ...callerOf(this.node), ...candidacy };
    const ballot = await this.node.links.call(address, (peer, signal) => peer.requestVote(request, signal));
    checkBallot(ballot);
    if (!this.running || !noteTerm(this.node, ballot) || !ballot.granted) return;
    this.node.driver.step({ type: "voteGranted", peer: ballot.identity.nodeId, candidacy });
  }

  private tryAgain(): void {
    // Between rounds it must not outrank another candidate, or one that cannot win would block one that can.
    this.node.driver.step({ type: "stepDown" });
    this.backoffMs = Math.min(2 * this.backoffMs, this.node.settings.heartbeatTimeoutMs);
    this.standAfter(this.backoffMs);
  }

  private standAfter(ms: number): void {
    this.after((1 + this.node.settings.random()) * ms, () => this.stand(true, false));
  }

  private after(ms: number, callback: () => void): void {
    this.cancel();
    if (this.running) this.timer = this.node.settings.clock.setTimer(callback, Math.ceil(ms));
  }

  private cancel(): void {
    this.timer?.cancel();
    this.round = undefined;
  }
}
