/** What nodes tell each other about themselves. It comes from the network, so all of it is checked. */
import type { Shard, ShardStatus } from "@cairnkv/cluster";
import type { MemberStatus, PeerInfo, PeerStatus, ReplicaStatus } from "@cairnkv/replication";
import { formatAddress, parseAddress } from "../network/address.js";

export interface Description {
  /** `host:port`, as a client dials it. */
  grpc: string | undefined;
  http: string | undefined;
  region: string | undefined;
  zone?: string | undefined;
  meta: Record<string, string>;
}

type Named = Pick<PeerStatus, "nodeId" | "name" | "info">;

/** A peer's status, with what it says of itself in place of `info`. What was malformed is absent. */
export type Peer<Status extends Named = PeerStatus> = Omit<Status, "info"> & Description;
export type Replica = Peer<ReplicaStatus>;
export type ClusterMember = Peer<MemberStatus>;

export interface NodeStatus extends Omit<ShardStatus, "replicas" | "primary" | "members"> {
  replicas: Replica[];
  primary: Peer | undefined;
  members: ClusterMember[];
}

const LABEL = /^\P{Cc}{1,256}$/u;
/** Leaves out the zone of an IPv6 address, which means nothing on another machine. */
const ADDRESS = /^[\w.:[\]-]+:[1-9]\d*$/;

/** A shard's status, as the doors show it. A standalone node has none. */
export function statusOf(shard: Shard): NodeStatus;
export function statusOf(shard: Shard | undefined): NodeStatus | undefined;
export function statusOf(shard: Shard | undefined): NodeStatus | undefined {
  const status = shard?.status();
  return (
    status && {
      ...status,
      replicas: toReplicas(status.replicas),
      primary: status.primary && toPeer(status.primary),
      members: status.members.map(toPeer),
    }
  );
}

export function toPeerInfo({ grpc = "", http = "", region = "", zone, meta }: Description): PeerInfo {
  return { grpc, http, region, ...(zone && { zone }), meta: JSON.stringify(meta) };
}

export function toPeer<Status extends Named>({ info, ...status }: Status): Peer<Status> {
  return {
    ...status,
    name: nameOf(status),
    grpc: address(info.grpc),
    http: address(info.http),
    region: label(info.region),
    zone: label(info.zone),
    meta: labels(info.meta),
  };
}

/** A wiped replica comes back as a new node at its old address, and the old one is then left out. */
export function toReplicas(statuses: readonly ReplicaStatus[]): Replica[] {
  const replicas = statuses.map(({ upstream, ...status }) => ({
    ...toPeer(status),
    ...(upstream && { upstream: { ...upstream, name: nameOf(upstream) } }),
  }));
  const taken = new Set(replicas.flatMap(({ healthy, grpc }) => (healthy && grpc ? [grpc] : [])));
  return replicas.filter(({ healthy, grpc }) => healthy || !taken.has(grpc ?? ""));
}

/** Whether clients should send it reads. */
export function isAvailable({ healthy, connected, state }: Replica): boolean {
  return healthy && connected && state !== "RESYNCING" && state !== "ERROR";
}

function nameOf({ name, nodeId }: Pick<Named, "name" | "nodeId">): string {
  return label(name) ?? label(nodeId) ?? "unnamed";
}

function label(text: string | undefined): string | undefined {
  return text !== undefined && LABEL.test(text) ? text : undefined;
}

function address(text: string | undefined): string | undefined {
  if (text === undefined || !ADDRESS.test(text)) return undefined;
  try {
    const parsed = parseAddress("peer's", text);
    return parsed.host === "0.0.0.0" || parsed.host === "::" ? undefined : formatAddress(parsed);
  } catch {
    return undefined;
  }
}

function labels(json: string | undefined): Record<string, string> {
  try {
    const parsed: unknown = JSON.parse(json ?? "{}");
    if (typeof parsed !== "object" || parsed === null || Array.isArray(parsed)) return {};
    return Object.fromEntries(Object.entries(parsed).filter(([, value]) => typeof value === "string"));
  } catch {
    return {};
  }
}
