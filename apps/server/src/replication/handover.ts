import type { MemberStatus, ReplicaStatus, ReplicationManager } from "@cairnkv/replication";
import type { Engine } from "@cairnkv/store";
import type { Logger } from "pino";
import { finishesWithin } from "../network/time-limit.js";
import type { Settings } from "../options.js";

const LEAVE_MS_MAX = 5000;
/** When every member's writes fail, the role goes round no faster than this. */
const REST_MS = 5000;
/** The store has no event for a failed disk. */
const POLL_MS = 100;

interface Standing {
  members: readonly Pick<MemberStatus, "nodeId" | "voter" | "healthy">[];
  replicas: readonly Pick<ReplicaStatus, "nodeId" | "connected">[];
}

/** Whether the cluster could go on without this node, as far as it can tell. */
export function othersAreMajority({ members, replicas }: Standing, nodeId: string): boolean {
  const voters = members.filter(({ voter }) => voter);
  // A primary sees a connection end long before it misses the heartbeats.
  const gone = new Set(replicas.flatMap((replica) => (replica.connected ? [] : [replica.nodeId])));
  const others = voters.filter((one) => one.nodeId !== nodeId && one.healthy && !gone.has(one.nodeId));
  return others.length > voters.length / 2;
}

/** Gives the role of primary away when this node stops, or its store cannot write. */
export class Handover {
  readonly #manager: ReplicationManager;
  readonly #engine: Engine;
  readonly #logger: Logger;
  readonly #timer: NodeJS.Timeout;
  #transferring: Promise<void> | undefined;
  #restsUntil = 0;
  #leaving = false;

  constructor(manager: ReplicationManager, engine: Engine, { logger }: Settings) {
    this.#manager = manager;
    this.#engine = engine;
    this.#logger = logger;
    this.#timer = setInterval(this.#check, POLL_MS).unref();
  }

  /** From now on it also gives away a role that it wins while it is stopping. */
  async leave(): Promise<void> {
    this.#leaving = true;
    await finishesWithin(this.#transfer("it is stopping"), LEAVE_MS_MAX);
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  readonly #check = (): void => {
    if (!this.#manager.leading || performance.now() < this.#restsUntil) return;
    const failure = this.#engine.writeFailure;
    if (this.#leaving) void this.#transfer("it is stopping");
    else if (failure !== undefined && this.#othersHaveRoom()) {
      void this.#transfer(`it cannot write (${failure.message})`);
    }
  };

  #othersHaveRoom(): boolean {
    const { members, replicas } = this.#manager.status();
    const fit = members.map((member) => ({ ...member, healthy: member.healthy && !member.diskFull }));
    return othersAreMajority({ members: fit, replicas }, this.#engine.nodeId);
  }

  async #transfer(reason: string): Promise<void> {
    const manager = this.#manager;
    if (this.#transferring === undefined && manager.leading) {
      if (!othersAreMajority(manager.status(), this.#engine.nodeId)) return;
      this.#transferring = manager
        .transfer()
        .then(
          (name) =>
            this.#logger.info(`This node has handed over to ${JSON.stringify(name)}, since ${reason}`),
          (error: Error) =>
            this.#logger.warn(`This node could not hand over, though ${reason}: ${error.message}`),
        )
        .finally(() => {
          this.#transferring = undefined;
          this.#restsUntil = performance.now() + REST_MS;
        });
    }
    await this.#transferring;
  }
}
