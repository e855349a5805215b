import type { PeerStatus, ReplicaState } from "../api.js";
import { asReplicationError, closedError, printable, quote, ReplicationError } from "../errors.js";
import type { LocalNode } from "../node.js";
import { Search } from "../peers/search.js";
import type { MemberReport, Route, TreeNode } from "../transport.js";
import { onAbort, pause } from "../waiting.js";
import { FollowerSession } from "./follower-session.js";
import { LeaderConnection } from "./leader-connection.js";
import { Resync } from "./resync.js";
import { Upstreams } from "./upstreams.js";

const BACKOFF_MS_MIN = 20;
const BACKOFF_MS_MAX = 1000;
/** Each attempt costs the primary a snapshot. */
const RESYNC_BACKOFF_MS_MAX = 10_000;
const MESSAGE_LENGTH_MAX = 2000;
const FINAL_CODES: readonly string[] = ["CONFLICT", "INVALID_ARGUMENT", "UNSUPPORTED_FORMAT"];

export interface FollowerOwner {
  /** This node can never follow a leader. */
  refused(error: ReplicationError): void;
  /** The replicas that it feeds, to any depth. */
  branch(): readonly TreeNode[];
}

/**
 * A node's life while it does not lead, as a follower or a learner: it finds the leader or an upstream, follows it
 * for as long as one `FollowerSession` lasts, and starts again.
 */
export class Follower {
  readonly search: Search;
  error: ReplicationError | undefined;
  private readonly upstreams: Upstreams;
  private readonly resync: Resync;
  private stopped = new AbortController();
  private done: Promise<void> = Promise.resolve();
  /** Covers one search, one session and the wait after them. */
  private attempt: AbortController | undefined;
  private session: FollowerSession | undefined;
  /** What is left of the last primary that this node followed. */
  private lastPrimary: (() => PeerStatus) | undefined;
  private announced: { readonly address: string; readonly term: number; tried: boolean } | undefined;
  /** Its primary is elected, and so may be any member. */
  private seeks: boolean;
  private refused = false;

  constructor(
    private readonly node: LocalNode,
    private readonly owner: FollowerOwner,
  ) {
    this.upstreams = new Upstreams(node);
    this.search = new Search(node);
    this.resync = new Resync(node);
    this.seeks = node.settings.mode === "cluster";
    node.driver.listen({
      acknowledge: ({ sequence }) => this.session?.receiver?.acknowledge(sequence),
      askReadIndex: ({ round, plain }) => void this.session?.askReadIndex(round, plain),
      applied: () => this.session?.applied(),
      leaveLeader: () => this.leave(new ReplicationError("UNAVAILABLE", "The primary is gone.")),
      interrupted: (error) => this.session?.link.end(error),
      termChanged: () => {
        void this.resync.abandon();
        const term = this.session?.link.term;
        if (term === undefined || term === node.driver.core.state.term) return;
        this.leave(new ReplicationError("CANCELLED", "The primary's term has ended."));
      },
    });
  }

  get state(): ReplicaState {
    return this.refused ? "ERROR" : (this.session?.state ?? "CONNECTING");
  }

  get active(): boolean {
    return this.session?.active ?? false;
  }

  get ready(): boolean {
    return this.session?.ready ?? false;
  }

  /** Empty while a cluster has none that this node knows of. */
  get primaryAddress(): string {
    return this.session?.primaryAddress ?? (this.seeks ? "" : this.node.settings.primaryAddress);
  }

  /** The address of the upstream through which this node hears a primary, if it does. */
  get liveUpstream(): string | undefined {
    const address = this.session?.link.address ?? "";
    return this.upstreams.has(address) && this.session?.contact()?.status.healthy ? address : undefined;
  }

  route(): Route | undefined {
    return this.session?.route();
  }

  tree(): readonly TreeNode[] {
    return this.session?.tree() ?? [];
  }

  primaryStatus(): PeerStatus | undefined {
    return this.session?.contact()?.status ?? (this.seeks ? undefined : this.lastPrimary?.());
  }

  /** Whether the leader lets this node discard its files. An earlier release does not say. */
  get refillGranted(): boolean | undefined {
    const contact = this.session?.contact();
    return contact === undefined ? false : contact.refillGranted;
  }

  members(): readonly MemberReport[] {
    return this.session?.contact()?.members ?? this.search.members();
  }

  start(): void {
    if (this.refused) return;
    this.stopped = new AbortController();
    const { signal } = this.stopped;
    this.done = this.done.then(() => this.run(signal));
  }

  /** Resolves once nothing more of the primary's will be written. */
  stop(): Promise<void> {
    this.stopped.abort(closedError());
    return this.done;
  }

  /** The first word from a new primary ends whatever this node was trying, and any wait. */
  learn(address: string, term: number): void {
    if (this.announced?.term === term || this.session?.link.term === term) return;
    this.announced = { address, term, tried: false };
    this.leave(new ReplicationError("CANCELLED", "There is a new primary."));
  }

  private leave(reason: ReplicationError): void {
    this.attempt?.abort(reason);
  }

