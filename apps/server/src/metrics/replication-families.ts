import { counter, type Family, gauge, type Labels, type Reading } from "./families.js";

const ROLES = ["standalone", "primary", "replica"];

interface PeerFigures {
  name: string;
  nodeId: string;
  healthy: boolean;
  lag?: number;
  positionKnown?: boolean;
  clockSkewMs?: number;
}

/** Nothing keeps names apart, and two series must not share their labels. A namesake goes by its node id. */
function named(peers: PeerFigures[]): [Labels, PeerFigures][] {
  const byName = new Map<string, PeerFigures>();
  for (const peer of peers) byName.set(byName.has(peer.name) ? peer.nodeId : peer.name, peer);
  return Array.from(byName, ([peer, status]) => [{ peer }, status]);
}

/** A cluster's member knows of all the others, a primary of its replicas, and a replica of its primary. */
function peers({ node, replication }: Reading): PeerFigures[] {
  if (replication === undefined) return [];
  const { members, mode, primary, replicas } = replication;
  if (members.length > 0) return members.filter(({ nodeId }) => nodeId !== node.store.engine.nodeId);
  return mode === "primary" || primary === undefined ? replicas : [primary];
}

function countVoters({ replication }: Reading, onlyHealthy: boolean): number | undefined {
  if (replication === undefined || replication.members.length === 0) return undefined;
  return replication.members.filter(({ voter, healthy }) => voter && (healthy || !onlyHealthy)).length;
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
    "The primary's entries that a peer has yet to acknowledge.",
    (reading) =>
      named(peers(reading)).flatMap(([labels, { lag, positionKnown }]): [Labels, number][] =>
        lag === undefined || positionKnown === false ? [] : [[labels, lag]],
      ),
    ["peer"],
  ),
  gauge(
    "cairn_clock_skew_seconds",
    "How far a member's clock is ahead of the majority's, or outside a cluster a peer's of this node's.",
    (reading) =>
      named(reading.replication?.members.length ? reading.replication.members : peers(reading)).flatMap(
        ([labels, { clockSkewMs }]): [Labels, number][] =>
          clockSkewMs === undefined ? [] : [[labels, clockSkewMs / 1000]],
      ),
    ["peer"],
  ),
  gauge("cairn_term", "Raft's term.", ({ replication }) => replication?.term),
  counter(
    "cairn_elections_total",
    "Elections that this node stood in.",
    ({ replication }) => replication?.elections,
  ),
  counter(
    "cairn_primary_changes_total",
    "New primaries that this node saw.",
    ({ replication }) => replication?.primaryChanges,
  ),
  gauge("cairn_voters", "A cluster's voters.", (reading) => countVoters(reading, false)),
  gauge("cairn_voters_healthy", "Those of them that are healthy.", (reading) => countVoters(reading, true)),
  counter(
    "cairn_replication_bytes_total",
    "Entries and snapshots sent or received.",
    ({ replication }) => replication?.bytesTransferred,
  ),
  counter("cairn_resyncs_total", "Snapshots sent or installed.", ({ replication }) => replication?.resyncs),
];
