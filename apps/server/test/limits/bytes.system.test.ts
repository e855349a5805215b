import { once } from "node:events";
import { gzipSync } from "node:zlib";
import { LIMITS } from "@cairnkv/contract";
import { cairn, health, kevo as kevoWire, TRANSPORT } from "@cairnkv/protocol";
import { status } from "@grpc/grpc-js";
import { expect, onTestFinished, test, vi } from "vitest";
import { message } from "../../../../test/client/support/raw-session.js";
import { STALL_GRACE_MS } from "../../src/grpc/admit-calls.js";
import { doorsOf, frame, outcomeOf, rawGrpc } from "../access/support.js";
import { holdDisk, MIB, rawSocket, serve, serveOnMemoryDisk, until } from "../support/server.js";
import { trackHeld } from "./support.js";

const { put: PUT, get: GET } = kevoWire.KevoServiceService;
const PIPELINE = cairn.CairnServiceService.pipeline.path;
const LARGE = Buffer.alloc(MIB / 2);

const putHead = (length: number) =>
  `PUT /key/slow/raw HTTP/1.1\r\nhost: localhost\r\ncontent-length: ${length}\r\n\r\n`;

async function expectLargeWritesRefused(server) {
  const { kevo } = doorsOf(server);
  expect((await server.put("/key/large/raw", LARGE)).body).toMatchObject({ code: "OVERLOADED" });
  await expect(kevo.call("Put", { key: "large", value: LARGE })).rejects.toThrow(
    /RESOURCE_EXHAUSTED.*pendingBytes/,
  );
  expect(await kevo.get("large")).toBeUndefined();
}

test("an oversized message or body is refused by its stated length, before any of it is sent", async () => {
  const server = await serveOnMemoryDisk();
  const call = await rawGrpc(server.grpcAddress);
  for (const path of [PUT.path, PIPELINE]) {
    const { stream, status: ended } = call(path);
    stream.resume().write(frame(undefined, TRANSPORT.messageBytes + 1));
    expect(await ended).toEqual({
      code: status.RESOURCE_EXHAUSTED,
      details: expect.stringMatching(/larger than max/),
    });
  }
  const { socket } = await rawSocket(server.httpAddress);
  socket.write(putHead(LIMITS.valueBytes + 1));
  expect(String(await once(socket, "data"))).toMatch(/^HTTP\/1.1 413/);

  const check = call(health.HealthService.check.path);
  check.stream.write(frame(LARGE, MIB));
  expect((await check.status).code).toBe(status.INVALID_ARGUMENT);
});

test("a compressed message is bounded by what it inflates to", async () => {
  const server = await serveOnMemoryDisk();
  const call = await rawGrpc(server.grpcAddress);
  const send = (bytes: number) => {
    const packed = gzipSync(
      PUT.requestSerialize({ key: Buffer.from("k"), value: Buffer.alloc(bytes), sync: true }),
    );
    const { stream, status: ended } = call(PUT.path, { "grpc-encoding": "gzip" });
    stream.resume().end(frame(packed, packed.length, true));
    return ended;
  };
  expect((await send(TRANSPORT.messageBytes)).details).toMatch(/decompresses to a size larger/);
  expect((await send(MIB)).code).toBe(status.OK);
  expect((await server.put("/key/k/raw", gzipSync("v"), { "content-encoding": "gzip" })).status).toBe(415);
});

