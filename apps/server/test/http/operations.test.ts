import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { holdDisk, serve, serveOnMemoryDisk, until } from "../support/server.js";

const NOTHING = { status: "success", segments_compacted: 0, entries_removed: 0 };

async function leaveGarbage(store) {
  await store.put("secret", "x");
  await store.delete("secret");
}

test("/segments lists the log's real files", async () => {
  const http = await serve({ storeOptions: { segmentBytes: 65_536 } });
  for (let index = 0; index < 6; index++) await http.store.put(`k${index}`, Buffer.alloc(30_000, index));
  const { segments, total_segments, max_segment_size } = (await http.get("/segments")).body;
  expect([total_segments, max_segment_size]).toEqual([segments.length, 65_536]);
  expect(segments.length).toBeGreaterThan(1);
  expect(segments.map((segment) => segment.is_active)).toEqual([
    ...Array(segments.length - 1).fill(false),
    true,
  ]);
  expect(statSync(join(http.directory, segments[0].path)).size).toBe(segments[0].size);
});

describe("compaction", () => {
  test("runs on request, but unforced not within the minimum interval", async () => {
    const http = await serve();
    expect((await http.get("/compaction/status")).body).toEqual({
      enabled: true,
      compaction_interval_seconds: 3600,
      min_compaction_interval_seconds: 600,
      last_compaction: null,
      compaction_running: false,
      compaction_history: [],
    });
    await leaveGarbage(http.store);
    const { status: _, ...first } = (await http.post("/compaction/run")).body;
    expect(first.segments_compacted).toBeGreaterThan(0);
    expect(first.entries_removed).toBeGreaterThan(0);
    const { last_compaction, compaction_history } = (await http.get("/compaction/status")).body;
    expect(compaction_history).toEqual([
      { ...first, timestamp: last_compaction, duration_seconds: expect.any(Number) },
    ]);
    expect(new Date(last_compaction).toISOString()).toBe(last_compaction);

    await leaveGarbage(http.store);
    expect((await http.post("/compaction/run")).body).toEqual(NOTHING);
    expect((await http.post("/compaction/run?force=True")).body.entries_removed).toBeGreaterThan(0);
  });

  test("shows as running, and forced requests that come meanwhile get one later run", async () => {
    const http = await serveOnMemoryDisk();
    await leaveGarbage(http.store);
    const compact = vi.spyOn(http.store, "compact");
    const { reached, release } = holdDisk(http.disk, "open");
    const runs = [1, 2, 3].map(() => http.post("/compaction/run?force=true"));
    await reached;
    await until(async () =>
      expect((await http.get("/compaction/status")).body.compaction_running).toBe(true),
    );
    expect((await http.post("/compaction/run")).body).toEqual(NOTHING);
    expect(compact).toHaveBeenCalledTimes(1);
    release();
    expect((await Promise.all(runs)).map(({ status }) => status)).toEqual([200, 200, 200]);
  });

  test("runs periodically, keeping the log and the last 10 runs, until it is disabled", async () => {
    const http = await serveOnMemoryDisk({ compactionIntervalMs: 5 });
    const periodic = vi.spyOn(http.store.engine, "compactTables");
    await leaveGarbage(http.store);
    await until(() => expect(periodic.mock.calls.length).toBeGreaterThan(12));
    expect((await http.post("/compaction/configure?enabled=false")).body.changes).toEqual({ enabled: false });
    const runs = periodic.mock.calls.length;
    const { enabled, compaction_history } = (await http.get("/compaction/status")).body;
    expect([enabled, compaction_history.length]).toEqual([false, 10]);
    expect(compaction_history.every((run) => run.segments_compacted === 0)).toBe(true);

    // Another server's runs measure the time in which this one would have run.
    const witness = await serveOnMemoryDisk({ compactionIntervalMs: 5 });
    await until(async () =>
      expect((await witness.get("/compaction/status")).body.compaction_history).toHaveLength(10),
    );
    expect(periodic).toHaveBeenCalledTimes(runs);

    const configured = await http.post("/compaction/configure?enabled=true&interval=120");
    expect(configured.body).toEqual({ status: "success", changes: { enabled: true, interval: 120 } });
    expect((await http.get("/compaction/status")).body).toMatchObject({
      enabled: true,
      compaction_interval_seconds: 120,
    });
  });
});

