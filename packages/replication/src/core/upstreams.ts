/**
 * Which node a replica may take the log from, besides the leader.
 *
 * A follower that is in step offers a *route*: the nodes through which the log reaches it. A replica follows it
 * only while that route does not hold the replica itself, and looks again at each heartbeat. So a loop is refused,
 * and one that stale routes have let through is broken once they have gone round.
 */
import type { Heartbeat } from "../transport.js";

/** The most replicas that a tree reports, and so also its greatest depth. */
export const TREE_NODES_MAX = 256;
/** Enough for a minute at the default heartbeat. An upstream is left long before that. */
const MARKS_MAX = 200;

export interface Seeker {
  readonly nodeId: string;
  /** Unset while it is empty, and no primary has said which database it is to copy. */
  readonly clusterId: string | undefined;
  readonly timeline: number;
  readonly term: number;
}

export interface Objection {
  /** A `mistake` is in the configuration. A node that is `searching` for its own source may soon do. */
  readonly kind: "mistake" | "searching" | "unfit";
  readonly reason: string;
}

/** Why the node that gave this answer cannot be the seeker's upstream, if that is so. */
export function objectionTo(answer: Heartbeat, own: Seeker, behindMsMax: number): Objection | undefined {
  const { identity, mode, route, term } = answer;
  if (identity.nodeId === own.nodeId) {
    return { kind: "mistake", reason: "is this node, or runs on a copy of its directory" };
  }
  const isOurs = identity.clusterId === own.clusterId;
  if (own.clusterId !== undefined && !isOurs && hasDatabase(answer)) {
    return { kind: "mistake", reason: "belongs to another database than this replica and its primary" };
  }
  if (mode !== "primary") {
    if (!answer.relays) return { kind: "unfit", reason: "runs a release that cannot feed other replicas" };
    if (route === undefined) return { kind: "searching", reason: "is not in step with a primary" };
    if (route.path.includes(own.nodeId))
      return { kind: "unfit", reason: "takes its log from this node, which would make a loop" };
    if (route.path.length >= TREE_NODES_MAX)
      return { kind: "unfit", reason: `is at the limit of ${TREE_NODES_MAX} tiers` };
    if (route.behindMs > behindMsMax) return { kind: "unfit", reason: "has fallen behind the primary" };
  }
  if (isOurs && identity.timeline < own.timeline)
    return { kind: "unfit", reason: "is on a timeline that a promotion has replaced" };
  if (isOurs && identity.timeline === own.timeline && term < own.term)
    return { kind: "searching", reason: "has yet to hear of the present primary" };
  return undefined;
}

/** An empty node's cluster id is only the one that was made with its directory. */
export function hasDatabase({ mode, lastSequence, route }: Heartbeat): boolean {
  return mode === "primary" || route !== undefined || (mode === "replica" && lastSequence > 0);
}

/** For how long a node has lacked an entry that it knew the primary to have. It needs only its own clock. */
export class Arrears {
  /** Oldest first. */
  private marks: { readonly sequence: number; readonly at: number }[] = [];

  heard(primarySequence: number, applied: number, now: number): void {
    this.marks = this.marks.filter(({ sequence }) => sequence > applied);
    if (this.marks.length < MARKS_MAX) this.marks.push({ sequence: primarySequence, at: now });
  }

  behindMs(applied: number, now: number): number {
    return Math.round(now - (this.marks.find(({ sequence }) => sequence > applied)?.at ?? now));
  }
}
