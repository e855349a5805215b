import { MemoryDisk } from "@cairnkv/wal";
import { describe, expect, it } from "vitest";
import { healthClient, kevoClient, unary } from "../../apps/server/test/support/kevo-client.js";
import { countOn } from "../client/support/cluster.js";
import { startProxy } from "../client/support/proxy.js";
import { failureOf, fill, keyAt, range } from "../client/support/rig.js";
import { EVENTUAL, eventually, TestCluster, TestMember, text } from "./support.js";

const put = (member, key, options) =>
  fetch(`${member.url}/key/${key}`, { method: "PUT", body: '{"value":1}', ...options });

it("follows a change of primary at every door", async () => {
  const cluster = await TestCluster.start();
  const [first, second, third] = await cluster.whole();
  const [kevoFirst, kevoThird] = [first, third].map(({ server }) => kevoClient(server.grpcAddress));
  const { term } = await first.get("/cluster_status");
  const { transaction_id: open } = await kevoFirst.call("BeginTransaction");
  await cluster.transferTo(second);

  for (const member of [first, third]) {
    const response = await put(member, "a", { redirect: "manual" });
    expect([response.status, response.headers.get("location")]).toEqual([307, `${second.url}/key/a`]);
    const info = await (await member.connect()).nodeInfo();
    expect(info).toMatchObject({
      role: "replica",
      readOnly: true,
      primaryAddress: second.server.grpcAddress,
    });
    expect(info.cluster.members.map(({ address }) => address).sort()).toEqual(
      cluster.members.map(({ server }) => server.grpcAddress).sort(),
    );
  }
  expect((await put(second, "a", { redirect: "manual" })).status).toBe(200);
  const refusal = await failureOf(kevoFirst.call("Put", { key: "a", value: "1" }));
  expect(refusal.details).toBe(`read-only replica: use the primary node at ${second.server.grpcAddress}`);
  const lost = await failureOf(kevoThird.call("TxGet", { transaction_id: open, key: "a" }));
  expect(lost.details).toContain("transaction not found");

  const { transaction_id } = await kevoClient(second.server.grpcAddress).call("BeginTransaction");
  await kevoFirst.call("TxPut", { transaction_id, key: "b", value: "2" });
  await kevoThird.call("CommitTransaction", { transaction_id });
  expect(await text(first.store, "b")).toBe("2");

  await cluster.whole();
  for (const member of cluster.members) {
    const status = await member.get("/cluster_status");
    expect(status.term).toBeGreaterThan(term);
    expect(status.leader.id).toBe(second.name);
    expect(status.members).toHaveLength(3);
    expect(status.members.find(({ role }) => role === "primary")).toMatchObject({
      name: second.name,
      voter: true,
      status: "healthy",
      lag: 0,
      url: second.url,
    });
  }
});

it("fails no HTTP write while the primary is handed round", async () => {
  const cluster = await TestCluster.start();
  const statuses = [];
  let done = false;
  const writers = cluster.members.map(async (member) => {
    while (!done && statuses.length < 5000) statuses.push((await put(member, "a")).status);
  });
  for (const member of cluster.members) {
    const primary = await cluster.primary();
    if (primary !== member) await primary.admin("transferPrimary", { name: member.name });
  }
  done = true;
  await Promise.all(writers);
  expect(new Set(statuses)).toEqual(new Set([200]));
  expect((await cluster.members[0].store.entry("a")).version).toBe(statuses.length);
});

it("says at every door that there is no majority, and still serves eventual reads", async () => {
  const cluster = await TestCluster.start();
  const [primary, second, last] = await cluster.whole();
  const db = await last.connect({ requestTimeoutMs: 3000 });
  await primary.store.put("a", "1");
  await cluster.whole();
  await second.stop();
  await primary.stop();

  await eventually(async () => expect((await last.get("/readyz")).message).toContain("majority"));
  const [write, read, transaction, http, kevo] = await Promise.all([
    failureOf(db.put("a", "2")),
    failureOf(db.get("a")),
    failureOf(db.transaction((tx) => tx.get("a"))),
    put(last, "a").then(async (response) => ({ ...(await response.json()), status: response.status })),
    failureOf(kevoClient(last.server.grpcAddress).call("Put", { key: "a", value: "2" })),
  ]);
  for (const error of [write, read, transaction, http])
    expect(error).toMatchObject({ code: "UNAVAILABLE", message: expect.stringContaining("majority") });
  expect(write.message).toContain(`${last.server.grpcAddress} (up, with no primary)`);
  expect([http.status, kevo.details]).toEqual([503, expect.stringContaining("majority")]);
  expect(await unary(healthClient(last.server.grpcAddress), "Check", {})).toEqual({ status: 2 });
  expect(await text(db, "a", EVENTUAL)).toBe("1");
});

