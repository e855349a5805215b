import { HeartbeatMonitor } from "@cairnkv/heartbeat";
import type { ReplicaStatus } from "../api.js";
import { PeerClock } from "../clocks.js";
import { entriesBetween, partingOf } from "../core/timelines.js";
import { quote, ReplicationError } from "../errors.js";
import type { LocalNode } from "../node.js";
import { copyInfo, RESUME_STALL_TIMEOUTS } from "../settings.js";
import type { Heartbeat, Identity, TreeNode } from "../transport.js";
import { timedOut } from "../waiting.js";
import { REPLICAS_MAX, replicaState } from "../wire/checks.js";
import { AgreedTime } from "./agreed-time.js";
import { endLoan, type KnownPeer } from "./known-peer.js";
import { mergeTree } from "./tree.js";

const FORGET_AFTER_MS = 60 * 60 * 1000;
/** One heartbeat may have been on its way when its process died. Two show that it lives. */
const RIVAL_HEARTBEATS = 2;

/** The peers that have called a leader or a relay: their health, which the core is told of, and what they may cost it. */
export class Roster {
  readonly time: AgreedTime;
  /** The names of the other voters whose disks are full. */
  fullVoters: readonly string[] = [];
  private readonly replicas = new Map<string, KnownPeer>();
  private readonly monitor: HeartbeatMonitor;
  private sweeper: { cancel(): void } | undefined;

  constructor(private readonly node: LocalNode) {
    const { heartbeatIntervalMs: intervalMs, heartbeatTimeoutMs: timeoutMs, clock } = node.settings;
    this.time = new AgreedTime(node, {
      isHealthy: (id) => this.isHealthy(id),
      clockOf: (id) => this.get(id)?.clock,
    });
    this.monitor = new HeartbeatMonitor({ intervalMs, timeoutMs, clock });
    this.monitor.on("down", ({ id }) => this.healthChanged(id, false));
    this.monitor.on("healthy", ({ id }) => this.healthChanged(id, true));
  }

  get(nodeId: string): KnownPeer | undefined {
    return this.replicas.get(nodeId);
  }

  isHealthy(nodeId: string): boolean {
    return this.monitor.status(nodeId)?.healthy === true;
  }

  all(): KnownPeer[] {
    return [...this.replicas.values()];
  }

  /** The caller must have shaken hands with this very process, and be on its timeline. */
  caller({ clusterId, timeline, nodeId, instanceId }: Identity): KnownPeer {
    const own = this.node.driver.wal.metadata;
    const replica = this.replicas.get(nodeId);
    const belongs = clusterId === own.clusterId && timeline === own.timeline;
    if (belongs && replica?.identity.instanceId === instanceId) return replica;
    throw new ReplicationError("UNAVAILABLE", "The primary does not know this replica yet.");
  }

  streaming(streamId: string): KnownPeer {
    for (const replica of this.replicas.values()) if (replica.stream?.id === streamId) return replica;
    throw new ReplicationError("UNAVAILABLE", "The stream has ended.");
  }

  heard(heartbeat: Heartbeat): void {
    const {
      identity,
      info,
      state,
      address,
      lastSequence,
      clockMs,
      diskFull,
      wantsRefill,
      format = 1,
    } = heartbeat;
    const reported = { identity, info: copyInfo(info), state: replicaState(state), address, format };
    const replica = this.replicas.get(identity.nodeId) ?? this.add(reported);
    if (replica.identity.instanceId !== identity.instanceId) this.replace(replica, identity);
    else if (replica.rival) replica.rival.heartbeats++;
    Object.assign(replica, reported);
    replica.branch = heartbeat.tree ?? [];
    this.forgetMoved(replica.branch);
    if (heartbeat.progress && heartbeat.progress !== replica.progress) this.receiving(replica);
    replica.progress = heartbeat.progress;
    replica.diskFull = diskFull === true;
    replica.wantsRefill = wantsRefill === true;
    replica.priority = heartbeat.priority;
    replica.roundTripMs = heartbeat.roundTripMs;
    replica.clock.heard(identity.name, clockMs);
    if (!replica.stream) {
      const parting = partingOf({ timeline: identity.timeline, forks: [] }, this.node.driver.wal.metadata);
      replica.position = Math.min(lastSequence, parting.sequence);
    }
    this.monitor.heartbeat(identity.nodeId);
    this.fullVoters = this.voters().flatMap((voter) => (voter.diskFull ? voter.identity.name : []));
    this.time.update();
    this.report(replica);
  }

  /** Tells the core what is known of a peer now. */
  report({
    identity: { nodeId, name },
    address,
    stream,
    snapshot,
    clock,
    diskFull,
    wantsRefill,
    priority,
  }: KnownPeer): void {
    const { driver } = this.node;
    const [healthy, connected] = [this.isHealthy(nodeId), (stream ?? snapshot) !== undefined];
    const condition = { diskFull, wantsRefill, priority, clockWrong: this.time.contradicts(clock) };
    driver.step({ type: "peerChanged", peer: { nodeId, name, address, healthy, connected, ...condition } });
    driver.changes.notify();
  }

