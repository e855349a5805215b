import { setTimeout as pause } from "node:timers/promises";
import { CairnError } from "@cairnkv/contract";
import type { Promotion, ReplicationManager, ReplicationStatus } from "@cairnkv/replication";
import type { LogOwner, ReplicatedStore } from "@cairnkv/store";
import type { Settings } from "../options.js";
import { Handover } from "./handover.js";
import { asCairnError, logOwner, rethrow } from "./log-owner.js";
import { type ClusterMember, type Peer, type Replica, toPeer, toReplicas } from "./peers.js";

export interface MemberStatus extends Omit<ReplicationStatus, "replicas" | "primary" | "members"> {
  replicas: Replica[];
  primary: Peer | undefined;
  members: ClusterMember[];
  /** On a node of a cluster. The id is empty until it has joined. */
  cluster: { id: string; timeline: number } | undefined;
}

/** The manager has no event for its contact with a primary, so that is looked for. */
const CONTACT_POLL_MS = 10;
const CONTACT_WAIT_MS = 2000;
/** A refused write waits for an election this many heartbeat timeouts, within a bound. */
const ELECTION_WAIT = { timeouts: 3, maxMs: 5000 } as const;

/** A node's part in replication: it joins the store to the manager, and tells the doors of its peers. */
export class Member {
  /** Rejects when this node can never follow a primary. */
  readonly refused: Promise<never>;
  /** Whether it elects its primary. */
  readonly clustered: boolean;
  readonly #replicated: ReplicatedStore;
  readonly #manager: ReplicationManager;
  readonly #owner: LogOwner;
  readonly #settings: Settings;
  readonly #handover: Handover | undefined;
  /** One wait that all refused writes share. */
  #electing: Promise<void> | undefined;

  constructor(replicated: ReplicatedStore, manager: ReplicationManager, settings: Settings) {
    const { engine } = replicated.store;
    this.#replicated = replicated;
    this.#manager = manager;
    this.#owner = logOwner(manager, engine);
    this.#settings = settings;
    this.clustered = settings.replication?.mode === "cluster";
    this.#handover = this.clustered ? new Handover(manager, engine, settings) : undefined;
    this.refused = manager.refused.catch(rethrow);
    // Nobody has to listen: `/readyz` gives the cause too.
    this.refused.catch(() => {});
  }

  get mode(): "primary" | "replica" {
    return this.#manager.mode;
  }

  /** What clients are told. They should not come to a primary that has only begun, or is handing over. */
  get role(): "primary" | "replica" {
    const { mode, leading } = this.#manager;
    if (!this.clustered || leading || mode === "replica") return mode;
    // With no other member it stays the one to read from, though its disk is full.
    return this.#manager.status().members.length > 1 ? "replica" : mode;
  }

  /** A node that was given an address waits for its first answer, so that a wrong one fails the start itself. */
  async start(): Promise<void> {
    await this.#replicated.attach(this.#owner);
    const { founders, join } = this.#settings.replication ?? {};
    // The other voters may be waiting for this one.
    if (founders !== undefined || (join !== undefined && this.#hasJoined)) return;
    const deadline = performance.now() + CONTACT_WAIT_MS;
    while (this.mode === "replica" && performance.now() < deadline) {
      await Promise.race([this.refused, pause(CONTACT_POLL_MS)]);
      const { active, primary, error } = this.#manager.status();
      if ((active && primary !== undefined) || error !== undefined) return;
    }
  }

  status(): MemberStatus {
    const status = this.#manager.status();
    const { clusterId, timeline } = this.#replicated.machine.wal.metadata;
    return {
      ...status,
      replicas: toReplicas(status.replicas),
      primary: status.primary && toPeer(status.primary),
      members: status.members.map(toPeer),
      cluster: this.clustered ? { id: this.#hasJoined ? clusterId : "", timeline } : undefined,
    };
  }

  /** Why this node's role keeps it from taking a write, if it does. */
  refusal(): CairnError | undefined {
    return this.#owner.refusal();
  }

  /**
   * For the doors whose clients cannot look for a primary. A write that was refused during an election waits
   * a moment for its winner, and this resolves with a refusal that names it. Other errors get `undefined`.
   */
  namePrimary(error: unknown, stopping: AbortSignal): Promise<CairnError> | undefined {
    if (!this.clustered || !(error instanceof CairnError) || error.code !== "NOT_PRIMARY") return undefined;
    if (!this.#knowsPrimary()) {
      this.#electing ??= this.#untilElected(stopping).finally(() => {
        this.#electing = undefined;
      });
    }
    return Promise.resolve(this.#electing).then(() => {
      if (!this.#knowsPrimary()) return this.#noPrimary();
      return (
        this.refusal() ?? new CairnError("NOT_PRIMARY", "This node has just become the primary. Try again.")
      );
    });
  }

  isElectionAtFault({ cause }: CairnError): boolean {
    return this.clustered && (this.role === "replica" || Object(cause).name === "ReplicationError");
  }

  whyNotReady(): CairnError | undefined {
    if (this.mode === "primary") return this.refusal();
    const { ready, error, state, primary } = this.#manager.status();
    if (ready) return undefined;
    if (error !== undefined) return asCairnError(error);
    if (this.clustered && primary === undefined) return this.#noPrimary();
    const reason = primary?.healthy ? "is catching up with its primary" : "cannot reach its primary";
    return new CairnError("UNAVAILABLE", `This replica ${reason} (${state}).`);
  }

  promote(): Promise<Promotion> {
    return this.#manager.promote().catch(rethrow);
  }

  transfer(name: string | undefined): Promise<string> {
    return this.#manager.transfer(name).catch(this.#rethrowNamingPrimary);
  }

  remove(name: string): Promise<string[]> {
    return this.#manager.remove(name).catch(this.#rethrowNamingPrimary);
  }

  /** Before a stop: gives the role of primary away, if the others can carry on. Never rejects. */
  async handOver(): Promise<void> {
    await this.#handover?.leave();
  }

  /** A primary's writes in flight need the manager, and a replica's manager needs the store. */
  async close(): Promise<void> {
    const { store } = this.#replicated;
    // Other voters may never answer, and a manager that closes reports the writes that were waiting for them.
    const storeFirst = this.mode === "primary" && this.#manager.soleVoter;
    const [first, second] = storeFirst ? [store, this.#manager] : [this.#manager, store];
    this.#handover?.stop();
    try {
      await first.close();
    } finally {
      await second.close();
    }
  }

  /** Until then its cluster id is only the one that was made with its directory. */
  get #hasJoined(): boolean {
    return this.#replicated.machine.wal.lastSequence > 0;
  }

  #knowsPrimary(): boolean {
    return this.role === "primary" || this.#manager.status().primary !== undefined;
  }

  async #untilElected(stopping: AbortSignal): Promise<void> {
    const waitMs = Math.min(ELECTION_WAIT.timeouts * this.#settings.heartbeatTimeoutMs, ELECTION_WAIT.maxMs);
    const deadline = performance.now() + waitMs;
    while (!this.#knowsPrimary() && !stopping.aborted && performance.now() < deadline)
      await pause(CONTACT_POLL_MS);
  }

  #noPrimary(): CairnError {
    const need = "It has one only while a majority of its voters are up and can reach each other.";
    return new CairnError("UNAVAILABLE", `The cluster has no primary that this node knows of. ${need}`);
  }

  readonly #rethrowNamingPrimary = (error: unknown): never => {
    if (Object(error).code === "NOT_PRIMARY") throw this.refusal() ?? asCairnError(error as Error);
    return rethrow(error);
  };
}
