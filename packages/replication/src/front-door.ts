import type { Elections } from "./cluster/elections.js";
import { notPrimary } from "./core/admission.js";
import { ReplicationError } from "./errors.js";
import { heartbeatOf, isNew, type LocalNode } from "./node.js";
import type { Primary } from "./primary/primary.js";
import type { ReplicationService } from "./transport.js";
import { checkHeartbeat } from "./wire/checks.js";

/** What a listener's calls meet at present. */
export interface Door {
  readonly phase: "starting" | "running" | "closed";
  readonly primary: Primary | undefined;
  readonly elections: Elections | undefined;
  /** On a replica: the primary that it follows, or empty. */
  readonly primaryAddress: string;
}

/** One service for the life of a listener, while the node's role changes behind it. */
export function frontDoor(node: LocalNode, current: () => Door): ReplicationService {
  const running = (): Door => {
    const door = current();
    if (door.phase === "running") return door;
    throw new ReplicationError("UNAVAILABLE", `The node is ${door.phase}.`);
  };
  const primary = (): Primary => {
    const door = running();
    if (door.primary) return door.primary;
    throw notPrimary("This node", door.primaryAddress);
  };
  const elections = (): Elections => {
    const door = running();
    if (door.elections) return door.elections;
    throw new ReplicationError("UNAVAILABLE", "This node was not started as a member of a cluster.");
  };
  return {
    async heartbeat(request) {
      checkHeartbeat(request);
      // A primary that is still applying its log must already stop a promotion.
      if (current().phase === "starting" && node.settings.mode === "primary")
        return heartbeatOf(node, "primary");
      const answer = running().primary?.heartbeat(request);
      const { primaryAddress } = current();
      return answer ?? heartbeatOf(node, isNew(node) ? "new" : "replica", { primaryAddress });
    },
    async *streamWal(request, signal) {
      yield* primary().streamWal(request, signal);
    },
    async *fetchSnapshot(request, signal) {
      yield* primary().fetchSnapshot(request, signal);
    },
    acknowledge: async (acknowledgements) => primary().acknowledge(acknowledgements),
    negativeAcknowledge: async (request) => primary().negativeAcknowledge(request),
    readIndex: async (request) => primary().readIndex(request),
    requestVote: async (request) => elections().requestVote(request),
    announce: async (request) => elections().announce(request),
  };
}
