import { Leadership } from "../cluster/leadership.js";
import { divergence } from "../core/admission.js";
import { asReplicationError, quote, ReplicationError } from "../errors.js";
import { heartbeatOf, type LocalNode, noteTerm } from "../node.js";
import type {
  Acknowledgement,
  Heartbeat,
  NegativeAcknowledgement,
  ReadIndexRequest,
  ReadIndexResponse,
  SnapshotChunk,
  SnapshotRequest,
  StreamRequest,
  WalBatch,
} from "../transport.js";
import { abortable, ignore, onAbort, within } from "../waiting.js";
import {
  checkAcknowledgement,
  checkCaller,
  checkNegative,
  checkSnapshotRequest,
  checkStreamRequest,
  malformed,
} from "../wire/checks.js";
import { Compressor } from "../wire/codec.js";
import { Transfer } from "./known-replica.js";
import { Roster } from "./roster.js";
import { snapshotChunks } from "./snapshot-chunks.js";
import { walBatches } from "./wal-batches.js";

/** Answers replicas, for one term. It must be made only once the driver has started. */
export class Primary {
  readonly roster: Roster;
  /** In a cluster. */
  readonly leadership: Leadership | undefined;
  private readonly undo: (() => void)[];
  private warnedOfTimeline = false;

  constructor(private readonly node: LocalNode) {
    this.roster = new Roster(node);
    this.leadership = node.driver.inCluster ? new Leadership(node, this.roster) : undefined;
    const unlisten = node.driver.listen({
      send: (peer) => this.roster.get(peer)?.stream?.wakeup.wake(),
      disconnect: (peer) =>
        this.roster.get(peer)?.stream?.end(malformed("it names an entry that was not sent")),
    });
    this.undo = [unlisten, node.reads.use(() => this.confirmedReadIndex())];
  }

  /** Then nobody can have deposed it. */
  get isSoleVoter(): boolean {
    if (!this.leadership) return true;
    const { voterIds, nodeId, leading } = this.node.driver.core;
    return leading && voterIds.length === 1 && voterIds[0] === nodeId;
  }

  close(reason: ReplicationError): void {
    for (const undo of this.undo) undo();
    this.leadership?.close(reason);
    this.roster.close(reason);
  }

  /**
   * A stranger gets the answer too, from which it learns that it must adopt this cluster, or stop. There is
   * none when the heartbeat has ended this primary's term.
   */
  heartbeat(request: Heartbeat): Heartbeat | undefined {
    if (this.leadership) {
      if (request.mode === "replica") this.leadership.seating.screen(request);
      noteTerm(this.node, request);
      if (!this.node.driver.core.isLeader) return undefined;
    }
    const own = this.node.driver.wal.metadata;
    const { clusterId, nodeId, timeline, name } = request.identity;
    if (request.mode === "replica" && clusterId === own.clusterId && nodeId !== own.nodeId) {
      if (timeline <= own.timeline) {
        this.roster.heard(request);
        this.leadership?.heard();
      } else if (!this.warnedOfTimeline) {
        this.warnedOfTimeline = true;
        this.node.settings.logger.warn(
          `Node ${quote(name)} is on a newer timeline: a promotion has replaced this primary. Stop it.`,
        );
      }
    }
    return heartbeatOf(this.node, "primary", { members: this.leadership?.reports() ?? [] });
  }

  async *streamWal(request: StreamRequest, signal: AbortSignal): AsyncGenerator<WalBatch> {
    checkStreamRequest(request);
    const { driver, settings } = this.node;
    const { identity } = request;
    const replica = this.roster.caller(identity);
    const { firstSequence, syncedSequence } = driver.wal;
    // In a cluster, a longer log has a tail that was never committed.
    const startSequence = Math.min(
      request.startSequence,
      this.leadership ? syncedSequence + 1 : Number.POSITIVE_INFINITY,
    );
    if (startSequence > syncedSequence + 1) {
      throw divergence(`its log ends at ${syncedSequence}, and this replica's at ${startSequence - 1}`);
    }
    if (startSequence < firstSequence) {
      const message = `The primary's log starts at ${firstSequence}, and no longer holds ${startSequence}.`;
      throw new ReplicationError("REVISION_GONE", message);
    }
    signal.throwIfAborted();
    replica.stream?.end(superseded());
    const peer = identity.nodeId;
    const stream = new Transfer(request.streamId, signal, settings.clock);
    replica.stream = stream;
    driver.step({ type: "streamOpened", peer, startSequence });
    driver.step({ type: "healthChanged", peer, healthy: this.roster.isHealthy(peer) });
    onAbort(stream.signal, () => {
      replica.stream = undefined;
      driver.step({ type: "streamClosed", peer });
    });
    if (replica.hold) replica.hold.untilSequence ??= syncedSequence;
    this.roster.advanced(replica, startSequence - 1);
    const compressor = new Compressor(settings.compression, request.codecs);
    yield* run(walBatches(this.node, peer, stream, compressor), stream);
  }

