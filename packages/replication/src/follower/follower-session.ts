import { HeartbeatMonitor, HeartbeatSender } from "@cairnkv/heartbeat";
import type { PeerStatus, ReplicaState } from "../api.js";
import { PeerClock } from "../clocks.js";
import type { RaftEvent } from "../core/messages.js";
import { entriesBetween } from "../core/timelines.js";
import { Arrears } from "../core/upstreams.js";
import { asReplicationError, closedError, codeOf, quote, ReplicationError } from "../errors.js";
import { CONNECT_MS_MIN } from "../links.js";
import { callerOf, conditionOf, heartbeatOf, noteTerm } from "../node.js";
import { copyInfo } from "../settings.js";
import type { Heartbeat, MemberReport, Route, TreeNode } from "../transport.js";
import { onAbort, timedOut, until, within } from "../waiting.js";
import { checkHeartbeat, checkNumbers } from "../wire/checks.js";
import { type Admission, admit, divergence } from "./admission.js";
import type { LeaderConnection } from "./leader-connection.js";
import { saveOrphans } from "./orphans.js";
import { Receiver } from "./receiver.js";
import { adopt, type Resync } from "./resync.js";

const PRIMARY = "primary";
/** The shortest of this many round trips counts, which leaves out connecting and a busy moment. */
const ROUND_TRIPS = 5;

interface PrimaryContact {
  readonly status: PeerStatus;
  readonly members: readonly MemberReport[];
  readonly refillGranted: boolean | undefined;
}

export interface SessionListener {
  /** Set when the address is one of this node's upstreams. It throws unless that one can still be followed. */
  readonly checkUpstream: ((heartbeat: Heartbeat) => void) | undefined;
  /** The replicas below this node. */
  branch(): readonly TreeNode[];
  /** Whoever is at the address has answered. */
  answered(heartbeat: Heartbeat): void;
  /** The two logs have been found to match. */
  matched(): void;
}

/** One session with a leader: a handshake, a resync if it must be, and then entries and heartbeats. */
export class FollowerSession {
  receiver: Receiver | undefined;
  wentSilent = false;
  private readonly monitor: HeartbeatMonitor;
  /** The last heartbeat, once the primary is one that this node may follow. */
  private primary: Heartbeat | undefined;
  /** The newest entry that a stream has shown the primary to have. */
  /** Whether a stream had caught up by the time that it ended. */
  hadCaughtUp = false;
  private primarySequence = 0;
  private resyncing = false;
  private wasReady = false;
  private readonly roundTripsMs: number[] = [];
  /** Ends the question for a read index, if one is open. */
  private asking: AbortController | undefined;
  private readonly clock: PeerClock;
  private readonly arrears = new Arrears();

  constructor(
    readonly link: LeaderConnection,
    private readonly resync: Resync,
    private readonly listener: SessionListener,
  ) {
    const { heartbeatIntervalMs: intervalMs, heartbeatTimeoutMs: timeoutMs, clock } = link.node.settings;
    this.clock = new PeerClock(link.node);
    this.monitor = new HeartbeatMonitor({ intervalMs, timeoutMs, clock });
    onAbort(link.signal, () => this.asking?.abort(link.signal.reason));
    this.monitor.on("down", () => {
      // A large transfer would have to start over, so it gets the longer patience of the stall timeout.
      if (this.resyncing || !this.receiver || this.receiver.isInsideEntry) return;
      this.wentSilent = true;
      link.end(timedOut("The primary sent no heartbeat", timeoutMs));
    });
  }

  get state(): ReplicaState {
    return this.resyncing ? "RESYNCING" : (this.receiver?.state ?? "CONNECTING");
  }

  get active(): boolean {
    return this.resyncing || this.receiver?.matchedAt !== undefined;
  }

  /** It has applied all that was committed when the logs were found to match. */
  private get isCaughtUp(): boolean {
    const target = this.receiver?.matchedAt;
    return target !== undefined && this.link.node.driver.applier.applied >= target;
  }

  get ready(): boolean {
    return this.isCaughtUp && this.monitor.status(PRIMARY)?.healthy === true;
  }

  /** The first also took the time to connect, so alone it says nothing. */
  private get roundTrip(): { roundTripMs?: number } {
    const roundTripMs = this.roundTripsMs.length > 1 ? Math.floor(Math.min(...this.roundTripsMs)) : 0;
    return roundTripMs > 0 ? { roundTripMs } : {};
  }

  contact(): PrimaryContact | undefined {
    const health = this.monitor.status(PRIMARY);
    if (!this.primary || !health) return undefined;
    const { members, refillGranted } = this.primary;
    const { path, name, info, lastSequence: reported } = routeOf(this.primary);
    const { healthy, lastHeartbeatAt } = health;
    const skewMs = this.link.isRelayed ? undefined : this.clock.skewMs;
    const lastSequence = Math.max(reported, this.primarySequence, this.receiver?.primarySequence ?? 0);
    const status = {
      nodeId: path[0],
      name,
      info,
      healthy,
      lastHeartbeatAt,
      lastSequence,
      ...(skewMs !== undefined && { clockSkewMs: skewMs }),
      ...(!this.link.isRelayed && this.roundTrip),
    };
    return { status, members, refillGranted };
  }