  /** The replica has synced everything up to here. */
  advanced(replica: KnownPeer, sequence: number): void {
    replica.position = sequence;
    const { hold } = replica;
    if (hold?.untilSequence === undefined) return;
    if (sequence >= hold.untilSequence) replica.hold = undefined;
    else if (sequence >= hold.fromSequence) {
      hold.fromSequence = sequence + 1;
      hold.progressAt = this.node.settings.clock.monotonicNow();
    }
  }

  retention(): { resyncs: number; replicas: number } {
    const all = this.all();
    const { firstSequence } = this.node.driver.wal;
    // One that the log has left behind needs a snapshot, and nothing of the log until then.
    const needed = all.map(({ position }) => position + 1).filter((sequence) => sequence >= firstSequence);
    const resyncs = Math.min(...all.flatMap(({ hold }) => (hold ? [hold.fromSequence] : [])));
    return { resyncs, replicas: Math.min(resyncs, ...needed) };
  }

  /** The other voters and every known replica. A voter that is down may come back as any release, so it has none. */
  formats(): { name: string; format: number | undefined }[] {
    const { log, wal } = this.node.driver;
    const voters = log.membership.voters.filter(({ nodeId }) => nodeId !== wal.metadata.nodeId);
    const { removed } = log.membership;
    const others = this.branch().filter(
      ({ nodeId }) => !log.voterIds.includes(nodeId) && !removed.includes(nodeId),
    );
    return [
      ...voters.map(({ nodeId, name }) => ({
        name,
        format: this.isHealthy(nodeId) ? this.get(nodeId)?.format : undefined,
      })),
      ...others.map(({ name, format }) => ({ name, format })),
    ];
  }

  /** Every replica below this node. Of those behind one that is down, nothing is known to be well. */
  branch(): TreeNode[] {
    const upstreamId = this.node.driver.wal.metadata.nodeId;
    const reports = this.statuses().flatMap(({ lastHeartbeatAt: _at, clockSkewMs: _skew, ...status }) => {
      const { format, branch } = this.replicas.get(status.nodeId) as KnownPeer;
      const below = status.healthy
        ? branch
        : branch.map((one) => ({ ...one, healthy: false, connected: false }));
      return [{ ...status, upstreamId, format }, ...below];
    });
    return mergeTree(reports.filter(({ nodeId }) => nodeId !== upstreamId));
  }

  statuses(): ReplicaStatus[] {
    const { wal, core, log } = this.node.driver;
    const newest = core.leader ? wal.syncedSequence : log.applicable;
    return Array.from(
      this.replicas,
      ([nodeId, { identity, info, state, position, stream, snapshot, clock, roundTripMs }]) => ({
        nodeId,
        name: identity.name,
        info,
        healthy: this.isHealthy(nodeId),
        lastHeartbeatAt: this.monitor.status(nodeId)?.lastHeartbeatAt,
        lastSequence: position,
        ...(clock.skewMs !== undefined && { clockSkewMs: clock.skewMs }),
        ...(roundTripMs ? { roundTripMs } : {}),
        state: snapshot ? "RESYNCING" : state,
        connected: stream !== undefined || snapshot !== undefined,
        lag: entriesBetween(wal.metadata, position, newest),
      }),
    );
  }

  /** Ends every transfer. */
  releaseAll(reason: ReplicationError): void {
    for (const replica of this.replicas.values()) this.release(replica, reason);
  }

  close(reason: ReplicationError): void {
    this.sweeper?.cancel();
    this.monitor.close();
    for (const replica of this.replicas.values()) this.forget(replica, reason);
    this.time.update();
  }

  /** One that has gone silent here and is well further down has moved, and needs no log kept for it. */
  private forgetMoved(branch: readonly TreeNode[]): void {
    for (const { nodeId, healthy } of branch) {
      const moved = healthy && !this.isHealthy(nodeId) && this.replicas.get(nodeId);
      if (moved) this.forget(moved, new ReplicationError("UNAVAILABLE", "The replica has another upstream."));
    }
  }

  /** On a thin link, what was sent long ago is still arriving. Only the replica can tell that from a stall. */
  private receiving(replica: KnownPeer): void {
    const { stream, snapshot, hold } = replica;
    replica.receivingAt = this.node.settings.clock.monotonicNow();
    stream?.progressed();
    snapshot?.progressed();
    if (hold && hold.untilSequence === undefined) hold.progressAt = replica.receivingAt;
  }

  private voters(): KnownPeer[] {
    return this.node.driver.log.voterIds.flatMap((nodeId) => this.replicas.get(nodeId) ?? []);
  }

