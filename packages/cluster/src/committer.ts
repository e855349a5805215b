/** Joins the store to Raft: the node decides when the store's entries commit, and why a write is refused. */
import { CairnError } from "@cairnkv/contract";
import type { ReplicationNode } from "@cairnkv/replication/internal";
import { type Committer, rethrow } from "@cairnkv/store/internal";
import type { ShardOptions } from "./api.js";

const NOT_YET = "This primary takes no writes at present: it is handing over, or waits for the other voters.";

export interface CommitterOwner extends Pick<ShardOptions, "clientAddress"> {
  writeFailure(): CairnError | undefined;
  damaged(error: CairnError): void;
}

export function committerOf(node: ReplicationNode, owner: CommitterOwner): Committer {
  return {
    refusal() {
      if (node.leading) return undefined;
      const { mode, primary, members } = node.status();
      if (mode === "replica") return readOnlyReplica(primary && owner.clientAddress?.(primary));
      // A founder is the only voter until the others have caught up.
      if (members.length > 1) return new CairnError("NOT_PRIMARY", NOT_YET);
      return (
        owner.writeFailure() ??
        new CairnError("UNAVAILABLE", "This primary has not been able to commit an entry yet.")
      );
    },
    append: (payload, sync) => void node.propose(payload, { sync }),
    confirmLeadership: () => node.confirmLeadership(),
    catchUp: (needsTime) => (needsTime ? node.linearize() : node.catchUp()).catch(rethrow),
    wasCurrentWithin: (boundMs) => node.wasCurrentWithin(boundMs),
    applied: (revision) => node.applied(revision).catch(rethrow),
    retention: () => node.retention(),
    agreedTime: (reading) => node.agreedTime(reading),
    fullDisks: (isOwnFull) => node.fullDisks(isOwnFull),
    memberFormats: () => node.memberFormats(),
    storeFailed: (error) => node.machineFailed(error),
    storeDamaged: owner.damaged,
  };
}

/** Kevo's SDKs match these words, and take all that follows "primary node at " as the address. */
function readOnlyReplica(primaryAddress: string | undefined): CairnError {
  const advice =
    primaryAddress === undefined
      ? "writes go to its primary, whose address it has not learnt yet"
      : `use the primary node at ${primaryAddress}`;
  return new CairnError("NOT_PRIMARY", `read-only replica: ${advice}`, { primaryAddress });
}
