import { setTimeout as pause } from "node:timers/promises";
import { open } from "@cairnkv/store";
import { MemoryDisk } from "@cairnkv/wal";
import { expect, onTestFinished, test } from "vitest";
import { proxyOver, SlowLink } from "../../apps/bench/src/network/slow-link.js";
import { connectOver } from "../../packages/client/src/client.js";
import { toSettings } from "../../packages/client/src/settings/options.js";
import { grpcTransport } from "../../packages/client/src/transport/grpc.js";
import { startProxy } from "../client/support/proxy.js";
import { EVENTUAL, eventually, PATIENT, TestCluster, TestMember, text } from "./support.js";

const within = (maxStalenessMs) => ({ ...EVENTUAL, maxStalenessMs });

/** Every kind of read, each giving the value of the one key. */
const READS = {
  get: (users, options) => users.get("ada", options),
  getMany: async (users, options) => (await users.getMany(["ada", "bob"], options))[0],
  history: async (users, options) => (await users.history("ada", options)).at(-1).value,
  scan: async (users, options) => (await users.scan(options).toArray())[0].value,
  page: async (users, options) => (await users.page({ limit: 1, ...options })).entries[0].value,
  index: async (_, options, index) => (await index.get(36, options)).value,
  indexScan: async (_, options, index) => (await index.scan(options).toArray())[0].value,
  async begin(users, options) {
    await using tx = await users.begin({ readOnly: true, ...options });
    return await tx.get("ada");
  },
};
const PATHS = [
  ...["", "/raw", "/history", "/versions"].map((rest) => `/key/user:ada${rest}?`),
  ...["/keys?", "/keys/count?", "/indexes/age/keys?prefix=user:&", "/indexes/age/count?prefix=user:&"],
];

async function fill(db) {
  await db.collection("user:").put("ada", { age: 36 });
  return db.collection("user:").index("age", { on: ["age"] });
}

/** A client that reads from the nearest node, and is 60 ms from all but one. */
async function connectNear(near, members) {
  const ways = new Map();
  for (const { server } of members.filter((member) => member !== near)) {
    const proxy = await proxyOver(new SlowLink({ roundTripMs: 60 }), server.grpcAddress);
    onTestFinished(() => proxy.close());
    ways.set(server.grpcAddress, proxy.address);
  }
  const options = { ...PATIENT, readFrom: "nearest" };
  const settings = toSettings(options);
  const direct = grpcTransport(settings, undefined);
  const transport = { open: (address, ...rest) => direct.open(ways.get(address) ?? address, ...rest) };
  const db = await connectOver(transport, [members[0].server.grpcAddress], settings, options);
  onTestFinished(() => db.close());
  return db;
}

test("a node that is cut off answers every kind of read within its bound, and none beyond it", async () => {
  const cluster = await TestCluster.plan();
  for (const { options } of cluster.members) options.heartbeatTimeoutMs = 1500;
  const [primary, far] = await (await cluster.start()).whole();
  await fill(await primary.connect());
  const db = await far.connect({ discoverTopology: false, retry: { maxRetries: 0 }, requestTimeoutMs: 2500 });
  const users = db.collection("user:");
  const index = await users.index("age");
  far.cutOff();
  await primary.store.collection("user:").put("ada", { age: 37 });

  const outcomes = (bound) =>
    Promise.all([
      ...Object.values(READS).map((read) =>
        read(users, within(bound), index).then(
          ({ age }) => age,
          ({ code }) => (code === "TIMEOUT" ? "UNAVAILABLE" : code),
        ),
      ),
      ...PATHS.map(async (path) => {
        const answer = await fetch(`${far.url}${path}consistency=bounded&max_staleness_ms=${bound}`);
        return answer.status;
      }),
    ]);
  const all = (read, status) => [...Object.keys(READS).map(() => read), ...PATHS.map(() => status)];
  expect(await outcomes(600_000)).toEqual(all(36, 200));
  expect(await outcomes(1)).toEqual(all("UNAVAILABLE", 503));
  for (const query of [
    "max_staleness_ms=5",
    "consistency=bounded",
    "consistency=bounded&max_staleness_ms=-1",
  ]) {
    for (const path of PATHS) expect((await fetch(far.url + path + query)).status, path + query).toBe(422);
  }
  far.reconnect();
});

