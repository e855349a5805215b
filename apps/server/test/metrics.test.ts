import { readFileSync } from "node:fs";
import { connect } from "@cairnkv/client";
import { register } from "prom-client";
import { expect, onTestFinished, test } from "vitest";
import { ARCHIVE, NODE, STORAGE, TRAFFIC } from "../src/metrics/families.js";
import { REPLICATION } from "../src/metrics/replication-families.js";
import { kevoClient } from "./support/kevo-client.js";
import { holdDisk, serve, serveOnMemoryDisk, until } from "./support/server.js";

/** Each series by its name and labels, as written. */
async function scrape(server) {
  const { status, text } = await server.get("/metrics");
  expect(status).toBe(200);
  const lines = text.split("\n").filter((line) => line !== "" && !line.startsWith("#"));
  const series = Object.fromEntries(
    lines.map((line) => [line.slice(0, line.lastIndexOf(" ")), Number(line.split(" ").at(-1))]),
  );
  expect(Object.keys(series)).toHaveLength(lines.length);
  return series;
}

async function client(server) {
  const db = await connect(server.grpcAddress);
  onTestFinished(() => db.close());
  return db;
}

const operations = (api, operation) => `cairn_operations_total{api="${api}",operation="${operation}"}`;
const errors = (api, operation, code) =>
  `cairn_operation_errors_total{api="${api}",operation="${operation}",code="${code}"}`;

test("every operation is counted once under its API, with its error, and no key or value shows", async () => {
  const [server, idle] = [await serve(), await serve()];
  const db = await client(server);
  await Promise.all(Array.from({ length: 500 }, (_, index) => db.put(`secret${index}`, "hidden")));
  await Promise.allSettled([
    db.get("secret1"),
    db.delete("secret2"),
    db.put("secret3", "", { ifVersion: 9 }),
  ]);
  await db.transaction(async (tx) => tx.put("secret4", (await tx.get("secret5")) ?? ""));
  const kevo = kevoClient(server.grpcAddress);
  await kevo.call("Put", { key: "secret", value: "hidden" });
  await kevo.call("Put", { key: "", value: "hidden" }).catch(() => {});
  await server.put("/key/secret", { value: "hidden" });
  await server.put("/key/secret", { value: "hidden", version: 9 });
  await server.put("/key/secret", "{");
  await server.get("/key/secret-missing");
  await server.get("/keys?prefix=secret");
  await server.get("/secret");
  await server.get("/healthz");

  const series = await scrape(server);
  expect(
    Object.fromEntries(Object.entries(series).filter(([name]) => /^cairn_operation.*_total/.test(name))),
  ).toEqual({
    [operations("cairn", "put")]: 501,
    [operations("cairn", "get")]: 2,
    [operations("cairn", "delete")]: 1,
    [operations("cairn", "begin")]: 1,
    [operations("cairn", "commit")]: 1,
    [operations("kevo", "put")]: 2,
    [operations("http", "put")]: 3,
    [operations("http", "get")]: 1,
    [operations("http", "scan")]: 1,
    [errors("cairn", "put", "CONFLICT")]: 1,
    [errors("kevo", "put", "INVALID_ARGUMENT")]: 1,
    [errors("http", "put", "CONFLICT")]: 1,
    [errors("http", "put", "INVALID_ARGUMENT")]: 1,
  });
  const buckets = Object.entries(series).flatMap(([name, value]) =>
    name.includes('_bucket{api="cairn",operation="put"') ? [value] : [],
  );
  expect(buckets).toEqual(buckets.toSorted((a, b) => a - b));
  expect(buckets.at(-1)).toBe(501);
  expect(series['cairn_operation_duration_seconds_count{api="cairn",operation="put"}']).toBe(501);
  expect(series).toMatchObject({ cairn_keys: 500, cairn_ready: 1, 'cairn_role{role="standalone"}': 1 });
  expect(series.cairn_disk_size_bytes).toBeGreaterThan(series.cairn_disk_free_bytes);
  expect((await server.get("/metrics")).text).not.toMatch(/secret|hidden/);
  expect((await server.get("/metrics")).headers.get("content-type")).toContain("text/plain; version=0.0.4");

  expect(Object.keys(await scrape(idle)).filter((name) => name.startsWith("cairn_operation"))).toEqual([]);
  expect(register.getMetricsAsArray()).toEqual([]);
});

