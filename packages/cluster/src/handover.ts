import type {
  Clock,
  Logger,
  MemberStatus,
  ReplicaStatus,
  ReplicationManager,
  ReplicationStatus,
} from "@cairnkv/replication";

/** When every member is unfit, the role goes round no faster than this. */
const REST_MS = 5000;

interface Attendance {
  members: readonly Pick<MemberStatus, "nodeId" | "voter" | "healthy">[];
  replicas: readonly Pick<ReplicaStatus, "nodeId" | "connected">[];
}

/** Whether the cluster could go on without this node, or with no more than its vote, as far as it can tell. */
export function othersAreMajority(
  { members, replicas }: Attendance,
  nodeId: string,
  withOwnVote = false,
): boolean {
  const voters = members.filter(({ voter }) => voter);
  // A primary sees a connection end long before it misses the heartbeats.
  const gone = new Set(replicas.flatMap((replica) => (replica.connected ? [] : [replica.nodeId])));
  const others = voters.filter((one) => one.nodeId !== nodeId && one.healthy && !gone.has(one.nodeId));
  return others.length > 0 && others.length + Number(withOwnVote) > voters.length / 2;
}

/**
 * Tells whether the others could take the writes that this node's disk has begun to refuse. Disks often fill
 * together, and a successor with no room could not even be elected. So only news from after that moment counts:
 * a peer's second heartbeat since, as its first may have been on its way.
 */
export class RoomSurvey {
  readonly #heartbeats = new Map<string, { lastAt: number | undefined; count: number }>();

  /** Call it after each heartbeat. */
  othersHaveRoom({ members, replicas }: ReplicationStatus, nodeId: string): boolean {
    for (const { nodeId: id, lastHeartbeatAt: lastAt } of replicas) {
      const before = this.#heartbeats.get(id) ?? { lastAt, count: 0 };
      this.#heartbeats.set(id, { lastAt, count: before.count + Number(lastAt !== before.lastAt) });
    }
    const hasRoom = ({ nodeId: id, healthy, diskFull }: MemberStatus): boolean =>
      healthy && !diskFull && (this.#heartbeats.get(id)?.count ?? 0) >= 2;
    const fit = members.map((member) => ({ ...member, healthy: hasRoom(member) }));
    return othersAreMajority({ members: fit, replicas }, nodeId);
  }
}

/** Gives the role of primary away, one attempt at a time. */
export class Handover {
  readonly #clock: Clock;
  readonly #logger: Logger;
  readonly #onEnded: () => void;
  #isUnderWay = false;
  #restsUntil = Number.NEGATIVE_INFINITY;

  constructor(clock: Clock, logger: Logger, onEnded: () => void) {
    this.#clock = clock;
    this.#logger = logger;
    this.#onEnded = onEnded;
  }

  get isUnderWay(): boolean {
    return this.#isUnderWay;
  }

  get isResting(): boolean {
    return this.#clock.monotonicNow() < this.#restsUntil;
  }

  /** Does nothing unless the node leads and the others can carry on. `reason` completes "since …". */
  begin(node: ReplicationManager, nodeId: string, reason: string, goesOnVoting = false): void {
    if (this.#isUnderWay || !node.leading || !othersAreMajority(node.status(), nodeId, goesOnVoting)) return;
    this.#isUnderWay = true;
    void node
      .transfer()
      .then(
        (name) => this.#logger.info(`This node has handed over to ${JSON.stringify(name)}, since ${reason}`),
        (error: Error) =>
          this.#logger.warn(`This node could not hand over, though ${reason}: ${error.message}`),
      )
      .finally(() => {
        this.#isUnderWay = false;
        this.#restsUntil = this.#clock.monotonicNow() + REST_MS;
        this.#onEnded();
      });
  }
}
