import { HeartbeatMonitor, HeartbeatSender } from "@cairnkv/heartbeat";
import type { PeerStatus, ReplicaState } from "../api.js";
import { admit, divergence } from "../core/admission.js";
import { asReplicationError, closedError, codeOf, printable, quote, ReplicationError } from "../errors.js";
import { callerOf, heartbeatOf, type LocalNode } from "../node.js";
import { copyInfo } from "../settings.js";
import type { Heartbeat } from "../transport.js";
import { onAbort, pause, timedOut, until, within } from "../waiting.js";
import { checkHeartbeat, checkNumbers } from "../wire/checks.js";
import { saveOrphans } from "./orphans.js";
import { ReadRounds } from "./read-rounds.js";
import { Receiver } from "./receiver.js";
import { replicaMetadata, resync } from "./resync.js";
import { Session } from "./session.js";

const PRIMARY = "primary";
const BACKOFF_MS_MIN = 20;
const BACKOFF_MS_MAX = 1000;
/** Each attempt costs the primary a snapshot. */
const RESYNC_BACKOFF_MS_MAX = 10_000;
/** The first exchange also sets up the connection. */
const HANDSHAKE_MS_MIN = 5000;
const MESSAGE_LENGTH_MAX = 2000;
const FINAL_CODES: readonly string[] = ["CONFLICT", "INVALID_ARGUMENT", "UNSUPPORTED_FORMAT"];

/** A replica's life: it connects, shakes hands, resyncs if it must, streams, and connects again. */
export class Follower {
  readonly reads: ReadRounds;
  error: ReplicationError | undefined;
  private readonly monitor: HeartbeatMonitor;
  private running: { readonly stop: AbortController; readonly done: Promise<void> } | undefined;
  private session: Session | undefined;
  private receiver: Receiver | undefined;
  /** The last heartbeat of a primary that this node may follow. */
  private primary: Heartbeat | undefined;
  private resyncing = false;
  private refused = false;

  constructor(
    private readonly node: LocalNode,
    private readonly onRefused: (error: ReplicationError) => void,
  ) {
    const { heartbeatIntervalMs: intervalMs, heartbeatTimeoutMs: timeoutMs, clock } = node.settings;
    this.reads = new ReadRounds(node);
    this.monitor = new HeartbeatMonitor({ intervalMs, timeoutMs, clock });
    this.monitor.on("down", () => {
      // A large transfer would have to start over, so it gets the longer patience of the stall timeout.
      if (this.resyncing || !this.receiver || this.receiver.isInsideEntry) return;
      this.session?.end(timedOut("The primary sent no heartbeat", timeoutMs));
    });
    node.driver.network = {
      acknowledge: (sequence) => this.receiver?.acknowledge(sequence),
      interrupted: (error) => this.session?.end(error),
    };
  }

  get state(): ReplicaState {
    if (this.refused) return "ERROR";
    return this.resyncing ? "RESYNCING" : (this.receiver?.state ?? "CONNECTING");
  }

  get active(): boolean {
    return this.resyncing || this.receiver?.matchedAt !== undefined;
  }

  get ready(): boolean {
    const target = this.receiver?.matchedAt;
    if (target === undefined || this.node.driver.applier.applied < target) return false;
    return this.monitor.status(PRIMARY)?.healthy === true;
  }

  primaryStatus(): PeerStatus | undefined {
    const health = this.monitor.status(PRIMARY);
    if (!this.primary || !health) return undefined;
    const { identity, info, lastSequence } = this.primary;
    return {
      nodeId: identity.nodeId,
      name: identity.name,
      info,
      healthy: health.healthy,
      lastHeartbeatAt: health.lastHeartbeatAt,
      lastSequence: Math.max(lastSequence, this.receiver?.primarySequence ?? 0),
    };
  }

  start(): void {
    if (this.refused) return;
    const stop = new AbortController();
    this.running = { stop, done: this.run(stop.signal) };
  }

  /** Resolves once nothing more of the primary's will be written. */
  async stop(): Promise<void> {
    this.running?.stop.abort(closedError());
    await this.running?.done;
  }

  async close(readError: ReplicationError): Promise<void> {
    this.reads.stop(readError);
    await this.stop();
    this.monitor.close();
  }

  private async run(stop: AbortSignal): Promise<void> {
    const { driver, settings } = this.node;
    let backoffMs = BACKOFF_MS_MIN;
    while (!stop.aborted) {
      const before = { applied: driver.applier.applied, at: settings.clock.monotonicNow() };
      const error = await this.connect(stop);
      const failedToResync = this.resyncing;
      this.resyncing = false;
      if (stop.aborted) return;
      this.report(driver.failure ?? error);
      if (this.refused) return;
      const lasted = settings.clock.monotonicNow() - before.at > BACKOFF_MS_MAX;
      if (!failedToResync && (lasted || driver.applier.applied > before.applied)) backoffMs = BACKOFF_MS_MIN;
      backoffMs = Math.min(backoffMs, failedToResync ? RESYNC_BACKOFF_MS_MAX : BACKOFF_MS_MAX);
      await pause(settings.clock, backoffMs, stop);
      backoffMs *= 2;
    }
  }

  /** Resolves with what ended the session. */
  private async connect(stop: AbortSignal): Promise<ReplicationError> {
    let session: Session | undefined;
    const detach = onAbort(stop, () => session?.end(stop.reason));
    try {
      session = new Session(this.node);
      this.session = session;
      return await this.follow(session);
    } catch (error) {
      session?.end(error);
      return asReplicationError(session?.signal.reason ?? error);
    } finally {
      detach();
      this.session = undefined;
    }
  }

