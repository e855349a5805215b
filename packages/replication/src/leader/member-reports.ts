import { voterOf } from "../core/membership.js";
import { entriesBetween } from "../core/timelines.js";
import { conditionOf, type LocalNode } from "../node.js";
import type { MemberReport } from "../transport.js";
import { REPLICAS_MAX } from "../wire/checks.js";
import type { Roster } from "./roster.js";

/** Every node of the cluster as its leader sees it, for the status of this node and of its followers. */
export function memberReports(node: LocalNode, roster: Roster): MemberReport[] {
  const { log, wal } = node.driver;
  const { name, info, clock } = node.settings;
  const { membership, synced } = log;
  const { clockMs, diskFull } = conditionOf(node);
  const self = { nodeId: wal.metadata.nodeId, name, address: node.address, info, lastSequence: synced };
  const tiered = roster.branch().filter(({ upstreamId }) => upstreamId !== self.nodeId);
  const direct = roster
    .all()
    .filter(({ identity }) => !tiered.some(({ nodeId }) => nodeId === identity.nodeId));
  const heard = [
    { ...self, healthy: true, clockMs, diskFull, priority: node.settings.priority },
    ...direct.map((peer) => ({
      nodeId: peer.identity.nodeId,
      name: peer.identity.name,
      address: peer.address,
      info: peer.info,
      lastSequence: peer.position,
      healthy: roster.isHealthy(peer.identity.nodeId),
      clockMs: peer.clock.at(clock.monotonicNow()),
      diskFull: peer.diskFull,
      priority: peer.priority,
      roundTripMs: peer.roundTripMs,
    })),
    // A follower refuses a longer list. The tree has them all.
    ...tiered.slice(0, REPLICAS_MAX - direct.length).map(({ nodeId, name, info, lastSequence, healthy }) => ({
      nodeId,
      name,
      address: "",
      info,
      lastSequence,
      healthy,
    })),
  ].map((member) => ({ ...member, lag: entriesBetween(wal.metadata, member.lastSequence, synced) }));
  const learners = heard.filter(
    ({ nodeId }) => !voterOf(membership, nodeId) && !membership.removed.includes(nodeId),
  );
  // A founder that is catching up is shown once, as a learner.
  const voters = membership.voters
    .filter(({ nodeId, name }) => nodeId !== "" || !learners.some((learner) => learner.name === name))
    .map((voter) => ({
      ...(heard.find(({ nodeId }) => nodeId === voter.nodeId) ?? UNHEARD),
      ...voter,
      voter: voter.nodeId !== "",
    }));
  return [...voters, ...learners.map((learner) => ({ ...learner, voter: false }))];
}

const UNHEARD = { info: {}, healthy: false, lastSequence: 0, lag: 0, positionUnknown: true } as const;
