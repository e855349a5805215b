import { CairnError, ERROR_CODES } from "@cairnkv/contract";
import type { ReplicationManager } from "@cairnkv/replication";
import type { Engine, LogOwner } from "@cairnkv/store";
import { toPeer } from "./peers.js";

const NOT_YET = "This primary takes no writes at present: it is handing over, or waits for the other voters.";

/** Lets the manager decide when the store's entries commit, and translates its errors. */
export function logOwner(manager: ReplicationManager, engine: Engine): LogOwner {
  return {
    refusal() {
      if (manager.leading) return undefined;
      if (manager.mode === "replica") return readOnlyReplica(manager);
      // A founder is the only voter until the others have caught up.
      if (manager.status().members.length > 1) return new CairnError("NOT_PRIMARY", NOT_YET);
      return (
        engine.writeFailure ??
        new CairnError("UNAVAILABLE", "This primary has not been able to commit an entry yet.")
      );
    },
    append(payload, sync) {
      try {
        manager.propose(payload, { sync });
      } catch (error) {
        rethrow(error);
      }
    },
    soleVoter: () => manager.soleVoter,
    linearize: () => manager.linearize().catch(rethrow),
    applied: (revision) => manager.applied(revision).catch(rethrow),
    failed: (error) => manager.machineFailed(error),
    agreedTime: (reading) => manager.agreedTime(reading),
    fullDisks: (isOwnFull) => manager.fullDisks(isOwnFull),
    retention: () => manager.retention(),
  };
}

/** Kevo's SDKs match these words, and take all that follows "primary node at " as the address. */
function readOnlyReplica(manager: ReplicationManager): CairnError {
  const { primary } = manager.status();
  const primaryAddress = primary && toPeer(primary).grpc;
  const advice =
    primaryAddress === undefined
      ? "writes go to its primary, whose address it has not learnt yet"
      : `use the primary node at ${primaryAddress}`;
  return new CairnError("NOT_PRIMARY", `read-only replica: ${advice}`, { primaryAddress });
}

/** The packages below the contract throw errors of their own, with the same codes. */
export function asCairnError(error: Error & { code?: unknown }): CairnError {
  if (error instanceof CairnError) return error;
  const code = ERROR_CODES.find((known) => known === error.code) ?? "UNAVAILABLE";
  return new CairnError(code, error.message, { cause: error });
}

/** An error with no such code is a bug, and is passed on as it is. */
export function rethrow(error: unknown): never {
  const coded = error instanceof Error && ERROR_CODES.some((code) => code === Reflect.get(error, "code"));
  throw coded ? asCairnError(error) : error;
}
