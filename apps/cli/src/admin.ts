/** Calls `cairn.v1.AdminService`, whose answers are about one node. */
import { CairnError } from "@cairnkv/contract";
import type { admin } from "@cairnkv/protocol";
import type { Client, Metadata, MethodDefinition } from "@grpc/grpc-js";
import { tlsOf } from "./arguments/tls.js";
import { tokenFromEnvironment } from "./arguments/token.js";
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
export async function replicationStatus(
  flags: TargetFlags,
): Promise<admin.GetReplicationStatusResponse & { address: string }> {
  const { getReplicationStatus } = (await import("@cairnkv/protocol")).admin.AdminServiceService;
  let failure: unknown;
  for (const address of addressesOf(flags.db)) {
    try {
      const timeout = flags.timeout ?? STATUS_TIMEOUT_MS;
      return { ...(await call(address, getReplicationStatus, { ...flags, timeout })), address };
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure;
}

export async function promote(address: string, flags: TargetFlags): Promise<admin.PromoteResponse> {
  const { AdminServiceService } = (await import("@cairnkv/protocol")).admin;
  try {
    return await call(address, AdminServiceService.promote, {
      ...flags,
      timeout: flags.timeout ?? PROMOTE_TIMEOUT_MS,
    });
  } catch (error) {
    const { code, message } = asFailure(error);
    if (code !== "TIMEOUT" && code !== "UNAVAILABLE") throw error;
    const advice = `The node may have been promoted all the same: see "cairn status --db cairn://${address}".`;
    throw new CairnError("OUTCOME_UNKNOWN", `${message.replace(/\.$/, "")}. ${advice}`);
  }
}

export async function call<Request extends object, Response>(
  address: string,
  { path, requestSerialize, responseDeserialize }: MethodDefinition<Request, Response>,
  flags: TargetFlags & { timeout: number },
  request = {} as Request,
): Promise<Response> {
  const { errorFromStatus } = await import("@cairnkv/protocol");
  const { client, metadata } = await dialAdmin(address, flags);
  try {
    return await new Promise((resolve, reject) => {
      const options = { deadline: Date.now() + flags.timeout };
      client.makeUnaryRequest(
        path,
        requestSerialize,
        responseDeserialize,
        request,
        metadata,
        options,
        (error, response) => (error ? reject(errorFromStatus(error)) : resolve(response as Response)),
      );
    });
  } finally {
    client.close();
  }
}

/** A channel to one node, which the caller closes, and what each call on it must carry. */
export async function dialAdmin(
  address: string,
  flags: TargetFlags,
): Promise<{ client: Client; metadata: Metadata }> {
  const [{ Client, Metadata }, { DialCredentials, loadTls }] = await Promise.all([
    import("@grpc/grpc-js"),
    import("@cairnkv/protocol"),
  ]);
  const [token, metadata] = [tokenFromEnvironment(), new Metadata()];
  if (token !== undefined) metadata.set("authorization", `Bearer ${token}`);
  const tls = tlsOf(flags);
  const credentials = new DialCredentials({ address, tls: tls && loadTls(tls) });
  const client = new Client(`dns:///${address}`, credentials, {
    "grpc.enable_http_proxy": 0,
    "grpc.service_config_disable_resolution": 1,
  });
  return { client, metadata };
}
