import type { ReplicaStatus } from "../api.js";
import { NEVER } from "../core/state.js";
import { asReplicationError, quote, ReplicationError } from "../errors.js";
import { divergence } from "../follower/admission.js";
import { heartbeatOf, type LocalNode, noteTerm } from "../node.js";
import type {
  Acknowledgement,
  Heartbeat,
  MemberReport,
  NegativeAcknowledgement,
  ReadIndexRequest,
  ReadIndexResponse,
  SnapshotChunk,
  SnapshotRequest,
  StreamRequest,
  WalBatch,
} from "../transport.js";
import { abortable, ignore, onAbort } from "../waiting.js";
import {
  checkAcknowledgement,
  checkCaller,
  checkNegative,
  checkSnapshotRequest,
  checkStreamRequest,
  malformed,
} from "../wire/checks.js";
import { Compressor } from "../wire/codec.js";
import { endLoan, Outflow } from "./known-peer.js";
import { LogTail } from "./log-tail.js";
import { memberReports } from "./member-reports.js";
import { Pacer } from "./pacer.js";
import { Roster } from "./roster.js";
import { snapshotChunks } from "./snapshot-chunks.js";
import { ifTiered, treeStatuses } from "./tree.js";
import { walBatches } from "./wal-batches.js";

/**
 * Answers the calls of followers and learners, for one term as the leader. It checks each message and hands it to
 * the core, which decides what is sent. `wal-batches.ts` and `snapshot-chunks.ts` then read and send it.
 * A `Relay` has one too, for all calls but the heartbeat.
 */
export class LeaderService {
  readonly roster: Roster;
  private readonly tail: LogTail;
  private readonly unlisten: () => void;
  /** Shared by all the snapshots that this node sends. */
  private readonly pacer: Pacer;
  private warnedOfTimeline = false;

  constructor(private readonly node: LocalNode) {
    const roster = new Roster(node);
    this.roster = roster;
    this.pacer = new Pacer(node.settings.clock, node.settings.transferBytesPerSecond);
    this.tail = new LogTail(node.settings.batchBytes);
    this.unlisten = node.driver.listen({
      written: (group) => this.tail.add(group, node.driver.core.leader?.peers.oldestUnsent ?? NEVER),
      send: ({ peer }) => roster.get(peer)?.stream?.wakeup.wake(),
      disconnect: ({ peer }) =>
        roster.get(peer)?.stream?.end(malformed("it names an entry that was not sent")),
      beat: () => roster.time.beat(),
    });
  }

  /** Empty outside a cluster. */
  members(): MemberReport[] {
    return this.node.driver.log.isOfCluster ? memberReports(this.node, this.roster) : [];
  }

  /** Every replica, at any depth. */
  statuses(): ReplicaStatus[] {
    const { nodeId } = this.node.driver.wal.metadata;
    return treeStatuses(this.roster.branch(), nodeId, this.roster.statuses());
  }

  close(reason: ReplicationError): void {
    this.unlisten();
    this.roster.close(reason);
  }

  /**
   * A stranger gets the answer too, from which it learns that it must adopt this cluster, or stop. There is
   * none when the heartbeat has ended this primary's term.
   */
  heartbeat(request: Heartbeat): Heartbeat | undefined {
    const { core, log, wal } = this.node.driver;
    const own = wal.metadata;
    const { clusterId, nodeId, timeline, name } = request.identity;
    if (log.isOfCluster) {
      // One that has another cluster's data learns from the answer that it must stop.
      const address = clusterId === own.clusterId || request.lastSequence === 0 ? request.address : "";
      const refusal =
        request.mode === "replica" && core.leader?.changes.whyNeverVoter({ nodeId, name, address });
      if (refusal) throw refusal;
      noteTerm(this.node, request);
      if (!core.leader) return undefined;
    }
    if (request.mode === "replica" && clusterId === own.clusterId && nodeId !== own.nodeId) {
      if (timeline <= own.timeline) this.roster.heard(request);
      else if (!this.warnedOfTimeline) {
        this.warnedOfTimeline = true;
        this.node.settings.logger.warn(
          `Node ${quote(name)} is on a newer timeline: a promotion has replaced this primary. Stop it.`,
        );
      }
    }
    return heartbeatOf(this.node, "primary", {
      members: this.members(),
      tree: ifTiered(this.roster.branch(), own.nodeId),
      refillGranted: core.leader?.changes.mayRefill(nodeId),
    });
  }

