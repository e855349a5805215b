import { notPrimary } from "./core/admission.js";
import { closedError, ReplicationError } from "./errors.js";
import { heartbeatOf, type LocalNode } from "./node.js";
import type { ReplicationService } from "./transport.js";
import { checkHeartbeat } from "./wire/checks.js";

/** What a listener's calls meet: the primary, or the reason why there is none here. */
export type Door = ReplicationService | "starting" | "replica" | "closed";

/** One service for the life of a listener, while the node's role changes behind it. */
export function frontDoor(node: LocalNode, current: () => Door): ReplicationService {
  const primary = (): ReplicationService => {
    const door = current();
    if (door === "replica") throw notPrimary("This node", node.settings.primaryAddress);
    if (door === "starting") throw new ReplicationError("UNAVAILABLE", "The primary is starting.");
    if (door === "closed") throw new ReplicationError("UNAVAILABLE", closedError().message);
    return door;
  };
  return {
    async heartbeat(request, signal) {
      const door = current();
      if (door !== "replica" && door !== "starting") return primary().heartbeat(request, signal);
      checkHeartbeat(request);
      // A primary that is still applying its log must already stop a promotion.
      return door === "replica" ? heartbeatOf(node, "replica", "") : heartbeatOf(node, "primary", "");
    },
    async *streamWal(request, signal) {
      yield* primary().streamWal(request, signal);
    },
    async *fetchSnapshot(request, signal) {
      yield* primary().fetchSnapshot(request, signal);
    },
    acknowledge: async (acknowledgements, signal) => primary().acknowledge(acknowledgements, signal),
    negativeAcknowledge: async (request, signal) => primary().negativeAcknowledge(request, signal),
    readIndex: async (request, signal) => primary().readIndex(request, signal),
  };
}
