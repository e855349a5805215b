import { LIMITS } from "@cairnkv/client";
import { open } from "@cairnkv/store";
import { beforeAll, expect, it } from "vitest";
import { cairn } from "./processes.js";
import { AS_PRIMARY, EVENTUAL, expectIdentical, TestNode, until } from "./replicated-nodes.js";

const primary = new TestNode("p", AS_PRIMARY);
const east = new TestNode("east", ["--region", "east", "--meta", "rack=7", "--history", "1"]);
const west = new TestNode("west", ["--replication-compression", "off"]);
const replicas = [east, west];

beforeAll(async () => {
  const embedded = await open(primary.directory);
  await embedded.put("embedded", "first");
  await embedded.put("embedded", "second");
  await embedded.close();
  await primary.start();
  await Promise.all(replicas.map((replica) => replica.start(...primary.followed)));
  await Promise.all(replicas.map((replica) => replica.ready()));
});

it("replicates a directory that was embedded, with the primary's history setting", async () => {
  await primary.db.put("embedded", "third");
  await expectIdentical(primary, replicas);
  for (const { db } of replicas) {
    const history = await db.history("embedded", EVENTUAL);
    expect(history.map(({ value }) => String(value))).toEqual(["first", "second", "third"]);
  }
  expect(east.process.notes).toEqual([expect.stringMatching(/^Ignored, since a replica .*: --history\.$/)]);
  expect(east.process.replication).toBeNull();
});

it("shows each node's part in cairn status", async () => {
  const { revision } = await primary.db.put("status", "1");
  await until(async () => {
    const { followers } = await primary.get("/follower_status");
    expect(followers.map((follower) => follower.last_replicated_id)).toEqual([revision, revision]);
  });
  const [ofPrimary, ofEast, text] = await Promise.all([
    primary.status(),
    east.status(),
    cairn(["status", "--db", primary.process.target]),
  ]);
  expect(ofPrimary).toMatchObject({
    enabled: true,
    mode: "primary",
    active: true,
    listen_address: primary.process.replication,
    connected_replicas: 2,
    last_sequence: revision,
  });
  expect(ofPrimary.bytes_transferred).toBeGreaterThan(0);
  expect(ofPrimary.replicas).toContainEqual(
    expect.objectContaining({ name: "east", address: east.process.grpc, healthy: true, lag: 0 }),
  );
  expect(ofEast).toMatchObject({
    mode: "replica",
    active: true,
    state: "WAITING_FOR_DATA",
    lag: 0,
    primary: { name: "p", address: primary.process.grpc, healthy: true },
  });
  expect(text.stdout).toMatch(
    new RegExp(`Replica +east at ${east.process.grpc} in east: healthy, [A-Z_]+, lag 0`),
  );
});

it("takes a command's write through a replica, or refuses it when routing is off", async () => {
  const { code, stderr } = await cairn(["put", "routed", "1", "--db", east.process.target]);
  expect(code, stderr).toBe(0);
  await expect(east.db.put("routed", "2")).rejects.toMatchObject({
    code: "NOT_PRIMARY",
    primaryAddress: primary.process.grpc,
  });
  expect(String(await primary.db.get("routed"))).toBe("1");
});

it("reads each of 1,000 writes at once through a replica", async () => {
  // In lanes, so that a read also meets others that began before its write.
  const lanes = Array.from({ length: 10 }, async (_, lane) => {
    for (let round = 0; round < 100; round++) {
      await primary.db.put(`lane ${lane}`, String(round));
      expect(String(await replicas[(lane + round) % 2].db.get(`lane ${lane}`))).toBe(String(round));
    }
  });
  await Promise.all(lanes);
  // The replicas answered, and did not pass the reads on.
  for (const { db } of replicas)
    expect((await db.stats()).operationCounts.get_ops).toBeGreaterThanOrEqual(500);
});

