import type { WalMetadata } from "@cairnkv/wal";
import { conflict, quote, ReplicationError } from "../errors.js";
import type { Heartbeat } from "../transport.js";

/** What a node must do before it can stream from a primary. */
export type Admission = "follow" | "adopt" | "changeTimeline";

/** Throws `CONFLICT` when the node can never follow this peer, and `NOT_PRIMARY` when it cannot yet. */
export function admit(own: WalMetadata, lastSequence: number, peer: Heartbeat, address: string): Admission {
  const { clusterId, nodeId, timeline } = peer.identity;
  const primary = `the primary at ${quote(address)}`;
  if (nodeId === own.nodeId) {
    throw conflict(
      `This node has the same node id as the one at ${quote(address)}, ${quote(nodeId)}: it is that node, or ` +
        "its directory is a copy of that node's. Start a replica on an empty directory.",
    );
  }
  if (peer.mode !== "primary" && !peer.route)
    throw notPrimary(`The node at ${quote(address)}`, peer.primaryAddress);
  const isReplica = own.membership !== null;
  if (!isReplica && lastSequence === 0) return "adopt";
  if (isReplica && clusterId !== own.clusterId) {
    throw conflict(
      `This replica belongs to another cluster, ${quote(own.clusterId)}, than ${primary}, which is of ` +
        `${quote(clusterId)}. Check the address, or start the replica on an empty directory.`,
    );
  }
  if (clusterId === own.clusterId && timeline > own.timeline) return "changeTimeline";
  if (clusterId === own.clusterId && timeline < own.timeline) {
    throw conflict(
      `This node is on timeline ${own.timeline}, and ${primary} is on an older timeline, ${timeline}: a ` +
        "promotion has replaced it. Stop that primary, and follow the promoted node.",
    );
  }
  if (isReplica) return "follow";
  throw conflict(
    `This directory has its own data, up to sequence ${lastSequence}, which did not come from ${primary}. ` +
      "Start a replica on an empty directory.",
  );
}

/** `primaryAddress` is empty when none is known, and `hindrance` may then say why. */
export function notPrimary(who: string, primaryAddress: string, hindrance?: Error): ReplicationError {
  const rest =
    primaryAddress === ""
      ? (hindrance?.message ?? "It knows of no primary at present.")
      : `Its primary is at ${quote(primaryAddress)}.`;
  return new ReplicationError("NOT_PRIMARY", `${who} is a replica. ${rest}`);
}

export function divergence(reason: string): ReplicationError {
  return conflict(
    `The primary's history has diverged from this replica's: ${reason}. Was the primary's directory rolled ` +
      "back? The replica may hold writes that the primary has lost, so it is left as it is. Promote it, or " +
      "start it again on an empty directory.",
  );
}
