import { expect, test } from "vitest";
import { Cluster, gate, holdSyncs, until } from "./support/cluster.js";
import { turns } from "./support/fake-clock.js";

test("a read through a replica sees the write before it", async () => {
  const cluster = new Cluster();
  const primary = await cluster.primary();
  const replica = await cluster.replica();
  await replica.manager.linearize();
  for (let round = 0; round < 20; round++) {
    const sequence = primary.manager.propose(Buffer.from(`${round}`), { sync: round % 2 === 0 });
    await primary.manager.applied(sequence);
    await replica.manager.linearize();
    expect(replica.machine.items.at(-1)).toBe(`${round}`);
  }
});

test("a call never rides on a round that began before it, and calls share the next", async () => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair();
  const answer = gate();
  cluster.on("readIndex", "response", () => answer.passed);
  const answers = cluster.record("readIndex", "response");
  const early = replica.manager.linearize();
  await until(() => answers.length === 1);
  const release = holdSyncs(replica.disk);
  await primary.write("new");
  const seen: string[][] = [];
  const read = () => replica.manager.linearize().then(() => seen.push([...replica.machine.items]));
  const late = [read(), read(), turns(3).then(read)];
  await turns();
  answer.open();
  await early;
  await turns(100);
  expect(seen).toEqual([]);
  release();
  await Promise.all(late);
  expect(seen).toEqual([["new"], ["new"], ["new"]]);
  expect(answers).toEqual([{ sequence: 1 }, { sequence: 2 }]);
});

test("the machine's read index is awaited on both nodes", async () => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair();
  primary.machine.readIndex = async () => primary.manager.propose(Buffer.from("time"));
  await primary.manager.linearize();
  expect(primary.machine.items).toEqual(["time"]);
  await replica.manager.linearize();
  expect(replica.machine.items).toEqual(["time", "time"]);
});

test.each([
  ["the answer is lost", ({ cluster }) => cluster.on("readIndex", "response", () => "drop")],
  ["the entries are held up", ({ cluster }) => cluster.on("streamWal", "response", () => gate().passed)],
  ["the primary is gone", ({ primary }) => primary.stop()],
])("a read is UNAVAILABLE within the heartbeat timeout when %s", async (_, spoil) => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair();
  primary.machine.readIndex = () => primary.manager.propose(Buffer.from("a"));
  await spoil({ cluster, primary });
  const codes: string[] = [];
  for (const wait of [replica.manager.linearize(), replica.manager.applied(9)]) {
    wait.catch((error) => codes.push(error.code));
  }
  await cluster.clock.advance(900);
  expect(codes).toEqual(["UNAVAILABLE", "UNAVAILABLE"]);
});