test("readFrom chooses by region, labels and distance, and a read that its node cannot bound goes on to the next", async () => {
  const cluster = await TestCluster.plan();
  for (const [at, { options }] of cluster.members.entries())
    Object.assign(options, { region: `r${at}`, meta: { rack: `${at}` } });
  const [primary, ...others] = await (await cluster.start()).whole();
  const db = await primary.connect({ ...EVENTUAL, readFrom: [{ meta: others[1].options.meta }] });
  await db.put("k", "old");
  await cluster.whole();
  const readers = async (options, client = db) => {
    const gets = () =>
      Promise.all(
        cluster.members.map(async ({ store }) => (await store.stats()).operationCounts.get_ops ?? 0),
      );
    const before = await gets();
    for (let count = 0; count < 4; count++) await client.get("k", options);
    const after = await gets();
    return cluster.members.filter((_, at) => after[at] > before[at]).map(({ name }) => name);
  };
  expect(await readers()).toEqual([others[1].name]);
  for (const { name, options } of cluster.members) {
    expect(await readers({ readFrom: [{ region: "nowhere" }, { region: options.region }] })).toEqual([name]);
    await eventually(async () =>
      expect(await readers({ readFrom: [{ meta: options.meta }] })).toEqual([name]),
    );
  }
  expect(await readers({ preferReplica: false })).toEqual([primary.name]);
  for (const near of [primary, others[0]]) {
    const client = await connectNear(near, cluster.members);
    await eventually(async () => expect(await readers(EVENTUAL, client)).toEqual([near.name]));
  }

  others[1].cutOff();
  await db.put("k", "new");
  expect(await text(db, "k", within(0))).toBe("new");
  others[1].reconnect();
});

test("a client finds a second tier, which keeps the bound while idle and gives up once its region is cut off", async () => {
  const start = (name, options) => Object.assign(new TestMember(name), { options }).start();
  const primary = await start("primary", { mode: "primary", region: "home" });
  const crossing = await startProxy(primary.server.replicationAddress);
  const far = { mode: "replica", primary: crossing.address, region: "far", heartbeatTimeoutMs: 1500 };
  const hub = await start("hub", far);
  await eventually(async () => expect((await hub.admin("getReplicationStatus")).problem).toBe(""));
  const leaf = await start("leaf", {
    ...far,
    upstreams: [hub.server.replicationAddress],
    meta: { tier: "2" },
  });
  await primary.store.put("k", "old");
  const db = await primary.connect({ readFrom: [{ region: "far", meta: { tier: "2" } }] });
  const gets = async () => (await leaf.store.stats()).operationCounts.get_ops ?? 0;
  await eventually(async () => {
    const before = await gets();
    for (let count = 0; count < 4; count++) expect(await text(db, "k", within(1000))).toBe("old");
    expect(await gets()).toBe(before + 4);
    const { replicas } = await db.nodeInfo();
    expect(replicas.find(({ upstream }) => upstream).address).toBe(leaf.server.grpcAddress);
  });

  // After this long with no write and no read, only a proof that was renewed unasked can meet the bound.
  await pause(2000);
  crossing.refuse = true;
  crossing.cut();
  expect(await text(leaf.store, "k", within(1900))).toBe("old");

  await primary.store.put("k", "new");
  await pause(300);
  await expect(leaf.store.get("k", within(250))).rejects.toMatchObject({ code: "UNAVAILABLE" });
  expect(await text(db, "k", within(250))).toBe("new");
  crossing.refuse = false;
  await eventually(async () => expect(await text(leaf.store, "k", within(250))).toBe("new"));
});

test("an embedded database takes the same options, and refuses the same mistakes", async () => {
  await using db = await open("/db", { disk: new MemoryDisk() });
  const index = await fill(db);
  const users = db.collection("user:");
  for (const read of Object.values(READS)) {
    expect(await read(users, within(0), index)).toEqual({ age: 36 });
    await expect(read(users, { maxStalenessMs: 5 }, index)).rejects.toThrow(
      'unless consistency is "eventual"',
    );
    await expect(read(users, within(-1), index)).rejects.toThrow("maxStalenessMs must be a whole number");
  }
  expect(await users.get("ada", { readFrom: "nearest" })).toEqual({ age: 36 });
  for (const readFrom of ["east", [], [null], [{ zone: "a" }], [{ region: 1 }], [{ meta: { rack: 7 } }]])
    await expect(users.get("ada", { readFrom })).rejects.toThrow('readFrom must be "nearest" or a list');
});
