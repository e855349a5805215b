import { once } from "node:events";
import { status } from "@grpc/grpc-js";
import { describe, expect, test, vi } from "vitest";
import { kevoClient } from "../support/kevo-client.js";
import {
  fillPastSocketBuffers,
  holdDisk,
  MIB,
  serve,
  serveOnMemoryDisk,
  trackReaders,
  until,
} from "../support/server.js";

const [PUT, DELETE] = [0, 1];

async function start(options) {
  const server = await serve(options);
  return { ...server, kevo: kevoClient(server.grpcAddress) };
}

test("a missing key is not found, deleting one succeeds, and an empty value is a value", async () => {
  const { kevo } = await start();
  expect(await kevo.get("k")).toBeUndefined();
  expect(await kevo.call("Delete", { key: "k" })).toEqual({ success: true });
  expect(await kevo.call("Put", { key: "k", value: "" })).toEqual({ success: true });
  expect(await kevo.get("k")).toBe("");
  await kevo.call("Delete", { key: "k" });
  expect(await kevo.get("k")).toBeUndefined();
});

test("in a batch the last operation on a key wins, and an empty one succeeds", async () => {
  const { kevo } = await start();
  const operations = [
    { type: PUT, key: "a", value: "1" },
    { type: DELETE, key: "a" },
    { type: DELETE, key: "b" },
    { type: PUT, key: "b", value: "1" },
    { type: PUT, key: "b", value: "2" },
  ];
  expect(await kevo.call("BatchWrite", { operations })).toEqual({ success: true });
  expect(await kevo.call("BatchWrite", { operations: [] })).toEqual({ success: true });
  expect(await kevo.scan().toArray()).toEqual([{ key: Buffer.from("b"), value: Buffer.from("2") }]);
});

test("a scan's prefix and suffix combine and replace its bounds", async () => {
  const { kevo, store } = await start();
  const all = ["a.x", "a.y", "b.x", "c.y", "\xff\xff"];
  for (const key of all) await store.put(Buffer.from(key, "latin1"), "v");
  const transaction = await kevo.call("BeginTransaction");
  const cases = [
    [{}, all],
    [{ start_key: "a.y", end_key: "c.y" }, ["a.y", "b.x"]],
    [{ start_key: "c" }, all.slice(3)],
    [{ end_key: "b" }, ["a.x", "a.y"]],
    [{ start_key: "c", end_key: "a" }, []],
    [{ prefix: "a", start_key: "b", end_key: "c" }, ["a.x", "a.y"]],
    [{ suffix: "y", start_key: "b", end_key: "c" }, ["a.y", "c.y"]],
    [{ prefix: "a", suffix: "y" }, ["a.y"]],
    [{ prefix: Buffer.of(0xff) }, ["\xff\xff"]],
    [{ suffix: "x", limit: 2 }, ["a.x", "b.x"]],
    [{ limit: 1 }, ["a.x"]],
    [{ limit: -1 }, all],
  ];
  for (const [request, keys] of cases) {
    expect(await kevo.keys(request), JSON.stringify(request)).toEqual(keys);
    expect(await kevo.keys({ ...transaction, ...request }), JSON.stringify(request)).toEqual(keys);
  }
});

test("the largest value passes grpc-js's default limit of 4 MiB", async () => {
  const { kevo } = await start();
  const value = Buffer.alloc(10 * MIB, 7);
  await kevo.call("Put", { key: "k", value });
  expect((await kevo.call("Get", { key: "k" })).value.equals(value)).toBe(true);
});

test("bad input is INVALID_ARGUMENT, which no SDK resends, and changes nothing", async () => {
  const { kevo, store } = await start();
  const good = { type: PUT, key: "k", value: "v" };
  const malformed = () =>
    new Promise((_, reject) => {
      const asIs = (bytes) => bytes;
      kevo.client.makeUnaryRequest("/kevo.KevoService/Put", asIs, asIs, Buffer.of(0x0a, 0x7f, 1), reject);
    });
  const cases = [
    [() => kevo.call("Get", { key: "" }), /empty/],
    [() => kevo.call("Put", { key: "k".repeat(4097) }), /4,096/],
    [() => kevo.call("Put", { key: "k", value: Buffer.alloc(10 * MIB + 1) }), /10,485,760/],
    [() => kevo.call("BatchWrite", { operations: [good, { type: DELETE, key: "" }] }), /empty/],
    [() => kevo.call("BatchWrite", { operations: [good, { type: 7, key: "k" }] }), /Operation 1 has type 7/],
    [() => kevo.keys({ prefix: "k".repeat(4097) }), /4,096/],
    [malformed, /not valid protobuf/],
  ];
  for (const [send, details] of cases) {
    await expect(send()).rejects.toMatchObject({
      code: status.INVALID_ARGUMENT,
      details: expect.stringMatching(details),
    });
  }
  const oversized = kevo.call("Put", { key: "k", value: Buffer.alloc(16 * MIB) });
  await expect(oversized).rejects.toMatchObject({ code: status.RESOURCE_EXHAUSTED });
  expect(await store.scan().count()).toBe(0);
  expect(await kevo.call("Put", good)).toEqual({ success: true });
});

