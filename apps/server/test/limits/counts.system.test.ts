import { LIMITS } from "@cairnkv/contract";
import { cairn } from "@cairnkv/protocol";
import { status } from "@grpc/grpc-js";
import { expect, test } from "vitest";
import { openRawSession } from "../../../../test/client/support/raw-session.js";
import { doorsOf, outcomeOf, rawGrpc, serveWithAuth } from "../access/support.js";
import { rawSocket, serveOnMemoryDisk, trackReaders, until } from "../support/server.js";

const request = (path: string) => `GET ${path} HTTP/1.1\r\nhost: localhost\r\n\r\n`;

test.each(["connections", "connectionsPerAddress"])(
  "past limits.%s a caller is told so, and others carry on",
  async (limit) => {
    const server = await serveOnMemoryDisk({ limits: { [limit]: 2 } });
    const db = await doorsOf(server).connect();
    const second = doorsOf(server).kevo;
    await second.get("k");
    await expect(doorsOf(server).kevo.get("k")).rejects.toThrow(
      new RegExp(`RESOURCE_EXHAUSTED.*limits.${limit}\\)`),
    );
    await db.put("k", "v");
    second.client.close();
    await until(async () => expect(await doorsOf(server).kevo.get("k")).toBe("v"));

    const [first, , third] = [
      await rawSocket(server.httpAddress),
      await rawSocket(server.httpAddress),
      await rawSocket(server.httpAddress),
    ];
    third.socket.write(request("/key/k"));
    expect(await third.rest()).toMatch(/^HTTP\/1.1 429.*retry-after.*OVERLOADED/s);
    first.socket.write(request("/key/k").replace("host", "connection: close\r\nhost"));
    expect(await first.rest()).toMatch(/^HTTP\/1.1 200/);
    await until(async () => expect((await server.get("/key/k")).status).toBe(200));
  },
);

test("connections far past the limit are cut at once", async () => {
  const server = await serveOnMemoryDisk({ limits: { connections: 1 } });
  for (let count = 0; count < 1 + 128; count++) await rawSocket(server.httpAddress);
  const { socket, rest } = await rawSocket(server.httpAddress);
  socket.write(request("/healthz"));
  expect(await rest()).toBe("");
});

test("calls in progress are bounded across the doors, and each gives its place back however it ends", async () => {
  const server = await serveOnMemoryDisk({ limits: { streams: 4 } });
  const { kevo, connect } = doorsOf(server);
  const readers = trackReaders(server.store.engine);
  const db = await connect();
  for (let round = 0; round < 2; round++) {
    const session = openRawSession(server.grpcAddress);
    await session.ask([{ nodeInfo: {} }]);
    // The second waits behind the first on one connection, and never gets to answer.
    const { socket } = await rawSocket(server.httpAddress);
    socket.write(request("/watch").repeat(2));
    await until(() => expect(readers.opened).toBe(2 * round + 2));

    expect((await server.get("/key/k")).status).toBe(429);
    await expect(kevo.get("k")).rejects.toThrow(/RESOURCE_EXHAUSTED.*limits.streams/);
    expect((await server.get("/healthz")).status).toBe(200);
    await db.put("k", "v");
    session.stream.cancel();
    socket.destroy();
    await until(async () => {
      const answers = await Promise.all([kevo.get("k"), kevo.get("k"), kevo.get("k")]);
      expect(answers).toEqual(["v", "v", "v"]);
    });
  }
});

test("one token cannot take all the watchers, and nobody more than the limit", async () => {
  const server = await serveWithAuth({ limits: { watchers: 4 } });
  const [greedy, other] = [await server.holder({ role: "read" }), await server.holder({ role: "read" })];
  const watch = ({ headers }) => fetch(`${server.url}/watch`, { headers });
  const db = await greedy.connect({ retry: { maxRetries: 0 } });
  const mine = db.watch({ initial: true });
  await mine.next();
  const open = [await watch(greedy), await watch(greedy)];
  await expect(db.watch({ initial: true }).next()).rejects.toThrow(/share of 3 open watches/);
  open.push(await watch(other));
  expect(open.map((response) => response.status)).toEqual([200, 200, 200]);
  expect((await other.http("GET", "/watch")).body).toMatchObject({ code: "OVERLOADED" });

  await server.store.put("k", "v");
  expect((await mine.next()).value).toMatchObject({ type: "put" });
  await mine.close();
  await until(async () => expect((await watch(other)).status).toBe(200));
});

