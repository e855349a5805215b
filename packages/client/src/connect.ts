import {
  CALL_RULES,
  CairnError,
  type CallOptions,
  checkOptions,
  type Database,
  DatabaseHandle,
  quote,
} from "@cairnkv/contract";
import type { NodeInfo } from "@cairnkv/protocol";
import { RoutedBackend } from "./routing/backend.js";
import { Nodes } from "./routing/nodes.js";
import { parseEndpoints } from "./settings/endpoints.js";
import { type ConnectOptions, toSettings } from "./settings/options.js";
import { loadSecureContext } from "./settings/tls.js";
import { Dialer } from "./transport/dialer.js";

export interface Client extends Database {
  /** Describes the node that this client first reached. */
  nodeInfo(options?: CallOptions): Promise<NodeInfo>;
  /** Calls `work` with a database whose calls all go to the primary. */
  withPrimary<R>(work: (db: Database) => R | Promise<R>): Promise<R>;
}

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
  const secureContext = await loadSecureContext(options?.tls);
  const dialer = new Dialer(addresses, settings, secureContext);
  const connection = await dialer.first(options?.signal);
  const nodes = new Nodes({ addresses, settings, secureContext, dialer, connection }, options ?? {});
  await nodes.discover(options?.signal);
  return new ClientHandle(RoutedBackend.over(nodes, options ?? {}));
}

class ClientHandle extends DatabaseHandle implements Client {
  readonly #backend: RoutedBackend;

  constructor(backend: RoutedBackend) {
    super(backend);
    this.#backend = backend;
  }

  async nodeInfo(options?: CallOptions): Promise<NodeInfo> {
    return this.#backend.nodeInfo(checkOptions("nodeInfo", options, CALL_RULES).signal);
  }

  async withPrimary<R>(work: (db: Database) => R | Promise<R>): Promise<R> {
    if (typeof work !== "function") {
      throw new CairnError("INVALID_ARGUMENT", `withPrimary needs a function, but got ${quote(work)}.`);
    }
    this.#backend.assertOpen();
    return work(new ClientHandle(this.#backend.onPrimary()));
  }
}
