import { once } from "node:events";
import { admin, tokens } from "@cairnkv/protocol";
import { credentials, status } from "@grpc/grpc-js";
import { expect, onTestFinished, test } from "vitest";
import { startProxy } from "../../../../test/client/support/proxy.js";
import { unary } from "../support/kevo-client.js";
import { fillPastSocketBuffers, holdDisk, trackReaders, until } from "../support/server.js";
import { doorsOf, outcomeOf, rawGrpc, serveWithAuth } from "./support.js";

const PEERS = { replicationListen: "127.0.0.1:0", heartbeatIntervalMs: 100, heartbeatTimeoutMs: 30_000 };

async function primaryAndReplica(options = {}) {
  const primary = await serveWithAuth({ mode: "primary", ...PEERS, ...options });
  const link = await startProxy(primary.replicationAddress);
  const replica = await serveWithAuth({ mode: "replica", primary: link.address, ...PEERS, ...options });
  await until(async () => expect((await replica.get("/readyz")).status).toBe(200));
  return { primary, replica, link };
}

function dial(Client, { grpcAddress }) {
  const client = new Client(grpcAddress, credentials.createInsecure(), { "grpc.enable_http_proxy": 0 });
  onTestFinished(() => client.close());
  return client;
}

/** Opens a stream of every kind. The result checks that all have ended, with nothing left in the store. */
async function openStreams(server, token) {
  const { connect, headers, kevo } = doorsOf(server, token);
  const readers = trackReaders(server.store.engine);
  const db = await connect({ discoverTopology: false });
  const watch = outcomeOf(db.watch({ prefix: "quiet" }).next());
  const events = (await fetch(`${server.url}/watch?prefix=quiet`, { headers })).text().catch(() => "");
  const listing = await fetch(`${server.url}/keys?values=true`, { headers });
  const scan = kevo.scan();
  const scanFailed = once(scan, "error");
  const reflection = (await rawGrpc(server.grpcAddress))(
    "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo",
    headers,
  );
  await until(() => expect(readers.open).toBe(4));
  return async () => {
    await until(() => expect(readers.open).toBe(0));
    expect(await watch).toBe("UNAUTHENTICATED");
    await events;
    await expect(listing.text()).rejects.toThrow();
    scan.resume();
    expect((await scanFailed)[0].code).toBe(status.UNAUTHENTICATED);
    reflection.stream.resume();
    expect((await reflection.status).code).toBe(status.UNAUTHENTICATED);
    expect(await outcomeOf(db.get("k"))).toBe("UNAUTHENTICATED");
  };
}

test.each(["revocation", "expiry"])(
  "%s ends a token's streams on every node, and no other's",
  async (how) => {
    let aheadMs = 0;
    const clock = { now: () => Date.now() + aheadMs };
    const { primary, replica } = await primaryAndReplica({
      storeOptions: { clock, compression: false, memtableBytes: 2 ** 26 },
      replicationCompression: false,
    });
    await fillPastSocketBuffers(primary.store);
    await until(() => expect(replica.store.engine.revision).toBe(primary.store.engine.revision));
    const { token } = await primary.tokens.create({ role: "read", name: "going", ttlMs: 3_600_000 });
    const other = (await (await primary.holder({ role: "write" })).connect()).watch({
      key: "later",
      initial: true,
    });
    await other.next();
    const ended = [await openStreams(primary, token), await openStreams(replica, token)];

    if (how === "expiry") aheadMs = 3_600_000;
    else await primary.tokens.revoke("going");
    for (const check of ended) await check();
    await primary.store.put("later", "v");
    expect((await other.next()).value).toMatchObject({ type: "put" });
  },
);

test("from the revocation on nothing more is read or written, and a write before it gets its true answer", async () => {
  const server = await serveWithAuth();
  const { connect, kevo } = await server.holder({ role: "write", name: "going" });
  const db = await connect();
  await db.put("first", "v");
  const watch = db.watch({ key: "after" });
  const change = outcomeOf(watch.next());
  await db.put("second", "v");
  await kevo.call("BeginTransaction");

  const disk = holdDisk(server.disk, "sync");
  const inFlight = db.put("before", "v");
  await disk.reached;
  const later = [server.tokens.revoke("going"), server.store.put("after", "v")];
  disk.release();
  await Promise.all(later);
  expect(await Promise.all([db.get("after"), db.put("late", "v")].map(outcomeOf))).toEqual([
    "UNAUTHENTICATED",
    "UNAUTHENTICATED",
  ]);
  expect([await change, (await inFlight).version]).toEqual(["UNAUTHENTICATED", 1]);
  expect(await server.store.get("late")).toBeUndefined();
  expect((await server.store.stats()).operationCounts.tx_rollback_ops).toBe(1);
});

