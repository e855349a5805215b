import { expect, test } from "vitest";
import { holdSyncs } from "./support/cluster.js";
import { foundersOf, Voters, voterNames } from "./support/voters.js";

test("voters that have all moved elect a primary at their new addresses", async () => {
  const cluster = new Voters();
  const old = await cluster.found();
  await old[0].write("one");
  for (const node of old) await node.stop();
  const founders = old.map(({ name }) => ({ name, address: `new-${name}` }));
  const moved = [];
  for (const { name, disk } of old)
    moved.push(await cluster.member(name, { disk, founders, listenAddress: `new-${name}` }));
  const primary = await cluster.leader();
  expect(primary.machine.items).toEqual(["one"]);
  await cluster.eventually(() => primary.status().members.every(({ address }) => address.startsWith("new-")));
  await cluster.settled(primary.manager.linearize());
});

test("a primary whose disk hangs gives way", async () => {
  const cluster = new Voters(["a", "b", "c"], { stallTimeoutMs: 2000 });
  const [a, b, c] = await cluster.found();
  const release = holdSyncs(a.disk);
  a.manager.propose(Buffer.from("stuck"));
  const next = await cluster.leader([b, c]);
  // The entry left before the sync that hangs, so the others have committed it.
  expect([a.machine.items, next.machine.items]).toEqual([[], ["stuck"]]);
  release();
  await next.write("one");
  await cluster.converged(next, a);
  expect(a.machine.items).toEqual(["stuck", "one"]);
});

test("a voter that is ahead, and has a full disk, keeps nobody else from winning", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  cluster.isolated.add("a");
  const sequence = a.manager.propose(Buffer.from("ahead"));
  await cluster.eventually(() => a.machine.wal.syncedSequence === sequence);
  await b.stop();
  await c.stop();
  await cluster.eventually(() => a.manager.mode === "replica");
  a.disk.capacityBytes = 0;
  cluster.isolated.clear();
  const back = [await cluster.member("b", { disk: b.disk }), await cluster.member("c", { disk: c.disk })];
  const next = await cluster.leader(back);
  await next.write("one");
  expect(next.machine.items).toEqual(["one"]);
});

test.each([[["a"]], [["a", "x"]]])(
  "a wiped founder of %j rejoins a cluster in which no other founder is left",
  async (names) => {
    const cluster = new Voters(names);
    const [a, x] = await cluster.found();
    const joined = [await cluster.member("b", { join: ["a"] }), await cluster.member("c", { join: ["a"] })];
    await cluster.eventually(() => voterNames(a).length === names.length + 2);
    await cluster.converged(a, ...joined);
    if (x) await cluster.settled(a.manager.remove("x"));
    await x?.stop();
    await a.write("one");
    await a.stop();
    const next = await cluster.leader(joined);
    const wiped = await cluster.member("a", { founders: foundersOf(...names) });
    await cluster.eventually(() => wiped.status().ready);
    expect([wiped.manager.mode, wiped.machine.items]).toEqual(["replica", ["one"]]);
    const { nodeId } = wiped.machine.wal.metadata;
    await cluster.eventually(() =>
      next.status().members.some((seat) => seat.voter && seat.nodeId === nodeId),
    );
  },
);

test("a primary whose log was closed under it makes no change of membership, and does not crash", async () => {
  const cluster = new Voters(["a"]);
  const [a] = await cluster.found();
  cluster.on("announce", "request", () => "drop");
  const b = await cluster.member("b", { join: ["a"] });
  await cluster.converged(a, b);
  await a.machine.wal.close();
  cluster.transport.intercept = undefined;
  await cluster.clock.advance(3000);
  expect(voterNames(a)).toEqual(["a"]);
});
