/**
 * One node's copy of a replicated store, and the place to start reading this package.
 *
 * A shard opens a store, gives it a Raft node as its committer, and sees both through their life. It has no timer
 * for that. The node and the store say when something may have changed, and `#review` then decides whether to
 * hand over the role of primary, or to refill: to set damaged files aside, and join again as a new node.
 */
import { join } from "node:path";
import {
  CairnError,
  checkOption,
  checkOptions,
  type Rule,
  type Rules,
  untilCancelled,
  wholeNumber,
} from "@cairnkv/contract";
import type { Clock, Promotion, ReplicationOptions } from "@cairnkv/replication";
import {
  ChangeSignal,
  checkNodeOptions,
  deferred,
  ignore,
  ReplicationNode,
  systemClock,
} from "@cairnkv/replication/internal";
import {
  asCairnError,
  type Committer,
  checkDirectory,
  hasMethod,
  type Machine,
  openWithCommitter,
  rethrow,
  type StoreHandle,
  toCairnError,
} from "@cairnkv/store/internal";
import { realDisk } from "@cairnkv/wal";
import type { Shard, ShardLogger, ShardOptions, ShardStatus } from "./api.js";
import { committerOf } from "./committer.js";
import { Handover, othersAreMajority, RoomSurvey } from "./handover.js";
import { MemberFiles } from "./member-files.js";
import { bindPort, type Port } from "./port.js";

/** Where a replica saves the entries that a promotion left behind, inside its data directory. */
const ORPHANS_DIRECTORY = "orphans";
const CONTACT_WAIT_MS = 2000;
const LEAVE_MS_MAX = 5000;
const TIMER_MS_MAX = 2 ** 31 - 1;
/** A refused write waits for an election this many heartbeat timeouts, within a bound. */
const ELECTION_WAIT = { timeouts: 3, maxMs: 5000 } as const;

const aFunction: Rule = (value) => (typeof value === "function" ? undefined : "a function");
const OWN_RULES: Rules = {
  disk: hasMethod("syncDirectory", "a Disk from @cairnkv/wal"),
  store: (value) => (typeof value === "object" && value !== null ? undefined : "an object"),
  clientAddress: aFunction,
};

/**
 * Opens the store in a directory, or creates one, and starts to replicate it. If that fails, nothing is left open.
 * A node that was given an address waits up to 2 s for its first answer, so that a wrong one fails the start itself.
 */
export function openShard(options: ShardOptions): Promise<Shard> {
  return RaftShard.open(options);
}

/** Sees each machine before its node starts. The simulation records every step from there. */
type Witness = (machine: Machine, store: StoreHandle) => Promise<void>;

