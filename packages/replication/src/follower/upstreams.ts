import { hasDatabase, type Objection, objectionTo, type Seeker } from "../core/upstreams.js";
import { asReplicationError, conflict, printable, quote, ReplicationError } from "../errors.js";
import { heartbeatOf, type LocalNode } from "../node.js";
import type { Heartbeat } from "../transport.js";
import { ignore, pause, until } from "../waiting.js";
import { checkHeartbeat } from "../wire/checks.js";

/** In heartbeat timeouts. An upstream must be nearer to be returned to than to be kept, or a replica would flap. */
const TIMEOUTS = { behindToLeave: 5, behindToReturn: 1, searching: 3, shunned: 10, askAgain: 5 } as const;
/** An upstream must be fit at this many probes in a row before a replica returns to it. */
const PROBES_TO_RETURN = 3;
/** Sessions in a row that brought nothing, after which an upstream is passed over although it answers well. */
const FAILURES_MAX = 2;

/** Chooses among the nodes that a replica was told to take the log from. `core/upstreams.ts` says which will do. */
export class Upstreams {
  /** From then on a mistake only rules that upstream out: a node that serves must not stop for another's sake. */
  private hasFollowed = false;
  /** Since when this node has been without an upstream. */
  private lostAt: number | undefined;
  /** The database of the primary that this node was given, while it has none itself. */
  private expectedClusterId: string | undefined;
  /** It began to copy an upstream before the primary had said which database that should be. */
  private isOnTrust = false;
  private hasCompared = false;
  /** Set once the primary has turned out to have another database than the one that this node copied. */
  private mismatch: ReplicationError | undefined;
  private readonly failures = new Map<string, { count: number; at: number }>();
  /** What was last logged of each. */
  private readonly reasons = new Map<string, string>();

  constructor(private readonly node: LocalNode) {}

  has(address: string): boolean {
    return this.node.settings.upstreams.includes(address);
  }

  /** Resolves with the first that will do, or with nothing when only the primary is left. */
  async choose(signal: AbortSignal): Promise<string | undefined> {
    const { upstreams, clock, heartbeatIntervalMs } = this.node.settings;
    if (this.mismatch) throw this.mismatch;
    this.lostAt ??= clock.monotonicNow();
    for (;;) {
      if (this.seeker.clusterId === undefined) await until(this.askPrimary(), signal);
      const objections = await until(this.survey(upstreams, TIMEOUTS.behindToLeave), signal);
      const mistake = this.hasFollowed ? -1 : objections.findIndex((one) => one?.kind === "mistake");
      if (mistake >= 0) {
        const cause = describe(upstreams[mistake], objections[mistake] as Objection);
        throw conflict(`${cause} Correct the list of upstreams.`);
      }
      if (objections.includes(undefined)) {
        this.isOnTrust ||= this.seeker.clusterId === undefined;
        return upstreams[objections.indexOf(undefined)];
      }
      // After a failover, a whole tier would otherwise go to the new primary just before its upstream does.
      const mayWait = clock.monotonicNow() - this.lostAt < this.ms(TIMEOUTS.searching);
      if (!mayWait || !objections.some((one) => one?.kind === "searching")) return undefined;
      await pause(clock, heartbeatIntervalMs, signal);
      signal.throwIfAborted();
    }
  }

  /** Throws unless the upstream that gave this answer can still be followed. */
  check(address: string, answer: Heartbeat): void {
    const objection = objectionTo(answer, this.seeker, this.ms(TIMEOUTS.behindToLeave));
    if (objection) throw new ReplicationError("UNAVAILABLE", describe(address, objection));
  }

  /** The log of the node at this address, which may be the primary, has been found to match. */
  matched(address: string): void {
    this.hasFollowed = true;
    if (this.has(address)) this.lostAt = undefined;
  }

  /** Returns the error to report. It is never final: only the primary may judge this node's history. */
  ended(address: string, cause: ReplicationError, wasFruitful: boolean): ReplicationError {
    const count = wasFruitful ? 0 : (this.failures.get(address)?.count ?? 0) + 1;
    this.failures.set(address, { count, at: this.node.settings.clock.monotonicNow() });
    if (!["CONFLICT", "INVALID_ARGUMENT", "UNSUPPORTED_FORMAT"].includes(cause.code)) return cause;
    return new ReplicationError("UNAVAILABLE", `Through ${quote(address)}: ${cause.message}`, { cause });
  }

