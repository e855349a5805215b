import { expect, test } from "vitest";
import { serveWithAuth } from "../access/support.js";
import { serveOnMemoryDisk } from "../support/server.js";

const KEYS = ["a", "b1", "b2", "b3", "b4", "c"];
const fill = ({ store }, keys = KEYS) => store.batch(keys.map((key) => ({ type: "put", key, value: "1" })));

test("an increment starts from 0, keeps to its bounds, and with an id counts once", async () => {
  const http = await serveOnMemoryDisk();
  const answers = await Promise.all(Array.from({ length: 30 }, () => http.post("/key/n%2F1/increment")));
  expect(new Set(answers.map(({ body }) => body.value)).size).toBe(30);
  const once = () => http.post("/key/n%2F1/increment", { by: -5 }, { "idempotency-key": "i" });
  const first = await once();
  expect(first.body).toEqual({ status: "ok", id: expect.any(Number), key: "n/1", version: 31, value: 25 });
  expect((await once()).text).toBe(first.text);
  expect((await http.get("/request_status?request_id=i")).body.result).toEqual(first.body);
  expect((await http.get("/key/n%2F1")).headers.get("etag")).toBe(first.headers.get("etag"));

  expect(await http.post("/key/n%2F1/increment", { max: 25 })).toMatchObject({
    status: 409,
    body: { message: expect.stringContaining("maximum of 25"), current_version: 31 },
  });
  await http.put("/key/text", { value: "x" });
  expect((await http.post("/key/text/increment")).status).toBe(422);
  for (const body of ['{"by":1.5}', '{"by":9007199254740993}', '{"amount":1}', '{"min":2,"max":1}'])
    expect((await http.post("/key/new/increment", body)).status, body).toBe(422);
  await http.post("/key/new/increment", { ttl_ms: 60_000 });
  expect((await http.get("/key/new")).headers.has("cairn-expires-at")).toBe(true);
});

test("a batch takes increments, and one that leaves its bounds stops all of it", async () => {
  const http = await serveOnMemoryDisk();
  await http.put("/key/stock", { value: 3 });
  const sell = () =>
    http.post("/batch", {
      operations: [
        { type: "increment", key: "sales", ttl_ms: 60_000 },
        { type: "increment", key: "stock", by: -2, min: 0 },
      ],
    });
  expect((await sell()).status).toBe(200);
  expect(await sell()).toMatchObject({ status: 409, body: { key: "stock" } });
  expect((await http.get("/keys?values=true")).body.keys).toMatchObject([{ value: 1 }, { value: 1 }]);
  expect((await http.get("/key/sales")).headers.has("cairn-expires-at")).toBe(true);
  for (const wrong of [
    { type: "increment", value: 1 },
    { type: "put", value: 1, by: 1 },
    { type: "delete", max: 1 },
  ])
    expect((await http.post("/batch", { operations: [{ key: "k", ...wrong }] })).status).toBe(422);
});

test("a range is listed in either direction, page by page, and counted", async () => {
  const http = await serveOnMemoryDisk();
  await fill(http);
  const pages = async (path) => {
    const { keys, next } = (await http.get(path)).body;
    return [keys, ...(next ? await pages(next) : [])];
  };
  expect(await pages("/keys?start=b1&end=c&limit=3")).toEqual([["b1", "b2", "b3"], ["b4"]]);
  expect(await pages("/keys?start=b1&end=c&limit=3&reverse=true")).toEqual([["b4", "b3", "b2"], ["b1"]]);
  expect((await http.get("/keys/count")).body).toEqual({ count: 6 });
  expect((await http.get("/keys/count?prefix=b&start=b2&end=b4")).body).toEqual({ count: 2 });
  expect((await http.get("/keys/count?prefx=b")).status).toBe(422);
});

test("a range delete needs a bound that is not empty, or all=true", async () => {
  const http = await serveOnMemoryDisk();
  await fill(http);
  for (const query of ["", "prefix=", "start=", "prefix=&end=c", "all=false", "all=true&prefix=b", "prefx=b"])
    expect((await http.delete(`/keys?${query}`)).status, query).toBe(422);
  expect((await http.delete("/keys?prefix=b", { "idempotency-key": "d" })).status).toBe(422);
  expect((await http.send("DELETE", "/keys?prefix=b", { end: "b2" })).status).toBe(422);
  expect((await http.get("/keys")).body.keys).toEqual(KEYS);

  expect((await http.delete("/keys?start=b2&end=c")).body).toEqual({ status: "ok", id: 2, deleted: 3 });
  expect((await http.get("/keys")).body.keys).toEqual(["a", "b1", "c"]);
  await fill(
    http,
    Array.from({ length: 10_000 }, (_, n) => `k${n}`),
  );
  expect((await http.delete("/keys?all=true")).body.deleted).toBe(10_003);
});

test("a token counts, increments and deletes only within its prefix", async () => {
  const server = await serveWithAuth();
  await fill(server);
  const { http } = await server.holder({ role: "write", prefix: "b" });
  expect((await http("GET", "/keys/count")).body.count).toBe(4);
  expect((await http("GET", "/keys?reverse=true&limit=1")).body.keys).toEqual(["b4"]);
  expect((await http("POST", "/key/a/increment")).status).toBe(403);
  for (const query of ["all=true", "start=b2", "prefix=a"])
    expect((await http("DELETE", `/keys?${query}`)).status, query).toBe(403);
  expect((await http("DELETE", "/keys?prefix=b")).body.deleted).toBe(4);
  expect(await server.store.scan().count()).toBe(2);
});
