import { open } from "@cairnkv/store";
import { openWal } from "@cairnkv/wal";
import { KEYS, valueFor } from "../checks/history.js";
import { witnessRelays } from "../checks/tiers.js";
import { Process } from "../world/process.js";
import { DIRECTORY, Host } from "./host.js";
import type { Stage } from "./stage.js";
import { witnessNetwork } from "./witness.js";

export class Cluster {
  readonly hosts: Host[];

  constructor(readonly stage: Stage) {
    const names = Array.from({ length: stage.plan.founders }, (_, index) => `n${index + 1}`);
    const founders = names.map((name) => ({ name, address: name }));
    this.hosts = names.map((name) => new Host(stage, name, { mode: "cluster", founders }));
    for (const [index, upstreams] of stage.plan.replicas.entries()) {
      const flags = { mode: "replica", primaryAddress: "n2", upstreams, listenAsReplica: true } as const;
      this.hosts.push(new Host(stage, `r${index + 1}`, flags));
    }
    witnessNetwork(stage);
    witnessRelays(this);
  }

  /** Those that have not been removed. */
  get members(): Host[] {
    return this.hosts.filter((host) => !host.removed);
  }

  /** Those that vote, or will. */
  get voters(): Host[] {
    return this.members.filter(({ flags }) => flags.mode === "cluster");
  }

  /** A node that believes that it leads. There may be several. */
  get primary(): Host | undefined {
    const leading = this.hosts.filter(({ node }) => node?.raft.leading);
    return leading.length === 0 ? undefined : this.stage.world.random.pick(leading);
  }

  /** The voters whose present directory has no committed vote. */
  get unseated(): Host[] {
    const seats = this.stage.consensus.members.voters;
    return this.voters.filter((host) => !seats.some(({ nodeId }) => nodeId === host.nodeId));
  }

  named(name: string): Host {
    return this.hosts.find((host) => host.name === name) as Host;
  }

  async start(): Promise<void> {
    const { world, plan } = this.stage;
    if (plan.grown) await this.#writeEmbedded(this.hosts[0]);
    for (const host of this.hosts) world.after(world.random.spread(1, 100), () => host.start());
  }

  join(): void {
    const join = this.voters.map(({ name }) => name);
    const host = new Host(this.stage, `n${this.hosts.length + 1}`, { mode: "cluster", join });
    this.hosts.push(host);
    host.start();
  }

  async #writeEmbedded({ name, disk }: Host): Promise<void> {
    const { world, consensus } = this.stage;
    const { clock } = new Process(world, name);
    const db = await open(DIRECTORY, { disk, clock });
    for (const key of KEYS) await db.put(key, valueFor(key, `old${key}`, 0));
    await db.close();
    const wal = await openWal(`${DIRECTORY}/log-1`, { disk, clock });
    for await (const entry of wal.entries()) consensus.applied(name, entry);
    await wal.close();
  }
}