  /** Calls `leave` at each probe at which an upstream that is listed before `current` has been fit for a while. */
  async watch(current: string, signal: AbortSignal, leave: () => void): Promise<void> {
    const { upstreams, clock, random } = this.node.settings;
    const better = this.has(current) ? upstreams.slice(0, upstreams.indexOf(current)) : upstreams;
    let streaks = better.map(() => 0);
    while (better.length > 0) {
      // At random, so that two replicas which name each other do not keep moving at the same moment.
      await pause(clock, this.ms(1 + random()), signal);
      if (signal.aborted) return;
      const objections = await this.survey(better, TIMEOUTS.behindToReturn);
      streaks = streaks.map((streak, at) => (objections[at] ? 0 : streak + 1));
      if (!signal.aborted && Math.max(...streaks) >= PROBES_TO_RETURN) leave();
    }
  }

  /**
   * A replica with a good upstream never calls its primary, and so could serve another database for ever. It asks
   * once at each start, and until there is an answer if it took the upstream on trust. After `leave`, `choose` throws.
   */
  async compareWithPrimary(upstream: string, signal: AbortSignal, leave: () => void): Promise<void> {
    const { primaryAddress, clock } = this.node.settings;
    while (!this.hasCompared && !signal.aborted) {
      if (this.expectedClusterId === undefined) await this.askPrimary();
      if (signal.aborted) return;
      const expected = this.expectedClusterId;
      this.hasCompared = expected !== undefined || !this.isOnTrust;
      if (expected !== undefined && expected !== this.seeker.clusterId) {
        const reason = `belongs to another database than the primary at ${quote(primaryAddress)}`;
        this.mismatch = conflict(
          `${describe(upstream, { kind: "mistake", reason })} This replica has copied it. Correct the primary's ` +
            "address, or correct the upstream's and start on an empty directory.",
        );
        leave();
      }
      if (!this.hasCompared) await pause(clock, this.ms(TIMEOUTS.askAgain), signal);
    }
  }

  private get seeker(): Seeker {
    const { wal, core } = this.node.driver;
    const { nodeId, clusterId, timeline, membership } = wal.metadata;
    if (membership === null) return { nodeId, clusterId: this.expectedClusterId, timeline: 0, term: 0 };
    return { nodeId, clusterId, timeline, term: core.state.term };
  }

  private ms(timeouts: number): number {
    return Math.ceil(timeouts * this.node.settings.heartbeatTimeoutMs);
  }

  /** An empty replica would otherwise copy whichever database its upstream has. */
  private async askPrimary(): Promise<void> {
    const answer = await this.probe(this.node.settings.primaryAddress).catch(ignore);
    if (answer && hasDatabase(answer)) this.expectedClusterId = answer.identity.clusterId;
  }

  private survey(addresses: readonly string[], behindTimeouts: number): Promise<(Objection | undefined)[]> {
    return Promise.all(
      addresses.map(async (address) => {
        const objection = await this.judge(address, this.ms(behindTimeouts));
        this.log(address, objection);
        return objection;
      }),
    );
  }

  private async judge(address: string, behindMsMax: number): Promise<Objection | undefined> {
    const { count = 0, at = 0 } = this.failures.get(address) ?? {};
    if (count >= FAILURES_MAX && this.node.settings.clock.monotonicNow() - at < this.ms(TIMEOUTS.shunned))
      return { kind: "unfit", reason: "has failed to give the log" };
    try {
      return objectionTo(await this.probe(address), this.seeker, behindMsMax);
    } catch (error) {
      const { code, message } = asReplicationError(error);
      const kind = code === "INVALID_ARGUMENT" ? "mistake" : "unfit";
      return { kind, reason: `cannot be used: ${printable(message.slice(0, 500)).replace(/\.$/, "")}` };
    }
  }

  private async probe(address: string): Promise<Heartbeat> {
    const request = heartbeatOf(this.node, "probe", { relays: true });
    const answer = await this.node.links.call(address, (peer, signal) => peer.heartbeat(request, signal));
    checkHeartbeat(answer);
    return answer;
  }

  private log(address: string, objection: Objection | undefined): void {
    if (objection === undefined) this.reasons.delete(address);
    else if (objection.reason !== this.reasons.get(address)) {
      this.reasons.set(address, objection.reason);
      this.node.settings.logger.warn(describe(address, objection));
    }
  }
}

function describe(address: string, { reason }: Objection): string {
  return `The upstream at ${quote(address)} ${reason}.`;
}