  private async run(stop: AbortSignal): Promise<void> {
    const { driver, settings } = this.node;
    let backoffMs = BACKOFF_MS_MIN;
    this.seeks ||= driver.log.isOfCluster;
    while (!stop.aborted && !this.refused) {
      const before = { applied: driver.applier.applied, at: settings.clock.monotonicNow() };
      const attempt = new AbortController();
      this.attempt = attempt;
      const detach = onAbort(stop, () => attempt.abort(stop.reason));
      const { error, failedToResync } = await this.connect(attempt.signal);
      if (!attempt.signal.aborted || (driver.failure && !stop.aborted)) this.report(driver.failure ?? error);
      const lasted = settings.clock.monotonicNow() - before.at > BACKOFF_MS_MAX;
      if (!failedToResync && (lasted || driver.applier.applied > before.applied)) backoffMs = BACKOFF_MS_MIN;
      const usualMax = this.seeks ? Math.min(settings.heartbeatIntervalMs, BACKOFF_MS_MAX) : BACKOFF_MS_MAX;
      backoffMs = Math.min(backoffMs, failedToResync ? RESYNC_BACKOFF_MS_MAX : usualMax);
      if (!this.refused) await pause(settings.clock, backoffMs, attempt.signal);
      backoffMs = attempt.signal.aborted ? BACKOFF_MS_MIN : 2 * backoffMs;
      detach();
    }
    await this.resync.abandon();
  }

  /** Resolves with what ended the attempt. */
  private async connect(signal: AbortSignal): Promise<{ error: ReplicationError; failedToResync: boolean }> {
    const { upstreams } = this;
    const appliedBefore = this.node.driver.applier.applied;
    const keptBytesBefore = this.resync.keptBytes;
    let session: FollowerSession | undefined;
    try {
      if (this.node.driver.failure) throw this.node.driver.failure;
      const address = await this.target(signal);
      signal.throwIfAborted();
      const link = new LeaderConnection(this.node, address);
      session = new FollowerSession(link, this.resync, {
        checkUpstream: upstreams.has(address) ? (answer) => upstreams.check(address, answer) : undefined,
        branch: () => this.owner.branch(),
        answered: ({ address, members }) => {
          this.seeks ||= address !== "" || members.length > 0;
          if (members.length > 0) this.search.reports = members;
        },
        matched: () => {
          upstreams.matched(address);
          if (upstreams.has(address)) {
            const leave = () =>
              this.leave(new ReplicationError("CANCELLED", "The upstream is the wrong one."));
            void upstreams.compareWithPrimary(address, link.signal, leave);
          }
          this.error = undefined;
          this.node.driver.reads.hindrance = undefined;
        },
      });
      this.session = session;
      onAbort(signal, () => link.end(signal.reason));
      void upstreams.watch(address, link.signal, () => {
        if (this.state !== "RESYNCING") this.leave(new ReplicationError("CANCELLED", "An upstream is back."));
      });
      return await session.run();
    } catch (error) {
      session?.link.end(error);
      let cause = asReplicationError(session?.link.signal.reason ?? error);
      if (session && upstreams.has(session.link.address)) {
        const wasFruitful =
          signal.aborted ||
          session.hadCaughtUp ||
          this.node.driver.applier.applied > appliedBefore ||
          this.resync.keptBytes > keptBytesBefore;
        cause = upstreams.ended(session.link.address, cause, wasFruitful);
      }
      // A primary that announced itself may be deposed before the handshake.
      const lostPrimary = session?.link.term !== undefined || cause.code === "NOT_PRIMARY";
      if (lostPrimary && !session?.wentSilent && !signal.aborted)
        this.node.driver.step({ type: "leaderLost" });
      return { error: cause, failedToResync: session?.state === "RESYNCING" };
    } finally {
      this.lastPrimary = session?.close() ?? this.lastPrimary;
      this.session = undefined;
      this.node.driver.changes.notify();
    }
  }

  private async target(signal: AbortSignal): Promise<string> {
    const upstream = this.node.settings.upstreams.length > 0 && (await this.upstreams.choose(signal));
    if (upstream) return upstream;
    const { announced } = this;
    if (announced === undefined || announced.tried) {
      return this.seeks ? this.search.find(signal) : this.node.settings.primaryAddress;
    }
    announced.tried = true;
    return announced.address;
  }

  private report(cause: ReplicationError): void {
    const { driver, settings } = this.node;
    const { reads } = driver;
    if (cause.code === "CANCELLED" && this.seeks) return;
    const error = new ReplicationError(cause.code, printable(cause.message.slice(0, MESSAGE_LENGTH_MAX)), {
      cause,
    });
    const isNew = error.message !== this.error?.message;
    this.error = error;
    reads.hindrance = error;
    driver.changes.notify();
    this.refused = driver.failure !== undefined || FINAL_CODES.includes(error.code);
    if (this.refused) {
      settings.logger.warn(`This replica has stopped following: ${error.message}`);
      reads.stop(
        new ReplicationError("UNAVAILABLE", `This replica has stopped: ${error.message}`, { cause }),
      );
      this.owner.refused(error);
    } else if (isNew) {
      const whom = this.seeks || settings.upstreams.length > 0 ? "a primary" : quote(settings.primaryAddress);
      settings.logger.warn(`Cannot follow ${whom}, and will try again: ${error.message}`);
    }
  }
}
