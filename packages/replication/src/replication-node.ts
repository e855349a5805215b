/**
 * One node of a replicated state machine, and the place to start reading this package.
 *
 *     core/       every rule of Raft, as synchronous code: events in, effects out
 *     driver/     runs the core against the log, the machine and the clock
 *     leader/     answers the calls of followers while this node leads, and of the replicas that it feeds while not
 *     follower/   follows the leader while it does not
 *     peers/      calls between equals: votes, the search for a leader, founding
 *     wire/       how entries and snapshots travel, and the checks on what a peer sends
 *     replicate/  above this node: a ready-made machine, with its files, for a user's `apply`
 *
 * The code uses the words of the Raft thesis. Users read "primary" for the leader, and "replica" for the others.
 */

import type { Promotion, ReplicationManager, ReplicationOptions, ReplicationStatus } from "./api.js";
import { toMemberStatuses } from "./clocks.js";
import { vacancies } from "./core/membership.js";
import { Driver } from "./driver/driver.js";
import { asReplicationError, closedError, conflict, isTransient, quote, ReplicationError } from "./errors.js";
import { notPrimary } from "./follower/admission.js";
import { Follower } from "./follower/follower.js";
import { checkPromotion, fork } from "./follower/promotion.js";
import { LeaderService } from "./leader/leader-service.js";
import { Relay } from "./leader/relay.js";
import { Links } from "./links.js";
import type { LocalNode } from "./node.js";
import { ElectionCalls } from "./peers/election-calls.js";
import { checkStart } from "./peers/founding.js";
import { type Answerers, serviceOf } from "./service.js";
import { checkInteger, type MachineCondition, settingsFrom } from "./settings.js";
import type { Listener, Voter } from "./transport.js";
import { type ChangeSignal, deferred, ignore } from "./waiting.js";

export interface NodeOptions {
  /** What this node tells the others of its machine. */
  readonly condition?: () => MachineCondition;
  /** Hears of damage that is met while the log or a snapshot is read for a replica, or to save orphans. */
  readonly damaged?: (error: Error) => void;
  /** Whether anyone waits for the machine's next change. If not, it may hear of a commit a little late. Default true. */
  readonly isWatched?: () => boolean;
  /** As a follower, it renews its proof for `wasCurrentWithin` at each heartbeat interval. */
  readonly staysFresh?: boolean;
}

export class ReplicationNode implements ReplicationManager {
  readonly #node: LocalNode;
  readonly #driver: Driver;
  readonly #refusal = deferred<never>();
  readonly #closed = new AbortController();
  /** It runs while there is no `#leader`. */
  readonly #follower: Follower;
  readonly #elections: ElectionCalls | undefined;
  #leader: LeaderService | undefined;
  /** Set while there is no `#leader`. */
  #relay: Relay | undefined;
  #phase: Answerers["phase"] = "starting";
  #listener: Listener | undefined;
  #promoting: Promise<Promotion> | undefined;
  #closing: Promise<void> | undefined;

