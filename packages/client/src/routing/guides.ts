import { type NodeInfo, nodeInfoFromWire } from "@cairnkv/protocol/internal";
import type { Seen } from "../pipeline/pipeline.js";
import type { Connection } from "../transport/connection.js";
import type { Guide } from "../transport/dialer.js";
import type { Scout } from "./scout.js";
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
export function toPrimary(topology: Topology, scout: Scout, seen: Seen, onReached: () => void): Guide {
  const { claims } = topology;
  return {
    addresses: () => topology.candidates(),
    redirect: (address) => topology.hearOfPrimary(address),
    locate: (wanted) => (claims.clustered ? scout.locate(wanted) : undefined),
    explain: (waitedMs) => (claims.clustered ? scout.explain(waitedMs) : undefined),
    // A primary that was paused or cut off keeps its connections through a promotion.
    lateObjection: ({ node, revision }) =>
      topology.replicated && isOfOlderTimeline(Math.max(node?.lastSequence ?? 0, revision), seen)
        ? REPLACED
        : node && claims.whyDeposed(node),
    objection(address, connection) {
      const info = welcomeOf(connection);
      if (info.role === "standalone" && !topology.isSeed(address)) return STRANGER;
      const objection = claims.hear(info);
      if (objection !== undefined) return objection;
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
export function toReplica(address: string, { claims }: Topology): Guide {
  return {
    addresses: () => [address],
    objection(_, connection) {
      const info = welcomeOf(connection);
      return info.role === "standalone" ? STRANGER : claims.whyForeign(info);
    },
    failsFast: true,
  };
}
