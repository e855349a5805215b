import { expect, test } from "vitest";
import { holdSyncs } from "./support/cluster.js";
import { Voters } from "./support/voters.js";

const STEP_MS = 150;

async function found(priorities) {
  const cluster = new Voters();
  const nodes = [];
  for (const [name, priority] of Object.entries(priorities))
    nodes.push(await cluster.member(name, { priority }));
  await cluster.leader();
  await cluster.converged(...nodes);
  const msUntilLeads = async ({ manager }) => {
    const since = cluster.clock.ms;
    await cluster.eventually(() => manager.leading, STEP_MS);
    return cluster.clock.ms - since;
  };
  const pass = (ms) => {
    const end = cluster.clock.ms + ms;
    return cluster.eventually(() => cluster.clock.ms >= end, STEP_MS);
  };
  return { cluster, nodes, msUntilLeads, pass };
}

test("the role goes to the highest priority in one step, and stays", async () => {
  const { nodes, msUntilLeads, pass } = await found({ a: 0, b: 1, c: 2 });
  const [a, , c] = nodes;
  await a.write("one");
  expect(await msUntilLeads(c)).toBeGreaterThan(3500);
  await pass(10_000);
  expect(c.status()).toMatchObject({ mode: "primary", term: 2 });
  expect(c.status().members.map(({ priority }) => priority)).toEqual([undefined, 1, 2]);
  expect(c.machine.items).toEqual(["one"]);
});

test("a preferred voter that keeps crashing waits twice as long each time", async () => {
  const { cluster, nodes, msUntilLeads } = await found({ a: 0, b: 0, c: 1 });
  let [a, , c] = nodes;
  const waitsMs = [await msUntilLeads(c)];
  for (let crashes = 0; crashes < 2; crashes++) {
    await c.stop();
    const successor = await cluster.leader();
    // Each node counts its own transfers. With no name, it does not pin the role.
    if (successor !== a) await cluster.settled(successor.manager.transfer());
    c = await cluster.member("c", { priority: 1, disk: c.disk });
    waitsMs.push(await msUntilLeads(c));
  }
  expect(waitsMs[1]).toBeGreaterThan(9000);
  expect(waitsMs[2]).toBeGreaterThan(18_000);
});

test("a preferred voter whose disk hangs is not given the role", async () => {
  const { nodes, msUntilLeads, pass } = await found({ a: 0, b: 0, c: 1 });
  const [a, , c] = nodes;
  const release = holdSyncs(c.disk);
  await a.write("one");
  await pass(10_000);
  expect(a.logs.filter((line) => line.includes("higher priority"))).toEqual([]);
  release();
  await msUntilLeads(c);
});

test("a voter that was chosen by name keeps the role for ten minutes", async () => {
  const { cluster, nodes, msUntilLeads, pass } = await found({ a: 2, b: 1, c: 0 });
  const [a, , c] = nodes;
  await cluster.settled(a.manager.transfer("c"));
  await pass(10_000);
  expect(c.status()).toMatchObject({ mode: "primary", term: 2 });
  cluster.clock.ms += 600_000;
  await msUntilLeads(a);
});

test("a preferred voter that gave the role away does not ask for it again until it restarts", async () => {
  const { cluster, nodes, msUntilLeads, pass } = await found({ a: 1, b: 0, c: 0 });
  const [a] = nodes;
  await cluster.settled(a.manager.transfer());
  await pass(10_000);
  expect(a.status()).toMatchObject({ mode: "replica", term: 2 });
  await a.stop();
  expect(await msUntilLeads(await cluster.member("a", { priority: 1, disk: a.disk }))).toBeLessThan(7000);
});

test("a priority is refused outside a cluster, and outside its range", async () => {
  const cluster = new Voters();
  await expect(cluster.primary({ priority: 1 })).rejects.toThrow("priority must be left out in primary mode");
  await expect(cluster.member("a", { priority: 1001 })).rejects.toThrow("from 0 to 1000");
});
