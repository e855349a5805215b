import type { ReplicaStatus } from "../api.js";
import { ReplicationError } from "../errors.js";
import type { Follower } from "../follower/follower.js";
import { heartbeatOf, type LocalNode } from "../node.js";
import type { Heartbeat, TreeNode } from "../transport.js";
import { LeaderService } from "./leader-service.js";
import { ifTiered, mergeTree, treeStatuses } from "./tree.js";

/**
 * Lets a follower feed other replicas, for as long as it does not lead. The leader's own service does the sending,
 * and the core holds it to committed entries. A read index is asked of this node's source in turn.
 */
export class Relay {
  readonly service: LeaderService;
  private readonly unlisten: () => void;

  constructor(
    private readonly node: LocalNode,
    private readonly follower: Follower,
  ) {
    this.service = new LeaderService(node);
    this.unlisten = node.driver.listen({
      replacingLog: () =>
        this.service.roster.releaseAll(new ReplicationError("UNAVAILABLE", "The upstream is resyncing.")),
    });
  }

  /** For a caller that asks to be fed. It stays a replica's answer, so nobody takes this node for the primary. */
  heartbeat(request: Heartbeat): Heartbeat {
    const { node, follower } = this;
    const { clusterId, nodeId, timeline, term, forks } = node.driver.wal.metadata;
    const { identity, mode } = request;
    const isOurs = identity.clusterId === clusterId && identity.timeline <= timeline;
    if (mode === "replica" && isOurs && identity.nodeId !== nodeId) this.service.roster.heard(request);
    const route = follower.route();
    const answer = heartbeatOf(node, "replica", { primaryAddress: follower.primaryAddress, relays: true });
    if (route === undefined) return answer;
    return { ...answer, route, term, forks, members: follower.members(), tree: this.tree() };
  }

  /** Every replica of the primary's. Empty while there are no tiers. */
  statuses(): ReplicaStatus[] {
    const { nodeId } = this.node.driver.wal.metadata;
    return treeStatuses(this.tree(), nodeId, this.service.roster.statuses());
  }

  close(): void {
    this.unlisten();
    this.service.close(new ReplicationError("UNAVAILABLE", "The upstream has stopped feeding replicas."));
  }

  private tree(): TreeNode[] {
    const { nodeId } = this.node.driver.wal.metadata;
    const heard = this.follower.tree().filter(({ upstreamId }) => upstreamId !== nodeId);
    const tree = mergeTree([...this.service.roster.branch(), ...heard]);
    return ifTiered(tree, this.follower.primaryStatus()?.nodeId);
  }
}
