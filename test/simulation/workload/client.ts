import { CairnError } from "@cairnkv/contract";
import { KEYS, valueFor } from "../checks/history.js";
import type { Cluster } from "../cluster/cluster.js";
import type { Host, Node } from "../cluster/host.js";
import type { Stage } from "../cluster/stage.js";
import { Wire } from "../network/wire.js";
import type { Random } from "../world/random.js";

const PATIENCE_MS = 400;
/** What a node may say while it cannot serve. Any other error that a workload does not expect is a bug. */
const PASSING: readonly string[] = [
  "NOT_PRIMARY",
  "UNAVAILABLE",
  "OUTCOME_UNKNOWN",
  "DISK_FULL",
  "IO_FAILED",
  "CLOSED",
  "TIMEOUT",
];

export type Reply<T> = { value: T; error?: undefined } | { error: CairnError };
/** Runs a request on a node. Requests arrive in the order sent. */
export type Line = <T>(request: (node: Node, name: string) => Promise<T>) => Promise<Reply<T>>;

const NO_REPLY = { error: new CairnError("OUTCOME_UNKNOWN", "No reply came.") };
const NOT_SENT = { error: new CairnError("UNAVAILABLE", "The node is down.") };

/** What the workloads share. A client reaches every node, also one that its peers cannot. */
export class Client {
  readonly stage: Stage;
  readonly random: Random;
  /** Set when the workloads are to finish what they have begun. */
  stopping = false;
  /** The calls that a living node has yet to settle. */
  readonly #open = new Set<{ host: Host; node: Node; request: string }>();

  constructor(readonly cluster: Cluster) {
    this.stage = cluster.stage;
    this.random = cluster.stage.world.random;
  }

  get unsettled(): string[] {
    const living = [...this.#open].filter(({ host, node }) => host.node === node);
    return living.map(({ host, request }) => `${host.name}: ${request}`);
  }

  anyHost(): Host {
    return this.random.pick(this.cluster.members);
  }

  /** Mostly a node that believes that it leads. */
  likelyPrimary(): Host {
    return (this.random.chance(0.9) ? this.cluster.primary : undefined) ?? this.anyHost();
  }

  key(): string {
    return this.random.pick(KEYS);
  }

  value(key: string, request: string, basedOn?: number): Buffer {
    return valueFor(key, request, this.random.below(this.stage.plan.paddingBytesMax), basedOn);
  }

  rest(meanMs: number): Promise<void> {
    return this.stage.world.sleep(this.random.between(0, 2 * meanMs));
  }

  /** `expected` lists the codes that the caller deals with, besides those that pass. */
  connect(host: Host, expected: readonly string[] = []): Line {
    const { world, network } = this.stage;
    const { node, process, name } = host;
    const wire = new Wire(network, "client", name, () => process);
    return <T>(request: (node: Node, name: string) => Promise<T>) =>
      new Promise<Reply<T>>((resolve) => {
        if (node === undefined) return resolve(NOT_SENT);
        world.after(PATIENCE_MS, () => resolve(NO_REPLY));
        wire.send(async () => {
          const call = { host, node, request: String(request) };
          this.#open.add(call);
          const reply = await this.#serve(() => request(node, name), expected);
          this.#open.delete(call);
          if (!this.random.chance(network.weather.lossRate))
            world.after(network.delayMs(), () => resolve(reply));
        });
      });
  }

  async #serve<T>(request: () => Promise<T>, expected: readonly string[]): Promise<Reply<T>> {
    try {
      return { value: await request() };
    } catch (error) {
      const known =
        error instanceof CairnError && (PASSING.includes(error.code) || expected.includes(error.code));
      if (!known) this.stage.world.crashed(error);
      return { error: error as CairnError };
    }
  }
}
