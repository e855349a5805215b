import type { ReplicationManager, ReplicationOptions } from "./api.js";
import { ReplicationNode } from "./replication-node.js";

/**
 * Takes over a machine's log, and applies what is committed and the machine has not. A primary then listens,
 * and leads unless its disk is full. A replica, and a node of a cluster, find their primary in the background.
 */
export async function startReplication(options: ReplicationOptions): Promise<ReplicationManager> {
  const node = new ReplicationNode(options);
  await node.start();
  return node;
}