  /** The leader's replication address, once it has been heard from. */
  get primaryAddress(): string | undefined {
    return this.primary && (this.link.isRelayed ? this.primary.primaryAddress : this.link.address);
  }

  /** How the log reaches this node, while it is in step. */
  route(): Route | undefined {
    if (!this.primary || !this.ready) return undefined;
    const { driver, settings } = this.link.node;
    const above = routeOf(this.primary);
    const behindMs = this.arrears.behindMs(driver.applier.applied, settings.clock.monotonicNow());
    return { ...above, path: [...above.path, driver.wal.metadata.nodeId], behindMs };
  }

  /** As this node's source reports it. That is nothing without tiers, and from an earlier release. */
  tree(): readonly TreeNode[] {
    if (!this.primary) return [];
    const { identity, tree = [], lastSequence } = this.primary;
    const { driver, settings } = this.link.node;
    const { metadata, syncedSequence } = driver.wal;
    const self = {
      ...{ nodeId: metadata.nodeId, name: settings.name, info: settings.info, upstreamId: identity.nodeId },
      ...{ healthy: true, connected: this.active, state: this.state, lastSequence: syncedSequence },
      lag: entriesBetween(metadata, syncedSequence, lastSequence),
      format: conditionOf(this.link.node).format ?? 1,
    };
    return [self, ...tree.filter(({ nodeId }) => nodeId !== self.nodeId)];
  }

  /** Entries have been applied, which may have made this node ready. */
  applied(): void {
    if (this.wasReady) return;
    this.wasReady = this.ready;
    if (this.wasReady) this.link.node.driver.changes.notify();
  }

  /** The core asks again only once it has an answer or has given up, so an earlier question is void. */
  async askReadIndex(round: number, plain: boolean): Promise<void> {
    const { node, connection } = this.link;
    this.asking?.abort(closedError());
    const asking = new AbortController();
    this.asking = asking;
    let outcome: RaftEvent;
    try {
      const answer = connection.readIndex({ ...callerOf(node), plain }, asking.signal);
      const { sequence } = await until(answer, asking.signal);
      checkNumbers({ sequence });
      outcome = { type: "readIndexGiven", round, sequence };
    } catch (error) {
      outcome = { type: "readIndexFailed", round, cause: asReplicationError(error) };
    }
    if (this.asking === asking) this.asking = undefined;
    node.driver.step(outcome);
  }

  /** Returns what stays known of the primary, which counts as healthy until its next heartbeat is overdue. */
  close(): (() => PeerStatus) | undefined {
    const { clock, heartbeatTimeoutMs } = this.link.node.settings;
    const status = this.contact()?.status;
    const silentMs = this.monitor.status(PRIMARY)?.sinceLastHeartbeatMs ?? 0;
    const downAt = clock.monotonicNow() - silentMs + heartbeatTimeoutMs;
    this.monitor.close();
    return status && (() => ({ ...status, healthy: status.healthy && clock.monotonicNow() < downAt }));
  }

  /** Ends only by failing. */
  async run(): Promise<never> {
    const { link } = this;
    const { driver, settings } = link.node;
    await driver.settle();
    let [primary, admission] = await this.shakeHands();
    const resumes = await this.resync.waitsFor(primary);
    if (admission === "adopt") {
      await adopt(link.node, primary);
      [primary, admission] = await this.shakeHands();
    }
    if (admission === "follow") this.accept(primary);
    else if (primary.members.length > 0 || driver.log.isOfCluster) noteTerm(link.node, primary);
    this.heard(primary);
    const sender = this.keepBeating(primary);
    try {
      if (admission === "changeTimeline") {
        this.resyncing = true;
        if (!resumes) await saveOrphans(link.node, primary, link.signal);
        await this.resync.run(link, primary);
        this.accept(primary);
      } else if (resumes) {
        this.resyncing = true;
        await this.resync.run(link, primary);
      }
      for (;;) {
        const snapshotAt = this.resyncing ? driver.log.commit : undefined;
        this.resyncing = false;
        await this.stream().catch((error: unknown) => {
          if (codeOf(error) !== "REVISION_GONE") throw error;
        });
        this.resyncing = true;
        // The next snapshot may well fare no better, so this counts as a failed resync, with its backoff.
        if (snapshotAt === driver.log.commit) {
          const message = "The primary dropped the entries after its snapshot before they could be sent.";
          throw new ReplicationError("UNAVAILABLE", message);
        }
        settings.logger.info(
          "The primary's log no longer holds what this replica needs. Fetching a snapshot.",
        );
        await this.resync.run(link, primary);
      }
    } finally {
      sender.close();
    }
  }

