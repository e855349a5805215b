/** Admin calls that only a cluster's primary takes. Any member leads to it. */
import { setTimeout as pause } from "node:timers/promises";
import { CairnError } from "@cairnkv/contract";
import type { MethodDefinition } from "@grpc/grpc-js";
import { call, replicationStatus } from "../admin.js";
import { asFailure, usage } from "../failure.js";
import { kindOf, type TargetFlags, withTarget } from "../target.js";

const TIMEOUT_MS = 10_000;
const ELECTION_POLL_MS = 100;

export function callPrimary<Request extends object, Response>(
  flags: TargetFlags,
  method: MethodDefinition<Request, Response>,
  request: Request,
): Promise<Response> {
  if (kindOf(flags.db) !== "server") {
    throw usage("--db must name a running member of the cluster, as cairn://host:port (its gRPC port).");
  }
  return withTarget(flags, () => tryUntilElected(flags, method, request), { create: false, direct: true });
}

async function tryUntilElected<Request extends object, Response>(
  flags: TargetFlags,
  method: MethodDefinition<Request, Response>,
  request: Request,
): Promise<Response> {
  const { timeout = TIMEOUT_MS } = flags;
  for (const deadline = performance.now() + timeout; performance.now() < deadline; ) {
    const address = await findPrimary(flags);
    try {
      if (address !== undefined) return await call(address, method, flags, request);
    } catch (error) {
      const { code, message } = asFailure(error);
      if (code === "TIMEOUT") {
        const advice = 'The change may have been made all the same: see "cairn status".';
        throw new CairnError("OUTCOME_UNKNOWN", `${message.replace(/\.$/, "")}. ${advice}`);
      }
      if (code !== "NOT_PRIMARY") throw error;
    }
    await pause(ELECTION_POLL_MS);
  }
  throw new CairnError(
    "UNAVAILABLE",
    `The cluster has had no primary for ${timeout} ms, so nothing was changed. It needs a majority of its voters: see "cairn status".`,
  );
}

/** Where the primary has just answered, if there is one. */
async function findPrimary(flags: TargetFlags): Promise<string | undefined> {
  const { cluster, mode, address } = await replicationStatus(flags);
  // A node outside a cluster gives the refusal itself.
  if (cluster === undefined || mode === "primary") return address;
  const named = cluster.members.find(({ primary }) => primary)?.address;
  if (!named) return undefined;
  const there = await replicationStatus({ ...flags, db: `cairn://${named}` }).catch(() => undefined);
  return there?.mode === "primary" && there.cluster?.id === cluster.id ? named : undefined;
}
