/** What a write costs in messages, and when a follower hears that it is committed. Time passes only when told to. */
import { openShard } from "@cairnkv/cluster";
import { MemoryTransport } from "@cairnkv/replication";
import { MemoryDisk } from "@cairnkv/wal";
import { expect, onTestFinished, test } from "vitest";
import { until } from "../../packages/replication/test/support/cluster.js";
import { FakeClock, turns } from "../../packages/replication/test/support/fake-clock.js";

async function startCluster() {
  const [transport, clock] = [new MemoryTransport(), new FakeClock()];
  const founders = ["a", "b", "c"].map((name) => ({ name, address: name }));
  const shards = [];
  const settled = async (condition) => {
    for (await turns(); !condition(); await turns()) await clock.advance(20);
  };
  let opened = 0;
  for (const [index, { name }] of founders.entries()) {
    const place = { directory: "/db", disk: new MemoryDisk(), name, listenAddress: name };
    void openShard({ ...place, mode: "cluster", founders, transport, clock }).then((shard) => {
      shards[index] = shard;
      opened++;
    });
  }
  await settled(() => opened === founders.length);
  onTestFinished(async () => {
    let isClosed = false;
    void Promise.all(shards.map((shard) => shard.close())).finally(() => {
      isClosed = true;
    });
    await settled(() => isClosed);
  });
  await settled(() => shards[0].raft.leading && shards.every((shard) => shard.whyNotReady() === undefined));
  const [leader, follower] = shards.map(({ store }) => store);
  await leader.put("first", "");
  await settled(() => shards.every(({ store }) => store.engine.revision === leader.engine.revision));
  const counts = { batches: 0, marks: 0, acknowledgements: 0 };
  transport.intercept = ({ call, direction, message }) => {
    if (call === "streamWal" && direction === "response")
      counts[message.data.length > 0 ? "batches" : "marks"]++;
    if (call === "acknowledge" && direction === "request") counts.acknowledgements++;
  };
  const put = async () => {
    await leader.put("key", String(leader.engine.revision));
    await turns();
    return leader.engine.revision;
  };
  return { follower, followerNode: shards[1].raft, clock, counts, put };
}

test("a lone put costs one message to each voter and one back, and the last commit is told soon after", async () => {
  const { follower, clock, counts, put } = await startCluster();
  let revision = 0;
  for (let count = 0; count < 10; count++) revision = await put();
  expect(counts).toEqual({ batches: 20, marks: 0, acknowledgements: 20 });
  expect(follower.engine.revision).toBe(revision - 1);
  await clock.advance(5);
  await until(() => follower.engine.revision === revision);
  expect(counts).toEqual({ batches: 20, marks: 2, acknowledgements: 20 });
});

test("a strong read on a follower waits for no timer", async () => {
  const { follower, counts, put } = await startCluster();
  const revision = await put();
  expect(await follower.get("key")).toBeDefined();
  expect([follower.engine.revision, counts.marks]).toEqual([revision, 1]);
});

test("a follower with a watch hears of each commit at once", async () => {
  const { follower, counts, put } = await startCluster();
  const { engine } = follower;
  const watch = follower.watch()[Symbol.asyncIterator]();
  const first = watch.next();
  await turns();
  const revision = await put();
  await first;
  expect([engine.revision, counts.marks]).toEqual([revision, 1]);
  await watch.return();
});

test("so does one on which a causal read has lately had to wait", async () => {
  const { follower, followerNode, clock, counts, put } = await startCluster();
  const waiting = followerNode.applied(await put());
  await clock.advance(5);
  await waiting;
  const revision = await put();
  expect([follower.engine.revision, counts.marks]).toEqual([revision, 3]);
});
