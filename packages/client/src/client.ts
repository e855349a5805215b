import {
  type Backend,
  CALL_RULES,
  CairnError,
  type CallOptions,
  checkOptions,
  type Database,
  DatabaseHandle,
  quote,
} from "@cairnkv/contract";
import type { NodeInfo } from "@cairnkv/protocol";
import { Pipeline } from "./pipeline/pipeline.js";
import { RemoteBackend } from "./remote/backend.js";
import { RoutedBackend } from "./routing/backend.js";
import { Nodes } from "./routing/nodes.js";
import type { ConnectOptions, Settings } from "./settings/options.js";
import { Dialer, type Guide } from "./transport/dialer.js";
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

/** Every call goes to one node at a time, which the guide finds anew whenever the last is lost. */
export async function follow(
  guide: Guide,
  transport: Transport,
  settings: Settings,
  signal: AbortSignal | undefined,
): Promise<Backend> {
  const dialer = new Dialer(guide.addresses(), settings, transport);
  dialer.guide = guide;
  return new RemoteBackend(new Pipeline(dialer, await dialer.first(signal), settings, { revision: 0 }));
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
