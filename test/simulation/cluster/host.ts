import { type ReplicationManager, type ReplicationOptions, startReplication } from "@cairnkv/replication";
import { openReplicated, type Store } from "@cairnkv/store";
import { MemoryDisk } from "@cairnkv/wal";
import { logOwner } from "../../../apps/server/src/replication/log-owner.js";
import { simulatedTransport } from "../network/transport.js";
import { Process } from "../world/process.js";
import { HEARTBEAT_INTERVAL_MS, STALL_TIMEOUT_MS, YEAR_MS } from "./plan.js";
import type { Stage } from "./stage.js";
import { witnessMachine } from "./witness.js";

export const DIRECTORY = "/db";
const RESTART_MS = 150;

export type Flags = Pick<ReplicationOptions, "mode" | "founders" | "join" | "primaryAddress">;

export interface Node {
  readonly store: Store;
  readonly manager: ReplicationManager;
  readonly firstSequence: () => number;
}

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
      this.nodeId = undefined;
      this.disk = this.#blankDisk();
    }
  }

  /** As on SIGTERM, and then starts again. */
  stop(): void {
    const { process, node } = this;
    if (process === undefined || node === undefined) return;
    const { store, manager } = node;
    this.node = undefined;
    process.after(0, async () => {
      if (manager.leading) await manager.transfer().catch(() => {});
      for (const part of manager.mode === "primary" ? [store, manager] : [manager, store]) {
        await part.close().catch((error: Error) => this.#excuse(error));
      }
      this.#restart(process);
    });
  }

  async #boot(process: Process): Promise<void> {
    const { stage, name, disk } = this;
    const { world, plan } = stage;
    const { clock } = process;
    const { memtableBytes, segmentBytes, retentionBytes, batchBytes } = plan;
    const log = (message: string): void => world.trace?.(`${name} logs: ${message}`);
    const replicated = await openReplicated(DIRECTORY, {
      ...{ disk, clock, memtableBytes, segmentBytes, retentionBytes, compression: false, onWarning: log },
      history: world.random.pick([undefined, 2, 4]),
      requestIdTtlMs: plan.anyClocks ? 500 * YEAR_MS : undefined,
    });
    const { store } = replicated;
    this.nodeId = store.engine.nodeId;
    const manager = await startReplication({
      ...this.flags,
      ...{ name, listenAddress: name, clock, batchBytes, compression: false, random: world.random.next },
      machine: await witnessMachine(stage, name, replicated),
      transport: simulatedTransport(stage.network, process),
      orphans: { directory: `${DIRECTORY}/orphans`, disk },
      heartbeatIntervalMs: HEARTBEAT_INTERVAL_MS,
      stallTimeoutMs: STALL_TIMEOUT_MS,
      logger: { info: log, warn: log },
    });
    manager.refused.catch((error: Error) => this.#failed(process, error));
    await replicated.attach(logOwner(manager, store.engine));
    this.node = { store, manager, firstSequence: () => replicated.machine.wal.firstSequence };
    // A request that was sent long ago may arrive at any time, and so just after a restart.
    if (!stage.calm) for (const echo of stage.network.echoes.get(name) ?? []) echo();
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
