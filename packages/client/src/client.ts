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
import type { ConnectOptions, Settings } from "./settings/options.js";
import { Dialer } from "./transport/dialer.js";
import type { Transport } from "./transport/transport.js";

export interface Client extends Database {
  /** Describes the node that this client first reached. */
  nodeInfo(options?: CallOptions): Promise<NodeInfo>;
  /** Calls `work` with a database whose calls all go to the primary. */
  withPrimary<R>(work: (db: Database) => R | Promise<R>): Promise<R>;
}

/** Connects to the first of the addresses that answers, and learns of the other nodes from it. */
export async function connectOver(
  transport: Transport,
  addresses: readonly string[],
  settings: Settings,
  options: ConnectOptions,
): Promise<Client> {
  const dialer = new Dialer(addresses, settings, transport);
  const connection = await dialer.first(options.signal);
  const nodes = new Nodes({ addresses, settings, transport, dialer, connection }, options);
  await nodes.discover(options.signal);
  return new ClientHandle(RoutedBackend.over(nodes, options));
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