test("a request that is not sent in time is ended, and a quiet session is not", async () => {
  const server = await serveOnMemoryDisk({ limits: { requestTimeoutMs: 200 } });
  const call = await rawGrpc(server.grpcAddress);
  const [quiet, ...slow] = [call(PIPELINE), call(PUT.path), call(PUT.path), call(PUT.path), call(PIPELINE)];
  slow[1].stream.write(frame(Buffer.of(1), 100));
  slow[2].stream.write(frame(PUT.requestSerialize({ key: Buffer.from("k"), value: LARGE, sync: true })));
  slow[3].stream.resume().write(Buffer.concat([frame(), Buffer.of(0, 0)]));
  for (const { status: ended } of slow) expect((await ended).code).toBe(status.DEADLINE_EXCEEDED);
  const { socket, rest } = await rawSocket(server.httpAddress);
  socket.write(`${putHead(100)}half`);
  expect(await rest()).toMatch(/^HTTP\/1.1 408/);

  quiet.stream.resume().end();
  expect((await quiet.status).code).toBe(status.OK);
  expect(await server.store.scan().count()).toBe(0);
});

test.each(["gRPC", "HTTP"])(
  "half-sent %s requests count as pending, and small requests still get in",
  async (door) => {
    const held = trackHeld();
    const server = await serveOnMemoryDisk({ limits: { pendingBytes: MIB } });
    const stream =
      door === "gRPC"
        ? (await rawGrpc(server.grpcAddress))(PUT.path).stream
        : (await rawSocket(server.httpAddress)).socket;
    stream.write(door === "gRPC" ? frame(undefined, 4 * MIB) : putHead(4 * MIB));
    // A length that is only claimed holds nothing.
    expect((await server.put("/key/first/raw", LARGE)).status).toBe(200);
    stream.write(Buffer.alloc(2 * MIB));
    await until(() => expect(held.amount).toBeGreaterThan(2 * MIB));

    await expectLargeWritesRefused(server);
    expect((await server.put("/key/small", { value: 1 })).status).toBe(200);
    await doorsOf(server).kevo.call("Put", { key: "small", value: "2" });
    stream.destroy();
    await until(() => expect(held.amount).toBe(0));
    expect((await server.put("/key/large/raw", LARGE)).status).toBe(200);
  },
);

test("writes that wait for the disk count as pending, and the client that sent them is slowed, not failed", async () => {
  const held = trackHeld();
  const server = await serveOnMemoryDisk({ limits: { pendingBytes: MIB } });
  const db = await doorsOf(server).connect({ retry: { maxRetries: 0 }, requestTimeoutMs: 300_000 });
  await db.put("k", "first");
  const writes = vi.spyOn(server.store.engine, "write");
  const disk = holdDisk(server.disk, "sync");
  const waiting = Array.from({ length: 40 }, () => db.put("k", Buffer.alloc(MIB)));
  await until(() => expect(held.amount).toBeGreaterThan(2 * MIB));
  await expectLargeWritesRefused(server);
  expect(writes).toHaveBeenCalledTimes(1);
  expect(held.amount).toBeLessThan(4 * MIB);

  disk.release();
  expect((await Promise.all(waiting)).map(({ version }) => version)).toEqual(
    waiting.map((_, index) => index + 2),
  );
  // Its stream and its registration.
  await until(() => expect(held.amount).toBe(2));
});

test.each(["session", "Kevo", "HTTP"])(
  "answers that a %s reader leaves count until it is cut, and small reads go on",
  async (door) => {
    const held = trackHeld();
    const limits = { unsentBytes: MIB, stallTimeoutMs: 60_000 };
    const server = await serveOnMemoryDisk({ limits });
    await server.store.batch([
      { type: "put", key: "huge", value: Buffer.alloc(LIMITS.valueBytes) },
      { type: "put", key: "small", value: "v" },
    ]);
    const reader = await leaveUnread(server, door);
    await until(() => expect(held.amount).toBeGreaterThan(LIMITS.valueBytes));
    expect((await server.get("/key/huge/raw")).body).toMatchObject({ code: "OVERLOADED" });
    expect(await outcomeOf(doorsOf(server).kevo.get("huge"))).toBe(status.RESOURCE_EXHAUSTED);
    expect((await server.get("/key/small")).status).toBe(200);
    reader.destroy();
    await until(() => expect(held.amount).toBe(0));
    expect((await server.get("/key/huge/raw")).status).toBe(200);
  },
);