  /** Checks the options, and calls nothing of the machine or the transport until `start`. */
  constructor(options: ReplicationOptions, nodeOptions: NodeOptions = {}) {
    const {
      condition = () => ({}),
      damaged = ignore,
      isWatched: isMachineWatched = () => true,
      staysFresh = false,
    } = nodeOptions;
    const settings = { ...settingsFrom(options, condition), staysFresh };
    const driver = new Driver(settings);
    const counters = { bytesTransferred: 0, resyncs: 0 };
    this.#driver = driver;
    // The replicas that this node feeds get an entry only once it has heard of the commit.
    const isWatched = (): boolean => isMachineWatched() || driver.core.downstream.hasStreams;
    this.#node = { settings, driver, links: new Links(settings), counters, damaged, isWatched, address: "" };
    this.#follower = new Follower(this.#node, {
      refused: (error) => {
        driver.step({ type: "stop" });
        this.#refusal.reject(error);
      },
      branch: () => this.#relay?.service.roster.branch() ?? [],
    });
    this.#relay = new Relay(this.#node, this.#follower);
    if (settings.mode === "cluster") this.#elections = new ElectionCalls(this.#node, this.#follower);
    driver.listen({ elected: () => this.#elected(), deposed: () => this.#deposed() });
  }

  get mode(): "primary" | "replica" {
    return this.#leader ? "primary" : "replica";
  }

  get leading(): boolean {
    return this.#driver.leading && !this.#closed.signal.aborted;
  }

  get soleVoter(): boolean {
    return this.#driver.core.leader?.needsNoRound ?? false;
  }

  get heartbeatTimeoutMs(): number {
    return this.#node.settings.heartbeatTimeoutMs;
  }

  get refused(): Promise<never> {
    return this.#refusal.promise;
  }

  /** Fires after whatever `status` shows may have changed, but for sequences and counters. */
  get changes(): Pick<ChangeSignal, "listen" | "until"> {
    return this.#driver.changes;
  }

  /** Whether the leader lets this node discard its files, as its `condition` asks. An earlier release does not say. */
  get refillGranted(): boolean | undefined {
    return this.#follower.refillGranted;
  }

  /** If it fails, the node is closed. */
  async start(): Promise<void> {
    const { mode, listenAsReplica } = this.#node.settings;
    try {
      if (mode !== "replica" || listenAsReplica) await this.#listen();
      await this.#driver.start(() => checkStart(this.#node));
      this.#phase = "running";
      if (mode === "primary") await this.#leadAlone();
      else this.#follow();
    } catch (error) {
      await this.close().catch(ignore);
      throw asReplicationError(error, "IO_FAILED");
    }
  }

  propose(payload: Buffer, options?: { sync?: boolean }): number {
    if (!this.leading) throw this.#whyNotLeading();
    try {
      return this.#driver.propose(payload, options?.sync ?? true);
    } catch (error) {
      throw asReplicationError(error, "IO_FAILED");
    }
  }

  linearize(): Promise<void> {
    return this.#driver.reads.linearize(false);
  }

  /** Like `linearize`, but the leader does not ask its machine's `readIndex`, so nothing is written. */
  catchUp(): Promise<void> {
    return this.#driver.reads.linearize(true);
  }

  /** Whether this node can show that it has applied every write that was acknowledged over `boundMs` ago. */
  wasCurrentWithin(boundMs: number): boolean {
    return this.#driver.reads.wasCurrentWithin(boundMs);
  }

  /**
   * For a leader that has read first: resolves once it is known to have still been the leader, and rejects if it
   * is deposed before that. Callers in one turn share one promise, and a sole voter needs none.
   */
  confirmLeadership(): Promise<void> | undefined {
    const { core, reads } = this.#driver;
    if (core.leader === undefined) return Promise.reject(this.#whyNotLeading());
    return core.leader.needsNoRound ? undefined : reads.confirm();
  }

  async applied(sequence: number): Promise<void> {
    checkInteger("sequence", sequence, 0, Number.MAX_SAFE_INTEGER);
    return this.#driver.applier.waitFor(sequence);
  }

  retention(): { resyncs: number; replicas: number } {
    const nothing = Number.POSITIVE_INFINITY;
    return (
      (this.#leader ?? this.#relay?.service)?.roster.retention() ?? { resyncs: nothing, replicas: nothing }
    );
  }

  /**
   * The time that a leader's entries should carry, given a reading of its machine's clock: that reading,
   * unless it is over 10 s from the time that a majority of the voters has reached. Then it is first a promise,
   * for up to three heartbeats, since all the clocks may have jumped at once. Ask again when that resolves.
   * If the clock is still far off, it is the majority's time, and this node hands over.
   */
  agreedTime(reading: number): number | Promise<void> {
    return this.#leader?.roster.time.judge(reading) ?? reading;
  }

  /**
   * On a cluster's leader: the names of the voters whose disks are full, if this node is among them or they
   * leave no majority with room. Otherwise none.
   */
  fullDisks(isOwnFull: boolean): readonly string[] {
    const { log } = this.#driver;
    const others = this.#leader?.roster.fullVoters;
    if (others === undefined || !log.isOfCluster) return [];
    if (!isOwnFull && 2 * others.length < log.voterIds.length) return [];
    return [...(isOwnFull ? [this.#node.settings.name] : []), ...others].sort();
  }

  /** On a leader: the newest format that each other member's machine can read, as far as it has heard. */
  memberFormats(): readonly { name: string; format: number | undefined }[] {
    return this.#leader?.roster.formats() ?? [];
  }

  status(): ReplicationStatus {
    const { core, applier, wal } = this.#driver;
    const follower = this.#leader ? undefined : this.#follower;
    const primary = follower?.primaryStatus();
    const primaryId = follower ? primary?.nodeId : wal.metadata.nodeId;
    const members = toMemberStatuses((this.#leader ?? this.#follower).members());
    return {
      mode: this.mode,
      term: core.state.term,
      elections: core.counts.electionsHeld,
      primaryChanges: Math.max(0, core.counts.leadersKnown - 1),
      members: members.map((member) => ({ ...member, primary: member.nodeId === primaryId })),
      active: follower?.active ?? this.leading,
      ready: follower?.ready ?? this.leading,
      listenAddress: this.#listener?.address,
      lastSequence: applier.applied,
      ...this.#node.counters,
      replicas: (this.#leader ?? this.#relay)?.statuses() ?? [],
      state: follower?.state,
      primary,
      error: follower?.error,
    };
  }

  async promote(): Promise<Promotion> {
    this.#closed.signal.throwIfAborted();
    if (this.#leader) throw conflict("This node is the primary already.");
    if (this.#promoting) throw conflict("A promotion is under way.");
    this.#promoting = this.#promote();
    try {
      return await this.#promoting;
    } catch (error) {
      throw asReplicationError(error, "IO_FAILED");
    } finally {
      this.#promoting = undefined;
    }
  }

  async transfer(name?: string): Promise<string> {
    const { settings } = this.#node;
    this.#checkLeadsCluster();
    if (name === settings.name) return name;
    const ended = deferred<Voter>();
    const unlisten = this.#driver.listen({
      transferEnded: ({ to, error }) => (error ? ended.reject(error) : ended.resolve(to)),
    });
    try {
      this.#driver.request({ type: "transfer", name });
      await ended.promise;
    } finally {
      unlisten();
    }
    const successor = await ended.promise;
    const { search } = this.#follower;
    const { timesAlone } = search;
    const isSettled = (): boolean =>
      this.leading || (!this.#leader && this.#follower.ready) || search.timesAlone > timesAlone;
    await this.changes.until(isSettled, 3 * settings.heartbeatTimeoutMs, this.#closed.signal);
    const winner = this.status().members.find((member) => member.primary)?.name;
    if (winner === successor.name || (name === undefined && winner !== undefined && !this.#leader))
      return winner;
    const outcome = winner === undefined ? "no primary is known yet" : `${quote(winner)} was elected`;
    throw new ReplicationError("UNAVAILABLE", `${quote(successor.name)} did not take over: ${outcome}.`);
  }

  async remove(name: string): Promise<string[]> {
    const driver = this.#driver;
    this.#checkLeadsCluster();
    const before = driver.log.membership;
    driver.request({ type: "removeVoter", name });
    const { membership } = driver.log;
    if (membership === before) throw driver.failure ?? closedError();
    await driver.applier.waitFor(membership.sequence).catch((cause: Error) => {
      if (isTransient(cause.cause)) throw cause;
      throw new ReplicationError("OUTCOME_UNKNOWN", `The removal may yet commit. ${cause.message}`, {
        cause,
      });
    });
    return membership.voters.map((voter) => voter.name);
  }

  machineFailed(error: Error): void {
    if (this.#elections && !this.soleVoter && !this.#closed.signal.aborted) this.#driver.fail(error);
  }

  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #checkLeadsCluster(): void {
    this.#closed.signal.throwIfAborted();
    if (!this.#leader) throw this.#whyNotLeading();
    if (this.#driver.log.isOfCluster) return;
    throw new ReplicationError(
      "INVALID_ARGUMENT",
      "This primary is not part of a cluster, and has no other voter.",
    );
  }

  #whyNotLeading(): ReplicationError {
    const { core, log, failure } = this.#driver;
    if (!this.#leader) return notPrimary("This node", this.#follower.primaryAddress, this.#follower.error);
    const cause = this.#closed.signal.reason ?? failure;
    const awaited = vacancies(log.committedMembership).map(({ name }) => quote(name));
    let reason = "It has yet to commit an entry of its term. Is its disk full?";
    if (awaited.length > 0) reason = `It waits for ${awaited.join(", ")} to catch up and vote.`;
    if (core.role.name === "handingOver") reason = "It is handing over.";
    return new ReplicationError("NOT_PRIMARY", `This primary takes no writes. ${cause?.message ?? reason}`, {
      cause,
    });
  }

  #follow(): void {
    if (this.#closed.signal.aborted) return;
    this.#follower.start();
    if (this.#elections) this.#driver.step({ type: "start", address: this.#node.address });
  }

  /** Resolves once this sole voter leads, or its disk has refused. It then goes on trying. */
  async #leadAlone(): Promise<void> {
    const driver = this.#driver;
    const refusals = driver.diskRefusals;
    driver.step({ type: "start", address: this.#node.address });
    const hasTried = (): boolean =>
      driver.leading || driver.diskRefusals > refusals || driver.failure !== undefined;
    await driver.changes.until(hasTried, undefined, this.#closed.signal);
    if (driver.failure) throw driver.failure;
  }

  #elected(): void {
    const { settings } = this.#node;
    void this.#follower.stop();
    this.#relay?.close();
    this.#relay = undefined;
    this.#leader = new LeaderService(this.#node);
    this.#driver.changes.notify();
    if (this.#elections)
      settings.logger.info(`This node is the primary of term ${this.#driver.core.state.term}.`);
  }

  #deposed(): void {
    this.#leader?.close(new ReplicationError("UNAVAILABLE", "The primary's term has ended."));
    this.#leader = undefined;
    this.#driver.changes.notify();
    if (this.#closed.signal.aborted) return;
    this.#node.settings.logger.info("This node is no longer the primary.");
    this.#relay = new Relay(this.#node, this.#follower);
    this.#follower.start();
  }

  async #promote(): Promise<Promotion> {
    const driver = this.#driver;
    const wasListening = this.#listener !== undefined;
    const old = this.#follower.primaryStatus();
    // The primary itself may be out of this node's reach.
    const upstream = this.#follower.liveUpstream;
    if (upstream !== undefined) {
      throw conflict(
        `The primary still answers through ${quote(upstream)}. Stop it before promoting this replica.`,
      );
    }
    const check = (): Promise<void> => checkPromotion(this.#node, this.#follower.search, this.#closed.signal);
    // Before it stops following too, so that a mistaken promotion takes no vote from a healthy cluster.
    if (driver.log.isOfCluster) await check();
    if (this.#leader) throw conflict("This node is the primary already.");
    driver.step({ type: "stop" });
    await this.#follower.stop();
    let promotion: Promotion;
    try {
      if (!driver.log.isOfCluster) await check();
      await driver.settle();
      if (driver.wal.lastSequence === 0)
        throw conflict("This replica has no data yet, and as the primary it would empty the others.");
      // Before the fork, so that a port which is taken leaves a replica.
      if (!this.#listener) await this.#listen();
      // From here on it must not vote, nor follow the old timeline.
      this.#phase = "starting";
      promotion = await fork(this.#node, this.#follower.primaryStatus() ?? old);
    } catch (error) {
      if (!wasListening) await this.#stopListening().catch(ignore);
      this.#follow();
      throw error;
    } finally {
      if (this.#phase === "starting") this.#phase = "running";
    }
    await this.#leadAlone();
    return promotion;
  }

  async #listen(): Promise<void> {
    const { transport, listenAddress, mode, name, founders, advertise } = this.#node.settings;
    const answerers = (): Answerers => ({
      phase: this.#phase,
      leader: this.#leader,
      relay: this.#relay,
      isInStep: this.#follower.ready,
      elections: this.#elections,
      primaryAddress: this.#follower.primaryAddress,
    });
    this.#listener = await transport.listen(listenAddress, serviceOf(this.#node, answerers));
    if (mode !== "cluster") return;
    this.#node.address =
      founders.find((founder) => founder.name === name)?.address ?? advertise(this.#listener.address);
  }

  async #stopListening(): Promise<void> {
    const listener = this.#listener;
    this.#listener = undefined;
    await listener?.close();
  }

  async #close(): Promise<void> {
    const driver = this.#driver;
    this.#closed.abort(closedError());
    this.#phase = "closed";
    driver.reads.stop(closedError());
    await this.#promoting?.catch(ignore);
    driver.step({ type: "stop" });
    await this.#follower.stop();
    await driver.close();
    this.#leader?.close(new ReplicationError("UNAVAILABLE", "The primary is stopping."));
    this.#relay?.close();
    this.#node.links.close();
    await this.#stopListening();
  }
}
