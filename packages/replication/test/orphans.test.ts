/** A promoted voter's log may end with entries that were never committed, where the others hold different ones. */
import { expect, test } from "vitest";
import { until } from "./support/cluster.js";
import { Voters } from "./support/voters.js";

const savedBy = ({ disk }, wanted) =>
  disk
    .paths()
    .filter((path) => path.includes("orphans-"))
    .flatMap((path) => disk.readFile(path).toString().trim().split("\n"))
    .map((line) => JSON.parse(line))
    .flatMap(({ kind, payload }) => (kind === wanted ? Buffer.from(payload, "base64").toString() : []));
const orphansOf = (node) => savedBy(node, "data");

const items = (prefix, count) => Array.from({ length: count }, (_, index) => prefix + index);

async function proposeAlone(cluster, node, count) {
  cluster.isolated.add(node.name);
  for (const item of items("stale", count)) node.manager.propose(Buffer.from(item));
  await node.machine.wal.sync();
}

/** Stops the others, promotes the survivor, and starts them again. */
async function promote(cluster, survivor, others, before = async () => survivor) {
  for (const node of others) await node.stop();
  await cluster.eventually(() => survivor.manager.mode === "replica");
  cluster.isolated.clear();
  const promoted = await before();
  await cluster.settled(promoted.manager.promote());
  const back = [];
  for (const { name, disk } of others) back.push(await cluster.member(name, { disk }));
  await cluster.converged(promoted, ...back);
}

test.each([
  ["longer than theirs", 300, 1],
  ["as long as theirs", 4, 1],
  ["shorter than theirs", 2, 1],
  ["as long as several of their terms", 12, 3],
])("writes are saved that lie where a deposed primary has a tail %s", async (_, staleCount, terms) => {
  const cluster = new Voters();
  const [a, ...others] = await cluster.found();
  await a.write("shared");
  await cluster.converged(a, ...others);
  await proposeAlone(cluster, a, staleCount);
  const acknowledged = [];
  for (let term = 0; term < terms; term++) {
    if (term > 0) await cluster.settled((await cluster.leader(others)).manager.transfer());
    acknowledged.push(...items(`term${term}.`, 3));
    await (await cluster.leader(others)).write(...acknowledged.slice(-3));
  }
  await promote(cluster, a, others);
  expect(others.map(orphansOf)).toEqual([acknowledged, acknowledged]);
});

test("they are saved though the first promotion failed after it had applied that tail", async () => {
  const cluster = new Voters();
  const [a, ...others] = await cluster.found();
  await proposeAlone(cluster, a, 5);
  await (await cluster.leader(others)).write("acknowledged");
  await promote(cluster, a, others, async () => {
    a.machine.fork = () => Promise.reject(new Error("no room"));
    await expect(cluster.settled(a.manager.promote())).rejects.toThrow("no room");
    await a.stop();
    return cluster.member("a", { disk: a.disk });
  });
  expect(others.map(orphansOf)).toEqual([["acknowledged"], ["acknowledged"]]);
});

test("an entry that the promoted node held, and did not know to be committed, is no orphan", async () => {
  const cluster = new Voters();
  const [a, ...others] = await cluster.found();
  cluster.on("acknowledge", "request", () => new Promise(() => {}));
  const held = a.manager.propose(Buffer.from("held"));
  await until(() => others.every(({ machine }) => machine.wal.syncedSequence === held));
  expect(a.machine.items).toEqual([]);
  await proposeAlone(cluster, a, 5);
  cluster.transport.intercept = undefined;
  await (await cluster.leader(others)).write("acknowledged");
  await promote(cluster, a, others);
  expect(others.map(orphansOf)).toEqual([["acknowledged"], ["acknowledged"]]);
});

test("a timeline that began with a stale tail is saved whole when another voter is promoted instead", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  await proposeAlone(cluster, a, 2);
  await (await cluster.leader([b, c])).write(...items("acknowledged", 5));
  await cluster.eventually(() => c.machine.items.length === 5 && a.manager.mode === "replica");
  for (const node of [b, c]) await node.stop();
  const { firstSequence } = await cluster.settled(a.manager.promote());
  // As the store's does, the snapshot ends at the fork, so the replica's log holds all of the new timeline.
  const snapshot = a.machine.snapshot.bind(a.machine);
  a.machine.snapshot = (use) => snapshot(({ chunks }) => use({ sequence: firstSequence - 1, chunks }));
  cluster.isolated.clear();
  const replica = await cluster.replica("r", { primaryAddress: "a" });
  await cluster.converged(a, replica);
  for (const node of [replica, a]) await node.stop();
  // A timeline is named after the time.
  await cluster.clock.advance(1000);
  const next = await cluster.member("c", { disk: c.disk });
  await cluster.settled(next.manager.promote());
  await cluster.converged(next, await cluster.replica("r", { disk: replica.disk, primaryAddress: "c" }));
  expect(savedBy(replica, "snapshot").join("")).toBe('["stale0","stale1"]');
});

test("writes that have left the log are saved as part of the state", async () => {
  const cluster = new Voters();
  const [a, ...others] = await cluster.found();
  await proposeAlone(cluster, a, 5);
  const leader = await cluster.leader(others);
  await leader.write("acknowledged");
  await leader.machine.trim();
  await promote(cluster, a, others);
  expect(savedBy(leader, "snapshot").join("")).toBe('["acknowledged"]');
});
