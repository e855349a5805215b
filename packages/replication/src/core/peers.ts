import type { Voter } from "../transport.js";
import { isMajority } from "./membership.js";
import type { Peer, PeerEvent } from "./messages.js";
import { Progress } from "./progress.js";
import { NEVER, type RaftState } from "./state.js";

/**
 * What a node knows of those that take the log from it: who is there, and how far each has come. A leader has one
 * for its term. A follower has one for the replicas that it feeds.
 */
export class Peers {
  /** The newest entry that the leader has written in this term. */
  written = 0;
  private readonly peers = new Map<string, Peer>();
  private readonly streams = new Map<string, Progress>();

  constructor(
    private readonly state: RaftState,
    private readonly role: "leader" | "relay" = "leader",
  ) {}

  step(event: PeerEvent): void {
    switch (event.type) {
      case "peerChanged":
        this.changed(event.peer);
        break;
      case "peerForgotten":
        this.forget(event.peer);
        break;
      case "streamOpened":
        this.openStream(event.peer, event.startSequence);
        break;
      case "streamClosed":
        this.closeStream(event.peer);
        break;
      case "batchSent":
        this.progress(event.peer)?.sent(event.lastSequence, event.bytes, event.commitSequence);
        break;
      case "commitWanted": {
        const progress = this.progress(event.peer);
        if (progress) progress.isMarkUrgent = true;
        break;
      }
      case "acknowledged":
      case "resendAsked": {
        const progress = this.progress(event.peer);
        // A relay's entries are committed when they leave, so it has no news to hold back.
        if (progress && event.type === "acknowledged" && this.role === "leader")
          progress.commitMayWait = event.commitMayWait === true;
        const isPossible =
          event.type === "acknowledged"
            ? progress?.acknowledged(event.sequence)
            : progress?.resend(event.fromSequence, event.attempt);
        if (isPossible === false) this.state.emit({ type: "disconnect", peer: event.peer });
      }
    }
  }

  get(nodeId: string): Peer | undefined {
    return this.peers.get(nodeId);
  }

  all(): Peer[] {
    return [...this.peers.values()];
  }

  get hasStreams(): boolean {
    return this.streams.size > 0;
  }

  /** Of its open stream. */
  progress(nodeId: string): Progress | undefined {
    return this.streams.get(nodeId);
  }

  matched(nodeId: string): number {
    const { config, log } = this.state;
    return nodeId === config.nodeId ? log.synced : (this.streams.get(nodeId)?.matched ?? 0);
  }

  /** The leader itself, or a healthy node that is taking entries or a snapshot from it. */
  isPresent(nodeId: string): boolean {
    const peer = this.peers.get(nodeId);
    return nodeId === this.state.config.nodeId || (peer?.healthy === true && peer.connected);
  }

  /** Whether the other voters include a majority with room on their disks. */
  get othersHaveRoom(): boolean {
    const { voterIds, config } = this.state;
    return isMajority(voterIds, (id) => id !== config.nodeId && !this.peers.get(id)?.diskFull);
  }

  /** How many things are wrong with a peer's machine. */
  faults(nodeId: string): number {
    const { diskFull, clockWrong, wantsRefill } = this.peers.get(nodeId) ?? {};
    return [diskFull, clockWrong, wantsRefill].filter(Boolean).length;
  }

  /**
   * The other voters that are present, best first: those with nothing wrong, then by priority if they hold all
   * that is committed, and then the furthest ahead.
   */
  successors(): Voter[] {
    const rank = (nodeId: string): number =>
      this.matched(nodeId) >= this.state.log.commit ? (this.peers.get(nodeId)?.priority ?? 0) : 0;
    return this.state.log.membership.voters
      .filter(({ nodeId }) => nodeId !== this.state.config.nodeId && this.isPresent(nodeId))
      .sort(
        ({ nodeId: a }, { nodeId: b }) =>
          this.faults(a) - this.faults(b) || rank(b) - rank(a) || this.matched(b) - this.matched(a),
      );
  }

  /** The oldest entry that an open stream has yet to be sent. */
  get oldestUnsent(): number {
    let oldest = Number.POSITIVE_INFINITY;
    for (const { next } of this.streams.values()) oldest = Math.min(oldest, next);
    return oldest;
  }

  /**
   * The newest entry that this peer may be sent. A voter gets entries while the leader syncs them (the thesis,
   * 10.2.1), so a commit waits for one sync and not two. They must be written, though: a full disk drops entries
   * that are not, their writers are told so, and their sequences are used again in this term. A written entry is
   * lost only with the process or its log, which ends the term.
   *
   * Any other peer waits for the sync, since outside a cluster it would never give an entry back. So do all
   * while the leader could still lose the entry that says who votes.
   *
   * A relay cannot take an entry back, so it passes on only what is committed.
   */
  sendable(nodeId: string): number {
    if (this.role === "relay") return this.state.log.applicable;
    const { synced, membership, voterIds } = this.state.log;
    const isVoter = membership.sequence <= synced && voterIds.includes(nodeId);
    return isVoter ? Math.max(this.written, synced) : synced;
  }

  due(nodeId: string): "entries" | "mark" | undefined {
    const progress = this.streams.get(nodeId);
    const sendable = this.sendable(nodeId);
    // A replica may come to a relay from a source that was further on. Its stream begins once the relay is level.
    if (progress === undefined || (this.role === "relay" && progress.next > sendable + 1)) return undefined;
    return progress.due(sendable, this.state.log.applicable);
  }

  /** Wakes each stream that has something to send. */
  send(): void {
    const { state } = this;
    for (const [peer, progress] of this.streams) {
      progress.holdMark(state.log.applicable, state.now);
      if (this.due(peer)) state.emit({ type: "send", peer });
    }
  }

  /** When the first mark that is held back must go. */
  get deadline(): number {
    let deadline = NEVER;
    for (const { markAt } of this.streams.values()) deadline = Math.min(deadline, markAt);
    return deadline;
  }

  changed(peer: Peer): void {
    this.peers.set(peer.nodeId, peer);
    const progress = this.streams.get(peer.nodeId);
    if (progress) progress.healthy = peer.healthy;
  }

  forget(nodeId: string): void {
    this.peers.delete(nodeId);
  }

  openStream(nodeId: string, startSequence: number): void {
    const progress = new Progress(startSequence, this.state.config.windowBytes);
    progress.healthy = this.peers.get(nodeId)?.healthy ?? true;
    this.streams.set(nodeId, progress);
  }

  closeStream(nodeId: string): void {
    this.streams.delete(nodeId);
  }
}