test("a reader that never takes its answer is cut, at every door", async () => {
  const held = trackHeld();
  const server = await serveOnMemoryDisk({ limits: { stallTimeoutMs: 200 } });
  const { setTimeout: setTimer } = globalThis;
  const withoutGrace = vi
    .spyOn(globalThis, "setTimeout")
    .mockImplementation((run, ms, ...rest) => setTimer(run, ms === 200 + STALL_GRACE_MS ? 200 : ms, ...rest));
  onTestFinished(() => withoutGrace.mockRestore());
  await server.store.put("huge", Buffer.alloc(LIMITS.valueBytes));
  for (const door of ["session", "Kevo", "HTTP"]) await leaveUnread(server, door);
  await until(async () =>
    expect((await server.store.stats()).operationCounts.get_ops).toBeGreaterThanOrEqual(3),
  );
  await until(() => expect(held.amount).toBe(0));
});

async function leaveUnread(server, door: string) {
  const key = Buffer.from("huge");
  if (door === "HTTP") {
    // As JSON it is several times the size that a loopback connection's buffers hold.
    const { socket } = await rawSocket(server.httpAddress);
    socket.write("GET /key/huge HTTP/1.1\r\nhost: localhost\r\n\r\n");
    return socket;
  }
  const { stream } = (await rawGrpc(server.grpcAddress))(door === "Kevo" ? GET.path : PIPELINE);
  const requests = [{ id: 1, lane: 0, get: message(cairn.Get, { key }) }];
  if (door === "Kevo") stream.end(frame(GET.requestSerialize({ key })));
  else stream.write(frame(cairn.Requests.encode(message(cairn.Requests, { requests })).toBuffer()));
  return stream;
}

test("the answer of one getMany is bounded, and the session goes on", async () => {
  const server = await serveOnMemoryDisk();
  await server.store.put("huge", Buffer.alloc(LIMITS.valueBytes));
  const db = await doorsOf(server).connect({ requestTimeoutMs: 100_000 });
  expect(await outcomeOf(db.getMany(Array(1000).fill("huge")))).toBe("TOO_LARGE");
  expect(await db.get("missing")).toBeUndefined();
});

test("a scan that matches nothing gives way to other work, at every door", async () => {
  const server = await serveOnMemoryDisk();
  const keys = Array.from({ length: 50_000 }, (_, index) => ({ type: "put", key: `k${index}`, value: "" }));
  await server.store.batch(keys);
  const { kevo, connect } = doorsOf(server);
  const db = await connect();
  const { engine } = server.store;
  const { scan } = engine;
  let turns = 0;
  engine.scan = (...args) => {
    const source = scan.apply(engine, args);
    const close = source.close.bind(source);
    let ticker = setImmediate(function tick() {
      turns++;
      ticker = setImmediate(tick);
    });
    source.close = () => {
      clearImmediate(ticker);
      close();
    };
    return source;
  };
  const nothing = { suffix: "none" };
  for (const run of [
    () => kevo.keys(nothing),
    () => db.scan(nothing).toArray(),
    () => db.scan(nothing).count(),
  ]) {
    turns = 0;
    await run();
    expect(turns).toBeGreaterThanOrEqual(10);
  }
});

test("a million writes issued at once all succeed, in order", async () => {
  const server = await serve({ auth: true, limits: { pendingBytes: MIB } });
  const { token } = await server.store.engine.tokens.create({ role: "write", prefix: "k" });
  const db = await doorsOf(server, token).connect({ retry: { maxRetries: 0 }, requestTimeoutMs: 300_000 });
  const [count, keys] = [1_000_000, 1000];
  let inOrder = 0;
  await Promise.all(
    Array.from({ length: count }, (_, index) =>
      db.put(`k${index % keys}`, "v").then(({ version }) => {
        if (version === Math.floor(index / keys) + 1) inOrder++;
      }),
    ),
  );
  expect(inOrder).toBe(count);
}, 300_000);