  private async follow(session: Session): Promise<never> {
    const { driver, settings } = this.node;
    await driver.settle();
    let primary = await this.shakeHands(session);
    let admission = admit(driver.wal.metadata, driver.wal.lastSequence, primary, settings.primaryAddress);
    if (admission === "adopt") {
      await driver.wal.updateMetadata(replicaMetadata(primary));
      primary = await this.shakeHands(session);
      admission = admit(driver.wal.metadata, driver.wal.lastSequence, primary, settings.primaryAddress);
    }
    if (admission === "follow" && primary.term < driver.core.term) {
      throw divergence(`it is in term ${primary.term}, and this replica has seen term ${driver.core.term}`);
    }
    this.heard(primary);
    const sender = this.keepBeating(session, primary);
    try {
      if (admission === "changeTimeline") {
        this.resyncing = true;
        await saveOrphans(this.node, primary, session.signal);
      }
      for (;;) {
        if (this.resyncing) await resync(session, primary);
        const snapshotAt = this.resyncing ? driver.wal.lastSequence : undefined;
        this.resyncing = false;
        await this.stream(session).catch((error: unknown) => {
          if (codeOf(error) !== "REVISION_GONE") throw error;
        });
        this.resyncing = true;
        // The next snapshot may well fare no better, so this counts as a failed resync, with its backoff.
        if (snapshotAt === driver.wal.lastSequence) {
          const message = "The primary dropped the entries after its snapshot before they could be sent.";
          throw new ReplicationError("UNAVAILABLE", message);
        }
        settings.logger.info(
          "The primary's log no longer holds what this replica needs. Fetching a snapshot.",
        );
      }
    } finally {
      sender.close();
    }
  }

  private async stream(session: Session): Promise<never> {
    const { settings, driver } = this.node;
    this.receiver = new Receiver(session, () => {
      this.error = undefined;
      const from = driver.wal.lastSequence + 1;
      settings.logger.info(
        `Following the primary at ${quote(settings.primaryAddress)} from sequence ${from}.`,
      );
      this.reads.use(async (signal) => {
        const { sequence } = await session.connection.readIndex(callerOf(this.node), signal);
        checkNumbers({ sequence });
        return sequence;
      });
    });
    try {
      return await this.receiver.run();
    } finally {
      this.reads.use(undefined);
      // It still counts as heard of when a promotion says what may be lost.
      if (this.primary)
        this.primary = { ...this.primary, lastSequence: this.primaryStatus()?.lastSequence ?? 0 };
      this.receiver = undefined;
    }
  }

  private shakeHands(session: Session): Promise<Heartbeat> {
    const { clock, heartbeatTimeoutMs } = this.node.settings;
    const ms = Math.max(heartbeatTimeoutMs, HANDSHAKE_MS_MIN);
    return within(this.exchange(session, session.signal), clock, ms, "The primary did not answer");
  }

  private async exchange(session: Session, signal: AbortSignal): Promise<Heartbeat> {
    const own = heartbeatOf(this.node, "replica", this.state);
    const answer = await until(session.connection.heartbeat(own, signal), signal);
    session.signal.throwIfAborted();
    checkHeartbeat(answer);
    return answer;
  }

  private keepBeating(session: Session, first: Heartbeat): HeartbeatSender {
    const { heartbeatIntervalMs: intervalMs, stallTimeoutMs, heartbeatTimeoutMs, clock } = this.node.settings;
    const timeoutMs = Math.max(stallTimeoutMs, heartbeatTimeoutMs);
    const sender = new HeartbeatSender({
      ...{ intervalMs, timeoutMs, clock },
      send: async (_, signal) => {
        const answer = await this.exchange(session, signal);
        if (answer.identity.instanceId !== first.identity.instanceId) {
          throw new ReplicationError("UNAVAILABLE", "The primary has restarted.");
        }
        this.heard(answer);
        const isBehind = answer.lastSequence > this.node.driver.wal.lastSequence;
        session.checkStall(isBehind || this.receiver?.matchedAt === undefined);
      },
      onError: (error) => session.end(error),
    });
    sender.add(PRIMARY);
    return sender;
  }

  private heard(heartbeat: Heartbeat): void {
    this.primary = { ...heartbeat, info: copyInfo(heartbeat.info) };
    this.monitor.register(PRIMARY);
    this.monitor.heartbeat(PRIMARY);
  }

  private report(cause: ReplicationError): void {
    const { driver, settings } = this.node;
    const error = new ReplicationError(cause.code, printable(cause.message.slice(0, MESSAGE_LENGTH_MAX)), {
      cause,
    });
    const isNew = error.message !== this.error?.message;
    this.error = error;
    this.refused = driver.failure !== undefined || FINAL_CODES.includes(error.code);
    if (this.refused) {
      settings.logger.warn(`This replica has stopped following: ${error.message}`);
      this.reads.stop(
        new ReplicationError("UNAVAILABLE", `This replica has stopped: ${error.message}`, { cause }),
      );
      this.onRefused(error);
    } else if (isNew) {
      settings.logger.warn(
        `Cannot follow ${quote(settings.primaryAddress)}, and will try again: ${error.message}`,
      );
    }
  }
}
