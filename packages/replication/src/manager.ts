import type { Promotion, ReplicationManager, ReplicationOptions, ReplicationStatus } from "./api.js";
import { withSkews } from "./clocks.js";
import { Elections } from "./cluster/elections.js";
import { checkStart } from "./cluster/founding.js";
import type { Leadership } from "./cluster/leadership.js";
import { Links } from "./cluster/links.js";
import { notPrimary } from "./core/admission.js";
import { vacantSeats } from "./core/membership.js";
import { Driver } from "./driver/driver.js";
import { ReadRounds } from "./driver/read-rounds.js";
import { asReplicationError, closedError, quote, ReplicationError } from "./errors.js";
import { type Door, frontDoor } from "./front-door.js";
import type { LocalNode } from "./node.js";
import { Primary } from "./primary/primary.js";
import { Follower } from "./replica/follower.js";
import { checkPromotion, fork } from "./replica/promotion.js";
import { checkInteger, type Settings, settingsFrom } from "./settings.js";
import type { Listener } from "./transport.js";
import { comesTrue, deferred, ignore } from "./waiting.js";

/**
 * Takes over a machine's log, and applies what is committed and the machine has not. A primary then listens,
 * and leads unless its disk is full. A replica, and a node of a cluster, find their primary in the background.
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
  /** It runs while there is no `#primary`. */
  readonly #follower: Follower;
  readonly #elections: Elections | undefined;
  #primary: Primary | undefined;
  #phase: Door["phase"] = "starting";
  #listener: Listener | undefined;
  #promoting: Promise<Promotion> | undefined;
  #closing: Promise<void> | undefined;

  constructor(settings: Settings) {
    const driver = new Driver(settings);
    const parts = {
      settings,
      driver,
      links: new Links(settings),
      reads: new ReadRounds(settings, driver.applier),
    };
    this.#node = { ...parts, counters: { bytesTransferred: 0, resyncs: 0 }, address: "", superseded: false };
    this.#follower = new Follower(this.#node, {
      heard: (term) =>
        this.#elections ? this.#elections.primaryHeard(term) : driver.step({ type: "primaryHeard", term }),
      broke: () => this.#elections?.streamBroke(),
      refused: (error) => {
        this.#elections?.stop();
        this.#refusal.reject(error);
      },
    });
    if (settings.mode !== "cluster") return;
    this.#elections = new Elections(this.#node, this.#follower);
    driver.listen({ elected: () => this.#elected(), deposed: () => this.#deposed() });
  }

  get mode(): "primary" | "replica" {
    return this.#primary ? "primary" : "replica";
  }

  get leading(): boolean {
    return this.#node.driver.leading && !this.#closed.signal.aborted;
  }

  get soleVoter(): boolean {
    return this.#primary?.isSoleVoter ?? false;
  }

  get refused(): Promise<never> {
    return this.#refusal.promise;
  }

  async start(): Promise<void> {
    const { settings, driver } = this.#node;
    if (settings.mode !== "replica" || settings.listenAsReplica) await this.#listen();
    await driver.start(() => checkStart(this.#node));
    this.#phase = "running";
    if (settings.mode === "primary") return this.#lead();
    this.#follow();
  }

  propose(payload: Buffer, options?: { sync?: boolean }): number {
    if (!this.leading) throw this.#whyNotLeading();
    try {
      return this.#node.driver.propose(payload, options?.sync ?? true);
    } catch (error) {
      throw asReplicationError(error, "IO_FAILED");
    }
  }

  linearize(): Promise<void> {
    if (this.#closed.signal.aborted) return Promise.reject(closedError());
    return this.#primary?.isSoleVoter ? this.#primary.linearizeAlone() : this.#node.reads.linearize();
  }

  async applied(sequence: number): Promise<void> {
    checkInteger("sequence", sequence, 0, Number.MAX_SAFE_INTEGER);
    return this.#node.driver.applier.waitFor(sequence);
  }

  retention(): { resyncs: number; replicas: number } {
    const nothing = Number.POSITIVE_INFINITY;
    return this.#primary?.roster.retention() ?? { resyncs: nothing, replicas: nothing };
  }

  agreedTime(reading: number): number | Promise<void> {
    return this.#primary?.leadership?.time.judge(reading) ?? reading;
  }

  fullDisks(isOwnFull: boolean): readonly string[] {
    return this.#primary?.leadership?.fullDisks(isOwnFull) ?? [];
  }

  status(): ReplicationStatus {
    const { core, applier } = this.#node.driver;
    const follower = this.#primary ? undefined : this.#follower;
    const primary = follower?.primaryStatus();
    const primaryId = follower ? primary?.nodeId : core.nodeId;
    const members = follower?.members() ?? this.#primary?.leadership?.reports() ?? [];
    return {
      mode: this.mode,
      term: core.term,
      elections: core.election.elections,
      primaryChanges: Math.max(0, core.election.primaries - 1),
      members: withSkews(members).map((member) => ({ ...member, primary: member.nodeId === primaryId })),
      active: follower?.active ?? this.leading,
      ready: follower?.ready ?? this.leading,
      listenAddress: this.#listener?.address,
      lastSequence: applier.applied,
      ...this.#node.counters,
      replicas: this.#primary?.roster.statuses() ?? [],
      state: follower?.state,
      primary,
      error: follower?.error,
    };
  }

  async promote(): Promise<Promotion> {
    this.#closed.signal.throwIfAborted();
    if (this.#primary) throw new ReplicationError("CONFLICT", "This node is the primary already.");
    if (this.#promoting) throw new ReplicationError("CONFLICT", "A promotion is under way.");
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
    const { driver, settings } = this.#node;
    const successor = await this.#leadership().handOver(name);
    if (successor.nodeId === driver.core.nodeId) return successor.name;
    const isKnown = (): boolean => this.leading || (!this.#primary && this.#follower.ready);
    await comesTrue(isKnown, settings.clock, 3 * settings.heartbeatTimeoutMs, this.#closed.signal);
    const winner = this.status().members.find((member) => member.primary)?.name;
    if (winner === successor.name || (name === undefined && winner !== undefined && !this.#primary))
      return winner;
    const outcome = winner === undefined ? "no primary is known yet" : `${quote(winner)} was elected`;
    throw new ReplicationError("UNAVAILABLE", `${quote(successor.name)} did not take over: ${outcome}.`);
  }

  async remove(name: string): Promise<string[]> {
    return this.#leadership()
      .seating.remove(name)
      .catch((error: unknown) => Promise.reject(asReplicationError(error, "IO_FAILED")));
  }

  machineFailed(error: Error): void {
    if (this.#elections && !this.soleVoter && !this.#closed.signal.aborted) this.#node.driver.fail(error);
  }

  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #leadership(): Leadership {
    this.#closed.signal.throwIfAborted();
    if (!this.#primary) throw this.#whyNotLeading();
    if (this.#primary.leadership) return this.#primary.leadership;
    throw new ReplicationError(
      "INVALID_ARGUMENT",
      "This primary is not part of a cluster, and has no other voter.",
    );
  }

  #whyNotLeading(): ReplicationError {
    const { driver } = this.#node;
    if (!this.#primary) return notPrimary("This node", this.#follower.primaryAddress, this.#follower.error);
    const cause = this.#closed.signal.reason ?? driver.failure;
    const awaited = vacantSeats(driver.core.log.committedMembership).map(({ name }) => quote(name));
    let reason = "It has yet to commit an entry of its term. Is its disk full?";
    if (awaited.length > 0) reason = `It waits for ${awaited.join(", ")} to catch up and vote.`;
    if (driver.role === "handingOver") reason = "It is handing over.";
    return new ReplicationError("NOT_PRIMARY", `This primary takes no writes. ${cause?.message ?? reason}`, {
      cause,
    });
  }

  #follow(): void {
    if (this.#closed.signal.aborted) return;
    this.#follower.start();
    this.#elections?.start();
  }

  #elected(): void {
    void this.#follower.stop();
    this.#primary = new Primary(this.#node);
    this.#node.settings.logger.info(`This node is the primary of term ${this.#node.driver.core.term}.`);
  }

  #deposed(): void {
    this.#primary?.close(new ReplicationError("UNAVAILABLE", "The primary's term has ended."));
    this.#primary = undefined;
    if (this.#closed.signal.aborted) return;
    this.#node.settings.logger.info("This node is no longer the primary.");
    this.#follower.start();
  }

  /** As a sole voter. In cluster mode the election makes the `Primary`. */
  async #lead(): Promise<void> {
    const { driver } = this.#node;
    if (!this.#elections) this.#primary = new Primary(this.#node);
    this.#elections?.start();
    await driver.lead();
    if (driver.failure) throw driver.failure;
  }

  async #promote(): Promise<Promotion> {
    const { driver } = this.#node;
    const wasListening = this.#listener !== undefined;
    const old = this.#follower.primaryStatus();
    // Before it stops following too, so that a mistaken promotion takes no vote from a healthy cluster.
    if (driver.inCluster) await checkPromotion(this.#node, this.#follower.search, this.#closed.signal);
    if (this.#primary) throw new ReplicationError("CONFLICT", "This node is the primary already.");
    this.#elections?.stop();
    await this.#follower.stop();
    let promotion: Promotion;
    try {
      if (!driver.inCluster) await checkPromotion(this.#node, this.#follower.search, this.#closed.signal);
      await driver.settle();
      if (driver.wal.lastSequence === 0) {
        const message = "This replica has no data yet, and as the primary it would empty the others.";
        throw new ReplicationError("CONFLICT", message);
      }
      // Before the fork, so that a port which is taken leaves a replica.
      if (!this.#listener) await this.#listen();
      // From here on it must not vote, nor follow the old timeline.
      this.#phase = "starting";
      await driver.applyAll();
      promotion = await fork(this.#node, this.#follower.primaryStatus() ?? old);
    } catch (error) {
      if (!wasListening) await this.#stopListening().catch(ignore);
      this.#follow();
      throw error;
    } finally {
      if (this.#phase === "starting") this.#phase = "running";
    }
    await this.#lead();
    return promotion;
  }

  async #listen(): Promise<void> {
    const { transport, listenAddress, mode, name, founders, advertise } = this.#node.settings;
    const door = (): Door => ({
      phase: this.#phase,
      primary: this.#primary,
      elections: this.#elections,
      primaryAddress: this.#follower.primaryAddress,
    });
    this.#listener = await transport.listen(listenAddress, frontDoor(this.#node, door));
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
    const { driver, links, reads } = this.#node;
    this.#closed.abort(closedError());
    this.#phase = "closed";
    await this.#promoting?.catch(ignore);
    this.#elections?.stop();
    reads.stop(closedError());
    await this.#follower.stop();
    await driver.close();
    this.#primary?.close(new ReplicationError("UNAVAILABLE", "The primary is stopping."));
    links.close();
    await this.#stopListening();
  }
}