  private add(reported: Pick<KnownPeer, "identity" | "info" | "state" | "address" | "format">): KnownPeer {
    if (this.replicas.size >= REPLICAS_MAX) this.makeRoom();
    const idle = {
      stream: undefined,
      snapshot: undefined,
      hold: undefined,
      loan: undefined,
      rival: undefined,
    };
    const condition = { clock: new PeerClock(this.node), diskFull: false, wantsRefill: false };
    const replica = { ...reported, ...idle, ...condition, position: 0, branch: [] };
    this.replicas.set(replica.identity.nodeId, replica);
    this.monitor.register(replica.identity.nodeId);
    this.node.settings.logger.info(`Replica ${quote(replica.identity.name)} has connected.`);
    this.sweeper ??= this.sweepLater();
    return replica;
  }

  private makeRoom(): void {
    const absent = this.monitor.snapshot().filter((peer) => !peer.healthy);
    absent.sort((a, b) => (b.sinceLastHeartbeatMs ?? 0) - (a.sinceLastHeartbeatMs ?? 0));
    const replica = absent.length > 0 ? this.replicas.get(absent[0].id) : undefined;
    if (!replica)
      throw new ReplicationError("OVERLOADED", `The primary has its limit of ${REPLICAS_MAX} replicas.`);
    this.forget(replica, new ReplicationError("UNAVAILABLE", "The primary has forgotten this replica."));
  }

  /** A new process with a known node id is a restart if the old one is gone, and a copy if it is not. */
  private replace(replica: KnownPeer, { nodeId, instanceId }: Identity): void {
    if ((replica.stream ?? replica.snapshot) && this.isHealthy(nodeId)) {
      if (replica.rival?.instanceId !== instanceId) replica.rival = { instanceId, heartbeats: 0 };
      const same = `Replica ${quote(replica.identity.name)} has the same node id, ${quote(nodeId)}`;
      if (replica.rival.heartbeats < RIVAL_HEARTBEATS) {
        throw new ReplicationError(
          "UNAVAILABLE",
          `${same}, and the primary waits to see whether it has stopped.`,
        );
      }
      const message = `${same}: one directory is a copy of the other. Start a replica on an empty directory.`;
      throw new ReplicationError("CONFLICT", message);
    }
    this.release(replica, new ReplicationError("UNAVAILABLE", "Another process has taken this node id."));
    replica.rival = undefined;
  }

  private healthChanged(nodeId: string, healthy: boolean): void {
    const replica = this.replicas.get(nodeId);
    if (!replica) return;
    this.report(replica);
    replica.snapshot?.wakeup.wake();
    const { logger } = this.node.settings;
    if (healthy) logger.info(`Replica ${quote(replica.identity.name)} is healthy again.`);
    else logger.warn(`Replica ${quote(replica.identity.name)} is down.`);
  }

  private sweepLater(): { cancel(): void } {
    const { clock, stallTimeoutMs } = this.node.settings;
    return clock.setTimer(
      () => {
        for (const replica of this.replicas.values()) this.sweep(replica);
        this.sweeper = this.replicas.size > 0 ? this.sweepLater() : undefined;
      },
      Math.ceil(stallTimeoutMs / 4),
    );
  }

  private sweep(replica: KnownPeer): void {
    const { clock, stallTimeoutMs } = this.node.settings;
    const { identity, stream, snapshot, hold } = replica;
    const stalled = (work: { progressAt: number }) =>
      clock.monotonicNow() - work.progressAt >= stallTimeoutMs;
    const reason = () => timedOut("The primary cut off a transfer that made no progress", stallTimeoutMs);
    const inFlightBytes = this.node.driver.core.downstream.progress(identity.nodeId)?.inFlightBytes;
    if (stream && inFlightBytes === 0 && this.isHealthy(identity.nodeId)) stream.progressed();
    if (stream && stalled(stream)) stream.end(reason());
    if (snapshot && stalled(snapshot)) snapshot.end(reason());
    // A hold must outlast a break in its snapshot, and one large entry on a stream that is slow but alive.
    const isReceiving = !stalled({ progressAt: replica.receivingAt ?? Number.NEGATIVE_INFINITY });
    const patienceMs = stallTimeoutMs * (replica.loan || isReceiving ? RESUME_STALL_TIMEOUTS : 1);
    if (hold && clock.monotonicNow() - hold.progressAt >= patienceMs) replica.hold = undefined;
    if (!replica.hold && !replica.snapshot) endLoan(replica);
    const absentMs = this.monitor.status(identity.nodeId)?.sinceLastHeartbeatMs ?? 0;
    if (absentMs >= FORGET_AFTER_MS && !this.isHealthy(identity.nodeId)) this.forget(replica, reason());
  }

  private release(replica: KnownPeer, reason: ReplicationError): void {
    replica.stream?.end(reason);
    replica.snapshot?.end(reason);
    endLoan(replica);
    replica.hold = undefined;
  }

  private forget(replica: KnownPeer, reason: ReplicationError): void {
    this.release(replica, reason);
    this.replicas.delete(replica.identity.nodeId);
    this.monitor.remove(replica.identity.nodeId);
    this.node.driver.step({ type: "peerForgotten", peer: replica.identity.nodeId });
  }
}