it("sends strong reads to the primary or a non-voter, and weaker ones to voters too", async () => {
  const cluster = await TestCluster.start();
  const members = await cluster.whole();
  const db = await members[1].connect();
  await db.put("key", "value");
  const gets = (nodes, options) =>
    countOn(nodes, "get", () => Promise.all(range(12, () => db.get("key", options))));
  expect(await gets(members)).toEqual([12, 0, 0]);
  await eventually(async () => expect(await gets(members, EVENTUAL)).toEqual([0, 6, 6]));

  const replica = new TestMember("reader");
  replica.options = { mode: "replica", primary: members[2].link.address, replicationListen: undefined };
  const all = [...members, await replica.start()];
  await eventually(async () => expect(await gets(all)).toEqual([0, 0, 0, 12]));
  await eventually(async () => expect(await gets(all, { consistency: "causal" })).toEqual([0, 4, 4, 4]));
  await members[0].stop();
  const { revision } = await (await replica.connect()).put("key", "later");
  expect(await replica.store.entry("key")).toMatchObject({ revision });
});

it("holds a client's first calls while the founder waits for the others to vote", async () => {
  const cluster = await TestCluster.plan();
  const [founder, ...others] = cluster.members;
  await Promise.all(others.map((member) => member.start()));
  const hung = [];
  for (const { disk } of others)
    disk.intercept = (operation) => (operation === "sync" ? new Promise((go) => hung.push(go)) : undefined);
  await founder.start();
  await eventually(async () => expect((await founder.admin("getReplicationStatus")).mode).toBe("primary"));
  await eventually(() => expect(founder.store.engine.revision).toBeGreaterThan(0));
  const db = await founder.connect({ retry: { maxRetries: 0 } });
  const done = db.transaction((tx) => tx.put("a", "1"));
  done.catch(() => {});
  const { role } = await db.nodeInfo();
  for (const { disk } of others) disk.intercept = undefined;
  for (const go of hung) go();
  expect(role).toBe("replica");
  await done;
});

it.each([
  ["disk", true],
  ["quota", false],
])("hands over when the primary's %s is full", async (_, showsCapacity) => {
  const cluster = await TestCluster.start();
  const [primary] = await cluster.whole();
  const db = await primary.connect();
  await db.put("a", "1");
  Object.assign(primary.disk, { showsCapacity, capacityBytes: primary.disk.usedBytes });
  await eventually(() => db.put("a", "2".repeat(100_000), { ifVersion: 1 }));
  expect(await cluster.primary()).not.toBe(primary);
  primary.disk.capacityBytes = Number.POSITIVE_INFINITY;
  await cluster.whole();
  expect((await primary.store.entry("a")).version).toBe(2);
});

describe("a damaged member", () => {
  async function startFilled() {
    const cluster = await TestCluster.start({ compression: false });
    await fill((await cluster.primary()).store, 500, "v".repeat(100));
    const members = await cluster.whole();
    for (const { store, disk } of members) {
      await store.flush();
      await eventually(() => disk.readFile("/db/cluster/peers.json"));
    }
    return { cluster, members };
  }
  async function flipBit({ disk }, directory, pick = () => true) {
    const path = `${directory}/${(await disk.list(directory)).find(pick)}`;
    const file = await disk.open(path, "update");
    await file.write(Buffer.from([disk.readFile(path)[20] ^ 1]), 20);
    await file.close();
  }
  const setsOf = async ({ disk }) =>
    (await disk.list("/db/cluster")).filter((name) => name.startsWith("damaged-"));
  const isManifest = (name) => name === "MANIFEST";

  it("sets its files aside at the start, and refills as a new node", async () => {
    const { cluster } = await startFilled();
    const [first] = cluster.members;
    const { nodeId } = first.store.engine;
    await first.stop();
    await flipBit(first, "/db", isManifest);
    const damaged = first.disk.readFile("/db/MANIFEST");
    await first.start();
    await cluster.whole();
    expect(first.store.engine.nodeId).not.toBe(nodeId);
    expect(await first.store.scan(EVENTUAL).count()).toBe(500);
    const [set] = await setsOf(first);
    expect(first.disk.readFile(`/db/cluster/${set}/MANIFEST`)).toEqual(damaged);
  });

  it("does so while it runs, as the primary too, and keeps its ports", async () => {
    const { cluster, members } = await startFilled();
    const [primary] = members;
    const db = await primary.connect();
    await flipBit(primary, "/db/tables");
    expect(await failureOf(primary.store.scan().count())).toMatchObject({ code: "CORRUPTED" });
    await eventually(async () => expect(await setsOf(primary)).toHaveLength(1));
    await db.put("after", "1");
    await cluster.whole();
    expect((await primary.get(`/key/${keyAt(0)}`)).version).toBe(1);
    expect(await primary.store.scan().count()).toBe(501);
  });

  it("keeps voting while the others are no majority without it", async () => {
    const { cluster, members } = await startFilled();
    const [primary, damaged, absent] = members;
    await absent.stop();
    const down = async () =>
      (await damaged.get("/cluster_status")).members.filter((one) => one.status === "down");
    await eventually(async () => expect(await down()).toHaveLength(1));
    await flipBit(damaged, "/db/tables");
    expect(await failureOf(damaged.store.scan().count())).toMatchObject({ code: "CORRUPTED" });
    for (const until = Date.now() + 500; Date.now() < until; ) await primary.store.put("after", "1");
    expect(await setsOf(damaged)).toEqual([]);
    await absent.start();
    await eventually(async () => expect(await setsOf(damaged)).toHaveLength(1));
    await cluster.whole();
  });

  it("never founds an empty cluster, though every other member is empty", async () => {
    const { cluster } = await startFilled();
    const [first, ...others] = cluster.members;
    for (const member of cluster.members) await member.stop();
    await flipBit(first, "/db", isManifest);
    for (const member of others) member.disk = new MemoryDisk();
    for (const member of cluster.members) await member.start();
    await first.stop();
    await first.start();
    const db = await first.connect({ requestTimeoutMs: 3000 });
    expect(await failureOf(db.put("a", "1"))).toMatchObject({ code: "UNAVAILABLE" });
  });

  it("is left untouched when it is the only voter", async () => {
    const cluster = await (await TestCluster.plan(["only"])).start();
    const [only] = cluster.members;
    await only.store.put("a", "1");
    await only.stop();
    await flipBit(only, "/db", isManifest);
    const names = await only.disk.list("/db");
    expect(await failureOf(only.start())).toMatchObject({ code: "CORRUPTED" });
    expect(await only.disk.list("/db")).toEqual(names);
  });
});