  async acknowledge(acknowledgements: AsyncIterable<Acknowledgement>): Promise<void> {
    for await (const acknowledgement of acknowledgements) {
      checkAcknowledgement(acknowledgement);
      const { streamId, acknowledgedUpTo: sequence } = acknowledgement;
      const replica = this.roster.streaming(streamId);
      this.node.driver.step({ type: "acknowledged", peer: replica.identity.nodeId, sequence });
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
    if (this.leadership) replica.position = Math.min(replica.position, fromSequence - 1);
  }

  async *fetchSnapshot(request: SnapshotRequest, signal: AbortSignal): AsyncGenerator<SnapshotChunk> {
    checkSnapshotRequest(request);
    const { settings } = this.node;
    const replica = this.roster.caller(request.identity);
    signal.throwIfAborted();
    replica.stream?.end(superseded());
    replica.snapshot?.end(superseded());
    const transfer = new Transfer("snapshot", signal, settings.clock);
    replica.snapshot = transfer;
    onAbort(transfer.signal, () => {
      replica.snapshot = undefined;
    });
    const compressor = new Compressor(settings.compression, request.codecs);
    const isHealthy = () => this.roster.isHealthy(request.identity.nodeId);
    yield* run(snapshotChunks(this.node, replica, transfer, compressor, isHealthy), transfer);
  }

  async readIndex(request: ReadIndexRequest): Promise<ReadIndexResponse> {
    checkCaller(request);
    // Only on an open stream has the replica's log been matched with that of this process.
    if (!this.roster.caller(request.identity).stream) {
      throw new ReplicationError("UNAVAILABLE", "This replica is not streaming from the primary.");
    }
    const sequence = await this.confirmedReadIndex();
    const { wal } = this.node.driver;
    // Saves the reader the wait for a deferred sync. A failure reaches the log's observer.
    if (sequence > wal.syncedSequence) wal.sync().catch(ignore);
    return { sequence };
  }

  async linearizeAlone(): Promise<void> {
    const { applier } = this.node.driver;
    const index = this.currentReadIndex();
    if (typeof index === "number") return applier.waitFor(index);
    const { clock, heartbeatTimeoutMs } = this.node.settings;
    const reached = index.then((sequence) => applier.waitFor(sequence));
    return within(reached, clock, heartbeatTimeoutMs, "The read index was not reached");
  }

  /** All that any primary committed before the call, provided that a majority still accepts this one. */
  private async confirmedReadIndex(): Promise<number> {
    if (!this.leadership) return this.currentReadIndex();
    const { core, applier } = this.node.driver;
    const established = core.termStart ?? core.log.last + 1;
    const index = applier.waitFor(established).then(() => this.currentReadIndex());
    const [sequence] = await Promise.all([index, this.leadership.announcer.confirm()]);
    return Math.max(sequence, core.log.commit);
  }

  private currentReadIndex(): number | Promise<number> {
    const { machine } = this.node.settings;
    return machine.readIndex ? machine.readIndex() : machine.appliedSequence;
  }
}

async function* run<T>(messages: AsyncIterable<T>, transfer: Transfer): AsyncGenerator<T> {
  try {
    yield* abortable(messages, transfer.signal);
  } catch (error) {
    const failure = asReplicationError(error);
    if (error === transfer.signal.reason || failure.code === "REVISION_GONE") throw failure;
    // Whatever its code, trouble on the primary is no reason for a replica to give up.
    throw new ReplicationError("UNAVAILABLE", `The primary could not read its data: ${failure.message}`);
  } finally {
    transfer.end();
  }
}

function superseded(): ReplicationError {
  return new ReplicationError("UNAVAILABLE", "The replica has begun another transfer.");
}
