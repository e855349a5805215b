import { setImmediate } from "node:timers/promises";
import { MemoryDisk } from "@cairnkv/wal";
import { expect, onTestFinished } from "vitest";
import { MemoryTransport, startReplication } from "../../src/index.js";
import { FakeClock, turns } from "./fake-clock.js";
import { ListMachine } from "./list-machine.js";

/** Only ends a test that hangs. */
const WAIT_MS = Number(process.env.WAIT_MS ?? 60_000);

/** Waits with no time passing, so what it waits for cannot depend on a timer. */
export async function until(condition) {
  const deadline = Date.now() + WAIT_MS;
  while (!condition()) {
    if (Date.now() > deadline) throw new Error(`Never true: ${condition}`);
    await setImmediate();
  }
}

export function gate() {
  let open = () => {};
  const passed = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { passed, open };
}

/** Holds every fsync of a disk until the returned function is called. */
export function holdSyncs(disk) {
  const { passed, open } = gate();
  disk.intercept = (operation) => (operation === "sync" ? passed : undefined);
  onTestFinished(open);
  return open;
}

export const filesOf = (disk) => Object.fromEntries(disk.paths().map((path) => [path, disk.readFile(path)]));

/** Nodes on one in-memory network and one fake clock, each listening at its name. */
export class Cluster {
  transport = new MemoryTransport();
  clock = new FakeClock();
  nodes = new Set<{ stop(): Promise<void> }>();

  constructor(readonly options = {}) {
    onTestFinished(() => this.close());
  }

  async start(name, { disk = new MemoryDisk(), prepare = (_) => {}, ...options } = {}) {
    const machine = await ListMachine.open(disk, this.clock);
    await prepare(machine);
    const logs: string[] = [];
    const log = (line) => logs.push(line);
    const { transport, clock } = this;
    const manager = await startReplication({
      ...{ machine, transport, clock, name, mode: "primary", listenAddress: name },
      ...{ orphans: { directory: "/orphans", disk }, logger: { info: log, warn: log } },
      ...this.options,
      ...options,
    });
    const stop = async () => {
      this.nodes.delete(node);
      await manager.close();
      await machine.wal.close().catch(() => {});
    };
    const write = async (...items) => {
      const sequences = items.map((item) => manager.propose(Buffer.from(item)));
      await until(() => machine.appliedSequence >= sequences.at(-1));
      return sequences.at(-1);
    };
    const node = { name, disk, machine, manager, logs, stop, write, status: () => manager.status() };
    this.nodes.add(node);
    return node;
  }

  primary(options = {}) {
    return this.start("primary", options);
  }

  replica(name = "replica", options = {}) {
    return this.start(name, { mode: "replica", primaryAddress: "primary", ...options });
  }

  async pair(options = {}) {
    const primary = await this.primary(options);
    const replica = await this.replica("replica", options);
    await this.converged(primary, replica);
    return { primary, replica };
  }

  /** Lets time pass until the condition holds. */
  async eventually(condition, stepMs = 20) {
    const deadline = Date.now() + WAIT_MS;
    for (await turns(); !condition(); await turns()) {
      if (Date.now() > deadline) throw new Error(`Never true: ${condition}`);
      await this.clock.advance(stepMs);
    }
  }

  async converged(primary, ...replicas) {
    const isLevel = ({ status }) =>
      status().ready && status().lastSequence === primary.machine.wal.lastSequence;
    await this.eventually(() => [primary, ...replicas].every(isLevel));
    for (const { machine } of replicas) expect(machine.items).toEqual(primary.machine.items);
  }

  /** Records the messages of one call, from now on. */
  record(call, direction) {
    const messages = [];
    const inner = this.transport.intercept;
    this.transport.intercept = (delivery) => {
      if (delivery.call === call && delivery.direction === direction) messages.push(delivery.message);
      return inner?.(delivery);
    };
    return messages;
  }

  /** Calls `act` with each message of one call and direction, in place of any earlier interception. */
  on(call, direction, act) {
    this.transport.intercept = (delivery) =>
      delivery.call === call && delivery.direction === direction
        ? act(delivery.message, delivery)
        : undefined;
  }

  async close() {
    for (const node of this.nodes) await node.stop();
    await turns();
    expect(this.clock.timers.size, "timers left after close").toBe(0);
  }
}