test("a new token works at once on a replica that is behind, which says so if it cannot ask", async () => {
  const { primary, replica, link } = await primaryAndReplica();
  const disk = holdDisk(replica.disk, "sync");
  const { token } = await primary.tokens.create({ role: "read" });
  await disk.reached;
  const { entries } = replica.store.engine;
  replica.store.engine.entries = function (...args) {
    disk.release();
    return entries.apply(this, args);
  };
  expect((await doorsOf(replica, token).http("GET", "/keys")).status).toBe(200);

  link.refuse = true;
  link.cut();
  const unseen = await primary.tokens.create({ role: "read" });
  expect((await doorsOf(replica, unseen.token).http("GET", "/keys")).status).toBe(503);
  expect((await doorsOf(replica, token).http("GET", "/keys")).status).toBe(200);
});

test("a transaction's calls are forwarded under the caller's own token", async () => {
  const { primary, replica } = await primaryAndReplica();
  const owner = await primary.holder({ role: "write", prefix: "a:" });
  const stranger = await primary.holder({ role: "admin" });
  const { kevo } = doorsOf(replica, owner.token);
  const tx = await owner.kevo.call("BeginTransaction");
  await kevo.call("TxPut", { ...tx, key: "a:1", value: "v" });
  expect(await kevo.keys(tx)).toEqual(["a:1"]);
  expect(await outcomeOf(kevo.call("TxPut", { ...tx, key: "b" }))).toBe(status.PERMISSION_DENIED);
  await expect(doorsOf(replica, stranger.token).kevo.call("CommitTransaction", tx)).rejects.toThrow(
    /not found/,
  );
  await kevo.call("CommitTransaction", tx);
  expect(String(await primary.store.get("a:1"))).toBe("v");
});

test("tokens are managed over gRPC, logged by name, and reach a new replica in its snapshot", async () => {
  const primary = await serveWithAuth({ mode: "primary", ...PEERS });
  const boss = await primary.holder({ role: "admin", name: "boss" });
  const manage = (server, method, request = {}) =>
    unary(dial(tokens.TokenServiceClient, server), method, request, boss.metadata());
  const kept = await manage(primary, "createToken", { role: "read", name: "kept" });
  const gone = await manage(primary, "createToken", { role: "read", name: "gone" });
  await manage(primary, "revokeToken", { which: gone.token });
  expect(primary.logged.filter(({ msg }) => /^Token/.test(msg))).toMatchObject([
    { token: "boss", created: "kept" },
    { token: "boss", created: "gone" },
    { token: "boss", revoked: "gone" },
  ]);

  await primary.store.compact();
  const replica = await serveWithAuth({ mode: "replica", primary: primary.replicationAddress, ...PEERS });
  await until(async () => expect((await replica.get("/readyz")).status).toBe(200));
  const { resyncs } = await unary(
    dial(admin.AdminServiceClient, replica),
    "getReplicationStatus",
    {},
    boss.metadata(),
  );
  expect(resyncs).toBe(1);
  expect((await manage(replica, "listTokens")).tokens.map(({ name }) => name).sort()).toEqual([
    "boss",
    "kept",
  ]);
  expect((await doorsOf(replica, kept.token).http("GET", "/keys")).status).toBe(200);
  expect((await doorsOf(replica, gone.token).http("GET", "/keys")).status).toBe(401);
  await expect(manage(replica, "createToken", { role: "read" })).rejects.toThrow(/replica/);

  const shown = JSON.stringify([primary.logged, replica.logged]) + (await boss.http("GET", "/metrics")).text;
  for (const { token } of [boss, kept, gone]) expect(shown).not.toContain(token.slice(-64));
});

test("the first token is made once, by the primary", async () => {
  const made = [];
  const onFirstToken = (token) => made.push(token);
  const { primary, replica } = await primaryAndReplica({ onFirstToken });
  expect(made).toHaveLength(1);
  const first = doorsOf(replica, made[0]);
  await primary.close();
  await until(() => unary(dial(admin.AdminServiceClient, replica), "promote", {}, first.metadata()));
  await replica.tokens.revoke("admin");
  await replica.close();
  await serveWithAuth({ mode: "primary", ...PEERS, onFirstToken, storeOptions: { disk: replica.disk } });
  expect(made).toHaveLength(1);
});
