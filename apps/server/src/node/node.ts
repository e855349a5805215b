import type { Shard } from "@cairnkv/cluster";
import type { CairnError, Consistency } from "@cairnkv/contract";
import type { MemberInfo, NodeInfo } from "@cairnkv/protocol";
import type { Store } from "@cairnkv/store";
import type { Logger } from "pino";
import type { Access } from "../access/access.js";
import type { Meters } from "../metrics/meters.js";
import type { SlowLog } from "../metrics/slow-log.js";
import type { Settings } from "../options.js";
import { type ClusterMember, isAvailable, statusOf } from "../replication/peers.js";
import type { CompactionSchedule } from "./compaction-schedule.js";

/** What the doors of one server share. Nothing is process-wide, so a process can run several. */
export interface Node {
  readonly name: string;
  /** All of it. A handler reaches keys through its caller instead. */
  readonly store: Store;
  readonly access: Access;
  /** Absent on a standalone node. */
  readonly member: Shard | undefined;
  readonly settings: Settings;
  readonly logger: Logger;
  readonly compaction: CompactionSchedule;
  readonly meters: Meters;
  readonly slowLog: SlowLog | undefined;
  /** As clients should dial them. */
  readonly grpcAddress: string;
  readonly httpAddress: string | undefined;
  /** Fires when the server begins to stop, with an `UNAVAILABLE` error as its reason. */
  readonly stopping: AbortSignal;
}

/** Of this node's HTTP port or a peer's. Nodes that replicate all have TLS, or none has. */
export function httpUrl({ settings }: Node, address: string): string {
  return `${settings.tls === undefined ? "http" : "https"}://${address}`;
}

/** Why the node cannot serve at present: commit a write or, as a replica, keep up with its primary. */
export function whyNotReady({ stopping, store, member }: Node): CairnError | undefined {
  try {
    stopping.throwIfAborted();
    store.engine.assertOpen();
    if (member?.mode === "replica") return member.whyNotReady();
    return store.engine.writeFailure ?? member?.whyNotReady();
  } catch (error) {
    return error as CairnError;
  }
}

/** For the two compatibility doors, which lag on a replica as their originals do. */
export function defaultConsistency({ member }: Node): Consistency {
  return member?.mode === "replica" ? "eventual" : "strong";
}

export function nodeInfo({ store, member, grpcAddress, settings }: Node): NodeInfo {
  const labels = { region: settings.region ?? "", meta: settings.meta };
  const hasLabels = member !== undefined && (labels.region !== "" || Object.keys(labels.meta).length > 0);
  const status = statusOf(member);
  const replicas = status?.replicas.flatMap((replica) => {
    const { grpc: address, lastSequence, region = "", meta } = replica;
    const feeder = status.replicas.find(({ nodeId }) => nodeId === replica.upstream?.nodeId);
    const tier = feeder && { upstream: { address: feeder.grpc ?? "", lag: replica.lag } };
    return address === undefined
      ? []
      : { address, lastSequence, available: isAvailable(replica), region, meta, ...tier };
  });
  const role = member?.role ?? "standalone";
  const cluster = status?.cluster && {
    id: status.cluster.id,
    timeline: status.cluster.timeline,
    term: status.term,
    members: status.members.map(memberInfo),
  };
  return {
    role,
    primaryAddress: role === "primary" ? grpcAddress : (status?.primary?.grpc ?? ""),
    replicas: replicas ?? [],
    lastSequence: store.engine.revision,
    readOnly: role === "replica",
    ...(cluster && { cluster }),
    ...(hasLabels && { labels }),
  };
}

export function memberInfo(member: ClusterMember): MemberInfo {
  const { name, grpc: address = "", region = "", voter, primary, healthy, lastSequence } = member;
  return { name, address, region, voter, primary, healthy, lastSequence };
}
