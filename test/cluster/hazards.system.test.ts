import { open } from "@cairnkv/store";
import { MemoryDisk } from "@cairnkv/wal";
import { describe, expect, it } from "vitest";
import { startProxy } from "../client/support/proxy.js";
import { connectFor, failureOf, fill, range } from "../client/support/rig.js";
import { EVENTUAL, eventually, PATIENT, TestCluster, text } from "./support.js";

describe("a write whose answer is lost has one effect and its first answer", () => {
  const cases = {
    "the same node": async (cluster) => cluster.primary(),
    "a restarted node": async (cluster, primary) => {
      await primary.stop();
      await primary.start();
      await cluster.transferTo(primary);
      return primary;
    },
    "a successor": async (cluster, primary) => {
      primary.cutOff();
      return cluster.primary();
    },
    "a node rebuilt from a snapshot": async (cluster, primary, other) => {
      await other.stop();
      await fill(primary.store, 100);
      await primary.store.compact();
      other.disk = new MemoryDisk();
      await other.start();
      await cluster.transferTo(other);
      expect((await other.admin("getReplicationStatus")).resyncs).toBeGreaterThan(0);
      return other;
    },
  };

  it.each(Object.keys(cases))("when the resend reaches %s", async (name) => {
    const cluster = await TestCluster.start({ retentionBytes: 1 });
    const [primary, other] = await cluster.whole();
    const proxy = await startProxy(primary.server.grpcAddress);
    const db = await connectFor(proxy.address, { ...PATIENT, discoverTopology: false });
    await db.increment("n");
    Object.assign(proxy, { dropReplies: true, refuse: true });
    const answers = Promise.all([db.increment("n"), db.put("once", "v", { ifVersion: 0, requestId: "id" })]);
    await eventually(async () => expect(await text(primary.store, "once")).toBe("v"));
    const first = await Promise.all(["n", "once"].map((key) => primary.store.entry(key)));

    const next = await cases[name](cluster, primary, other);
    Object.assign(proxy, { target: next.server.grpcAddress, refuse: false });
    proxy.cut();
    const put = { version: 1, revision: first[1].revision };
    expect(await answers).toEqual([{ value: 2, version: 2, revision: first[0].revision }, put]);
    expect(await text(db, "n")).toBe("2");
    expect(await (await next.connect()).put("once", "v", { ifVersion: 0, requestId: "id" })).toEqual(put);
  });
});

it("resolves a transaction once when its commit replicates and the primary is lost before it answers", async () => {
  const cluster = await TestCluster.start();
  const [primary, other] = await cluster.whole();
  const proxy = await startProxy(primary.server.grpcAddress);
  const db = await connectFor(proxy.address, PATIENT);
  await db.put("n", "0");
  let runs = 0;
  const result = db.transaction(async (tx) => {
    runs++;
    await tx.put("n", String(Number(await text(tx, "n")) + 1));
    // The connection stays open and silent, so only the other members can tell the client to move.
    proxy.dropReplies = true;
    return "done";
  });
  await eventually(async () => expect(await text(other.store, "n", EVENTUAL)).toBe("1"));
  primary.cutOff();
  expect(await result).toBe("done");
  expect([runs, await text(db, "n")]).toEqual([1, "1"]);
});

it("carries writes, transactions and reads past a deposed primary with no retry", async () => {
  const cluster = await TestCluster.start();
  const [primary] = await cluster.whole();
  const db = await primary.connect({ retry: { maxRetries: 0 } });
  await db.put("sum", "0");
  const add = () => db.transaction(async (tx) => tx.put("sum", String(Number(await text(tx, "sum")) + 1)));
  for (const member of cluster.members.filter((one) => one !== primary)) {
    const moved = cluster.transferTo(member);
    let done = false;
    void moved.finally(() => (done = true));
    while (!done) await Promise.all([db.increment("n"), add(), db.get("n"), db.increment("m")]);
    await moved;
  }
  (await cluster.primary()).cutOff();
  await Promise.all([db.increment("n"), add(), db.get("n"), db.increment("m")]);
  const [n, m, sum] = await db.getMany(["n", "m", "sum"]);
  expect([String(m), String(sum)]).toEqual([String(n), String(n)]);
});