test("a write and its fsync are counted when they end, and a repeat is caught", async () => {
  const server = await serveOnMemoryDisk();
  const before = await scrape(server);
  expect(before).not.toHaveProperty("cairn_disk_free_bytes");
  const held = holdDisk(server.disk, "sync");
  const put = () => server.put("/key/k", { value: 1 }, { "idempotency-key": "once" });
  const written = put();
  await held.reached;
  const syncs = "cairn_log_fsync_duration_seconds_count";
  expect(await scrape(server)).toMatchObject({ [syncs]: before[syncs], [operations("http", "put")]: 0 });
  held.release();
  await written;
  await put();
  const { engine } = server.store;
  const numbered = { client: await engine.registerClient(), number: 1, lowestAwaited: 1 };
  for (let sent = 0; sent < 3; sent++)
    await engine.write({ type: "delete", key: Buffer.from("k") }, { sync: true, numbered });

  const after = await scrape(server);
  expect(after[syncs]).toBeGreaterThan(before[syncs]);
  expect(after).toMatchObject({
    'cairn_duplicate_writes_total{by="request_id"}': 1,
    'cairn_duplicate_writes_total{by="client_resend"}': 2,
  });
});

test("compaction that cannot keep up shows as debt and stalls, and the debt goes when it does", async () => {
  const server = await serveOnMemoryDisk({ storeOptions: { memtableBytes: 1024 } });
  const { store, disk } = server;
  let release = () => {};
  const released = new Promise<void>((resolve) => (release = resolve));
  onTestFinished(release);
  // Four flushes make level 0 due, so the fifth table is the compaction's.
  let tables = 0;
  disk.intercept = async (operation, path) => {
    if (operation === "open" && path.includes("tables") && ++tables === 5) await released;
  };
  for (let index = 0; index < 4; index++) await store.put("k0", "").then(() => store.flush());
  await until(() => expect(tables).toBe(5));
  const writing = (async () => {
    for (let index = 0; index < 40; index++) await store.put(`k${index % 3}`, Buffer.alloc(2048, index));
  })();
  await until(async () => {
    const series = await scrape(server);
    expect(series['cairn_level_tables{level="0"}']).toBeGreaterThanOrEqual(28);
    expect(series.cairn_compaction_debt_bytes).toBe(series['cairn_level_bytes{level="0"}']);
    expect(series.cairn_write_stalls_total).toBeGreaterThan(0);
    expect(series.cairn_write_stall_seconds_total).toBeGreaterThan(0);
  });
  release();
  await writing;
  await store.compact();
  await until(async () => expect((await scrape(server)).cairn_compaction_debt_bytes).toBe(0));
  const { cairn_write_stall_seconds_total: stalled } = await scrape(server);
  expect(stalled).toBeGreaterThan(0);
  expect((await scrape(server)).cairn_write_stall_seconds_total).toBe(stalled);
});

test("a primary reports a replica's health and lag, and a name is escaped", async () => {
  const primary = await serve({ mode: "primary", id: "p", replicationListen: "127.0.0.1:0" });
  const replica = await serve({ mode: "replica", id: 'r"1', primary: primary.replicationAddress });
  await primary.put("/key/k", { value: 1 });
  const [healthy, lag] = ['cairn_peer_healthy{peer="r\\"1"}', 'cairn_peer_lag_entries{peer="r\\"1"}'];
  await until(async () => {
    expect(await scrape(primary)).toMatchObject({ 'cairn_role{role="primary"}': 1, [healthy]: 1, [lag]: 0 });
    expect(await scrape(replica)).toMatchObject({
      'cairn_role{role="primary"}': 0,
      'cairn_role{role="replica"}': 1,
      'cairn_peer_healthy{peer="p"}': 1,
    });
  });
  await replica.close();
  await primary.put("/key/k", { value: 2 });
  await until(async () => expect(await scrape(primary)).toMatchObject({ [healthy]: 0, [lag]: 1 }));
});

test("the manual names every metric, and no other", () => {
  const manual = readFileSync(new URL("../../../docs/monitoring.md", import.meta.url), "utf8");
  const named = Array.from(manual.matchAll(/\b(?:cairn|process)_[a-z_]+/g), ([name]) =>
    name.replace(/_bucket$/, ""),
  );
  const names = [...NODE, ...TRAFFIC, ...STORAGE, ...ARCHIVE, ...REPLICATION].map(({ name }) => name);
  expect([...new Set(named)].sort()).toEqual(names.sort());
});