describe("sync = false", () => {
  const WRITES = [
    ["Put", { key: "new", value: "v" }, ["new", "old"]],
    ["Delete", { key: "old" }, []],
    ["BatchWrite", { operations: [{ type: PUT, key: "new" }] }, ["new", "old"]],
  ];

  test.each(WRITES)("is ignored by default: %s survives a power cut", async (method, request, keys) => {
    const { grpcAddress, store, disk } = await serveOnMemoryDisk();
    await store.put("old", "v");
    await kevoClient(grpcAddress).call(method, { ...request, sync: false });
    const rebooted = await serveOnMemoryDisk({}, disk.rebooted({ keepUnsynced: "none" }));
    expect(await kevoClient(rebooted.grpcAddress).keys()).toEqual(keys);
  });

  test.each(WRITES)("skips the wait with kevoSync honor: %s", async (method, request) => {
    const { grpcAddress, store, disk } = await serveOnMemoryDisk({ kevoSync: "honor" });
    const kevo = kevoClient(grpcAddress);
    const write = vi.spyOn(store.engine, "write");
    await kevo.call("Put", { key: "old", sync: true });
    expect(write.mock.calls[0][1].sync).toBe(true);
    holdDisk(disk, "sync");
    expect(await kevo.call(method, request)).toEqual({ success: true });
  });
});

test("a failure inside the server is UNKNOWN, so that no SDK resends the write", async () => {
  const { kevo, store } = await start();
  vi.spyOn(store.engine, "write").mockRejectedValueOnce(new TypeError("an inner detail"));
  const failure = await kevo.call("Put", { key: "k" }).catch((error) => error);
  expect(failure.code).toBe(status.UNKNOWN);
  expect(failure.details).not.toContain("inner detail");
});

test("GetStats, Compact and GetNodeInfo report what happened", async () => {
  const first = await start();
  for (const key of ["a", "b", "c"]) await first.kevo.call("Put", { key, value: "1234" });
  await first.kevo.call("Delete", { key: "c" });
  await first.kevo.get("a");
  expect(await first.kevo.call("Compact", { force: true })).toEqual({ success: true });

  const stats = await first.kevo.call("GetStats");
  expect(stats).toMatchObject({
    key_count: 2,
    operation_counts: { put_ops: 3, get_ops: 1, delete_ops: 1, compact_ops: 1 },
    latency_stats: { put_latency: { count: 3 } },
    recovery_stats: { wal_corrupted_entries: 0 },
  });
  const measured = [
    "storage_size",
    "sstable_count",
    "write_amplification",
    "total_bytes_read",
    "total_bytes_written",
  ];
  for (const name of [...measured, "flush_count"]) expect(stats[name], name).toBeGreaterThan(0);
  expect(stats.latency_stats.put_latency.max_ns).toBeGreaterThanOrEqual(
    stats.latency_stats.put_latency.avg_ns,
  );

  expect(await first.kevo.call("GetNodeInfo")).toEqual({
    node_role: 0,
    primary_address: "",
    replicas: [],
    last_sequence: first.store.engine.revision,
    read_only: false,
    version: expect.stringMatching(/^\d+\.\d+\.\d+/),
  });
});

describe("a scan that its client", () => {
  async function stalledScan(stallTimeoutMs) {
    const { kevo, store } = await start({ limits: { stallTimeoutMs } });
    const count = await fillPastSocketBuffers(store);
    const readers = trackReaders(store.engine);
    const stream = kevo.scan();
    await once(stream, "readable");
    return { kevo, count, readers, stream };
  }

  test("abandons is held back, and ended in time with a status", async () => {
    const { kevo, count, readers, stream } = await stalledScan(200);
    await until(() => expect(readers.open).toBe(0));
    expect(readers.entriesRead).toBeLessThan(count);
    await expect(stream.toArray()).rejects.toMatchObject({ code: status.DEADLINE_EXCEEDED });
    expect(await kevo.keys({ limit: 1 })).toEqual(["big/0"]);
  });

  test("leaves unread blocks nothing, and is released by a cancel", async () => {
    const { kevo, readers, stream } = await stalledScan(3_600_000);
    await kevo.call("Put", { key: "k", value: "v" });
    expect(await kevo.get("k")).toBe("v");
    expect(readers.open).toBe(1);
    stream.on("error", () => {}).cancel();
    await until(() => expect(readers.open).toBe(0));
  });
});
