import { MemoryDisk } from "@cairnkv/wal";
import { expect, test } from "vitest";
import { Cluster } from "./support/cluster.js";
import { turns } from "./support/fake-clock.js";
import { itemOf } from "./support/list-machine.js";

const FIRST_SEED = Number(process.env.SEED ?? 1);
const SEEDS = Array.from({ length: Number(process.env.SEEDS ?? 4) }, (_, index) => FIRST_SEED + index);
const STEPS_MIN = 150;
const STEPS_MAX = 5000;

function randomFrom(seed) {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

/** Makes each fsync take a while, so that power cuts fall between a write and its sync. */
function slow(disk, random) {
  disk.intercept = (operation) => (operation === "sync" ? turns(random(8)) : undefined);
  return disk;
}

test.each(SEEDS)("faults of the network and of power end in identical states (SEED=%i)", async (seed) => {
  const random = randomFrom(seed);
  const cluster = new Cluster({ batchBytes: 1024, stallTimeoutMs: 1000 });
  const newDisk = (offset) => slow(new MemoryDisk({ seed: seed + offset }), random);
  const nodes = [await cluster.primary({ disk: newDisk(0) })];
  for (const index of [1, 2]) nodes.push(await cluster.replica(`r${index}`, { disk: newDisk(index) }));
  /** The longest list that was ever acknowledged to a writer, or applied on a replica. */
  let promised: string[] = [];
  const counts = { cuts: 0, cutsInResync: 0, damaged: 0, reads: 0 };
  const staleReads: string[] = [];

  function promise(items) {
    const shared = Math.min(items.length, promised.length);
    expect(items.slice(0, shared).join()).toBe(promised.slice(0, shared).join());
    if (items.length > promised.length) promised = [...items];
  }

  async function cutPower(index) {
    const node = nodes[index];
    const { nodeId } = node.machine.wal.metadata;
    const known = nodes[0].status().replicas.find((replica) => replica.nodeId === nodeId);
    counts.cuts++;
    if (nodes.some(({ status }) => status().state === "RESYNCING")) counts.cutsInResync++;
    node.disk.losePower();
    await node.stop();
    const disk = slow(node.disk.rebooted({ keepUnsynced: random(2) ? "some" : "none" }), random);
    nodes[index] = await (index === 0 ? cluster.primary({ disk }) : cluster.replica(node.name, { disk }));
    const { machine } = nodes[index];
    if (index === 0) expect(machine.items.slice(0, promised.length)).toEqual(promised);
    else expect(machine.appliedSequence).toBeGreaterThanOrEqual(known?.lastSequence ?? 0);
  }

  cluster.transport.intercept = ({ call, direction, message }) => {
    if (random(12) === 0 || (call === "fetchSnapshot" && random(2) === 0)) return turns(random(20));
    if (direction !== "response" || !["streamWal", "fetchSnapshot"].includes(call) || random(15) > 0) return;
    counts.damaged++;
    if (random(2) === 0 || message.data.length === 0) return "drop";
    message.data[random(message.data.length)] ^= 1 << random(8);
  };

  const unmet = () => Object.keys(counts).filter((kind) => counts[kind] === 0);
  for (let step = 0; step < STEPS_MIN || (unmet().length > 0 && step < STEPS_MAX); step++) {
    const [primary] = nodes;
    const choice = random(100);
    const replica = nodes[1 + random(2)];
    if (nodes.some(({ status }) => status().state === "RESYNCING") && random(8) === 0)
      await cutPower(random(3));
    else if (choice < 55) {
      const payload = Buffer.from(`${step} `.repeat(random(10) === 0 ? 1000 : 1));
      const sync = random(4) > 0;
      const sequence = primary.manager.propose(payload, { sync });
      const { items } = primary.machine;
      const acknowledge = () => promise(items.slice(0, items.indexOf(itemOf(payload)) + 1));
      if (sync) primary.manager.applied(sequence).then(acknowledge, () => {});
    } else if (choice < 70) {
      const { length } = promised;
      const check = () => {
        counts.reads++;
        if (replica.machine.items.length < length) staleReads.push(`${replica.name} at step ${step}`);
      };
      replica.manager.linearize().then(check, () => {});
    } else if (choice < 74) cluster.transport.disconnect("primary");
    else if (choice < 82) await primary.machine.trim(primary.manager.retention().resyncs);
    else if (choice < 86) await cutPower(random(3));
    await cluster.clock.advance(random(60));
    await turns(random(12));
    for (const { machine, status } of nodes.slice(1)) {
      promise(machine.items);
      expect(status().state, status().error?.message).not.toBe("ERROR");
    }
  }

  cluster.transport.intercept = undefined;
  await nodes[0].write("last");
  await cluster.converged(...nodes);
  expect(nodes[0].machine.items.slice(0, promised.length)).toEqual(promised);
  expect(staleReads).toEqual([]);
  expect(unmet()).toEqual([]);
});
