import { ReplicationError } from "./errors.js";
import { notPrimary } from "./follower/admission.js";
import type { LeaderService } from "./leader/leader-service.js";
import type { Relay } from "./leader/relay.js";
import { heartbeatOf, isNew, type LocalNode } from "./node.js";
import type { ElectionCalls } from "./peers/election-calls.js";
import type { ReadIndexRequest, ReplicationService } from "./transport.js";
import { checkHeartbeat } from "./wire/checks.js";

/** What a listener's calls meet at present. */
export interface Answerers {
  readonly phase: "starting" | "running" | "closed";
  readonly leader: LeaderService | undefined;
  readonly relay: Relay | undefined;
  /** On a follower: whether it is in step, and so may begin to feed a replica. */
  readonly isInStep: boolean;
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
  /** A relay knows only the callers that asked it to feed them. The rest are looking for the leader. */
  const sender = (isKnownTo: (relay: Relay, isInStep: boolean) => boolean): LeaderService => {
    const now = running();
    if (now.leader) return now.leader;
    if (now.relay && isKnownTo(now.relay, now.isInStep)) return now.relay.service;
    throw notPrimary("This node", now.primaryAddress);
  };
  const senderFor = (request: ReadIndexRequest): LeaderService =>
    sender(({ service }, isInStep) => isInStep && service.roster.get(request.identity?.nodeId) !== undefined);
  const streamer = (): LeaderService => sender(({ service }) => service.roster.all().length > 0);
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
      const { primaryAddress, relay } = current();
      if (relay && request.relays) return relay.heartbeat(request);
      return answer ?? heartbeatOf(node, isNew(node) ? "new" : "replica", { primaryAddress });
    },
    async *streamWal(request, signal) {
      yield* senderFor(request).streamWal(request, signal);
    },
    async *fetchSnapshot(request, signal) {
      yield* senderFor(request).fetchSnapshot(request, signal);
    },
    acknowledge: async (acknowledgements) => streamer().acknowledge(acknowledgements),
    negativeAcknowledge: async (request) => streamer().negativeAcknowledge(request),
    readIndex: async (request) => senderFor(request).readIndex(request),
    requestVote: async (request) => elections().requestVote(request),
    announce: async (request) => elections().announce(request),
  };
}
