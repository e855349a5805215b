import { pino } from "pino";
import { expect, test, vi } from "vitest";
import { connectFor } from "../../../test/client/support/rig.js";
import { kevoClient } from "./support/kevo-client.js";
import { serve } from "./support/server.js";

test("a large integer keeps its digits through every door", async () => {
  const server = await serve();
  const text = '{"id":9007199254740993}';
  await server.put("/key/put", `{"value":${text}}`);
  await server.post("/batch", `{"operations":[{"type":"put","key":"batch","value":${text}}]}`);
  await server.store.put("store", text, { format: "json" });
  const [kevo, db] = [kevoClient(server.grpcAddress), await connectFor(server.grpcAddress)];
  await db.put("client", text, { format: "json" });
  for (const key of ["put", "batch", "store", "client"]) {
    await server.get(`/key/${key}?client_id=c&request_id=${key}`);
    for (const path of [
      `/key/${key}`,
      `/key/${key}/raw`,
      `/key/${key}/history`,
      `/keys?prefix=${key}&values=true`,
      `/request_status?client_id=c&request_id=${key}`,
    ]) {
      expect((await server.get(path)).text, path).toContain(text);
    }
    expect([await kevo.get(key), String(await server.store.get(key))]).toEqual([text, text]);
    const watch = db.watch({ key, initial: true });
    const entries = [
      await db.entry(key),
      ...(await db.history(key)),
      ...(await db.scan({ prefix: key }).toArray()),
      (await watch.next()).value,
    ];
    expect(entries).toMatchObject(Array(4).fill({ value: Buffer.from(text), format: "json" }));
  }
});

test("a value written through one door reads naturally through the others", async () => {
  const server = await serve();
  const kevo = kevoClient(server.grpcAddress);
  const notes = server.store.collection("note:");
  await server.put("/key/note:http", { value: 'é "quoted"' });
  await kevo.call("Put", { key: "note:kevo", value: 'é "quoted"' });
  await notes.put("collection", 'é "quoted"');
  for (const key of ["http", "kevo", "collection"]) {
    const read = [
      (await server.get(`/key/note:${key}`)).body.value,
      await kevo.get(`note:${key}`),
      await notes.get(key),
    ];
    expect(read).toEqual(Array(3).fill('é "quoted"'));
  }

  await notes.put("object", { tags: ["a"] });
  expect((await server.get("/key/note:object")).body.value).toEqual({ tags: ["a"] });
  expect((await server.get("/key/note:object/raw")).headers.get("content-type")).toContain(
    "application/json",
  );
  await server.put("/key/note:count", { value: 41 });
  await notes.increment("count");
  expect([(await server.get("/key/note:count")).body.value, await kevo.get("note:count")]).toEqual([
    42,
    "42",
  ]);
});

test("the log names each call and each fault of the server, and holds no value", async () => {
  const lines = [];
  const server = await serve({ logger: pino({ level: "trace" }, { write: (line) => lines.push(line) }) });
  const kevo = kevoClient(server.grpcAddress);
  await server.put("/key/k?client_id=hush&request_id=hush", { value: "hush" });
  await server.put("/key/k", '{"value":1,"version":"hush"}');
  await server.get("/key/hush");
  await kevo.call("Put", { key: "k", value: "hush" });
  await kevo.get("k");
  vi.spyOn(server.store.engine, "write").mockRejectedValueOnce(new TypeError("an inner detail"));
  const failed = await server.put("/key/k", { value: "hush" });
  expect([failed.status, failed.body.code]).toEqual([500, "OUTCOME_UNKNOWN"]);
  expect(failed.text).not.toContain("inner detail");
  await server.close();

  expect(lines.map((line) => JSON.parse(line))).toMatchObject([
    { msg: "Server started", grpc: server.grpcAddress, http: server.httpAddress },
    { call: "PUT /key/:key", status: 200 },
    { call: "PUT /key/:key", status: 422 },
    { call: "GET /key/:key", status: 404 },
    { call: "/kevo.KevoService/Put", code: "OK" },
    { call: "/kevo.KevoService/Get", code: "OK" },
    { call: "PUT /key/:key", level: 50, err: { message: "an inner detail" } },
    { call: "PUT /key/:key", status: 500 },
    { msg: "Server stopped" },
  ]);
  expect(lines.join("")).not.toContain("hush");
});
