import { conflict, quote, ReplicationError } from "../errors.js";
import type { Membership } from "../transport.js";
import { Announcements } from "./announcements.js";
import { isMajority, voterNamed, voterOf, votingIds, withoutVoter } from "./membership.js";
import { MembershipChanges } from "./membership-changes.js";
import type { LeaderEvent } from "./messages.js";
import { Peers } from "./peers.js";
import type { Priority } from "./priority.js";
import type { ReadIndex } from "./read-index.js";
import { NEVER, type RaftState } from "./state.js";
import { couldNotTakeOver, Transfer } from "./transfer.js";

/**
 * What a leader does, for one term.
 *
 * It appends a no-op, since it may commit only entries of its own term by counting. It commits what a majority
 * has synced. At each beat it checks that a majority still follows it and that its own disk still works, and
 * steps down if not. Beats are counted, and not time, so that a pause of this process does not look like a
 * lost majority.
 */
export class Leader {
  readonly peers: Peers;
  readonly announcements: Announcements;
  readonly changes: MembershipChanges;
  transfer: Transfer | undefined;
  /** The sequence of its no-op. */
  private termStart: number | undefined;
  /** No read is answered below this, since an earlier leader may have committed any entry up to it. */
  private readonly readFloor: number;
  /** In beats. */
  private readonly patience: number;
  private nextBeatAt: number;
  private beats = 0;
  private beatsWithoutMajority = 0;
  private beatsWithoutSync = 0;
  private syncedAtLastBeat = 0;
  /** Whether a membership change could begin, at the end of the last step. */
  private wasFree = false;

  constructor(
    private readonly state: RaftState,
    private readonly reads: ReadIndex,
    private readonly priority: Priority,
    private readonly stepDown: () => void,
  ) {
    const { log, config } = state;
    this.peers = new Peers(state);
    this.announcements = new Announcements(state, reads, () => Math.max(state.log.commit, this.readFloor));
    this.changes = new MembershipChanges(state, this.peers, this.announcements);
    // A sole voter that knows all its log to be committed can serve reads though its disk is full.
    this.readFloor = state.isSoleVoter && log.commit === log.last ? log.last : log.last + 1;
    this.patience = Math.ceil((2 * config.heartbeatTimeoutMs) / config.heartbeatIntervalMs);
    this.nextBeatAt = state.now;
  }

  get deadline(): number {
    const hasBeats = !this.state.log.isFixed || !this.isEstablished;
    return Math.min(
      hasBeats ? this.nextBeatAt : NEVER,
      this.announcements.deadline,
      this.peers.deadline,
      this.transfer?.deadline ?? NEVER,
    );
  }

  /** It has applied its no-op, and so every entry of earlier terms. */
  get isEstablished(): boolean {
    return this.termStart !== undefined && this.state.applied >= this.termStart;
  }

  /** Its applied state is the newest there is, so a read needs no round. */
  get needsNoRound(): boolean {
    return this.state.isSoleVoter && this.state.applied >= this.readFloor;
  }

  /** The newest entry that a majority has synced. One of an earlier term is never committed by counting. */
  get quorum(): number {
    const positions = this.state.voterIds.map((id) => this.peers.matched(id)).sort((a, b) => b - a);
    const sequence = positions[Math.floor(positions.length / 2)];
    return this.termStart !== undefined && sequence >= this.termStart ? sequence : 0;
  }

  step(event: LeaderEvent): void {
    const { peers, state } = this;
    switch (event.type) {
      case "written":
        peers.written = event.sequence;
        break;
      case "announcementAnswered":
        this.announcements.answered(event.call, event.acceptedBy);
        this.transfer?.answered(event.call, event.acceptedBy);
        break;
      case "transfer":
      case "removeVoter": {
        const error = event.type === "transfer" ? this.beginTransfer(event.name) : this.remove(event.name);
        if (error) state.emit({ type: "refusal", error });
        break;
      }
      default:
        peers.step(event);
    }
  }

  tick(): void {
    this.announcements.tick();
    if (this.state.now >= this.peers.deadline) this.peers.send();
    if (this.transfer && this.state.now >= this.transfer.deadline) this.failTransfer(this.transfer);
    else if (this.state.now >= this.nextBeatAt) this.beat();
  }

  /** Goes on with whatever was waiting for the last event. */
  advance(): void {
    if (!this.wasFree && this.whyNoChange() === undefined) this.review();
    this.wasFree = this.whyNoChange() === undefined;
    if (this.transfer?.isHopeless) this.failTransfer(this.transfer);
    else this.transfer?.advance();
  }

  /** Appends the no-op, unless that is done or must wait for the term to reach the disk. */
  establish(): void {
    const { state } = this;
    if (this.termStart !== undefined || !state.isVoteSaved || state.failed) return;
    this.termStart = state.log.last + 1;
    state.emit({ type: "append", term: state.term, membership: undefined });
  }

  dropped(fromSequence: number): void {
    if (this.termStart !== undefined && this.termStart >= fromSequence) this.termStart = undefined;
    this.changes.dropped(fromSequence);
    // A change that the disk has refused is made again at the next beat, and not at once.
    this.wasFree = true;
  }

  /** Where the others have no room either, none could be elected, and reads would end with this node's term. */
  diskRefused(): void {
    if (!this.state.isSoleVoter && (!this.isEstablished || this.peers.othersHaveRoom)) this.stepDown();
  }

