import type { Promotion, ReplicationManager, ReplicationOptions, ReplicationStatus } from "./api.js";
import { notPrimary } from "./core/admission.js";
import { forkedLineage } from "./core/timelines.js";
import { Driver } from "./driver/driver.js";
import { asReplicationError, closedError, ReplicationError } from "./errors.js";
import { type Door, frontDoor } from "./front-door.js";
import type { LocalNode } from "./node.js";
import { Primary } from "./primary/primary.js";
import { Follower } from "./replica/follower.js";
import { checkPrimaryIsGone } from "./replica/probe.js";
import { checkInteger, type Settings, settingsFrom } from "./settings.js";
import type { Listener } from "./transport.js";
import { deferred, ignore } from "./waiting.js";

/**
 * Takes over a machine's log, and applies what the machine has not. A primary then listens, and leads unless
 * its disk is full. A replica connects in the background.
 */
export async function startReplication(options: ReplicationOptions): Promise<ReplicationManager> {
  const manager = new Manager(settingsFrom(options));
  try {
    await manager.start();
  } catch (error) {
    await manager.close().catch(ignore);
    throw asReplicationError(error, "IO_FAILED");
  }
  return manager;
}

class Manager implements ReplicationManager {
  readonly #node: LocalNode;
  readonly #refusal = deferred<never>();
  readonly #closed = new AbortController();
  #role: Primary | Follower | undefined;
  #listener: Listener | undefined;
  #promoting: Promise<Promotion> | undefined;
  #closing: Promise<void> | undefined;

  constructor(settings: Settings) {
    this.#node = { settings, driver: new Driver(settings), counters: { bytesTransferred: 0, resyncs: 0 } };
  }

  get mode(): "primary" | "replica" {
    return this.#role instanceof Primary ? "primary" : this.#node.settings.mode;
  }

  get leading(): boolean {
    return this.#node.driver.leading && !this.#closed.signal.aborted;
  }

  get refused(): Promise<never> {
    return this.#refusal.promise;
  }

