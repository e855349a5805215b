import { once } from "node:events";
import { LIMITS } from "@cairnkv/contract";
import { cairn, health, kevo as kevoWire } from "@cairnkv/protocol";
import { status } from "@grpc/grpc-js";
import { expect, test } from "vitest";
import { message, openRawSession } from "../../../../test/client/support/raw-session.js";
import { doorsOf, frame, outcomeOf, rawGrpc, serveWithAuth } from "../access/support.js";
import { MIB, rawSocket, serveOnMemoryDisk, trackReaders, until } from "../support/server.js";
import { trackHeld } from "./support.js";

const HUGE = Buffer.alloc(LIMITS.valueBytes);

/** As JSON, `HUGE` is several times the size that a loopback connection's buffers hold. */
async function leaveUnread(server, path: string) {
  const { socket } = await rawSocket(server.httpAddress);
  socket.write(`GET ${path} HTTP/1.1\r\nhost: localhost\r\n\r\n`);
  return socket;
}

test.each(["/keys?values=true", "/watch?initial=true", "/watch?after_revision=0", "/key/huge/history"])(
  "what %s holds for a reader that has stopped counts as unsent",
  async (path) => {
    const held = trackHeld();
    const server = await serveOnMemoryDisk({ limits: { unsentBytes: MIB } });
    await server.store.put("huge", HUGE);
    const reader = await leaveUnread(server, path);
    await until(() => expect(held.amount).toBeGreaterThan(HUGE.length));
    expect((await server.get("/key/huge/raw")).status).toBe(429);
    reader.destroy();
    await until(() => expect(held.amount).toBe(0));
  },
);

test("a full node refuses large pages at every door, serves small ones, and a client's watch misses nothing", async () => {
  const held = trackHeld();
  const server = await serveOnMemoryDisk({ limits: { unsentBytes: MIB } });
  const { kevo, connect } = doorsOf(server);
  const db = await connect({ requestTimeoutMs: 100_000 });
  const readers = trackReaders(server.store.engine);
  await server.store.put("huge", HUGE);
  await server.store.put("small", "v");
  const reader = await leaveUnread(server, "/key/huge");
  await until(() => expect(held.amount).toBeGreaterThan(HUGE.length));

  expect(await outcomeOf(db.scan().toArray())).toBe("OVERLOADED");
  expect(await outcomeOf(kevo.keys({}))).toBe(status.RESOURCE_EXHAUSTED);
  expect((await server.get("/keys?values=true")).status).toBe(429);
  expect((await server.get("/watch?after_revision=0")).status).toBe(429);
  expect(await db.scan({ prefix: "small" }).toArray()).toHaveLength(1);
  expect((await server.get("/keys")).body.count).toBe(2);

  const { opened } = readers;
  const watch = db.watch({ afterRevision: 0 });
  const first = watch.next();
  await until(() => expect(readers.opened).toBeGreaterThan(opened + 1));
  reader.destroy();
  expect([await first, await watch.next()].map(({ value }) => String(value.key))).toEqual(["huge", "small"]);
  await watch.close();
  // A page that the client has taken counts no longer, though its scan stays open.
  await db.scan().next();
  await until(() => expect(held.amount).toBeLessThan(MIB));
});

const INDEX_RANGE = { prefix: Buffer.alloc(0), name: "i", start: Buffer.alloc(0) };

test.each([
  ["keys", { keys: Array(3000).fill(Buffer.from("k")), ranges: [] }],
  ["index ranges", { keys: [], ranges: [], indexes: { ranges: Array(3000).fill(INDEX_RANGE) } }],
])("transactions that wait for the writer's turn hold their protected %s as pending", async (_, protect) => {
  const held = trackHeld();
  const server = await serveOnMemoryDisk({ limits: { pendingBytes: MIB } });
  const session = openRawSession(server.grpcAddress);
  const begin = message(cairn.Begin, { turn: { waitMs: 60_000, protect } });
  const ids = Array.from({ length: 8 }, () => session.send([{ begin }])[0]);
  await session.ask([{ nodeInfo: {} }]);
  expect(session.answers.get(ids[7])?.error.code).toBe("OVERLOADED");
  await until(() => expect(session.answers.get(ids[0]).opened).toBeDefined());
  session.stream.cancel();
  await until(() => expect(held.amount).toBe(0));
});

test.each([true, false])(
  "health calls and callers take no places from each other (auth: %s)",
  async (auth) => {
    const server = await serveWithAuth({ auth, limits: { streams: 1 } });
    const { headers, http } = await server.holder({ role: "read" });
    const call = await rawGrpc(server.grpcAddress);
    const watching = call(health.HealthService.watch.path).stream.end(frame());
    await once(watching, "data");
    expect((await http("GET", "/keys")).status).toBe(200);

    await once(call(cairn.CairnServiceService.pipeline.path, headers).stream, "data");
    expect((await call(kevoWire.KevoServiceService.get.path, headers).status).code).toBe(
      status.RESOURCE_EXHAUSTED,
    );
    const check = call(health.HealthService.check.path);
    check.stream.resume().end(frame());
    expect((await check.status).code).toBe(status.OK);
  },
);

test("watches of health are bounded, and leave room for checks", async () => {
  const server = await serveOnMemoryDisk();
  const call = await rawGrpc(server.grpcAddress);
  const ask = ({ path }) => {
    const asked = call(path);
    asked.stream.end(frame());
    return asked;
  };
  const { watch, check } = health.HealthService;
  const watches = Array.from({ length: 2048 }, () => ask(watch).stream);
  await Promise.all(watches.map((stream) => once(stream, "data")));
  expect((await ask(watch).status).code).toBe(status.RESOURCE_EXHAUSTED);
  const checking = ask(check);
  checking.stream.resume();
  expect((await checking.status).code).toBe(status.OK);
  watches[0].destroy();
  await until(async () => {
    const { stream, status: refused } = ask(watch);
    expect(await Promise.race([once(stream, "data"), refused])).toBeInstanceOf(Array);
  });
});
