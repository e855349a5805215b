import type { ShardOptions } from "@cairnkv/cluster";
import type { ReplicationOptions } from "@cairnkv/replication";
import { MemoryDisk } from "@cairnkv/wal";
import { RaftShard } from "../../../packages/cluster/src/shard.js";
import { simulatedTransport } from "../network/transport.js";
import { Process } from "../world/process.js";
import { HEARTBEAT_INTERVAL_MS, STALL_TIMEOUT_MS, YEAR_MS } from "./plan.js";
import type { Stage } from "./stage.js";
import { witnessMachine } from "./witness.js";

export const DIRECTORY = "/db";
const RESTART_MS = 150;

export type Flags = Pick<
  ReplicationOptions,
  "mode" | "founders" | "join" | "primaryAddress" | "upstreams" | "listenAsReplica"
>;

export type Node = RaftShard;

/** A machine with its disk, and the supervisor that starts a node on it again whenever that has failed. */
export class Host {
  disk: MemoryDisk;
  process: Process | undefined;
  /** Set while the process serves. */
  node: Node | undefined;
  /** Unset while the disk is blank. */
  nodeId: string | undefined;
  /** This process's disk has been given a fault, which excuses it for failing. */
  diskFaulted = false;
  /** Someone has asked for its removal, which may or may not have come about. */
  dismissed = false;
  /** How often its files have been damaged. */
  damages = 0;
  #skewMs = 0;

  constructor(
    private readonly stage: Stage,
    readonly name: string,
    readonly flags: Flags,
  ) {
    this.disk = this.#blankDisk();
  }

  get removed(): boolean {
    return this.dismissed && this.stage.consensus.members.removed.includes(this.nodeId ?? "");
  }

  skew(skewMs: number): void {
    this.#skewMs = skewMs;
    if (this.process) this.process.skewMs = skewMs;
  }

  start(): void {
    if (this.process !== undefined) return;
    const { world, plan } = this.stage;
    const process = new Process(world, this.name, world.random.between(1, plan.drift));
    world.trace?.(`${this.name} starts`);
    process.skewMs = this.#skewMs;
    this.process = process;
    this.diskFaulted = this.disk.capacityBytes !== Number.POSITIVE_INFINITY;
    this.disk.intercept = (operation) => this.#diskDelay(process, operation);
    process.after(0, () => void this.#boot(process).catch((error: Error) => this.#failed(process, error)));
  }

  /** Call it in a step of its own. */
  halt(how: "kill" | "power cut" | "wipe"): void {
    const { world, network, consensus } = this.stage;
    const { process, disk } = this;
    world.trace?.(`${this.name} halts: ${how}`);
    this.process = undefined;
    this.node = undefined;
    if (process !== undefined) {
      process.alive = false;
      network.disconnect(process);
    }
    if (how === "kill") this.disk = disk.killed();
    else if (how === "power cut")
      this.disk = disk.rebooted({ keepUnsynced: world.random.pick(["none", "some", "all"] as const) });
    else {
      consensus.logs.delete(this.nodeId ?? "");
      this.stage.states.damaged.delete(this.name);
      this.nodeId = undefined;
      this.disk = this.#blankDisk();
    }
  }

  /** As on SIGTERM, and then starts again. */
  stop(): void {
    const { process, node } = this;
    if (process === undefined || node === undefined) return;
    this.node = undefined;
    process.after(0, async () => {
      await node.close().catch((error: Error) => this.#excuse(error));
      this.#restart(process);
    });
  }

  async #boot(process: Process): Promise<void> {
    const { stage, name, disk } = this;
    const { world, plan } = stage;
    const { clock } = process;
    const { memtableBytes, segmentBytes, retentionBytes, batchBytes } = plan;
    const log = (message: string): void => {
      world.trace?.(`${name} logs: ${message}`);
      if (message.endsWith("has a higher priority.")) world.count("handovers by priority");
    };
    const options: ShardOptions = {
      ...this.flags,
      ...{
        name,
        listenAddress: name,
        disk,
        clock,
        batchBytes,
        compression: false,
        random: world.random.next,
      },
      directory: DIRECTORY,
      priority: stage.priorityOf(name),
      store: {
        ...{ memtableBytes, segmentBytes, retentionBytes, compression: false },
        history: world.random.pick([undefined, 2, 4]),
        requestIdTtlMs: plan.anyClocks ? 500 * YEAR_MS : undefined,
      },
      transport: simulatedTransport(stage.network, process),
      heartbeatIntervalMs: HEARTBEAT_INTERVAL_MS,
      stallTimeoutMs: STALL_TIMEOUT_MS,
      logger: { info: log, warn: log },
    };
    const shard = await RaftShard.open(options, (machine, store) => {
      if (this.nodeId !== undefined && this.nodeId !== store.engine.nodeId) this.#refilled(this.nodeId);
      this.nodeId = store.engine.nodeId;
      return witnessMachine(stage, name, machine, store);
    });
    shard.refused.catch((error: Error) => this.#failed(process, error));
    this.node = shard;
    // A request that was sent long ago may arrive at any time, and so just after a restart.
    if (!stage.calm) for (const echo of stage.network.echoes.get(name) ?? []) echo();
  }

  #refilled(formerId: string): void {
    const { world, states, consensus } = this.stage;
    // Otherwise a refill could hide a bug that damages files.
    if (!states.damaged.delete(this.name)) world.fail(`No damage: ${this.name} has set sound files aside.`);
    consensus.discarded(this.name, formerId);
    world.count("refills");
  }

  #failed(process: Process, error: Error): void {
    const { world } = this.stage;
    world.trace?.(`${this.name} fails: ${error.message}`);
    // A primary may say so just before any node has applied the removal.
    if (this.dismissed && error.message.includes("has been removed")) {
      world.after(0, () => this.process === process && this.halt("kill"));
      return;
    }
    this.#excuse(error);
    this.#restart(process);
  }

  #excuse(error: Error): void {
    const code = String(Reflect.get(error, "code"));
    if (this.diskFaulted && ["DISK_FULL", "IO_FAILED", "OUTCOME_UNKNOWN"].includes(code)) return;
    this.stage.world.fail(`No crash: ${this.name} fails with ${code}. ${error.stack ?? error.message}`);
  }

  #restart(process: Process): void {
    const { world } = this.stage;
    world.after(0, () => {
      if (this.process !== process) return;
      this.halt("kill");
      world.after(world.random.spread(1, RESTART_MS), () => this.start());
    });
  }

  #diskDelay(process: Process, operation: string): Promise<void> | undefined {
    const { world, plan, calm } = this.stage;
    const { random } = world;
    if (!operation.startsWith("sync")) return random.chance(0.25) ? process.sleep(random.next()) : undefined;
    const slow = !calm && random.chance(plan.slowSyncRate);
    return process.sleep(slow ? random.spread(30, 600) : random.between(0.1, plan.syncMsMax));
  }

  #blankDisk(): MemoryDisk {
    return new MemoryDisk({ seed: this.stage.world.random.below(2 ** 31) });
  }
}