  async start(): Promise<void> {
    const { settings, driver } = this.#node;
    if (settings.mode === "primary" && driver.wal.metadata.membership !== null) {
      const message =
        "This directory is a replica's, and cannot be started as a primary. Start it as a replica, and " +
        "promote it.";
      throw new ReplicationError("CONFLICT", message);
    }
    if (settings.mode === "primary" || settings.listenAsReplica) await this.#listen();
    await driver.start();
    if (settings.mode === "primary") return this.#lead();
    const follower = new Follower(this.#node, this.#refusal.reject);
    this.#role = follower;
    follower.start();
  }

  propose(payload: Buffer, options?: { sync?: boolean }): number {
    const { driver, settings } = this.#node;
    if (!this.leading) {
      if (this.mode === "replica") throw notPrimary("This node", settings.primaryAddress);
      const cause = this.#closed.signal.reason ?? driver.failure;
      const reason = cause?.message ?? "It has yet to commit an entry of its term. Is its disk full?";
      throw new ReplicationError("NOT_PRIMARY", `This primary takes no writes. ${reason}`, { cause });
    }
    try {
      return driver.propose(payload, options?.sync ?? true);
    } catch (error) {
      throw asReplicationError(error, "IO_FAILED");
    }
  }

  linearize(): Promise<void> {
    const role = this.#role;
    if (!role || this.#closed.signal.aborted) return Promise.reject(closedError());
    return role instanceof Primary ? role.linearize() : role.reads.linearize();
  }

  async applied(sequence: number): Promise<void> {
    checkInteger("sequence", sequence, 0, Number.MAX_SAFE_INTEGER);
    return this.#node.driver.applier.waitFor(sequence);
  }

  retention(): { resyncs: number; replicas: number } {
    if (this.#role instanceof Primary) return this.#role.roster.retention();
    return { resyncs: Number.POSITIVE_INFINITY, replicas: Number.POSITIVE_INFINITY };
  }

  status(): ReplicationStatus {
    const role = this.#role;
    const follower = role instanceof Follower ? role : undefined;
    return {
      mode: this.mode,
      active: follower?.active ?? this.leading,
      ready: follower?.ready ?? this.leading,
      listenAddress: this.#listener?.address,
      lastSequence: this.#node.driver.applier.applied,
      ...this.#node.counters,
      replicas: role instanceof Primary ? role.roster.statuses() : [],
      state: follower?.state,
      primary: follower?.primaryStatus(),
      error: follower?.error,
    };
  }

  async promote(): Promise<Promotion> {
    this.#closed.signal.throwIfAborted();
    if (!(this.#role instanceof Follower))
      throw new ReplicationError("CONFLICT", "This node is the primary already.");
    if (this.#promoting) throw new ReplicationError("CONFLICT", "A promotion is under way.");
    this.#promoting = this.#promote(this.#role);
    try {
      return await this.#promoting;
    } catch (error) {
      throw asReplicationError(error, "IO_FAILED");
    } finally {
      this.#promoting = undefined;
    }
  }

  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #promote(follower: Follower): Promise<Promotion> {
    const { settings } = this.#node;
    const wasListening = this.#listener !== undefined;
    await follower.stop();
    let promotion: Promotion;
    try {
      await checkPrimaryIsGone(this.#node, this.#closed.signal);
      promotion = await this.#fork(follower);
    } catch (error) {
      if (!wasListening) await this.#stopListening().catch(ignore);
      if (!this.#closed.signal.aborted) follower.start();
      throw error;
    }
    await follower.close(new ReplicationError("UNAVAILABLE", "This node has just been promoted."));
    const { lastSequence, firstSequence } = promotion;
    settings.logger.info(
      `Promoted after sequence ${lastSequence}. The new timeline starts at ${firstSequence}.`,
    );
    await this.#lead();
    return promotion;
  }

  async #fork(follower: Follower): Promise<Promotion> {
    const { driver, settings } = this.#node;
    await driver.applyAll();
    const { metadata, lastSequence } = driver.wal;
    if (lastSequence === 0) {
      const message = "This replica has no data yet, and as the primary it would empty the others.";
      throw new ReplicationError("CONFLICT", message);
    }
    // Before the fork, so that a port which is taken leaves a replica.
    if (!this.#listener) await this.#listen();
    const old = follower.primaryStatus();
    const lineage = forkedLineage(metadata, lastSequence, settings.clock.now(), old?.lastSequence);
    const firstSequence = lineage.timeline;
    const forked = { ...metadata, ...lineage, vote: null, membership: null };
    await driver.replaceLog(firstSequence - 1, () => settings.machine.fork(firstSequence, forked));
    return {
      lastSequence,
      firstSequence,
      primaryLastSequence: old?.lastSequence,
      primaryLastSeenAt: old?.lastHeartbeatAt,
    };
  }

  async #lead(): Promise<void> {
    const { driver } = this.#node;
    this.#role = new Primary(this.#node);
    await driver.lead();
    if (driver.failure) throw driver.failure;
  }

  async #listen(): Promise<void> {
    const { transport, listenAddress } = this.#node.settings;
    const service = frontDoor(this.#node, () => this.#door());
    this.#listener = await transport.listen(listenAddress, service);
  }

  #door(): Door {
    if (this.#closed.signal.aborted) return "closed";
    if (this.#role instanceof Primary) return this.#role;
    return this.mode === "primary" ? "starting" : "replica";
  }

  async #stopListening(): Promise<void> {
    const listener = this.#listener;
    this.#listener = undefined;
    await listener?.close();
  }

  async #close(): Promise<void> {
    this.#closed.abort(closedError());
    await this.#promoting?.catch(ignore);
    const role = this.#role;
    if (role instanceof Follower) await role.close(closedError());
    await this.#node.driver.close();
    if (role instanceof Primary)
      role.roster.close(new ReplicationError("UNAVAILABLE", "The primary is stopping."));
    await this.#stopListening();
  }
}