test("a single node reports itself and no followers", async () => {
  const labels = { region: "west", meta: { rack: "4" } };
  const http = await serve({ id: "n1", advertiseHost: "db.example", heartbeatIntervalMs: 2500, ...labels });
  expect((await http.get("/cluster_status")).body).toEqual({
    leader: { id: "n1", url: http.url.replace("127.0.0.1", "db.example"), status: "healthy", ...labels },
    followers: {},
    heartbeat_interval: 2.5,
    heartbeat_timeout: 7.5,
  });
  expect((await http.get("/follower_status")).body).toEqual({ followers: [] });
  expect((await http.get("/status")).body.detail).toContain("Only a replica");
});

test("after a failed fsync the write's outcome is unknown, and the node is alive but not ready", async () => {
  const http = await serveOnMemoryDisk();
  await http.put("/key/k", { value: 1 });
  expect((await http.get("/readyz")).status).toBe(200);
  // Armed by the write itself, so that the log's idle mark cannot take the failure first.
  const write = http.store.engine.write.bind(http.store.engine);
  vi.spyOn(http.store.engine, "write").mockImplementationOnce((...args) => {
    http.disk.failNextSync();
    return write(...args);
  });
  const failed = await http.put("/key/k", { value: 2 });
  expect([failed.status, failed.body.code]).toEqual([500, "OUTCOME_UNKNOWN"]);
  expect((await http.get("/readyz")).status).toBe(503);
  expect(await http.get("/healthz")).toMatchObject({ status: 503, body: { code: "IO_FAILED" } });
  expect((await http.get("/key/k")).body.value).toBe(1);
});

test("a full disk is 507, and reads go on", async () => {
  const http = await serveOnMemoryDisk();
  await http.put("/key/k", { value: 1 });
  http.disk.capacityBytes = http.disk.usedBytes + 1000;
  const refused = await http.put("/key/k/raw", Buffer.alloc(100_000));
  expect([refused.status, refused.body.code]).toEqual([507, "DISK_FULL"]);
  expect((await http.get("/healthz")).status).toBe(200);
  expect((await http.get("/key/k")).body.value).toBe(1);
  http.disk.capacityBytes = Number.POSITIVE_INFINITY;
  expect((await http.put("/key/k", { value: 2 })).status).toBe(200);
  expect((await http.get("/readyz")).status).toBe(200);
});

test("/openapi.json describes the inputs that are checked, for the routes that the manual lists", async () => {
  const http = await serve();
  const { openapi, paths } = (await http.get("/openapi.json")).body;
  expect(openapi).toBe("3.1.0");
  const { parameters, requestBody, responses } = paths["/key/{key}"].put;
  expect(parameters.map((parameter) => `${parameter.in} ${parameter.name}`).sort()).toEqual([
    "header idempotency-key",
    "header if-match",
    "header if-none-match",
    "path key",
    "query client_id",
    "query request_id",
  ]);
  expect(requestBody.content["application/json"].schema).toMatchObject({
    required: ["value"],
    additionalProperties: false,
  });
  const answer = (await http.put("/key/k", { value: 1 })).body;
  expect(responses[200].content["application/json"].schema.required).toEqual(Object.keys(answer));
  expect(Object.keys(paths["/key/{key}/raw"].put.requestBody.content)).toEqual(["application/octet-stream"]);

  const described = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  );
  const manual = readFileSync(new URL("../../../../docs/http.md", import.meta.url), "utf8");
  const listed = Array.from(manual.matchAll(/^\| `([A-Z]+ \/[^`]*)` \|/gm), ([, route]) => route);
  expect(described.sort()).toEqual(listed.sort());
});

test("/openapi.json declares the bearer token, which only the health checks never need", async () => {
  const open = await serve();
  const { components, security, paths } = (await open.get("/openapi.json")).body;
  expect(components.securitySchemes).toMatchObject({ token: { type: "http", scheme: "bearer" } });
  expect(security).toEqual([{ token: [] }, {}]);
  const exempt = Object.keys(paths).filter((path) => paths[path].get?.security?.length === 0);
  expect(exempt).toEqual(["/healthz", "/readyz"]);

  let token = "";
  const guarded = await serve({ auth: true, onFirstToken: (first) => (token = first) });
  await until(() => expect(token).not.toBe(""));
  const { body } = await guarded.get("/openapi.json", { authorization: `Bearer ${token}` });
  expect(body.security).toEqual([{ token: [] }]);
});
