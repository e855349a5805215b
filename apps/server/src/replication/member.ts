import { setTimeout as pause } from "node:timers/promises";
import { CairnError } from "@cairnkv/contract";
import type { Promotion, ReplicationManager, ReplicationStatus } from "@cairnkv/replication";
import type { LogOwner, ReplicatedStore } from "@cairnkv/store";
import type { Logger } from "pino";
import { asCairnError, logOwner, rethrow } from "./log-owner.js";
import { type Peer, type Replica, toPeer, toReplicas } from "./peers.js";

export interface MemberStatus extends Omit<ReplicationStatus, "replicas" | "primary"> {
  replicas: Replica[];
  primary: Peer | undefined;
}

/** The manager has no event for its first contact or its first commit, so they are looked for. */
const CONTACT_POLL_MS = 10;
const CONTACT_WAIT_MS = 2000;
const LEAD_POLL_MS = 100;

/** A node's part in replication: it joins the store to the manager, and tells the doors of its peers. */
export class Member {
  /** Rejects when this replica can never follow its primary. */
  readonly refused: Promise<never>;
  readonly #replicated: ReplicatedStore;
  readonly #manager: ReplicationManager;
  readonly #owner: LogOwner;
  readonly #logger: Logger;
  #leadTimer: NodeJS.Timeout | undefined;
  /** The store takes writes only once it has been attached to a manager that leads. */
  #storeLeads = false;
  #closed = false;

  constructor(replicated: ReplicatedStore, manager: ReplicationManager, logger: Logger) {
    this.#replicated = replicated;
    this.#manager = manager;
    this.#owner = logOwner(manager, replicated.store.engine);
    this.#logger = logger;
    this.refused = manager.refused.catch(rethrow);
    // Nobody has to listen: `/readyz` gives the cause too.
    this.refused.catch(() => {});
  }

  get mode(): "primary" | "replica" {
    return this.#manager.mode;
  }

  /** A replica waits for its primary's first answer, so that a wrong one fails the start itself. */
  async start(): Promise<void> {
    await this.#attach();
    const deadline = performance.now() + CONTACT_WAIT_MS;
    while (this.mode === "replica" && performance.now() < deadline) {
      await Promise.race([this.refused, pause(CONTACT_POLL_MS)]);
      const { active, primary, error } = this.#manager.status();
      if ((active && primary !== undefined) || error !== undefined) return;
    }
  }

  status(): MemberStatus {
    const status = this.#manager.status();
    const primary = status.primary && toPeer(status.primary);
    return { ...status, replicas: toReplicas(status.replicas), primary };
  }

  /** Why this node's role keeps it from taking a write, if it does. */
  refusal(): CairnError | undefined {
    return this.#owner.refusal();
  }

  whyNotReady(): CairnError | undefined {
    if (this.mode === "primary") {
      return (
        this.refusal() ??
        (this.#storeLeads ? undefined : new CairnError("UNAVAILABLE", "This primary is starting."))
      );
    }
    const { ready, error, state, primary } = this.#manager.status();
    if (ready) return undefined;
    if (error !== undefined) return asCairnError(error);
    const reason = primary?.healthy ? "is catching up with its primary" : "cannot reach its primary";
    return new CairnError("UNAVAILABLE", `This replica ${reason} (${state}).`);
  }

  async promote(): Promise<Promotion> {
    const promotion = await this.#manager.promote().catch(rethrow);
    await this.#attach();
    return promotion;
  }

  /** A primary's writes in flight need the manager, and a replica's manager needs the store. */
  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#leadTimer);
    const [first, second] =
      this.mode === "primary"
        ? [this.#replicated.store, this.#manager]
        : [this.#manager, this.#replicated.store];
    try {
      await first.close();
    } finally {
      await second.close();
    }
  }

  async #attach(): Promise<void> {
    this.#storeLeads = this.#manager.leading;
    // A full disk can keep a primary from its first commit. It serves what it can meanwhile.
    if (this.mode === "primary" && !this.#storeLeads) this.#attachOnceLeading();
    if (this.#storeLeads) this.#replicated.machine.roleChanged("leading");
    await this.#replicated.attach(this.#owner);
  }

  #attachOnceLeading(): void {
    if (this.#closed) return;
    this.#leadTimer = setTimeout(() => {
      if (!this.#manager.leading) return this.#attachOnceLeading();
      this.#attach().catch((err: unknown) => {
        if (!this.#closed) this.#logger.error({ err }, "The primary could not log its settings");
      });
    }, LEAD_POLL_MS).unref();
  }
}
