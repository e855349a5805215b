/** Real sockets through a proxy that adds delay and limits bandwidth. */
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { connect as connectHttp2 } from "node:http2";
import { kevo } from "@cairnkv/protocol";
import { MemoryDisk } from "@cairnkv/wal";
import { pino } from "pino";
import { expect, onTestFinished, test, vi } from "vitest";
import { proxyOver, SlowLink } from "../../apps/bench/src/network/slow-link.js";
import { startServer } from "../../apps/server/src/index.js";
import { frame } from "../../apps/server/test/access/support.js";
import { connectFor } from "./support/rig.js";

const MIB = 1024 * 1024;
const LOOPBACK = "127.0.0.1:0";
const { put: PUT } = kevo.KevoServiceService;
const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 10 });

async function serve(options = {}) {
  const logged: string[] = [];
  const logger = pino({}, { write: (line) => logged.push(JSON.parse(line).msg) });
  const storeOptions = { disk: new MemoryDisk() };
  const server = await startServer({
    directory: "/db",
    storeOptions,
    grpc: LOOPBACK,
    http: LOOPBACK,
    logger,
    ...options,
  });
  onTestFinished(() => server.close());
  return { server, logged };
}

async function over(shape, target) {
  const link = new SlowLink(shape);
  const proxy = await proxyOver(link, target);
  onTestFinished(() => proxy.close());
  return { link, proxy };
}

/** A client of Kevo's service that shows the windows which the server gives it. */
async function kevoSession(address) {
  const session = connectHttp2(`http://${address}`).on("error", () => {});
  onTestFinished(() => session.destroy());
  await once(session, "remoteSettings");
  const head = { ":method": "POST", ":path": PUT.path, "content-type": "application/grpc", te: "trailers" };
  const open = () => session.request(head).on("error", () => {});
  const put = async (value) => {
    const stream = open().end(frame(PUT.requestSerialize({ key: Buffer.from("k"), value, sync: true })));
    const [trailers] = await once(stream.resume(), "trailers");
    expect(trailers["grpc-status"]).toBe("0");
  };
  return { open, put, window: () => session.remoteSettings.initialWindowSize };
}

/** Makes the keepalive's checks, and no other timer, come ten times as often. */
function hastenKeepalive() {
  const real = globalThis.setTimeout;
  const spy = vi
    .spyOn(globalThis, "setTimeout")
    .mockImplementation((callback, ms, ...rest) => real(callback, ms === 2500 ? 250 : ms, ...rest));
  onTestFinished(() => spy.mockRestore());
  return spy;
}

test("a server's window grows on a long link, and a connection's streams share a bounded sum", async () => {
  const { server } = await serve();
  const { proxy } = await over({ roundTripMs: 80 }, server.grpcAddress);
  const client = await kevoSession(proxy.address);
  expect(client.window()).toBe(65_535);
  await client.put(Buffer.alloc(10 * MIB));
  expect(client.window()).toBeGreaterThanOrEqual(MIB);
  for (let count = 0; count < 256; count++) client.open();
  await eventually(() => expect(client.window()).toBeLessThanOrEqual((64 * MIB) / 256));
});

test("a server's window stays small on a thin link", async () => {
  const { server } = await serve();
  const { proxy } = await over({ roundTripMs: 10, bitsPerSecond: 8e6 }, server.grpcAddress);
  const client = await kevoSession(proxy.address);
  await client.put(Buffer.alloc(1));
  await client.put(Buffer.alloc(MIB / 2));
  expect(client.window()).toBeLessThanOrEqual(MIB / 2);
});

test("a value that takes longer than the keepalive's patience crosses on one connection, both ways", async () => {
  const timers = hastenKeepalive();
  const { server } = await serve();
  const { proxy } = await over({ roundTripMs: 10, bitsPerSecond: 2e6 }, server.grpcAddress);
  const db = await connectFor(proxy.address, { discoverTopology: false, requestTimeoutMs: 30_000 });
  // 2.5 s on the link, where 1.5 s of silence would be fatal.
  const value = randomBytes(625_000);
  await db.put("k", value);
  expect(value.equals(await db.get("k"))).toBe(true);
  expect(timers).toHaveBeenCalledWith(expect.anything(), 2500);
  const { accepted } = proxy;
  expect(accepted).toBeLessThanOrEqual(2);
});

test("a resync whose link is cut goes on from where it was", async () => {
  const { server: primary } = await serve({ mode: "primary", replicationListen: LOOPBACK, retentionMs: 0 });
  const values = Array.from({ length: 30 }, () => randomBytes(100_000));
  for (const [at, value] of values.entries()) await primary.store.put(`key-${at}`, value);
  await primary.store.compact();
  const { link, proxy } = await over({ roundTripMs: 10, bitsPerSecond: 24e6 }, primary.replicationAddress);
  const { server: replica, logged } = await serve({ mode: "replica", primary: proxy.address });
  await eventually(() => expect(link.down.bytes).toBeGreaterThan(1_800_000));
  proxy.cut();
  await eventually(() => expect(logged.join()).toMatch("Installed the primary's snapshot"));
  expect(Number(/Resuming the snapshot .* from byte (\d+)/.exec(logged.join("\n"))?.[1])).toBeGreaterThan(0);
  expect(link.down.bytes).toBeLessThan(3_000_000 + 1_800_000);
  for (const [at, value] of values.entries()) {
    expect(value.equals(await replica.store.get(`key-${at}`, { consistency: "eventual" }))).toBe(true);
  }
});
