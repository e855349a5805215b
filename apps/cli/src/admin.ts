/** Calls `cairn.v1.AdminService`, whose answers are about one node. */
import { CairnError } from "@cairnkv/contract";
import type { admin } from "@cairnkv/protocol";
import type { MethodDefinition } from "@grpc/grpc-js";
import { asFailure } from "./failure.js";
import type { TargetFlags } from "./target.js";

const STATUS_TIMEOUT_MS = 10_000;
/** A promotion first waits to see whether the old primary answers, then writes a checkpoint. */
const PROMOTE_TIMEOUT_MS = 60_000;

/** For a target that the client has accepted. */
export function addressesOf(target: string): string[] {
  const list = target.slice("cairn://".length).replace(/\/$/, "");
  return [...new Set(list.split(",").map((address) => address.trim()))];
}

/** Of the first node in the target that answers. */
export async function replicationStatus({
  db,
  timeout,
}: TargetFlags): Promise<admin.GetReplicationStatusResponse> {
  const { getReplicationStatus } = (await import("@cairnkv/protocol")).admin.AdminServiceService;
  let failure: unknown;
  for (const address of addressesOf(db)) {
    try {
      return await call(address, getReplicationStatus, timeout ?? STATUS_TIMEOUT_MS);
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure;
}

export async function promote(
  address: string,
  timeoutMs = PROMOTE_TIMEOUT_MS,
): Promise<admin.PromoteResponse> {
  const { AdminServiceService } = (await import("@cairnkv/protocol")).admin;
  try {
    return await call(address, AdminServiceService.promote, timeoutMs);
  } catch (error) {
    const { code, message } = asFailure(error);
    if (code !== "TIMEOUT" && code !== "UNAVAILABLE") throw error;
    const advice = `The node may have been promoted all the same: see "cairn status --db cairn://${address}".`;
    throw new CairnError("OUTCOME_UNKNOWN", `${message.replace(/\.$/, "")}. ${advice}`);
  }
}

async function call<Response>(
  address: string,
  { path, requestSerialize, responseDeserialize }: MethodDefinition<object, Response>,
  timeoutMs: number,
): Promise<Response> {
  const [{ Client, credentials }, { errorFromStatus }] = await Promise.all([
    import("@grpc/grpc-js"),
    import("@cairnkv/protocol"),
  ]);
  const client = new Client(`dns:///${address}`, credentials.createInsecure(), {
    "grpc.enable_http_proxy": 0,
    "grpc.service_config_disable_resolution": 1,
  });
  try {
    return await new Promise((resolve, reject) => {
      const options = { deadline: Date.now() + timeoutMs };
      client.makeUnaryRequest(path, requestSerialize, responseDeserialize, {}, options, (error, response) =>
        error ? reject(errorFromStatus(error)) : resolve(response as Response),
      );
    });
  } finally {
    client.close();
  }
}