export class RaftShard implements Shard {
  readonly clustered: boolean;
  /** `open` sets these before it returns. A refill replaces the node and its committer. */
  store!: StoreHandle;
  raft!: ReplicationNode;
  #committer!: Committer;
  readonly #options: ShardOptions;
  readonly #witness: Witness | undefined;
  readonly #clock: Clock;
  readonly #files: MemberFiles;
  readonly #changes: ChangeSignal;
  readonly #handover: Handover;
  readonly #refusal = deferred<never>();
  readonly #closed = new AbortController();
  #port: Port | undefined;
  /** Set until it has opened. A failed start rejects with its cause, and the log would only say it again. */
  #heldWarnings: string[] | undefined = [];
  /** What the present store has found in its files. */
  #damage: CairnError | undefined;
  /** Why the present node has stopped for good. */
  #stopped: CairnError | undefined;
  /** The addresses that the present node last tried to write to the file of peers. */
  #noted: string | undefined;
  /** A refill, or a write of the file of peers. One runs at a time, and `close` waits for it. */
  #upkeep: Promise<void> | undefined;
  #isRefilling = false;
  /** Set while this node leads and cannot write. */
  #survey: RoomSurvey | undefined;
  /** One wait that all refused writes share. */
  #electing: Promise<void> | undefined;
  #leaving: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  static async open(options: ShardOptions, witness?: Witness): Promise<RaftShard> {
    const shard = new RaftShard(options, witness);
    await shard.#open().catch(async (error: unknown) => {
      // The first failure is the one to report.
      await shard.#port?.close().catch(ignore);
      rethrow(error);
    });
    return shard;
  }

  private constructor(options: ShardOptions, witness: Witness | undefined) {
    const { directory, disk, store, clientAddress } = options ?? {};
    checkDirectory(directory);
    checkOptions("openShard", { disk, store, clientAddress }, OWN_RULES);
    checkOption("logger.error", options.logger?.error, aFunction);
    for (const name of ["machine", "orphans"].filter((name) => name in options))
      throw new CairnError("INVALID_ARGUMENT", `A shard takes no option "${name}": it makes its own.`);
    // A refill changes the node id, and only the name then tells whose vote the member takes back.
    const name = options.name ?? (options.mode === "cluster" ? "" : "unnamed");
    try {
      // Now, so that a mistake leaves the disk untouched.
      checkNodeOptions({ ...replicationOptionsOf(options), name });
    } catch (error) {
      rethrow(error);
    }
    this.#options = options;
    this.#witness = witness;
    this.clustered = options.mode === "cluster";
    this.#clock = options.clock ?? systemClock;
    this.#files = new MemberFiles(disk ?? realDisk, directory);
    this.#changes = new ChangeSignal(this.#clock);
    this.#handover = new Handover(this.#clock, this.#logger, () => this.#changes.notify());
  }

  get mode(): "primary" | "replica" {
    return this.raft.mode;
  }

  get role(): "primary" | "replica" {
    const { mode, leading } = this.raft;
    if (!this.clustered || leading || mode === "replica") return mode;
    // With no other member it stays the one to read from, though its disk is full.
    return this.raft.status().members.length > 1 ? "replica" : mode;
  }

  get refused(): Promise<never> {
    return this.#refusal.promise;
  }

  status(): ShardStatus {
    const { metadata, lastSequence } = this.store.engine.machine.wal;
    // Until it has joined, its cluster id is only the one that was made with its directory.
    const cluster = { id: lastSequence > 0 ? metadata.clusterId : "", timeline: metadata.timeline };
    const listening = this.#port && { listenAddress: this.#port.address };
    return { ...this.raft.status(), ...listening, cluster: this.clustered ? cluster : undefined };
  }

  onChange(listener: () => void): () => void {
    return this.#changes.listen(listener);
  }

  async until(condition: () => boolean, timeoutMs: number): Promise<boolean> {
    // Unlike options, neither may be left out.
    checkOption("condition", condition ?? null, aFunction);
    checkOption("timeoutMs", timeoutMs ?? null, wholeNumber(0, TIMER_MS_MAX));
    await this.#changes.until(condition, timeoutMs, this.#closed.signal);
    return condition();
  }

  refusal(): CairnError | undefined {
    return this.#committer.refusal();
  }

  whyNotReady(): CairnError | undefined {
    if (this.mode === "primary") return this.refusal();
    const { ready, error = this.#stopped, state, primary } = this.raft.status();
    if (ready) return undefined;
    if (error !== undefined) return asCairnError(error);
    if (this.clustered && primary === undefined) return noPrimary();
    const reason = primary?.healthy ? "is catching up with its primary" : "cannot reach its primary";
    return new CairnError("UNAVAILABLE", `This replica ${reason} (${state}).`);
  }

  namePrimary(error: unknown, signal: AbortSignal): Promise<CairnError> | undefined {
    if (!this.clustered || !(error instanceof CairnError) || error.code !== "NOT_PRIMARY") return undefined;
    const isKnown = (): boolean => this.role === "primary" || this.raft.status().primary !== undefined;
    if (!isKnown()) {
      const waitMs = Math.min(ELECTION_WAIT.timeouts * this.raft.heartbeatTimeoutMs, ELECTION_WAIT.maxMs);
      this.#electing ??= this.#changes.until(isKnown, waitMs, this.#closed.signal).finally(() => {
        this.#electing = undefined;
      });
    }
    return untilCancelled(Promise.resolve(this.#electing), signal)
      .catch(ignore)
      .then(() => {
        if (!isKnown()) return noPrimary();
        return (
          this.refusal() ?? new CairnError("NOT_PRIMARY", "This node has just become the primary. Try again.")
        );
      });
  }

  promote(): Promise<Promotion> {
    return this.raft.promote().catch(rethrow);
  }

  transfer(name?: string): Promise<string> {
    return this.raft.transfer(name).catch(this.#rethrowNamingPrimary);
  }

  remove(name: string): Promise<string[]> {
    return this.raft.remove(name).catch(this.#rethrowNamingPrimary);
  }

  handOver(): Promise<void> {
    if (this.#leaving === undefined) {
      if (this.clustered) this.#handover.begin(this.raft, this.#nodeId, "it is stopping");
      this.#leaving = this.#changes.until(
        () => !this.#handover.isUnderWay,
        LEAVE_MS_MAX,
        this.#closed.signal,
      );
    }
    return this.#leaving;
  }

  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  get #nodeId(): string {
    return this.store.engine.nodeId;
  }

  get #isUnfitToLead(): boolean {
    // The store is not there yet while it opens.
    return (this.#leaving ?? this.#damage ?? this.store?.engine.writeFailure) !== undefined;
  }

  readonly #logger: Required<ShardLogger> = {
    info: (message) => this.#options.logger?.info(message),
    warn: (message) => void (this.#heldWarnings?.push(message) ?? this.#options.logger?.warn(message)),
    error: (message, details) => {
      const { logger } = this.#options;
      if (logger?.error) logger.error(message, details);
      else logger?.warn(message);
    },
  };

  async #open(): Promise<void> {
    const { mode, listenAsReplica, transport, listenAddress } = this.#options;
    if (mode !== "replica" || listenAsReplica) this.#port = await bindPort(transport, listenAddress);
    if (this.clustered) await this.#files.readPeers();
    await this.#openStore().catch(async (error: unknown) => {
      const { peers } = this.#files;
      if (peers === undefined || !isDamage(error)) throw error;
      await this.#setAside(peers.addresses, error);
      await this.#openStore();
    });
    for (const message of this.#heldWarnings ?? []) this.#options.logger?.warn(message);
    this.#heldWarnings = undefined;
    this.#changes.listen(() => this.#review());
    this.#changes.notify();
  }

  async #openStore(): Promise<void> {
    const { directory, disk, clock, mode, store, logger } = this.#options;
    const onWarning = (message: string, error?: CairnError): void => {
      // Compaction reports the damage that it meets only here.
      if (isDamage(error)) this.#damaged(error);
      if (store?.onWarning) store.onWarning(message, error);
      else logger?.warn(message);
    };
    // A replica's settings are its primary's.
    const settings = mode === "replica" && { history: undefined, requestIdTtlMs: undefined };
    const options = { ...store, ...settings, clock: store?.clock ?? clock, disk, onWarning };
    this.store = await openWithCommitter(directory, options, (machine) => this.#connect(machine));
    try {
      await this.#start();
      await this.#untilAnswered();
    } catch (error) {
      await this.#closeBoth().catch((err: unknown) =>
        this.#logger.error("Could not close the store", { err }),
      );
      rethrow(error);
    }
  }

  /** Makes the node for a machine that has just been opened. */
  #connect(machine: Machine): Committer {
    const { peers } = this.#files;
    const founder = this.#options.founders?.find(({ name }) => name === this.#options.name);
    const options = {
      ...replicationOptionsOf(this.#options),
      ...(peers?.refilling && { founders: undefined, join: peers.addresses }),
      ...(founder && { advertise: () => founder.address }),
      ...(this.#port && { transport: this.#port.transport }),
      name: this.#options.name ?? machine.wal.metadata.nodeId,
      machine,
      logger: this.#logger,
    };
    const wantsRefill = (): boolean => this.#damage !== undefined && this.#files.peers !== undefined;
    const node: ReplicationNode = new ReplicationNode(options, {
      condition: () => ({
        ...machine.condition(),
        wantsRefill: wantsRefill(),
        ...(this.#isUnfitToLead && { priority: 0 }),
      }),
      staysFresh: true,
      isWatched: () => machine.state.feed.isWatched,
      damaged: (error) => node === this.raft && this.#damaged(asCairnError(error)),
    });
    node.changes.listen(() => this.#changes.notify());
    node.refused.catch((error: Error) => {
      if (node !== this.raft) return;
      this.#stopped = asCairnError(error);
      this.#changes.notify();
    });
    this.#damage = undefined;
    this.#stopped = undefined;
    this.#noted = undefined;
    this.raft = node;
    this.#committer = committerOf(node, {
      clientAddress: this.#options.clientAddress,
      writeFailure: () => this.store.engine.writeFailure,
      damaged: (error) => this.#damaged(error),
    });
    return this.#committer;
  }

  async #start(): Promise<void> {
    const { machine } = this.store.engine;
    await this.#witness?.(machine, this.store);
    await this.raft.start();
    await machine.start(this.raft.soleVoter);
  }

  async #untilAnswered(): Promise<void> {
    const isFounder = this.#options.founders !== undefined && !this.#files.peers?.refilling;
    // The other voters may be waiting for this one.
    if (isFounder || this.status().cluster?.id) return;
    const hasAnswer = (): boolean => {
      const { mode, active, primary, error } = this.raft.status();
      return mode === "primary" || (active && primary !== undefined) || error !== undefined;
    };
    await Promise.race([this.raft.refused, this.until(hasAnswer, CONTACT_WAIT_MS)]);
  }

  #damaged(error: CairnError): void {
    this.#damage ??= error;
    this.#changes.notify();
  }

  /** On a primary, each heartbeat of another voter also leads here, so a disk that has filled is seen by then. */
  #review(): void {
    if (this.#closed.signal.aborted || this.#isRefilling) return;
    const { peers } = this.#files;
    const stopped = this.#stopped;
    if (stopped !== undefined && !(isDamage(stopped) && peers)) this.#refusal.reject(stopped);
    if (!this.clustered) return;
    const mayHandOver = this.raft.leading && !this.#handover.isResting;
    if (!mayHandOver) this.#survey = undefined;
    const reason = mayHandOver ? this.#whyHandOver() : undefined;
    // A damaged node votes until its turn to refill. If it led meanwhile, a member that is refilling could never finish.
    const goesOnVoting =
      this.#leaving === undefined &&
      this.#damage !== undefined &&
      this.store.engine.writeFailure === undefined;
    if (reason !== undefined) this.#handover.begin(this.raft, this.#nodeId, reason, goesOnVoting);
    if (this.#upkeep !== undefined) return;
    const damage = this.#damageToRefill();
    const work = damage && peers ? this.#refill(peers.addresses, damage) : this.#notePeers();
    this.#upkeep = work?.finally(() => {
      this.#upkeep = undefined;
      this.#changes.notify();
    });
  }

  #whyHandOver(): string | undefined {
    if (this.#leaving !== undefined) return "it is stopping";
    if (this.#damage !== undefined && this.#files.peers !== undefined) return "it is damaged";
    const failure = this.store.engine.writeFailure;
    this.#survey = failure && (this.#survey ?? new RoomSurvey());
    if (!this.#survey?.othersHaveRoom(this.raft.status(), this.#nodeId)) return undefined;
    return `it cannot write (${failure?.message})`;
  }

  /** A node that can still vote is worth more, damaged, than a cluster without a majority. So it waits its turn. */
  #damageToRefill(): CairnError | undefined {
    if (this.#leaving !== undefined) return undefined;
    if (this.#stopped !== undefined) return isDamage(this.#stopped) ? this.#stopped : undefined;
    if (this.#damage === undefined || this.mode === "primary") return undefined;
    const status = this.raft.status();
    const isLearner = status.members.some(({ nodeId, voter }) => nodeId === this.#nodeId && !voter);
    // A primary grants turns only to voters, and one of an earlier release to nobody.
    const granted = isLearner ? undefined : this.raft.refillGranted;
    return (granted ?? othersAreMajority(status, this.#nodeId)) ? this.#damage : undefined;
  }

  async #refill(addresses: string[], damage: CairnError): Promise<void> {
    this.#isRefilling = true;
    const warn = (cause: unknown): void => {
      if (cause instanceof Error) this.#logger.warn(`The damaged store did not close well: ${cause.message}`);
    };
    try {
      await this.raft.close().catch(warn);
      await this.store.engine.reopen((closeFailure) => {
        warn(closeFailure);
        return this.#setAside(addresses, damage);
      });
      await this.#start();
      this.#isRefilling = false;
    } catch (error) {
      // It stays marked as refilling, so nothing is tried again.
      this.#stopped = asCairnError(error as Error);
      this.#refusal.reject(this.#stopped);
    }
  }

  async #setAside(addresses: string[], damage: CairnError): Promise<void> {
    const { code, file, offset } = damage;
    const aside = await this.#files
      .setAside(addresses, damage, this.#clock.now())
      .catch((error: unknown) =>
        Promise.reject(toCairnError(error, "set this member's damaged files aside")),
      );
    this.#logger.error(
      "This member is damaged. It has set its files aside, and refills from the others as a new node",
      { code, file, offset, aside },
    );
  }

  /** Only a node that is in step with a primary knows the voters, and that they hold all that it does. */
  #notePeers(): Promise<void> | undefined {
    const { ready, members } = this.raft.status();
    if (!ready || members.length === 0) return undefined;
    const addresses = members
      .filter(({ voter, nodeId }) => voter && nodeId !== "" && nodeId !== this.#nodeId)
      .map(({ address }) => address);
    if (addresses.join() === this.#noted) return undefined;
    this.#noted = addresses.join();
    return this.#files.writePeers({ addresses, refilling: false }).catch(({ message }: Error) => {
      this.#logger.warn(
        `Could not note the other voters, so this member may not refill by itself: ${message}`,
      );
    });
  }

  async #close(): Promise<void> {
    await this.handOver();
    this.#closed.abort();
    await this.#upkeep;
    await this.#closeBoth().finally(() => this.#port?.close());
  }

  /** A primary's writes in flight need the node, and a replica's node needs the store. */
  async #closeBoth(): Promise<void> {
    const { raft, store } = this;
    // Other voters may never answer, and a node that closes reports the writes that were waiting for them.
    const [first, second] = raft.soleVoter ? [store, raft] : [raft, store];
    await first.close().finally(() => second.close());
  }

  readonly #rethrowNamingPrimary = (error: unknown): never => {
    if (Object(error).code === "NOT_PRIMARY") throw this.refusal() ?? asCairnError(error as Error);
    return rethrow(error);
  };
}

function replicationOptionsOf(options: ShardOptions): Omit<ReplicationOptions, "machine" | "name"> {
  const { directory, disk, store: _store, clientAddress: _clientAddress, ...rest } = options;
  return { ...rest, orphans: { directory: join(directory, ORPHANS_DIRECTORY), disk } };
}

function isDamage(error: unknown): error is CairnError {
  return error instanceof CairnError && error.code === "CORRUPTED";
}

function noPrimary(): CairnError {
  const need = "It has one only while a majority of its voters are up and can reach each other.";
  return new CairnError("UNAVAILABLE", `The cluster has no primary that this node knows of. ${need}`);
}
