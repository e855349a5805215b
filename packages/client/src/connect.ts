/**
 * The way into the client. A call passes through `routing/`, which chooses a node, `remote/`, which makes its
 * message, `pipeline/`, which orders and resends it, and `transport/`, which carries it.
 */
import { type Client, connectOver } from "./client.js";
import { parseEndpoints } from "./settings/endpoints.js";
import { type ConnectOptions, toSettings } from "./settings/options.js";
import { grpcTransport } from "./transport/grpc.js";

/**
 * Connects to `host:port`, to the first of a list that answers, or to `cairn://a:50051,b:50051`. Rejects
 * with `UNAVAILABLE` if none has answered by `connectTimeoutMs`.
 */
export async function connect(
  endpoints: string | readonly string[],
  options?: ConnectOptions,
): Promise<Client> {
  const addresses = parseEndpoints(endpoints);
  const settings = toSettings(options);
  return connectOver(grpcTransport(settings, options?.tls), addresses, settings, options ?? {});
}
