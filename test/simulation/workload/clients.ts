import { type Client, type ConnectOptions, connectOver, toSettings } from "@cairnkv/client/internal";
import { CairnError } from "@cairnkv/contract";
import type { Store } from "@cairnkv/store";
import { KEYS, valueFor } from "../checks/history.js";
import type { Cluster } from "../cluster/cluster.js";
import type { Host } from "../cluster/host.js";
import type { Stage } from "../cluster/stage.js";
import type { Random } from "../world/random.js";
import { addressOf, Doors } from "./doors.js";

/** A client that stays with one node, and soon gives up. */
const PINNED: ConnectOptions = { discoverTopology: false, requestTimeoutMs: 400, retry: { maxRetries: 0 } };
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

/** What the workloads share: real clients, and the choices that they all make. */
export class Clients {
  readonly doors: Doors;
  readonly stage: Stage;
  readonly random: Random;
  /** Set when the workloads are to finish what they have begun. */
  stopping = false;
  readonly #pinned = new Map<Host, Promise<Client>>();

  constructor(readonly cluster: Cluster) {
    this.doors = new Doors(cluster);
    this.stage = cluster.stage;
    this.random = cluster.stage.world.random;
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

  /** A new client, which finds the primary and follows it. Unless the options say so, the seed picks its patience. */
  async connect(options?: ConnectOptions): Promise<Client> {
    const { random } = this;
    const drawn = {
      requestTimeoutMs: random.pick([400, 2000]),
      retry: { maxRetries: random.pick([1, 3, 10]), initialBackoffMs: 20 },
    };
    for (;;) {
      const reply = await this.attempt(() => this.#dial(this.cluster.members, { ...drawn, ...options }));
      if (reply.error === undefined) return reply.value;
    }
  }

  /** Runs a request through a client that knows only this node. */
  on<T>(host: Host, request: (db: Client) => Promise<T>, expected?: readonly string[]): Promise<Reply<T>> {
    let connecting = this.#pinned.get(host);
    if (connecting === undefined) {
      connecting = this.#dial([host], PINNED);
      connecting.catch(() => this.#pinned.delete(host));
      this.#pinned.set(host, connecting);
    }
    return this.attempt(() => connecting.then(request), expected);
  }

  /** Calls a node's store with no session and no automatic id, as the HTTP door does. */
  inside(host: Host, request: (store: Store) => Promise<unknown>): void {
    const { node, process } = host;
    if (node === undefined) return;
    process?.after(this.stage.network.delayMs(), () => {
      void this.attempt(() => request(node.store)).then(this.doors.track(host, node, request));
    });
  }

  #dial(hosts: readonly Host[], given: ConnectOptions): Promise<Client> {
    const options = { connectTimeoutMs: 1000, poolSize: this.random.pick([1, 2]), ...given };
    const addresses = hosts.map(({ name }) => addressOf(name));
    return connectOver(this.doors, addresses, toSettings(options), options);
  }

  /** `expected` lists the codes that the caller deals with, besides those that pass. */
  async attempt<T>(request: () => Promise<T>, expected: readonly string[] = []): Promise<Reply<T>> {
    try {
      return { value: await request() };
    } catch (error) {
      const codes = [
        ...PASSING,
        ...expected,
        ...("damaged files" in this.stage.world.counts ? ["CORRUPTED"] : []),
      ];
      const known = error instanceof CairnError && codes.includes(error.code);
      this.stage.world.trace?.(`A client is told: ${error}`);
      if (!known) this.stage.world.crashed(error);
      return { error: error as CairnError };
    }
  }
}