describe("a watch", () => {
  const describeChange = ({ type, key, version }) => `${type} ${key} ${version ?? 0}`;

  it("gives a slow reader each change once and in order, across two failovers", async () => {
    const cluster = await TestCluster.start();
    const [primary] = await cluster.whole();
    const [watcher, writer] = [await primary.connect(), await primary.connect()];
    const { revision } = await writer.put("start", "");
    const watch = watcher.watch({ prefix: "w", afterRevision: revision })[Symbol.asyncIterator]();
    const [expected, seen] = [[], []];
    const write = async (round) => {
      await Promise.all(range(300, () => writer.put(`w${round}`, "v".repeat(2000))));
      await writer.delete(`w${round}`);
      expected.push(...range(300, (index) => `put w${round} ${index + 1}`), `delete w${round} 0`);
    };
    const read = async (count) => {
      while (seen.length < count) seen.push(describeChange((await watch.next()).value));
    };
    await write(0);
    await read(10);
    await primary.stop();
    await write(1);
    await read(400);
    await primary.start();
    await cluster.whole();
    await read(expected.length);
    // This one keeps the watch's connection open, and only goes quiet.
    (await cluster.primary()).cutOff();
    await write(2);
    await read(expected.length);
    expect(seen).toEqual(expected);
  });

  it("keeps its place by progress marks while the log is trimmed, and an older place is gone", async () => {
    const cluster = await TestCluster.start({ retentionBytes: 1 });
    const [primary] = await cluster.whole();
    const db = await primary.connect();
    const { revision: old } = await db.put("start", "");
    const batches = db.watch({ prefix: "quiet" }).batches()[Symbol.asyncIterator]();
    const { revision } = await fill(db, 10).then(() => fill(db, 10));
    for (let mark = 0; mark < revision; ) {
      const { value } = await batches.next();
      expect(value.changes).toEqual([]);
      mark = value.revision;
    }
    await cluster.whole();
    for (const { store } of cluster.members) await store.compact();
    await primary.stop();
    await db.put("quiet", "at last");
    let changes = [];
    while (changes.length === 0) ({ changes } = (await batches.next()).value);
    expect(changes.map(describeChange)).toEqual(["put quiet 1"]);
    const stale = db.watch({ afterRevision: old })[Symbol.asyncIterator]();
    expect(await failureOf(stale.next())).toMatchObject({ code: "REVISION_GONE" });
  });
});

describe("an embedded database", () => {
  async function planWithData(index) {
    const cluster = await TestCluster.plan();
    const holder = cluster.members[index];
    await using store = await open("/db", { disk: holder.disk });
    await fill(store, 50);
    await store.flush();
    await store.put("last", "in the log");
    return { cluster, holder, entries: await store.scan().toArray() };
  }

  it("grows into a cluster from the first node", async () => {
    const { cluster, entries } = await planWithData(0);
    await cluster.start();
    for (const { store } of cluster.members) expect(await store.scan().toArray()).toEqual(entries);
  });

  it("is refused on the second node, and left as it was", async () => {
    const { cluster, holder, entries } = await planWithData(1);
    for (const member of cluster.members) if (member !== holder) await member.start();
    const refusal = await failureOf(holder.start().then(() => holder.server.refused));
    expect(refusal.message).toMatch(/data.*first|first.*data/s);
    await holder.server?.close();
    expect(await failureOf(cluster.members[0].store.put("a", "1"))).toMatchObject({ code: "NOT_PRIMARY" });
    await using store = await open("/db", { disk: holder.disk });
    expect(await store.scan().toArray()).toEqual(entries);
  });
});

it("never serves a key that was reported expired while the clocks were fast", async () => {
  const cluster = await TestCluster.plan();
  const ahead = new Map();
  for (const member of cluster.members)
    member.storeOptions = { clock: { now: () => Date.now() + (ahead.get(member) ?? 0) } };
  const [primary, ...others] = await (await cluster.start()).whole();
  const db = await primary.connect();
  await db.put("lease", "held", { ttlMs: 3_600_000 });
  expect(await text(db, "lease")).toBe("held");
  // One fast clock would be outvoted.
  for (const member of cluster.members) ahead.set(member, 7_200_000);
  expect(await db.get("lease")).toBeUndefined();
  ahead.clear();
  primary.cutOff();
  await cluster.primary();
  expect(await db.get("lease")).toBeUndefined();
  for (const { store } of others) await eventually(async () => expect(await store.scan().count()).toBe(0));
  expect(await db.put("lease", "mine", { ifVersion: 0 })).toMatchObject({
    version: 1,
  });
});

it("gives one history on every node before and after compaction, once the setting is raised", async () => {
  const cluster = await TestCluster.start({ history: 2, memtableBytes: 4096 });
  const db = await cluster.members[0].connect();
  const put = async (key, count) => {
    for (let index = 0; index < count; index++) await db.put(key, `${index}`.padEnd(500));
  };
  await put("kept", 20);
  await put("recreated", 20);
  for (const member of cluster.members) {
    await member.stop();
    member.storeOptions = { history: 5, memtableBytes: 4096 };
    await member.start();
    await cluster.whole();
  }
  await cluster.transferTo(cluster.members[0]);
  await put("kept", 2);
  await db.delete("recreated");
  await put("recreated", 3);
  const versions = async ({ store }) => [
    (await store.history("kept")).map(({ version }) => version),
    (await store.history("recreated")).map(({ version }) => version),
  ];
  const expected = [
    [19, 20, 21, 22],
    [1, 2, 3],
  ];
  for (const member of cluster.members) {
    expect(await versions(member)).toEqual(expected);
    await member.store.compact();
    expect(await versions(member)).toEqual(expected);
  }
});
