import { CLOCK_SKEW_MS_MAX, skewWords } from "../clocks.js";
import { isMajority, seatOf } from "../core/membership.js";
import { entriesBetween } from "../core/timelines.js";
import { quote, ReplicationError } from "../errors.js";
import { conditionOf, type LocalNode } from "../node.js";
import type { Roster } from "../primary/roster.js";
import type { MemberReport, Voter } from "../transport.js";
import { comesTrue, ignore } from "../waiting.js";
import { AgreedTime } from "./agreed-time.js";
import { Announcer } from "./announcer.js";
import { Seating } from "./seating.js";

/** What a cluster's primary does beyond streaming, for one term: it keeps its majority, or gives way. */
export class Leadership {
  readonly announcer: Announcer;
  readonly seating: Seating;
  readonly time: AgreedTime;
  /** The other voters whose disks are full. */
  private full: Voter[] = [];
  /** After a handover for its clock's sake has failed, the next waits for this beat. */
  private clockHandoverBeat = 0;
  private readonly ended = new AbortController();
  private readonly unlisten: () => void;
  /** Beats are counted, and not time, so that a stall of this process does not look like a lost majority. */
  private readonly patience: number;
  private beats = 0;
  private beatsWithoutMajority = 0;
  private beatsWithoutSync = 0;
  private syncedAtLastBeat = 0;
  private timer: { cancel(): void } | undefined;
  private handingOver = false;

  constructor(
    private readonly node: LocalNode,
    private readonly roster: Roster,
  ) {
    const { heartbeatIntervalMs, heartbeatTimeoutMs } = node.settings;
    this.announcer = new Announcer(node);
    this.seating = new Seating(node, roster, this.announcer);
    this.patience = Math.ceil((2 * heartbeatTimeoutMs) / heartbeatIntervalMs);
    this.time = new AgreedTime(node, roster);
    this.unlisten = node.driver.listen({
      standingSaved: () => this.review(),
      // Where the others have no room either, none could be elected, and reads would end with this node's term.
      proposalsDropped: (error) => this.hasMajorityWithRoom(true) && node.driver.couldNotLead(error),
    });
    this.beat();
  }

  /** Call it after each heartbeat. */
  heard(): void {
    const { voters } = this.node.driver.core.log.membership;
    this.full = voters.filter(({ nodeId }) => this.roster.get(nodeId)?.diskFull);
    this.time.update();
  }

  fullDisks(isOwnFull: boolean): string[] {
    if (!isOwnFull && this.hasMajorityWithRoom(false)) return [];
    return [...(isOwnFull ? [this.node.settings.name] : []), ...this.full.map(({ name }) => name)].sort();
  }

  reports(): MemberReport[] {
    const { core, wal } = this.node.driver;
    const { name, info } = this.node.settings;
    const { membership, synced } = core.log;
    const self = { nodeId: core.nodeId, name, address: this.node.address, info, lastSequence: synced };
    const present = [
      { ...self, healthy: true, ...conditionOf(this.node) },
      ...this.roster.all().map(({ identity: { nodeId, name }, address, info, position, clock, diskFull }) => {
        const clockMs = clock.at(this.node.settings.clock.monotonicNow());
        return {
          nodeId,
          name,
          address,
          info,
          lastSequence: position,
          healthy: this.roster.isHealthy(nodeId),
          ...(clockMs !== undefined && { clockMs }),
          ...(diskFull && { diskFull }),
        };
      }),
    ];
    const seated = membership.voters.map((seat) => ({
      ...{ info: {}, lastSequence: 0, healthy: false },
      ...present.find(({ nodeId }) => nodeId === seat.nodeId),
      ...seat,
      voter: seat.nodeId !== "",
    }));
    const others = present
      .filter(({ nodeId }) => !seatOf(membership, nodeId) && !membership.removed.includes(nodeId))
      .map((member) => ({ ...member, voter: false }));
    const isFilling = ({ nodeId, name }: Voter): boolean =>
      nodeId === "" && others.some((other) => other.name === name);
    return [...seated.filter((seat) => !isFilling(seat)), ...others].map((member) => ({
      ...member,
      lag: entriesBetween(wal.metadata, member.lastSequence, synced),
    }));
  }

  /** Resolves with the successor, once this node's term has ended. */
  async handOver(name: string | undefined): Promise<Voter> {
    const { driver, settings } = this.node;
    const { core, applier } = driver;
    const successor = name === undefined ? this.bestSuccessor() : this.seating.named(name);
    if (successor.nodeId === core.nodeId) return successor;
    if (this.handingOver) throw new ReplicationError("CONFLICT", "The primary is handing over already.");
    const failed = (reason: string): ReplicationError =>
      new ReplicationError("UNAVAILABLE", `${quote(successor.name)} could not take over: it ${reason}.`);
    if (!this.roster.isFollowing(successor.nodeId)) throw failed("is not following the primary");
    const soon = (condition: () => boolean): Promise<boolean> =>
      comesTrue(condition, settings.clock, 2 * settings.heartbeatTimeoutMs, this.ended.signal);
    const isLevel = (): boolean =>
      applier.applied === core.log.last && core.progress(successor.nodeId)?.matched === core.log.last;
    this.handingOver = true;
    driver.handOver(true);
    try {
      if (!(await soon(isLevel))) throw failed("did not catch up in time");
      // A snapshot that was opened among the last writes still awaits its confirmation.
      await this.announcer.confirm();
      await this.announcer.askToTakeOver(successor.address);
      if (!(await soon(() => this.ended.signal.aborted))) throw failed("did not stand for election in time");
      return successor;
    } finally {
      this.handingOver = false;
      if (!this.ended.signal.aborted) driver.handOver(false);
    }
  }