  async *streamWal(request: StreamRequest, signal: AbortSignal): AsyncGenerator<WalBatch> {
    checkStreamRequest(request);
    const { driver, settings } = this.node;
    const { identity } = request;
    const replica = this.roster.caller(identity);
    const { firstSequence, syncedSequence } = driver.wal;
    const leads = driver.core.leader !== undefined;
    // In a cluster, a log that is longer than the leader's has a tail that was never committed.
    const startSequence = Math.min(
      request.startSequence,
      leads && driver.log.isOfCluster ? syncedSequence + 1 : Number.POSITIVE_INFINITY,
    );
    if (leads && startSequence > syncedSequence + 1) {
      throw divergence(`its log ends at ${syncedSequence}, and this replica's at ${startSequence - 1}`);
    }
    if (startSequence < firstSequence) {
      const message = `The primary's log starts at ${firstSequence}, and no longer holds ${startSequence}.`;
      throw new ReplicationError("REVISION_GONE", message);
    }
    signal.throwIfAborted();
    replica.stream?.end(superseded());
    const peer = identity.nodeId;
    const stream = new Outflow(request.streamId, signal, settings.clock);
    replica.stream = stream;
    driver.step({ type: "streamOpened", peer, startSequence });
    this.roster.report(replica);
    onAbort(stream.signal, () => {
      replica.stream = undefined;
      driver.step({ type: "streamClosed", peer });
      this.roster.report(replica);
    });
    if (!replica.snapshot) endLoan(replica);
    if (replica.hold) replica.hold.untilSequence ??= syncedSequence;
    this.roster.advanced(replica, startSequence - 1);
    const compressor = new Compressor(settings.compression, request.codecs);
    yield* run(this.node, walBatches(this.node, peer, stream, compressor, this.tail), stream);
  }

  async acknowledge(acknowledgements: AsyncIterable<Acknowledgement>): Promise<void> {
    for await (const acknowledgement of acknowledgements) {
      checkAcknowledgement(acknowledgement);
      const { streamId, acknowledgedUpTo: sequence, commitMayWait = false } = acknowledgement;
      const replica = this.roster.streaming(streamId);
      this.node.driver.step({ type: "acknowledged", peer: replica.identity.nodeId, sequence, commitMayWait });
      if (!replica.stream || sequence <= replica.position) continue;
      replica.stream.progressed();
      this.roster.advanced(replica, sequence);
    }
  }

  async negativeAcknowledge(request: NegativeAcknowledgement): Promise<void> {
    checkNegative(request);
    const { streamId, missingFromSequence: fromSequence, attempt } = request;
    const replica = this.roster.streaming(streamId);
    this.node.driver.step({ type: "resendAsked", peer: replica.identity.nodeId, fromSequence, attempt });
    if (this.node.driver.log.isOfCluster) replica.position = Math.min(replica.position, fromSequence - 1);
  }

  async *fetchSnapshot(request: SnapshotRequest, signal: AbortSignal): AsyncGenerator<SnapshotChunk> {
    checkSnapshotRequest(request);
    const { settings } = this.node;
    const replica = this.roster.caller(request.identity);
    signal.throwIfAborted();
    replica.stream?.end(superseded());
    replica.snapshot?.end(superseded());
    const transfer = new Outflow("snapshot", signal, settings.clock);
    replica.snapshot = transfer;
    this.roster.report(replica);
    onAbort(transfer.signal, () => {
      replica.snapshot = undefined;
      this.roster.report(replica);
    });
    const compressor = new Compressor(settings.compression, request.codecs);
    const isHealthy = () => this.roster.isHealthy(request.identity.nodeId);
    const pacers = [this.pacer, new Pacer(settings.clock, request.bytesPerSecond)];
    const sending = { compressor, pacers, resume: request.resume, isHealthy };
    yield* run(this.node, snapshotChunks(this.node, replica, transfer, sending), transfer);
  }

  async readIndex(request: ReadIndexRequest): Promise<ReadIndexResponse> {
    checkCaller(request);
    // Only on an open stream has the replica's log been matched with that of this process.
    if (!this.roster.caller(request.identity).stream) {
      throw new ReplicationError("UNAVAILABLE", "This replica is not streaming from the primary.");
    }
    const { reads, applier, wal } = this.node.driver;
    await reads.linearize(request.plain === true);
    const sequence = applier.applied;
    this.node.driver.step({ type: "commitWanted", peer: request.identity.nodeId });
    // Saves the reader the wait for a deferred sync. A failure reaches the log's observer.
    if (sequence > wal.syncedSequence) wal.sync().catch(ignore);
    return { sequence };
  }
}

async function* run<T>(node: LocalNode, messages: AsyncIterable<T>, transfer: Outflow): AsyncGenerator<T> {
  try {
    yield* abortable(messages, transfer.signal);
  } catch (error) {
    const failure = asReplicationError(error);
    if (error === transfer.signal.reason || failure.code === "REVISION_GONE") throw failure;
    // Nothing else may ever read those bytes, and the replica would ask for them for ever.
    if (failure.code === "CORRUPTED") node.damaged(error as Error);
    // Whatever its code, trouble on the primary is no reason for a replica to give up.
    throw new ReplicationError("UNAVAILABLE", `The primary could not read its data: ${failure.message}`);
  } finally {
    transfer.end();
  }
}

function superseded(): ReplicationError {
  return new ReplicationError("UNAVAILABLE", "The replica has begun another transfer.");
}
