import type { Shard } from "@cairnkv/cluster";
import { CairnError } from "@cairnkv/contract";
import type { admin } from "@cairnkv/protocol";
import { dialable, parseAddress } from "../network/address.js";
import { memberInfo, type Node, whyNotReady } from "../node/node.js";
import { type Peer, type Replica, statusOf } from "../replication/peers.js";
import { placementWarnings } from "../replication/placement.js";
import { streamBackup } from "./backup.js";
import type { Calls } from "./calls.js";

/** What `cairn status` and `cairn cluster` call. Each call is about this node alone. */
export function adminService(node: Node, calls: Calls): admin.AdminServiceServer {
  return {
    backup: calls.streaming(() => streamBackup(node)),
    flush: calls.unary(() => node.store.flush().then(() => ({}))),
    getReplicationStatus: calls.unary(async () => replicationStatus(node)),
    promote: calls.unary(() => promote(node)),
    transferPrimary: calls.unary(async ({ name }) => ({
      previous: node.name,
      primary: await inCluster(node).transfer(name || undefined),
    })),
    removeMember: calls.unary(async ({ name }) => ({ voters: await inCluster(node).remove(name) })),
  };
}

function replicationStatus(node: Node): admin.GetReplicationStatusResponse {
  const status = statusOf(node.member);
  const texts = placementWarnings(status, node.settings.heartbeatTimeoutMs);
  return {
    warnings: texts.length > 0 ? { texts } : undefined,
    name: node.name,
    mode: status?.mode ?? "standalone",
    active: status?.active ?? false,
    problem: whyNotReady(node)?.message ?? "",
    listenAddress: status?.listenAddress ?? "",
    lastSequence: node.store.engine.revision,
    bytesTransferred: status?.bytesTransferred ?? 0,
    resyncs: status?.resyncs ?? 0,
    state: status?.state ?? "",
    primary: status?.primary && peerToWire(status.primary),
    replicas: status?.replicas.map(replicaToWire) ?? [],
    cluster: status?.cluster && {
      id: status.cluster.id,
      term: status.term,
      members: status.members.map((one) => ({
        ...memberInfo(one),
        replicationAddress: one.address,
        lag: one.lag,
        positionKnown: one.positionKnown,
        clockSkewMs: one.clockSkewMs,
        diskFull: one.diskFull,
        zone: one.zone,
        priority: one.priority,
        roundTripMs: one.roundTripMs,
      })),
      elections: status.elections,
      primaryChanges: status.primaryChanges,
    },
  };
}

function inCluster({ member }: Node): Shard {
  if (member?.clustered) return member;
  throw new CairnError(
    "CONFLICT",
    "This node was not started with --cluster or --join, so it has no members.",
  );
}

function peerToWire({
  name,
  grpc = "",
  region = "",
  healthy,
  lastHeartbeatAt,
  lastSequence,
  clockSkewMs,
}: Peer): admin.Peer {
  return {
    name,
    address: grpc,
    region,
    healthy,
    lastHeartbeatAt: whole(lastHeartbeatAt),
    lastSequence,
    clockSkewMs,
  };
}

function replicaToWire(replica: Replica): admin.ReplicaStatus {
  const { state, connected, lag, upstream } = replica;
  return { peer: peerToWire(replica), state, connected, lag, upstream: upstream?.name };
}

async function promote({ member, settings }: Node): Promise<admin.PromoteResponse> {
  if (member?.mode !== "replica") {
    const role = member === undefined ? "standalone" : "the primary already";
    throw new CairnError("CONFLICT", `Only a replica can be promoted, and this node is ${role}.`);
  }
  const promotion = await member.promote();
  const { listenAddress = "" } = statusOf(member);
  return {
    ...promotion,
    primaryLastSeenAt: whole(promotion.primaryLastSeenAt),
    listenAddress,
    replicationAddress: dialable(parseAddress("replication", listenAddress), settings.advertiseHost),
  };
}

function whole(ms: number | undefined): number | undefined {
  return ms && Math.round(ms);
}
