/** What is unwise about where the nodes are, in words for an operator. */
import { quote } from "@cairnkv/contract";
import type { ClusterMember, NodeStatus } from "./peers.js";

/** An election and the first heartbeat after it take about this many round trips, and must fit in one timeout. */
const ROUND_TRIPS_MIN = 5;

export function placementWarnings(status: NodeStatus | undefined, heartbeatTimeoutMs: number): string[] {
  if (status === undefined) return [];
  const voters = status.members.filter(({ voter }) => voter);
  const zoneOf = ({ region, zone }: ClusterMember): string | undefined =>
    zone && `zone ${quote(zone)}${region ? ` of ${quote(region)}` : ""}`;
  return [
    ...fatalLosses(voters, ({ region }) => region && `region ${quote(region)}`),
    ...fatalLosses(voters, zoneOf),
    ...shortTimeout(status, heartbeatTimeoutMs),
  ];
}

function fatalLosses(
  voters: ClusterMember[],
  placeOf: (voter: ClusterMember) => string | undefined,
): string[] {
  const places = voters.map(placeOf);
  return [...new Set(places)].flatMap((place) => {
    const count = places.filter((other) => other === place).length;
    if (place === undefined || voters.length === 1 || 2 * count < voters.length) return [];
    return `The loss of ${place} would leave no majority: it has ${count} of the ${voters.length} voters.`;
  });
}

function shortTimeout({ members, replicas, primary }: NodeStatus, timeoutMs: number): string[] {
  const peers = [...members, ...replicas, ...(primary && members.length === 0 ? [primary] : [])];
  const [furthest] = peers
    .map(({ name, roundTripMs = 0 }) => ({ name, roundTripMs }))
    .sort((a, b) => b.roundTripMs - a.roundTripMs);
  if (furthest === undefined || ROUND_TRIPS_MIN * furthest.roundTripMs <= timeoutMs) return [];
  const { name, roundTripMs } = furthest;
  return [
    `The heartbeat timeout of ${timeoutMs} ms is too short for the round trip of ${roundTripMs} ms to ${quote(name)}. ` +
      `Give every node a --heartbeat-timeout of ${2 * ROUND_TRIPS_MIN * roundTripMs}ms.`,
  ];
}
