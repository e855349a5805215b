import { type NodeInfo, nodeInfoFromWire } from "@cairnkv/protocol";
import type { Seen } from "../pipeline/pipeline.js";
import type { Connection } from "../transport/connection.js";
import type { Guide } from "../transport/dialer.js";
import { isOfOlderTimeline, type Topology } from "./topology.js";

const STANDALONE: NodeInfo = {
  role: "standalone",
  primaryAddress: "",
  replicas: [],
  lastSequence: 0,
  readOnly: false,
};
const REPLACED = "it is the primary of an older timeline than this client has seen";
const STRANGER = "it is a standalone server, so it holds another database";

function welcomeOf({ node }: Connection): NodeInfo {
  return node === undefined ? STANDALONE : nodeInfoFromWire(node);
}

/** Leads to whichever known node is the primary, and learns from each welcome on the way. */
export function toPrimary(topology: Topology, seen: Seen, onReached: () => void): Guide {
  return {
    addresses: () => topology.candidates(),
    redirect: (address) => topology.hearOfPrimary(address),
    // A primary that was paused or cut off keeps its connections through a promotion.
    lateObjection: ({ node, revision }) =>
      topology.replicated && isOfOlderTimeline(Math.max(node?.lastSequence ?? 0, revision), seen)
        ? REPLACED
        : undefined,
    objection(address, connection) {
      const info = welcomeOf(connection);
      if (info.role === "standalone" && !topology.isSeed(address)) return STRANGER;
      if (info.role === "replica") {
        topology.reachedReplica(address, info);
        return "it is a replica";
      }
      if (info.role === "primary" && isOfOlderTimeline(info.lastSequence, seen)) return REPLACED;
      topology.reachedPrimary(address, info);
      onReached();
      return undefined;
    },
  };
}

/** One that has been promoted meanwhile answers reads just as well. */
export function toReplica(address: string): Guide {
  return {
    addresses: () => [address],
    objection: (_, connection) => (welcomeOf(connection).role === "standalone" ? STRANGER : undefined),
    failsFast: true,
  };
}