  /** A primary that was elected may have been replaced since. One that was not has no later term. */
  private accept({ term, members }: Heartbeat): void {
    const { link } = this;
    const seen = link.node.driver.core.state.term;
    link.signal.throwIfAborted();
    if (members.length === 0) {
      if (term < seen) throw divergence(`it is in term ${term}, and this replica has seen term ${seen}`);
      return;
    }
    if (term < seen)
      throw new ReplicationError("UNAVAILABLE", `The primary of term ${term} has been replaced.`);
    link.term = term;
    link.node.driver.step({ type: "leaderHeard", term });
  }

  private async stream(): Promise<never> {
    const { node, address } = this.link;
    this.receiver = new Receiver(this.link, () => {
      this.listener.matched();
      this.wasReady = false;
      node.driver.changes.notify();
      const from = node.driver.core.wantedSequence;
      const whom = this.link.isRelayed ? "upstream" : "primary";
      node.settings.logger.info(`Following the ${whom} at ${quote(address)} from sequence ${from}.`);
    });
    try {
      return await this.receiver.run();
    } finally {
      node.driver.step({ type: "streamEnded" });
      node.driver.changes.notify();
      this.primarySequence = this.receiver.primarySequence;
      this.hadCaughtUp ||= this.isCaughtUp;
      this.receiver = undefined;
    }
  }

  private async shakeHands(): Promise<[Heartbeat, Admission]> {
    const { node, signal, address } = this.link;
    const { clock, heartbeatTimeoutMs } = node.settings;
    const ms = Math.max(heartbeatTimeoutMs, CONNECT_MS_MIN);
    const answer = await within(this.exchange(signal), clock, ms, "The primary did not answer");
    signal.throwIfAborted();
    this.listener.checkUpstream?.(answer);
    this.link.isRelayed = answer.mode !== "primary";
    const { metadata, lastSequence } = node.driver.wal;
    return [answer, admit(metadata, lastSequence, answer, address)];
  }

  private async exchange(signal: AbortSignal): Promise<Heartbeat> {
    const { node, connection, address } = this.link;
    const own = heartbeatOf(node, "replica", {
      state: this.state,
      primaryAddress: address,
      relays: this.listener.checkUpstream !== undefined,
      tree: this.listener.branch(),
      ...this.roundTrip,
      progress: this.link.progress(),
    });
    const sentAt = node.settings.clock.monotonicNow();
    const answer = await until(connection.heartbeat(own, signal), signal);
    if (this.roundTripsMs.push(node.settings.clock.monotonicNow() - sentAt) > ROUND_TRIPS)
      this.roundTripsMs.shift();
    this.link.signal.throwIfAborted();
    checkHeartbeat(answer);
    this.listener.answered(answer);
    return answer;
  }

  private keepBeating(first: Heartbeat): HeartbeatSender {
    const { link } = this;
    const { heartbeatIntervalMs: intervalMs, stallTimeoutMs, heartbeatTimeoutMs, clock } = link.node.settings;
    const timeoutMs = Math.max(stallTimeoutMs, heartbeatTimeoutMs);
    const sender = new HeartbeatSender({
      ...{ intervalMs, timeoutMs, clock },
      send: async (_, signal) => {
        const answer = await this.exchange(signal);
        link.signal.throwIfAborted();
        if (answer.identity.instanceId !== first.identity.instanceId) {
          throw new ReplicationError("UNAVAILABLE", "The primary has restarted.");
        }
        // A relay's snapshot is of committed state, so it is worth finishing whatever happens further up.
        if (link.isRelayed && this.resyncing) {
          this.monitor.heartbeat(PRIMARY);
          return link.checkStall(true);
        }
        if (link.isRelayed) this.listener.checkUpstream?.(answer);
        const isElected = first.members.length > 0 || answer.members.length > 0;
        if (isElected && (answer.mode !== first.mode || answer.term !== first.term)) {
          throw new ReplicationError("UNAVAILABLE", "The primary's term has ended.");
        }
        this.heard(answer);
        if (link.term !== undefined) link.node.driver.step({ type: "leaderHeard", term: link.term });
        const isBehind = answer.lastSequence > link.node.driver.wal.lastSequence;
        link.checkStall(isBehind || this.receiver?.matchedAt === undefined);
      },
      onError: (error) => link.end(error),
    });
    sender.add(PRIMARY);
    return sender;
  }

  private heard(heartbeat: Heartbeat): void {
    this.primary = { ...heartbeat, info: copyInfo(heartbeat.info) };
    this.clock.heard(heartbeat.identity.name, heartbeat.clockMs);
    const { driver, settings } = this.link.node;
    this.arrears.heard(
      routeOf(heartbeat).lastSequence,
      driver.applier.applied,
      settings.clock.monotonicNow(),
    );
    this.monitor.register(PRIMARY);
    this.monitor.heartbeat(PRIMARY);
    this.link.node.driver.changes.notify();
  }
}

/** The leader's own route is that one node. */
function routeOf({ route, identity, info, lastSequence }: Heartbeat): Route {
  return route ?? { path: [identity.nodeId], name: identity.name, info, lastSequence, behindMs: 0 };
}
