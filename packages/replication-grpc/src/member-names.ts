import { keepResolved } from "@cairnkv/protocol";
import type { Heartbeat } from "@cairnkv/replication";

/**
 * Looks up the members that a primary's heartbeat lists, and returns it. A follower calls no other follower
 * until the primary fails, and DNS may have failed with it.
 */
export function resolvingMembers(answer: Heartbeat): Heartbeat {
  for (const { address, info } of [answer, ...answer.members]) {
    for (const port of [address, info.grpc, info.http]) if (port) keepResolved(port);
  }
  return answer;
}
