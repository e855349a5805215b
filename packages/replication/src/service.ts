import { ReplicationError } from "./errors.js";
import { notPrimary } from "./follower/admission.js";
import type { LeaderService } from "./leader/leader-service.js";
import { heartbeatOf, isNew, type LocalNode } from "./node.js";
import type { ElectionCalls } from "./peers/election-calls.js";
import type { ReplicationService } from "./transport.js";
import { checkHeartbeat } from "./wire/checks.js";

/** What a listener's calls meet at present. */
export interface Answerers {
  readonly phase: "starting" | "running" | "closed";
  readonly leader: LeaderService | undefined;
  readonly elections: ElectionCalls | undefined;
  /** On a follower: the leader that it follows, or empty. */
  readonly primaryAddress: string;
}

/** One service for the life of a listener, while the node's role changes behind it. */
export function serviceOf(node: LocalNode, current: () => Answerers): ReplicationService {
  const running = (): Answerers => {
    const now = current();
    if (now.phase === "running") return now;
    throw new ReplicationError("UNAVAILABLE", `The node is ${now.phase}.`);
  };
  const leader = (): LeaderService => {
    const now = running();
    if (now.leader) return now.leader;
    throw notPrimary("This node", now.primaryAddress);
  };
  const elections = (): ElectionCalls => {
    const now = running();
    if (now.elections) return now.elections;
    throw new ReplicationError("UNAVAILABLE", "This node was not started as a member of a cluster.");
  };
  return {
    async heartbeat(request) {
      checkHeartbeat(request);
      // A primary that is still applying its log must already stop a promotion.
      if (current().phase === "starting" && node.settings.mode === "primary")
        return heartbeatOf(node, "primary");
      const answer = running().leader?.heartbeat(request);
      const { primaryAddress } = current();
      return answer ?? heartbeatOf(node, isNew(node) ? "new" : "replica", { primaryAddress });
    },
    async *streamWal(request, signal) {
      yield* leader().streamWal(request, signal);
    },
    async *fetchSnapshot(request, signal) {
      yield* leader().fetchSnapshot(request, signal);
    },
    acknowledge: async (acknowledgements) => leader().acknowledge(acknowledgements),
    negativeAcknowledge: async (request) => leader().negativeAcknowledge(request),
    readIndex: async (request) => leader().readIndex(request),
    requestVote: async (request) => elections().requestVote(request),
    announce: async (request) => elections().announce(request),
  };
}
