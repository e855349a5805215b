/** A membership entry is `{ voters, removed }` as JSON. */
import type { WalEntry } from "@cairnkv/wal";
import type { Change } from "../core/membership.js";
import type { Membership } from "../transport.js";
import { checkMembership, malformed } from "./checks.js";

export function encodeChange({ voters, removed }: Change): Buffer {
  return Buffer.from(JSON.stringify({ voters, removed }));
}

/** `undefined` for an entry of another kind. */
export function membershipIn(entry: Pick<WalEntry, "sequence" | "kind" | "payload">): Membership | undefined {
  if (entry.kind !== "membership") return undefined;
  try {
    const { voters, removed } = JSON.parse(entry.payload.toString());
    const membership = { sequence: entry.sequence, voters, removed };
    checkMembership(membership);
    if (membership.voters.some(({ nodeId }: { nodeId: string }) => nodeId !== "")) return membership;
  } catch {
    // Reported below, whatever it was.
  }
  throw malformed(`entry ${entry.sequence} is not a membership`);
}
