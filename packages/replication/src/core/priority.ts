/**
 * Brings the leader's role to the voter with the highest priority. Elections ignore priorities, so that they
 * never wait for a node. Whoever has won then transfers the role, and each transfer pauses the writes. So:
 *
 * - The successor must have kept up, on one stream and with nothing wrong, for several heartbeat timeouts.
 * - That wait doubles with each recent transfer to it, so one that keeps crashing gets the role ever more rarely.
 * - A node that gave the role away for another reason claims no priority for a while, or until it restarts.
 * - A node that was named as the successor keeps the role for that while.
 */

import type { Voter } from "../transport.js";
import type { Peers } from "./peers.js";
import type { Progress } from "./progress.js";
import type { RaftState } from "./state.js";

export const PRIORITY_MAX = 1000;
const STEADY_TIMEOUTS = 5;
const DOUBLINGS_MAX = 7;
const FORGIVE_AFTER_MS = 60 * 60_000;
const HOLD_MS = 10 * 60_000;

/** It outlasts terms, and not the process. */
export class Priority {
  private withdrawnUntil = Number.NEGATIVE_INFINITY;
  private appointment: { readonly term: number; readonly until: number } | undefined;
  /** By name, which a wiped node keeps. */
  private readonly transfers = new Map<string, { readonly count: number; readonly at: number }>();
  /** For how many beats the peer on each stream has been fit to lead. */
  private readonly steadyBeats = new WeakMap<Progress, number>();
  /** The commit at each beat of the last heartbeat timeout. A far voter never has the very newest. */
  private readonly commits: number[] = [];

  constructor(private readonly state: RaftState) {}

  /** What this node tells its leader. */
  get claimed(): number {
    const { now, failed, config } = this.state;
    return failed || now < this.withdrawnUntil ? 0 : (config.priority ?? 0);
  }

  withdraw(): void {
    this.withdrawnUntil = this.state.now + HOLD_MS;
  }

  /** Someone has chosen this node by name to lead the next term. */
  appoint(): void {
    this.appointment = { term: this.state.term + 1, until: this.state.now + HOLD_MS };
  }

  elected(): void {
    this.withdrawnUntil = Number.NEGATIVE_INFINITY;
  }

  /** Call it at each beat of a leader. Returns the voter that should have the role now, if that is another. */
  beat(peers: Peers): Voter | undefined {
    const { config, log, term, now } = this.state;
    const timeoutBeats = Math.ceil(config.heartbeatTimeoutMs / config.heartbeatIntervalMs);
    if (this.commits.push(log.commit) > timeoutBeats + 1) this.commits.shift();
    for (const [name, { at }] of this.transfers) if (now - at > FORGIVE_AFTER_MS) this.transfers.delete(name);
    let best: { voter?: Voter; priority: number } = { priority: config.priority ?? 0 };
    for (const voter of log.membership.voters) {
      const { nodeId, name } = voter;
      const progress = peers.progress(nodeId);
      if (progress === undefined) continue;
      const priority = peers.get(nodeId)?.priority ?? 0;
      const isFit =
        peers.isPresent(nodeId) && peers.faults(nodeId) === 0 && progress.matched >= this.commits[0];
      const beats = isFit && priority > 0 ? (this.steadyBeats.get(progress) ?? 0) + 1 : 0;
      this.steadyBeats.set(progress, beats);
      const doublings = Math.min(this.transfers.get(name)?.count ?? 0, DOUBLINGS_MAX);
      const isSteady = beats > STEADY_TIMEOUTS * timeoutBeats * 2 ** doublings;
      if (isSteady && priority > best.priority) best = { voter, priority };
    }
    const isAppointed = this.appointment?.term === term && now < this.appointment.until;
    return isAppointed ? undefined : best.voter;
  }

  /** Counts an attempt, whatever comes of it. */
  transferring({ name, nodeId }: Voter, peers: Peers): void {
    this.transfers.set(name, { count: (this.transfers.get(name)?.count ?? 0) + 1, at: this.state.now });
    const progress = peers.progress(nodeId);
    if (progress) this.steadyBeats.delete(progress);
  }
}
