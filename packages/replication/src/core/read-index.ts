/**
 * Linearizable reads, which write nothing to the log.
 *
 * A read waits for a round that begins after it arrived. On the leader, a round is a majority's word that this
 * node still leads. On a follower, it is one question to the leader, which then holds a round of its own. Either
 * gives the read index: a sequence at or above every write that was acknowledged before the round. The read may
 * be answered once that is applied. One round is in flight at a time, and all who arrive meanwhile share the next.
 *
 * Each round also shows how fresh this node is, so a follower may hold rounds that no read waits for.
 */

import { Freshness } from "./freshness.js";
import { NEVER, type RaftState } from "./state.js";

interface Reads {
  readonly ids: number[];
  /** That of the first among them. */
  readonly deadline: number;
  plain: boolean;
  index: number;
}

export interface RoundHolder {
  /** False while this node has no leader to ask. */
  canBegin(): boolean;
  begin(round: number, plain: boolean): void;
}

export class ReadIndex {
  /** The number of the newest round that has begun. */
  round = 0;
  readonly freshness = new Freshness();
  /** When the newest round began. */
  private askedAt = Number.NEGATIVE_INFINITY;
  private waiting: Reads | undefined;
  private inFlight: Reads | undefined;
  /** These have their index, and wait for it to be applied. Oldest first. */
  private applying: Reads[] = [];

  constructor(
    private readonly state: RaftState,
    private readonly holder: RoundHolder,
  ) {}

  get isInFlight(): boolean {
    return this.inFlight !== undefined;
  }

  get deadline(): number {
    return (this.applying[0] ?? this.inFlight ?? this.waiting)?.deadline ?? NEVER;
  }

  /** With no id, it only asks for one more round. */
  add(id: number | undefined, plain: boolean): void {
    const { now, config } = this.state;
    this.waiting ??= { ids: [], deadline: now + config.heartbeatTimeoutMs, plain, index: 0 };
    this.waiting.plain &&= plain;
    if (id !== undefined) this.waiting.ids.push(id);
    this.resume();
  }

  /** Begins a round for freshness alone, unless one is under way or has begun after `since`. */
  refresh(since: number): void {
    const isIdle = this.inFlight === undefined && this.waiting === undefined;
    if (isIdle && this.askedAt <= since && this.holder.canBegin()) this.add(undefined, true);
  }

  /** Begins the next round, if one is wanted and can begin. */
  resume(): void {
    const reads = this.waiting;
    if (reads === undefined || this.inFlight !== undefined || !this.holder.canBegin()) return;
    this.inFlight = reads;
    this.waiting = undefined;
    this.askedAt = this.state.now;
    this.holder.begin(++this.round, reads.plain);
  }

  /** Ends a round with its read index, or with why there is none. */
  end(round: number, outcome: number | Error): void {
    const reads = this.inFlight;
    if (reads === undefined || round !== this.round) return;
    this.inFlight = undefined;
    if (typeof outcome === "number") {
      reads.index = outcome;
      this.freshness.answered(this.askedAt, outcome);
      this.applying.push(reads);
      this.applied();
    } else this.settle(reads, outcome);
    this.resume();
  }

  applied(): void {
    this.freshness.applied(this.state.applied);
    while (this.applying.length > 0 && this.applying[0].index <= this.state.applied) {
      this.settle(this.applying.shift(), undefined);
    }
  }

  tick(): void {
    while (this.deadline <= this.state.now) this.settle(this.takeOldest(), "timeout");
    this.resume();
  }

  /** A follower that is elected asks again as the leader, since its question will get no answer. */
  restart(): void {
    const reads = this.inFlight;
    this.inFlight = undefined;
    if (reads !== undefined) {
      reads.ids.push(...(this.waiting?.ids ?? []));
      this.waiting = reads;
    }
    this.resume();
  }

  /** A leader's rounds end with its term. The `deposed` effect tells of that. */
  clear(): void {
    this.applying = [];
    this.inFlight = undefined;
    this.waiting = undefined;
  }

  private takeOldest(): Reads | undefined {
    const reads = this.applying.shift() ?? this.inFlight ?? this.waiting;
    if (reads === this.inFlight) this.inFlight = undefined;
    if (reads === this.waiting) this.waiting = undefined;
    return reads;
  }

  private settle(reads: Reads | undefined, failure: "timeout" | Error | undefined): void {
    if (reads?.ids.length) this.state.emit({ type: "readsSettled", ids: reads.ids, failure });
  }
}