it("shows no position for a member that has been down since the election", async () => {
  const cluster = await TestCluster.start();
  const [lost, ...others] = await cluster.whole();
  await lost.store.put("a", "1");
  lost.cutOff();
  await cluster.primary();
  for (const member of others) {
    await eventually(async () => {
      const { members } = await member.get("/cluster_status");
      expect(members.find(({ role }) => role === "primary").name).not.toBe(lost.name);
      expect(members.filter((one) => !one.position_known)).toMatchObject([
        { name: lost.name, lag: 0, last_sequence: 0 },
      ]);
    });
    const { members } = (await member.admin("getReplicationStatus")).cluster;
    expect(members.filter((one) => !one.positionKnown)).toMatchObject([{ name: lost.name }]);
    const metrics = await (await fetch(`${member.url}/metrics`)).text();
    const other = others.find((one) => one !== member);
    expect(metrics.match(/(?<=^cairn_peer_lag_entries\{peer=")\w+/gm)).toEqual([other.name]);
  }
});

describe("changes of membership", () => {
  it("refuses what would lose the cluster, each with its cause", async () => {
    const cluster = await TestCluster.start();
    const [primary, second, third] = await cluster.whole();
    const remove = (name, at = primary) => at.admin("removeMember", { name });
    expect((await failureOf(remove("nobody"))).message).toContain('"nobody"');
    expect((await failureOf(primary.admin("transferPrimary", { name: "nobody" }))).message).toContain(
      '"nobody"',
    );
    expect(await failureOf(remove(third.name, second))).toMatchObject({
      code: "NOT_PRIMARY",
      primaryAddress: primary.server.grpcAddress,
    });
    expect(await failureOf(second.admin("promote"))).toMatchObject({ code: "CONFLICT" });

    // While the others' disks hang, the first change cannot commit.
    const hung = [];
    for (const { disk } of [second, third])
      disk.intercept = (operation) => (operation === "sync" ? new Promise((go) => hung.push(go)) : undefined);
    const first = remove(third.name);
    await eventually(() => expect(hung).not.toEqual([]));
    const pending = await failureOf(remove(second.name));
    expect(pending).toMatchObject({ code: "CONFLICT", message: expect.stringMatching(/pending|under way/) });
    for (const { disk } of [second, third]) disk.intercept = undefined;
    for (const go of hung) go();
    expect((await first).voters.sort()).toEqual([primary.name, second.name].sort());
    expect((await failureOf(third.server.refused)).message).toContain("removed");

    expect(await remove(primary.name)).toEqual({ voters: [second.name] });
    await eventually(() => second.store.put("a", "1"));
    expect(await failureOf(remove(second.name, second))).toMatchObject({
      code: "CONFLICT",
      message: expect.stringMatching(/last|only/),
    });
  });

  it("refuses founders whose lists disagree", async () => {
    const cluster = await TestCluster.plan();
    const [first, second, third] = cluster.members;
    const stranger = await startProxy("");
    stranger.refuse = true;
    third.options = { cluster: [...third.options.cluster, { name: "n4", address: stranger.address }] };
    await Promise.all([first.start(), second.start()]);
    const refusal = await failureOf(third.start().then(() => third.server.refused));
    expect(refusal.message).toContain("n4");
    expect((await fetch(`${first.url}/readyz`)).status).toBe(503);
  });

  it("warns of an even number of voters", async () => {
    const cluster = await (await TestCluster.plan(["a", "b"])).start();
    expect(cluster.members[0].logged.join("\n")).toMatch(/even|odd/);
  });
});