  deposed(): void {
    const { transfer } = this;
    if (transfer?.hasAsked && transfer.cause !== "priority") this.priority.withdraw();
    if (transfer) this.endTransfer(transfer, transfer.hasAsked ? undefined : transfer.whyUnfinished());
  }

  private beat(): void {
    const { state, peers } = this;
    const { log, config } = state;
    this.nextBeatAt = state.now + config.heartbeatIntervalMs;
    this.beats++;
    const trouble = this.checkQuorum() ?? this.checkDisk();
    if (trouble) {
      state.emit({ type: "warning", message: trouble });
      this.stepDown();
      return;
    }
    this.establish();
    if (log.isFixed) return;
    const absent = log.membership.voters.filter(({ nodeId }) => nodeId !== "" && !peers.isPresent(nodeId));
    const arriving = peers
      .all()
      .filter(({ nodeId, address }) => address !== "" && voterOf(log.membership, nodeId)?.address !== address)
      .filter(({ nodeId }) => peers.isPresent(nodeId));
    this.announcements.announce([...absent, ...arriving].map(({ address }) => address));
    state.emit({ type: "beat" });
    if (this.whyNoChange() === undefined) this.review();
    this.yieldToPriority();
  }

  private yieldToPriority(): void {
    const { state, peers, priority } = this;
    const to = priority.beat(peers);
    if (to === undefined || state.failed || this.whyNoChange() !== undefined) return;
    priority.transferring(to, peers);
    this.transfer = new Transfer(state, peers, this.reads, to, "priority");
    state.emit({
      type: "notice",
      message: `Handing over to ${quote(to.name)}, which has a higher priority.`,
    });
  }

  private checkQuorum(): string | undefined {
    const hasMajority = isMajority(this.state.voterIds, (id) => this.peers.isPresent(id));
    this.beatsWithoutMajority = hasMajority ? 0 : this.beatsWithoutMajority + 1;
    if (this.beatsWithoutMajority <= this.patience) return undefined;
    return "This primary has lost touch with a majority of the voters.";
  }

  /** With a hung disk, its heartbeats would keep the others from electing while it can commit nothing. */
  private checkDisk(): string | undefined {
    const { log, config, voterIds } = this.state;
    const isStuck = log.synced < log.last && log.synced === this.syncedAtLastBeat && voterIds.length > 2;
    this.beatsWithoutSync = isStuck ? this.beatsWithoutSync + 1 : 0;
    this.syncedAtLastBeat = log.synced;
    const beatsMax = Math.max(this.patience, config.stallTimeoutMs / config.heartbeatIntervalMs);
    if (this.beatsWithoutSync <= beatsMax) return undefined;
    return `This primary's disk has synced nothing for ${config.stallTimeoutMs} ms.`;
  }

  /** A change before the first commit of a term could overlap an earlier leader's. */
  private whyNoChange(): string | undefined {
    if (!this.isEstablished) return "The primary has yet to commit an entry of its term.";
    if (this.transfer) return "The primary is handing over.";
    return this.changes.isPending ? "Another membership change is pending." : undefined;
  }

  private review(): void {
    if (this.state.failed || this.state.log.isFixed) return;
    if (!this.isRemoved) this.changes.review(this.beats > this.patience);
    else if (this.beginTransfer(undefined)) this.stepDown();
  }

  /** It then leaves, whether or not a transfer works. */
  private get isRemoved(): boolean {
    return voterOf(this.state.log.committedMembership, this.state.config.nodeId) === undefined;
  }

  private remove(name: string): ReplicationError | undefined {
    const { membership } = this.state.log;
    const voter = voterNamed(membership, name);
    if (voter === undefined) return noSuchVoter(membership, name);
    if (votingIds(withoutVoter(membership, voter)).length === 0)
      return conflict(`${quote(name)} is the last voter, and cannot be removed.`);
    const obstacle = this.whyNoChange();
    return obstacle === undefined ? this.changes.remove(voter) : conflict(obstacle);
  }

  private beginTransfer(name: string | undefined): ReplicationError | undefined {
    const { state, peers } = this;
    const to = name === undefined ? peers.successors().at(0) : voterNamed(state.log.membership, name);
    if (to === undefined) {
      const none = "No other voter is following the primary, so none can take over.";
      return name === undefined
        ? new ReplicationError("UNAVAILABLE", none)
        : noSuchVoter(state.log.membership, name);
    }
    if (to.nodeId === state.config.nodeId) return conflict(`${quote(to.name)} is the primary already.`);
    if (this.transfer) return conflict("The primary is handing over already.");
    if (!peers.isPresent(to.nodeId)) return couldNotTakeOver(to, "is not following the primary");
    this.transfer = new Transfer(state, peers, this.reads, to, name === undefined ? "asked" : "named");
    return undefined;
  }

  private failTransfer(transfer: Transfer): void {
    this.endTransfer(transfer, transfer.whyUnfinished());
    if (this.isRemoved) this.stepDown();
  }

  private endTransfer({ to }: Transfer, error: ReplicationError | undefined): void {
    this.transfer = undefined;
    this.state.emit({ type: "transferEnded", to, error });
  }
}

function noSuchVoter({ voters }: Membership, name: string): ReplicationError {
  const names = voters.map((voter) => quote(voter.name)).join(", ");
  const message = `No voter is named ${quote(String(name))}. The voters are ${names}.`;
  return new ReplicationError("INVALID_ARGUMENT", message);
}
