/** A node's replication status, as `cairn status` shows it. */

import { timeSpan } from "@cairnkv/contract/internal";
import type { admin } from "@cairnkv/protocol";
import { columns, counted, digits, size } from "./words.js";

type Status = admin.GetReplicationStatusResponse;

/** Beyond this, a primary hands over. */
const CLOCK_SKEW_MS_MAX = 10_000;

/** In Kevo's keys, with more in their style on a primary or a replica. A directory has no status. */
export function replicationJson(status: Status | undefined, revision: number): object {
  const mode = status?.mode ?? "standalone";
  const kevo = {
    enabled: mode !== "standalone",
    mode,
    active: status?.active ?? false,
    listen_address: status?.listenAddress ?? "",
    connected_replicas:
      status?.replicas.filter(({ connected, peer }) => connected && peer?.healthy).length ?? 0,
    last_sequence: status?.lastSequence ?? revision,
    bytes_transferred: status?.bytesTransferred ?? 0,
  };
  if (status === undefined || !kevo.enabled) return kevo;
  const { name, problem, resyncs, state, primary } = status;
  const replicas = status.replicas.map(({ peer, ...rest }) => ({ ...(peer && peerJson(peer)), ...rest }));
  return {
    ...kevo,
    name,
    ready: problem === "",
    problem: problem || undefined,
    resyncs,
    warnings: status.warnings?.texts,
    cluster: status.cluster && clusterJson(status.cluster),
    ...(mode === "replica"
      ? {
          state,
          lag: primary ? lagBehind(primary, status) : null,
          primary: primary ? peerJson(primary) : null,
          ...(replicas.length > 0 && { replicas }),
        }
      : { replicas }),
  };
}

export function replicationRows(status: Status): [string, string][] {
  const warnings = status.warnings?.texts ?? [];
  return [...nodeRows(status), ...warnings.map((warning): [string, string] => ["Warning", warning])];
}

function nodeRows(status: Status): [string, string][] {
  const { name, problem, listenAddress, bytesTransferred, resyncs, state, primary, replicas } = status;
  const port = listenAddress === "" ? "no port" : `on ${listenAddress}`;
  const rows: [string, string][] = [
    ["Node", name],
    ["Ready", problem === "" ? "yes" : `no: ${problem}`],
    ["Replication", `${port}, ${size(bytesTransferred)} transferred, ${counted(resyncs, "resync")}`],
  ];
  if (status.cluster !== undefined) {
    const voters = status.cluster.members.filter(({ voter }) => voter);
    const healthy = voters.filter((voter) => voter.healthy).length;
    const votes = `${healthy} of ${counted(voters.length, "voter")} healthy`;
    const warnings = status.cluster.members.flatMap(({ name, clockSkewMs, diskFull }) => [
      ...clockWarning(name, clockSkewMs, "the majority's"),
      ...(diskFull ? [`The disk of ${name} is full.`] : []),
    ]);
    rows.push(["Cluster", `term ${status.cluster.term}, ${votes}`]);
    // The table of members has the rest, but not who feeds whom.
    rows.push(...replicaRows(replicas.filter(({ upstream }) => upstream !== undefined)));
    return [...rows, ...warnings.map((warning): [string, string] => ["Warning", warning])];
  }
  if (status.mode === "replica") {
    rows.push([
      "State",
      primary === undefined ? state : `${state}, lag ${digits(lagBehind(primary, status))}`,
    ]);
    rows.push(["Primary", primary === undefined ? "not reached yet" : peerWords(primary)]);
  } else if (replicas.length === 0) {
    rows.push(["Replicas", "none"]);
  }
  rows.push(...replicaRows(replicas));
  for (const peer of [primary, ...replicas.map(({ peer }) => peer)]) {
    const [warning] = peer === undefined ? [] : clockWarning(peer.name, peer.clockSkewMs, "this node's");
    if (warning !== undefined) rows.push(["Warning", warning]);
  }
  return rows;
}

function replicaRows(replicas: readonly admin.ReplicaStatus[]): [string, string][] {
  return replicas.flatMap(({ peer, state, lag, upstream }): [string, string][] => {
    const hop = `lag ${digits(lag)}${upstream === undefined ? "" : ` behind its upstream ${upstream}`}`;
    return peer === undefined ? [] : [["Replica", `${peerWords(peer)}, ${state}, ${hop}`]];
  });
}

function clockWarning(name: string, skewMs: number | undefined, whose: string): string[] {
  if (skewMs === undefined || Math.abs(skewMs) <= CLOCK_SKEW_MS_MAX) return [];
  return [
    `The clock of ${name} is ${timeSpan(Math.abs(skewMs))} ${skewMs > 0 ? "ahead of" : "behind"} ${whose}.`,
  ];
}

export function memberTable({ members }: admin.ClusterStatus): string[] {
  const isPlaced = members.some(({ region, zone, priority }) => region || zone || priority);
  const rows = members.map((member) => [
    member.name,
    member.primary ? "primary" : member.voter ? "voter" : "non-voter",
    member.healthy ? "healthy" : "down",
    ...(isPositionKnown(member) ? [String(member.lastSequence), digits(member.lag)] : ["-", "-"]),
    member.address || "-",
    member.replicationAddress || "-",
    ...(isPlaced ? placeCells(member) : []),
  ]);
  const heads = ["Member", "Role", "Health", "Revision", "Lag", "Address", "Replication"];
  return columns([[...heads, ...(isPlaced ? ["Region", "Zone", "Priority", "Round trip"] : [])], ...rows]);
}

function placeCells({ region, zone, priority = 0, roundTripMs }: admin.MemberStatus): string[] {
  return [region || "-", zone || "-", String(priority), roundTripMs ? `${digits(roundTripMs)} ms` : "-"];
}

/** A primary has no position for a member that has been down since its election. An earlier release gives 0. */
function isPositionKnown({
  positionKnown,
  healthy,
  lastSequence,
}: Pick<admin.MemberStatus, "positionKnown" | "healthy" | "lastSequence">): boolean {
  return positionKnown !== false && (healthy || lastSequence > 0);
}

function clusterJson({ members, primaryChanges, ...cluster }: admin.ClusterStatus): object {
  return {
    ...cluster,
    primary_changes: primaryChanges,
    members: members.map(
      ({
        replicationAddress,
        lastSequence,
        positionKnown,
        clockSkewMs,
        diskFull,
        roundTripMs,
        ...member
      }) => ({
        ...member,
        replication_address: replicationAddress,
        last_sequence: lastSequence,
        position_known: isPositionKnown({ ...member, positionKnown, lastSequence }),
        clock_skew_ms: clockSkewMs,
        disk_full: diskFull,
        round_trip_ms: roundTripMs,
      }),
    ),
  };
}

function lagBehind(primary: admin.Peer, { lastSequence }: Status): number {
  return Math.max(primary.lastSequence - lastSequence, 0);
}

function peerJson({ lastHeartbeatAt, lastSequence, clockSkewMs, ...peer }: admin.Peer): object {
  return {
    ...peer,
    last_heartbeat_at: lastHeartbeatAt ?? null,
    last_sequence: lastSequence,
    clock_skew_ms: clockSkewMs,
  };
}

function peerWords({ name, address, region, healthy }: admin.Peer): string {
  return `${name}${address && ` at ${address}`}${region && ` in ${region}`}: ${healthy ? "healthy" : "down"}`;
}
