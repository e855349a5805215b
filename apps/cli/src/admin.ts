/** Calls `cairn.v1.AdminService`, whose answers are about one node. */
import { CairnError } from "@cairnkv/contract";
import type { admin } from "@cairnkv/protocol";
import type { Client, Metadata, MethodDefinition, ServiceError } from "@grpc/grpc-js";
import { tlsOf } from "./arguments/tls.js";
import { tokenFromEnvironment } from "./arguments/token.js";
import { asFailure } from "./failure.js";
import { CONNECT_TIMEOUT_MS, type TargetFlags } from "./target.js";

const ANSWER_TIMEOUT_MS = 10_000;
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
      return { ...(await call(address, getReplicationStatus, flags, {})), address };
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure;
}

export async function promote(address: string, flags: TargetFlags): Promise<admin.PromoteResponse> {
  const { AdminServiceService } = (await import("@cairnkv/protocol")).admin;
  try {
    return await call(address, AdminServiceService.promote, flags, {}, PROMOTE_TIMEOUT_MS);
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
  flags: TargetFlags,
  request: Request,
  defaultTimeoutMs: number = ANSWER_TIMEOUT_MS,
): Promise<Response> {
  const { errorFromStatus } = await import("@cairnkv/protocol");
  const { client, metadata } = await dialAdmin(address, flags);
  try {
    return await new Promise((resolve, reject) => {
      const { timeout = defaultTimeoutMs } = flags;
      const options = { deadline: Date.now() + timeout };
      const explain = (error: ServiceError): CairnError =>
        error.details.startsWith("Deadline exceeded")
          ? new CairnError("TIMEOUT", `${address} did not answer within ${timeout} ms.`)
          : errorFromStatus(error);
      client.makeUnaryRequest(
        path,
        requestSerialize,
        responseDeserialize,
        request,
        metadata,
        options,
        (error, response) => (error ? reject(explain(error)) : resolve(response as Response)),
      );
    });
  } finally {
    client.close();
  }
}

/** A connected channel to one node, which the caller closes, and what each call on it must carry. */
export async function dialAdmin(
  address: string,
  flags: TargetFlags,
): Promise<{ client: Client; metadata: Metadata }> {
  const [{ Client, Metadata, connectivityState }, { DIAL_WINDOW_BYTES, DialCredentials, loadTls }] =
    await Promise.all([import("@grpc/grpc-js"), import("@cairnkv/protocol")]);
  const [token, metadata] = [tokenFromEnvironment(), new Metadata()];
  if (token !== undefined) metadata.set("authorization", `Bearer ${token}`);
  const tls = tlsOf(flags);
  const credentials = new DialCredentials({ address, tls: tls && loadTls(tls) });
  const client = new Client(`dns:///${address}`, credentials, {
    "grpc.enable_http_proxy": 0,
    "grpc.service_config_disable_resolution": 1,
    "grpc-node.flow_control_window": DIAL_WINDOW_BYTES,
  });
  // A node that has hung still accepts a connection, and must not use up the time allowed for an answer.
  const channel = client.getChannel();
  const deadline = Date.now() + (flags.timeout ?? CONNECT_TIMEOUT_MS);
  for (;;) {
    const state = channel.getConnectivityState(true);
    if (state === connectivityState.READY) return { client, metadata };
    if (state === connectivityState.TRANSIENT_FAILURE) break;
    if (await new Promise((resolve) => channel.watchConnectivityState(state, deadline, resolve))) break;
  }
  client.close();
  throw credentials.refusal ?? new CairnError("UNAVAILABLE", `Cannot reach ${address}.`);
}
