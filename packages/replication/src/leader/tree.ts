/**
 * The tree of replicas, for status. Each heartbeat carries the sender's branch up, and each answer the whole tree
 * down, so a node's picture is about one heartbeat old for each hop. Nothing but status and formats depends on it.
 */
import type { ReplicaStatus } from "../api.js";
import { TREE_NODES_MAX } from "../core/upstreams.js";
import type { TreeNode } from "../transport.js";
import { replicaState } from "../wire/checks.js";

/** A replica that has moved is still listed by its old upstream. The liveliest report wins, and then the first. */
export function mergeTree(reports: readonly TreeNode[]): TreeNode[] {
  const life = ({ healthy, connected }: TreeNode): number => 2 * Number(healthy) + Number(connected);
  const nodes = new Map<string, TreeNode>();
  for (const report of reports) {
    const known = nodes.get(report.nodeId);
    if (known === undefined || life(report) > life(known)) nodes.set(report.nodeId, report);
  }
  if (nodes.size <= TREE_NODES_MAX) return [...nodes.values()];
  // The healthy come first, so that it is the dead which a full tree leaves out.
  return [...nodes.values()].sort((a, b) => Number(b.healthy) - Number(a.healthy)).slice(0, TREE_NODES_MAX);
}

/** Without tiers, a replica has no need to hear of the others. */
export function ifTiered(tree: TreeNode[], primaryId: string | undefined): TreeNode[] {
  return tree.some(({ upstreamId }) => upstreamId !== primaryId) ? tree : [];
}

/** `direct` are the replicas that this node feeds itself, of which it knows more. */
export function treeStatuses(
  tree: readonly TreeNode[],
  ownId: string,
  direct: readonly ReplicaStatus[],
): ReplicaStatus[] {
  const nodes = new Map(tree.map((node) => [node.nodeId, node]));
  const own = new Map(direct.map((status) => [status.nodeId, status]));
  return tree.map(({ upstreamId, format: _format, state, ...node }) => {
    const upstream = nodes.get(upstreamId);
    return {
      ...node,
      state: replicaState(state),
      lastHeartbeatAt: undefined,
      ...(upstreamId === ownId && own.get(node.nodeId)),
      ...(upstream && { upstream: { nodeId: upstreamId, name: upstream.name } }),
    };
  });
}