test("one token cannot take all the transactions, and gets each back however it ends", async () => {
  const server = await serveWithAuth();
  const [greedy, other] = [await server.holder({ role: "write" }), await server.holder({ role: "read" })];
  const db = await greedy.connect();
  await db.transaction(async (tx) => tx.put("k", (await tx.get("k")) ?? "v"));
  for (const end of ["CommitTransaction", "RollbackTransaction"]) {
    const tx = await greedy.kevo.call("BeginTransaction");
    await greedy.kevo.call("TxPut", { ...tx, key: "k" });
    await greedy.kevo.call(end, tx);
  }
  const session = openRawSession(server.grpcAddress, greedy.headers);
  const answers = await session.ask(Array(LIMITS.openTransactions).fill({ begin: { readOnly: true } }));
  expect(answers.filter(({ error }) => error?.code !== "OVERLOADED")).toHaveLength(7500);
  await other.kevo.call("BeginTransaction");
  session.stream.cancel();
  await until(() => greedy.kevo.call("BeginTransaction"));
});

test("a flood of registrations is refused before it is logged, and pushes out no client", async () => {
  const server = await serveOnMemoryDisk({ limits: { registeredClients: 3 } });
  const db = await doorsOf(server).connect();
  const { revision } = await db.put("k", "1");
  const session = openRawSession(server.grpcAddress);
  const answers = await session.ask(Array.from({ length: 10_500 }, () => ({ register: {} })));
  expect(answers.filter(({ error }) => error?.code !== "OVERLOADED")).toHaveLength(2);
  expect(await db.put("k", "2")).toEqual({ version: 2, revision: revision + 3 });
  await db.close();
  expect((await session.ask([{ register: {} }]))[0].client).toEqual(expect.any(String));
});

test("the database's own limits hold at every door, and log nothing", async () => {
  const server = await serveWithAuth();
  const { kevo, http, headers } = await server.holder({ role: "write" });
  const { revision } = server.store.engine;
  const session = openRawSession(server.grpcAddress, headers);
  const part = Buffer.alloc(LIMITS.batchBytes / 2);
  const cases = {
    key: [{ key: "k".repeat(LIMITS.keyBytes + 1), value: Buffer.alloc(0) }],
    value: [{ key: "k", value: Buffer.alloc(LIMITS.valueBytes + 1) }],
    bytes: ["a", "b"].map((key) => ({ key, value: part })),
    operations: Array(LIMITS.batchOperations + 1).fill({ key: "k", value: Buffer.alloc(0) }),
  };
  const blank = (type) => type.decode(new Uint8Array());
  for (const [name, puts] of Object.entries(cases)) {
    const operations = puts.map(({ key, value }) => ({
      ...blank(cairn.Operation),
      key: Buffer.from(key),
      value,
    }));
    const [{ error }] = await session.ask([{ write: { ...blank(cairn.Write), batch: { operations } } }]);
    const json = puts.map(({ key, value }) => ({ type: "put", key, value: "v".repeat(value.length) }));
    expect(
      [
        error.code,
        await outcomeOf(kevo.call("BatchWrite", { operations: puts })),
        (await http("POST", "/batch", { operations: json })).status,
      ],
      name,
    ).toEqual(["TOO_LARGE", status.INVALID_ARGUMENT, 413]);
  }
  expect(server.store.engine.revision).toBe(revision);
});

test("a refused call whose client never ends it is cut", async () => {
  const server = await serveWithAuth();
  const call = (await rawGrpc(server.grpcAddress))(cairn.CairnServiceService.pipeline.path);
  expect((await call.status).code).toBe(status.UNAUTHENTICATED);
  call.stream.resume();
  await call.closed;
});

test("limits that make no sense are refused at the start", async () => {
  await expect(serveOnMemoryDisk({ limits: { watchers: 0 } })).rejects.toThrow(/watchers/);
  await expect(serveOnMemoryDisk({ limits: { watcher: 1 } })).rejects.toThrow(/watcher/);
});
