import { MemoryDisk } from "@cairnkv/wal";
import { expect, test } from "vitest";
import { ReplicationNode } from "../src/internal.js";
import { Cluster, gate, holdSyncs } from "./support/cluster.js";
import { ListMachine } from "./support/list-machine.js";

async function startPair({ throughHub = false } = {}) {
  const cluster = new Cluster({ heartbeatTimeoutMs: 60_000 });
  const { transport, clock } = cluster;
  const primary = await cluster.primary();
  if (throughHub) await cluster.converged(primary, await cluster.replica("hub", { listenAsReplica: true }));
  const disk = new MemoryDisk();
  const machine = await ListMachine.open(disk, clock);
  const replica = new ReplicationNode(
    {
      ...{ machine, transport, clock, name: "r", listenAddress: "r", heartbeatTimeoutMs: 60_000 },
      ...{ mode: "replica", primaryAddress: "primary", orphans: { directory: "/orphans", disk } },
      ...(throughHub && { upstreams: ["hub"] }),
    },
    { staysFresh: true },
  );
  cluster.nodes.add({ stop: () => replica.close().then(() => machine.wal.close()) });
  await replica.start();
  await cluster.eventually(() => replica.wasCurrentWithin(1000));
  const pass = (ms) => {
    const end = clock.ms + ms;
    return cluster.eventually(() => clock.ms >= end, 50);
  };
  return { cluster, primary, replica, disk, pass };
}

test("a replica of an idle primary stays current with no read to make it ask", async () => {
  const { replica, pass } = await startPair();
  await pass(5000);
  expect([400, 0].map((bound) => replica.wasCurrentWithin(bound))).toEqual([true, false]);
});

test("an answer that comes late shows the replica current only when it asked", async () => {
  const { cluster, replica, pass } = await startPair();
  const answers = [];
  cluster.on("readIndex", "response", () => answers[answers.push(gate()) - 1].passed);
  await cluster.eventually(() => answers.length === 1);
  await pass(2000);
  answers[0].open();
  await pass(50);
  expect([2200, 1900].map((bound) => replica.wasCurrentWithin(bound))).toEqual([true, false]);
  for (const { open } of answers) open();
});

test("a read index counts only once it is applied", async () => {
  const { cluster, primary, replica, disk, pass } = await startPair();
  const release = holdSyncs(disk);
  await primary.write("one");
  await pass(2000);
  const wasCurrent = replica.wasCurrentWithin(1000);
  release();
  expect(wasCurrent).toBe(false);
  await cluster.eventually(() => replica.wasCurrentWithin(1000));
});

test("a second tier stays current while idle, and no longer than its upstream can ask the primary", async () => {
  const { cluster, primary, replica, pass } = await startPair({ throughHub: true });
  await pass(5000);
  expect(primary.status().replicas.find(({ name }) => name === "r").upstream.name).toBe("hub");
  expect(replica.wasCurrentWithin(400)).toBe(true);
  const { passed, open } = gate();
  cluster.on("readIndex", "request", ({ identity }) => (identity.name === "hub" ? passed : undefined));
  await pass(2000);
  const wasCurrent = replica.wasCurrentWithin(1000);
  open();
  expect(wasCurrent).toBe(false);
  await cluster.eventually(() => replica.wasCurrentWithin(1000));
});
