import { counter, type Family, gauge, type Labels, type Reading } from "./families.js";

const ROLES = ["standalone", "primary", "replica"];

/** Nothing keeps names apart, and two series must not share their labels. A namesake goes by its node id. */
function named<Peer extends { name: string; nodeId: string }>(peers: readonly Peer[]): [Labels, Peer][] {
  const byName = new Map<string, Peer>();
  for (const peer of peers) byName.set(byName.has(peer.name) ? peer.nodeId : peer.name, peer);
  return Array.from(byName, ([peer, status]) => [{ peer }, status]);
}

/** A primary hears from every replica, and a replica from its primary. */
function peers({ replication }: Reading): { name: string; nodeId: string; healthy: boolean }[] {
  if (replication === undefined) return [];
  return replication.mode === "primary" || !replication.primary
    ? replication.replicas
    : [replication.primary];
}

export const REPLICATION: Family[] = [
  gauge(
    "cairn_role",
    "1 for the node's present role.",
    ({ replication }) =>
      ROLES.map((role) => [{ role }, Number(role === (replication?.mode ?? "standalone"))]),
    ["role"],
  ),
  gauge(
    "cairn_peer_healthy",
    "1 while a peer's heartbeats arrive.",
    (reading) => named(peers(reading)).map(([labels, { healthy }]) => [labels, Number(healthy)]),
    ["peer"],
  ),
  gauge(
    "cairn_peer_lag_entries",
    "On a primary: entries that a replica has yet to acknowledge.",
    ({ replication }) => named(replication?.replicas ?? []).map(([labels, { lag }]) => [labels, lag]),
    ["peer"],
  ),
  counter(
    "cairn_replication_bytes_total",
    "Entries and snapshots sent or received.",
    ({ replication }) => replication?.bytesTransferred,
  ),
  counter("cairn_resyncs_total", "Snapshots sent or installed.", ({ replication }) => replication?.resyncs),
];