it("reports a paused replica down and then healthy, and nobody waits for it", async () => {
  const statusOfWest = async () => (await primary.get("/cluster_status")).followers.west.status;
  west.process.child.kill("SIGSTOP");
  try {
    const { revision } = await primary.db.put("while paused", "1");
    await east.reaches(revision);
    await until(async () => expect(await statusOfWest()).toBe("down"));
    const { replicas: listed } = await primary.db.nodeInfo();
    expect(Object.fromEntries(listed.map(({ address, available }) => [address, available]))).toEqual({
      [east.process.grpc]: true,
      [west.process.grpc]: false,
    });
    expect((await primary.get("/cluster_status")).followers.west.lag).toBeGreaterThan(0);
    await primary.db.put("while down", "1");
  } finally {
    west.process.child.kill("SIGCONT");
  }
  await until(async () => expect(await statusOfWest()).toBe("healthy"));
  await expectIdentical(primary, replicas);
});

it("resumes a watch on another node, with each change once and in order", async () => {
  const { revision: start } = await primary.db.put("before the watch", "");
  const expected: string[] = [];
  const write = async (from: number, to: number) => {
    for (let index = from; index < to; index++) {
      const key = `watched/${index >> 1}`;
      const { revision } = index % 2 ? await primary.db.delete(key) : await primary.db.put(key, "v");
      expected.push(`${index % 2 ? "delete" : "put"} ${key} ${revision}`);
    }
  };
  const seen: string[] = [];
  let afterRevision = start;
  // Each node is asked for less than has been written, as a slow reader would.
  for (const [index, node] of [east, west, primary, east].entries()) {
    await write(expected.length, 20 * (index + 1));
    const wanted = index < 3 ? expected.length - 7 : expected.length;
    for await (const { type, key, revision } of node.db.watch({ prefix: "watched/", afterRevision })) {
      afterRevision = revision;
      if (seen.push(`${type} ${key} ${revision}`) === wanted) break;
    }
  }
  expect(seen).toEqual(expected);
});

it("expires a key on the replicas, and tells their watchers", async () => {
  const { revision } = await primary.db.put("brief", "1", { ttlMs: 100 });
  for await (const change of west.db.watch({ key: "brief", afterRevision: revision })) {
    expect(change.type).toBe("delete");
    break;
  }
  for (const { db } of replicas) expect(await db.get("brief")).toBeUndefined();
});

it("replicates the largest batch allowed, and what follows it", async () => {
  const valueBytes = Math.floor(LIMITS.batchBytes / LIMITS.batchOperations) - 10;
  const spareBytes = LIMITS.batchBytes % LIMITS.batchOperations;
  const value = Buffer.alloc(valueBytes, "v");
  const batch = Array.from({ length: LIMITS.batchOperations }, (_, index) => ({
    type: "put",
    key: `big/${String(index).padStart(6, "0")}`,
    value: index === 0 ? Buffer.alloc(valueBytes + spareBytes, "w") : value,
  }));
  const { revision } = await primary.db.batch(batch);
  const after = await primary.db.put("after the batch", "1");
  for (const replica of replicas) {
    await replica.reaches(after.revision);
    expect(await replica.db.scan({ prefix: "big/", ...EVENTUAL }).count()).toBe(batch.length);
    for (const { key, value } of [batch[0], batch.at(-1)]) {
      expect(await replica.db.entry(key, EVENTUAL)).toMatchObject({ value, revision });
    }
  }
});

it("stops cleanly, and leaves the primary's directory fit to embed again", async () => {
  await primary.stop();
  await until(async () => expect((await fetch(`${east.url}/readyz`)).status).toBe(503));
  expect((await east.get("/key/embedded")).value).toBe("third");
  expect((await east.get("/key/embedded?consistency=strong")).code).toBe("UNAVAILABLE");
  await Promise.all(replicas.map((replica) => replica.stop()));

  const embedded = await open(primary.directory);
  expect(await embedded.put("embedded", "fourth")).toMatchObject({ version: 4 });
  await embedded.close();
  // A write here would part it from its primary in silence.
  await expect(open(east.directory)).rejects.toThrow(/replica/);
});
