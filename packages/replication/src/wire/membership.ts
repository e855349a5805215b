/** A membership as JSON: `{ voters, removed }` in an entry, and a whole `Standing` in the log's metadata. */
import type { WalEntry } from "@cairnkv/wal";
import type { Standing } from "../core/log-shape.js";
import type { Change } from "../core/membership.js";
import { ReplicationError } from "../errors.js";
import type { Membership } from "../transport.js";
import { checkMembership, checkNumbers, malformed } from "./checks.js";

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

export function encodeStanding({ committed, terms, sequence, voters, removed }: Standing): Buffer {
  return Buffer.from(JSON.stringify({ committed, terms, sequence, voters, removed }));
}

export function decodeStanding(bytes: Uint8Array): Standing {
  try {
    const standing: Standing = JSON.parse(Buffer.from(bytes).toString());
    checkMembership(standing);
    checkNumbers({ committed: standing.committed });
    for (const [sequence, term] of standing.terms) checkNumbers({ sequence, term });
    return standing;
  } catch (cause) {
    throw new ReplicationError("CORRUPTED", "The membership in the log's metadata cannot be read.", {
      cause,
    });
  }
}
