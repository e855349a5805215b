import { setTimeout as pause } from "node:timers/promises";
import { CairnError } from "@cairnkv/contract";
import { parseAddress } from "../network/address.js";
import type { Node } from "../node/node.js";
import type { Settings } from "../options.js";
import type { Server } from "../start-server.js";
import { othersAreMajority } from "./handover.js";
import { rethrow } from "./log-owner.js";
import { MemberFiles } from "./member-files.js";

type StartNode = (settings: Settings, onStarted: (node: Node) => void) => Promise<Server>;

/** Neither the store nor the manager has an event for what is looked for. */
const POLL_MS = 100;

/**
 * Runs a member of a cluster. When it finds itself damaged, at the start or later, it sets its files aside
 * and starts again on the same ports as a new node, which the others then fill.
 */
export async function startRefilling(settings: Settings, startNode: StartNode): Promise<Server> {
  const keeper = new Keeper(settings, startNode);
  await keeper.open().catch(rethrow);
  const kept = keeper.keep();
  const refused = kept.then(() => new Promise<never>(() => {}));
  refused.catch(() => {});
  let closed: Promise<void> | undefined;
  const close = (): Promise<void> => {
    keeper.closing.abort();
    closed ??= kept.catch(() => {}).then(() => keeper.server.close());
    return closed;
  };
  const { grpcAddress, httpAddress } = keeper.server;
  return {
    grpcAddress,
    httpAddress,
    get replicationAddress() {
      return keeper.server.replicationAddress;
    },
    get store() {
      return keeper.server.store;
    },
    refused,
    reloadTls: () => keeper.server.reloadTls(),
    close,
    [Symbol.asyncDispose]: close,
  };
}

interface Run {
  server: Server;
  node: Node;
  /** What a compaction has met. */
  damage?: CairnError;
  refusal?: unknown;
}

class Keeper {
  readonly closing = new AbortController();
  readonly #startNode: StartNode;
  readonly #files: MemberFiles;
  #settings: Settings;
  #run: Run | undefined;
  /** The addresses in the file, once this run has written it. */
  #noted: string | undefined;

  constructor(settings: Settings, startNode: StartNode) {
    this.#settings = settings;
    this.#startNode = startNode;
    this.#files = new MemberFiles(settings);
  }

  get server(): Server {
    return this.#current.server;
  }

  async open(): Promise<void> {
    try {
      await this.#start();
    } catch (error) {
      const peers = isDamage(error) ? await this.#files.readPeers() : undefined;
      if (peers === undefined || !isDamage(error)) throw error;
      await this.#refill(peers.addresses, error);
    }
  }

  /** Resolves on closing, and rejects when the node cannot go on. */
  async keep(): Promise<void> {
    const { signal } = this.closing;
    while (!signal.aborted) {
      const { server, node, refusal, damage = node.store.engine.damage } = this.#current;
      const status = node.member?.status();
      // A node that can still vote is worth more, damaged, than a cluster without a majority.
      const spared = status !== undefined && othersAreMajority(status, node.store.engine.nodeId);
      const found = isDamage(refusal) ? refusal : spared ? damage : undefined;
      const peers = found && (await this.#files.readPeers());
      if (found !== undefined && peers !== undefined) {
        this.#keepPorts(server);
        await server
          .close()
          .catch((err: unknown) => node.logger.warn({ err }, "The damaged store did not close well"));
        await this.#refill(peers.addresses, found).catch(rethrow);
        continue;
      }
      if (refusal !== undefined) throw refusal;
      await this.#notePeers(node);
      await pause(POLL_MS, undefined, { signal, ref: false }).catch(() => {});
    }
  }

  get #current(): Run {
    if (this.#run === undefined) throw new Error("The member has not been opened.");
    return this.#run;
  }

  async #start(): Promise<void> {
    const { replication, storeOptions, logger } = this.#settings;
    const peers = await this.#files.readPeers();
    const run: Partial<Run> = {};
    const onWarning = (message: string, error?: CairnError): void => {
      if (isDamage(error)) run.damage ??= error;
      if (storeOptions?.onWarning) storeOptions.onWarning(message, error);
      else logger.warn({ code: error?.code }, message);
    };
    const settings: Settings = { ...this.#settings, storeOptions: { ...storeOptions, onWarning } };
    if (peers?.refilling && replication !== undefined)
      settings.replication = { ...replication, founders: undefined, join: peers.addresses };
    run.server = await this.#startNode(settings, (node) => {
      run.node = node;
    });
    run.server.refused.catch((error: unknown) => {
      run.refusal = error;
    });
    this.#run = run as Run;
    this.#noted = undefined;
  }

  async #refill(addresses: string[], damage: CairnError): Promise<void> {
    const { code, file, offset } = damage;
    const aside = await this.#files.setAside(addresses, damage);
    this.#settings.logger.error(
      { code, file, offset, aside },
      "This member is damaged. It has set its files aside, and refills from the others as a new node",
    );
    await this.#start();
  }

  #keepPorts({ grpcAddress, httpAddress, replicationAddress }: Server): void {
    const { grpc, http, replication } = this.#settings;
    const portOf = (bound = ":0"): number => parseAddress("bound", bound).port;
    this.#settings = {
      ...this.#settings,
      grpc: { ...grpc, port: portOf(grpcAddress) },
      http: http && { ...http, port: portOf(httpAddress) },
      replication: replication && {
        ...replication,
        listen: { ...replication.listen, port: replication.listen.port || portOf(replicationAddress) },
      },
    };
  }

  /** Only a node that is in step with a primary knows the voters, and that they hold all that it does. */
  async #notePeers({ member, store, logger }: Node): Promise<void> {
    const status = member?.status();
    if (!status?.ready || status.members.length === 0) return;
    const addresses = status.members
      .filter(({ voter, nodeId }) => voter && nodeId !== "" && nodeId !== store.engine.nodeId)
      .map(({ address }) => address);
    if (addresses.join() === this.#noted) return;
    this.#noted = addresses.join();
    await this.#files.writePeers({ addresses, refilling: false }).catch((err: unknown) => {
      logger.warn({ err }, "Could not note the other voters, so this member may not refill by itself");
    });
  }
}

function isDamage(error: unknown): error is CairnError {
  return error instanceof CairnError && error.code === "CORRUPTED";
}
