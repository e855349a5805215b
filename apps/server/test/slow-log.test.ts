import { startServer } from "@cairnkv/server";
import { expect, test } from "vitest";
import { serveWithAuth } from "./access/support.js";
import { FREE_PORTS, holdDisk, until } from "./support/server.js";

const slowLines = ({ logged }) => logged.filter(({ msg }) => msg === "Slow call");

test("each door logs the operation, key or range, caller and duration, and no value or secret", async () => {
  const server = await serveWithAuth({ slowLogMs: 0 });
  const { http, kevo, connect, token } = await server.holder({ role: "write", name: "shop" });
  const db = await connect();
  await http("PUT", "/key/a%1b%c2%9b", { value: "hush" }, { "idempotency-key": "hush" });
  await http("POST", "/batch", { operations: [{ type: "put", key: "b", value: "hush", if_version: 7 }] });
  await http("GET", "/keys?prefix=a&end=b");
  await kevo.call("Put", { key: Buffer.of(0xff), value: Buffer.from("hush") });
  await db.put("c", "hush");
  await db.getMany(["c", "d"]);
  await db.deleteRange({ start: "x", end: "y" });

  await until(() => expect(slowLines(server)).toHaveLength(7));
  const caller = { token: "shop", peer: expect.stringMatching(/^127\.0\.0\.1:\d+$/) };
  expect(slowLines(server)).toEqual(
    expect.arrayContaining(
      [
        { api: "http", operation: "put", key: "a\\u001b\\u009b" },
        { api: "http", operation: "batch", key: "b", keyCount: 1, code: "CONFLICT" },
        { api: "http", operation: "scan", prefix: "a", end: "b" },
        { api: "kevo", operation: "put", key: "0xff" },
        { api: "cairn", operation: "put", key: "c" },
        { api: "cairn", operation: "get_many", key: "c", keyCount: 2 },
        { api: "cairn", operation: "delete_range", start: "x", end: "y" },
      ].map((line) => expect.objectContaining({ ...line, ...caller, durationMs: expect.any(Number) })),
    ),
  );
  for (const secret of ["hush", token]) expect(JSON.stringify(server.logged)).not.toContain(secret);
});

test("a scan's later pages are logged with its range, and a wait that is meant is not logged", async () => {
  const server = await serveWithAuth({ slowLogMs: 0 });
  const { connect, kevo, headers } = await server.holder({ role: "write" });
  const db = await connect();
  const watch = db.watch({ afterRevision: server.store.engine.revision });
  const events = await fetch(`${server.url}/watch`, { headers });
  for (const key of ["p1", "p2", "p3"]) await server.store.put(key, Buffer.alloc(400_000));
  for await (const _change of watch) break;
  await events.body.cancel();
  await (await db.begin({ exclusive: true })).rollback();
  await kevo.call("BeginTransaction", { read_only: false });
  expect(await db.scan({ prefix: "p" }).toArray()).toHaveLength(3);
  expect(slowLines(server).length).toBeGreaterThan(1);
  for (const line of slowLines(server))
    expect(line).toMatchObject({ operation: "scan", start: "p", end: "q" });
});

test("a stall that makes thousands of writes slow gets a few lines, and a count of the rest", async () => {
  const server = await serveWithAuth({ slowLogMs: 20 });
  const db = await (await server.holder({ role: "write" })).connect();
  await db.put("first", "");
  const { reached, release } = holdDisk(server.disk, "sync");
  const writes = Array.from({ length: 2000 }, (_, n) => db.put(`k${n}`, ""));
  await reached;
  const heldAt = performance.now();
  await until(() => expect(performance.now() - heldAt).toBeGreaterThan(20));
  release();
  await Promise.all(writes);
  await until(() =>
    expect(server.logged.find(({ leftOut }) => leftOut > 0)?.slowestMs).toBeGreaterThanOrEqual(20),
  );
  expect(slowLines(server).length).toBeLessThan(500);
});

test.each([undefined, 3_600_000])("with slowLogMs %s a quick call gets no line", async (slowLogMs) => {
  const server = await serveWithAuth({ slowLogMs });
  const { http, kevo, connect } = await server.holder({ role: "write" });
  await http("GET", "/key/k");
  await kevo.call("Get", { key: Buffer.from("k") });
  await (await connect()).get("k");
  expect(slowLines(server)).toEqual([]);
});

test("slowLogMs without a logger is refused", async () => {
  await expect(startServer({ ...FREE_PORTS, directory: "/db", slowLogMs: 1 })).rejects.toThrow(
    /needs a logger/,
  );
});