  close(reason: ReplicationError): void {
    this.ended.abort(reason);
    this.timer?.cancel();
    this.unlisten();
    this.time.update();
    this.announcer.close(reason);
  }

  private beat(): void {
    const { driver, settings } = this.node;
    const { core } = driver;
    this.timer = settings.clock.setTimer(() => this.beat(), settings.heartbeatIntervalMs);
    this.beats++;
    const hasMajority = isMajority(core.voterIds, (id) => id === core.nodeId || this.roster.isFollowing(id));
    this.beatsWithoutMajority = hasMajority ? 0 : this.beatsWithoutMajority + 1;
    if (this.beatsWithoutMajority > this.patience) {
      settings.logger.warn("This primary has lost touch with a majority of the voters.");
      driver.step({ type: "stepDown" });
      return;
    }
    const { membership, synced, last } = core.log;
    // Its heartbeats would keep the others from electing, while no entry can leave it.
    const isStuck = synced < last && synced === this.syncedAtLastBeat && core.voterIds.length > 2;
    this.beatsWithoutSync = isStuck ? this.beatsWithoutSync + 1 : 0;
    this.syncedAtLastBeat = synced;
    if (
      this.beatsWithoutSync > Math.max(this.patience, settings.stallTimeoutMs / settings.heartbeatIntervalMs)
    ) {
      settings.logger.warn(`This primary's disk has synced nothing for ${settings.stallTimeoutMs} ms.`);
      driver.step({ type: "stepDown" });
      return;
    }
    const absent = membership.voters.filter(
      ({ nodeId }) => ![core.nodeId, ""].includes(nodeId) && !this.roster.isFollowing(nodeId),
    );
    // A node gets a vote at an address only once it has been reached there.
    const arriving = this.roster.all().filter(({ identity: { nodeId }, address }) => {
      return (
        address !== "" && seatOf(membership, nodeId)?.address !== address && this.roster.isFollowing(nodeId)
      );
    });
    this.announcer.announce([...absent, ...arriving].map(({ address }) => address));
    this.review();
    this.reviewClock();
  }

  private reviewClock(): void {
    const { driver, settings } = this.node;
    const { clockMs } = conditionOf(this.node);
    this.time.beat(clockMs);
    if (clockMs === undefined || !this.time.isOwnClockWrong) return;
    if (this.handingOver || !driver.leading || this.beats < this.clockHandoverBeat) return;
    this.clockHandoverBeat = this.beats + 4 * this.patience;
    const successor = this.successors().find((voter) => this.hasAgreedClock(voter));
    if (successor === undefined) return;
    const skew = skewWords(clockMs - this.time.given(clockMs));
    settings.logger.warn(
      `This node's clock is ${skew} the majority's, so it hands over to ${quote(successor.name)}.`,
    );
    this.handOver(successor.name).catch(ignore);
  }

  private hasAgreedClock({ nodeId }: Voter): boolean {
    const theirs = this.roster.get(nodeId)?.clock.at(this.node.settings.clock.monotonicNow());
    const own = conditionOf(this.node).clockMs;
    if (theirs === undefined || own === undefined) return true;
    return Math.abs(theirs - this.time.given(own)) <= CLOCK_SKEW_MS_MAX;
  }

  private hasMajorityWithRoom(isOwnFull: boolean): boolean {
    if (this.full.length === 0 && !isOwnFull) return true;
    const { length } = this.node.driver.core.voterIds;
    return length - this.full.length - Number(isOwnFull) > length / 2;
  }

  private review(): void {
    const { driver } = this.node;
    if (this.handingOver || driver.failure) return;
    if (seatOf(driver.core.log.membership, driver.core.nodeId) || this.seating.obstacle()) {
      this.seating.review(this.beats > this.patience);
      return;
    }
    // This node has been removed, and leaves whether or not the handover works.
    void this.handOver(undefined)
      .catch(ignore)
      .then(() => this.ended.signal.aborted || driver.step({ type: "stepDown" }));
  }

  /** Best first: those with room and a right clock, and of those the furthest ahead. */
  private successors(): Voter[] {
    const { core } = this.node.driver;
    const faults = (voter: Voter): number =>
      Number(this.roster.get(voter.nodeId)?.diskFull) + Number(!this.hasAgreedClock(voter));
    const matched = ({ nodeId }: Voter): number => core.progress(nodeId)?.matched ?? 0;
    return core.log.membership.voters
      .filter(({ nodeId }) => this.roster.isFollowing(nodeId))
      .sort((a, b) => faults(a) - faults(b) || matched(b) - matched(a));
  }

  private bestSuccessor(): Voter {
    const [best] = this.successors();
    if (best) return best;
    throw new ReplicationError(
      "UNAVAILABLE",
      "No other voter is following the primary, so none can take over.",
    );
  }
}
