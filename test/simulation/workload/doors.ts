import type { StreamListener, Transport } from "@cairnkv/client/internal";
import { CairnError } from "@cairnkv/contract";
import { type cairn, type NodeInfo, Sessions } from "@cairnkv/protocol/internal";
import type { Cluster } from "../cluster/cluster.js";
import type { Host, Node } from "../cluster/host.js";
import type { Stage } from "../cluster/stage.js";
import { SimulatedStream } from "../network/session-stream.js";
import { Process } from "../world/process.js";

export function addressOf(name: string): string {
  return `${name}:1`;
}

/** The clients' transport, which leads to each node's real sessions. It reaches also a node that its peers cannot. */
export class Doors implements Transport {
  readonly #cluster: Cluster;
  readonly #process: Process;
  readonly #sessions = new WeakMap<Node, Sessions>();
  readonly #running = new Set<{ host: Host; node: Node; request: unknown }>();

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    this.#process = new Process(cluster.stage.world, "client");
  }

  /** The requests that a living node has yet to settle. */
  get unsettled(): string[] {
    const living = [...this.#running].filter(({ host, node }) => host.node === node);
    return living.map(({ host, request }) => `${host.name}: ${JSON.stringify(request) ?? request}`);
  }

  /** Counts a request as unsettled, until the function that this returns is called. */
  track(host: Host, node: Node, request: unknown): () => void {
    const running = { host, node, request };
    this.#running.add(running);
    return () => this.#running.delete(running);
  }

  open(address: string, replaces: string, listener: StreamListener) {
    return this.#dial(address, listener, (sessions, stream, { store: { engine } }) =>
      sessions.serve(stream, { engine, replaces }),
    );
  }

  openLane(address: string, session: string, listener: StreamListener) {
    return this.#dial(address, listener, (sessions, stream, { store }) =>
      sessions.serveLane(stream, session, store.engine),
    );
  }

  #dial(
    address: string,
    listener: StreamListener,
    serve: (sessions: Sessions, stream: SimulatedStream, node: Node) => void,
  ): SimulatedStream["client"] {
    const { network } = this.#cluster.stage;
    const host = this.#cluster.named(address.split(":")[0]);
    const { node, process } = host;
    network.world.trace?.(`A client dials ${host.name}`);
    if (node === undefined || process === undefined) {
      const refuse = (): void => listener.onEnd(new CairnError("UNAVAILABLE", "the node is down"));
      const refusal = this.#process.after(network.delayMs(), refuse);
      return { write() {}, close: () => refusal.cancel() };
    }
    const accept = (stream: SimulatedStream): void => serve(this.#sessionsOf(host, node), stream, node);
    return new SimulatedStream(network, this.#process, process, listener, accept).client;
  }

  #sessionsOf(host: Host, node: Node): Sessions {
    const { stage } = this.#cluster;
    const sessions =
      this.#sessions.get(node) ??
      new Sessions({
        revision: () => node.store.engine.revision,
        nodeInfo: () => describe(stage, host, node),
        onBug: (error) => stage.world.crashed(error),
        isElectionAtFault: ({ cause }) =>
          host.flags.mode === "cluster" && (!node.raft.leading || Object(cause).name === "ReplicationError"),
        time: (request) => {
          const settle = this.track(host, node, request);
          return {
            end(code) {
              settle();
              stage.world.trace?.(
                `${host.name} answers a client's ${kindOf(request)} ${request.id}: ${code ?? "done"}`,
              );
              if (request.write !== undefined && code === undefined) stage.moment("answer", host.name);
            },
          };
        },
      });
    this.#sessions.set(node, sessions);
    return sessions;
  }
}

function kindOf({ id, lane, consistency, seenRevision, ...operations }: cairn.Request): string | undefined {
  return Object.entries(operations).find(([, value]) => value !== undefined)?.[0];
}

/** What a node tells clients of itself and its peers. */
function describe(stage: Stage, { name, flags }: Host, { store, raft }: Node): NodeInfo {
  const { term, primary, members, lastSequence } = raft.status();
  const { leading } = raft;
  const primaryName = leading ? name : primary?.name;
  const cluster = {
    id: lastSequence > 0 ? "cluster" : "",
    timeline: 0,
    term,
    members: members.map((member) => ({
      ...member,
      address: addressOf(member.name),
      region: stage.regionOf(member.name),
    })),
  };
  return {
    role: leading ? "primary" : "replica",
    primaryAddress: primaryName === undefined ? "" : addressOf(primaryName),
    replicas: [],
    lastSequence: store.engine.revision,
    readOnly: !leading,
    ...(flags.mode === "cluster" && { cluster }),
  };
}
