import { expect, test } from "vitest";
import { MIB, serve } from "../support/server.js";

const ids = (request, client = "app") => `client_id=${client}&request_id=${request}`;
const counters = async (http) => Object.values((await http.get("/deduplication_stats")).body);

test("a repeat gets the first status and body, also after a restart", async () => {
  const before = await serve();
  await before.put("/key/doomed", { value: 1 });
  const requests = [
    ["PUT", `/key/k?${ids("put")}`, { value: "first" }],
    ["PUT", `/key/k?${ids("stale")}`, { value: "x", version: 0 }],
    ["PUT", "/key/k/raw", "x", { "idempotency-key": "guarded", "if-none-match": "*" }],
    ["PUT", "/key/header", { value: 1 }, { "idempotency-key": "header" }],
    ["DELETE", `/key/doomed?${ids("delete")}`],
    ["DELETE", `/key/absent?${ids("miss")}`],
    ["POST", "/batch", { operations: [{ type: "put", key: "b", value: 1 }] }, { "idempotency-key": "batch" }],
  ];
  const sendAll = async (http) => {
    const answers = [];
    for (const request of requests) answers.push(await http.send(...request));
    return answers.map(({ status, text }) => ({ status, text }));
  };
  const first = await sendAll(before);
  expect(first.map(({ status }) => status)).toEqual([200, 409, 412, 200, 200, 404, 200]);

  // Now each request would end differently if it ran again.
  await before.store.deleteRange({ all: true });
  for (const key of ["absent", "doomed"]) await before.store.put(key, "new");
  expect(await sendAll(before)).toEqual(first);
  await before.close();
  const after = await serve({ directory: before.directory });
  expect(await sendAll(after)).toEqual(first);
  expect((await after.get("/keys")).body.keys).toEqual(["absent", "doomed"]);
  const status = await after.get(`/request_status?${ids("put")}&operation=SET`);
  expect(status.body).toEqual({ processed: true, result: JSON.parse(first[0].text) });
});

test("concurrent repeats take effect once", async () => {
  const http = await serve();
  const answers = await Promise.all(
    Array.from({ length: 20 }, () => http.put(`/key/k?${ids(1)}`, { value: 1 })),
  );
  expect(new Set(answers.map(({ text }) => text)).size).toBe(1);
  expect((await http.store.entry("k")).version).toBe(1);
});

test("the same ids for another key or value are refused", async () => {
  const http = await serve();
  await http.put(`/key/k?${ids(1)}`, { value: 1 });
  await http.get(`/key/k?${ids(1)}`);
  for (const refused of [
    await http.put(`/key/k?${ids(1)}`, { value: 2 }),
    await http.put(`/key/other?${ids(1)}`, { value: 1 }),
    await http.get(`/key/other?${ids(1)}`),
  ]) {
    expect([refused.status, refused.body.code]).toEqual([422, "REQUEST_ID_REUSED"]);
  }
  expect((await http.get("/keys?values=true")).body.keys).toMatchObject([{ key: "k", version: 1 }]);
});

test("ids count only as a pair, and for one client; an Idempotency-Key is a requestId", async () => {
  const http = await serve();
  for (const query of ["request_id=1", "request_id=1", "client_id=&request_id=1", ids(1, "a"), ids(1, "b")]) {
    await http.put(`/key/k?${query}`, { value: "v" });
  }
  expect((await http.store.entry("k")).version).toBe(5);

  const { revision } = await http.store.put("k", "v", { requestId: "shared" });
  expect((await http.put("/key/k", { value: "v" }, { "idempotency-key": "shared" })).body.id).toBe(revision);
  expect((await http.put(`/key/k?${ids(2)}`, { value: "v" }, { "idempotency-key": "2" })).status).toBe(422);
});

test("a repeated GET returns its first answer until that expires", async () => {
  let now = 1_000_000;
  const http = await serve({ storeOptions: { clock: { now: () => now }, requestIdTtlMs: 60_000 } });
  expect((await http.get(`/key/k?${ids("miss")}`)).status).toBe(404);
  await http.store.put("k", "old");
  await http.get(`/key/k?${ids("hit")}`);
  await http.store.put("k", "new");
  expect((await http.get(`/key/k?${ids("miss")}`)).status).toBe(404);
  expect((await http.get(`/key/k?${ids("hit")}`)).body.value).toBe("old");
  now += 60_001;
  expect((await http.get(`/key/k?${ids("hit")}`)).body.value).toBe("new");
});

test("the cache of GETs is bounded by bytes", async () => {
  const http = await serve();
  await http.store.put("k", Buffer.alloc(10 * MIB));
  for (let request = 0; request < 8; request++) await http.send("HEAD", `/key/k/raw?${ids(request)}`);
  expect((await http.get("/deduplication_stats")).body.current_cache_size).toBe(6);
  expect((await http.get(`/request_status?${ids(0)}`)).body).toEqual({ processed: false });
});

test("/request_status gives each operation's answer", async () => {
  const http = await serve();
  const status = async (query) => (await http.get(`/request_status?${query}`)).body;
  const put = await http.put(`/key/k?${ids(1)}`, { value: 1 });
  const get = await http.get(`/key/k?${ids(1)}`);
  expect(await status(`${ids(1)}&operation=DELETE`)).toEqual({ processed: false });
  const missed = await http.delete(`/key/absent?${ids(1)}`);
  await http.put("/key/k", { value: 1, version: 0 }, { "idempotency-key": "stale" });

  expect(await status(`${ids(1)}&operation=OperationType.SET`)).toEqual({
    processed: true,
    result: put.body,
  });
  expect(await status(`${ids(1)}&operation=GET`)).toEqual({ processed: true, result: get.body });
  expect(await status(`${ids(1)}&operation=DELETE`)).toEqual({ processed: true, result: missed.body });
  expect((await status("request_id=stale")).result).toMatchObject({ code: "CONFLICT", current_version: 1 });
  expect(await status(ids(1, "stranger"))).toEqual({ processed: false });
});

test("/deduplication_stats counts writes and reads as one set", async () => {
  const http = await serve();
  await http.put(`/key/k?${ids(1)}`, { value: 1 });
  await http.put(`/key/k?${ids(1)}`, { value: 1 });
  await http.delete(`/key/k?${ids(1)}`);
  expect(await counters(http)).toEqual(["leader", 2, 1, 1, 2, 1, 1, 1, 0]);

  await http.get(`/key/k?${ids(2)}`);
  await http.get(`/key/k?${ids(2)}`);
  expect(await counters(http)).toEqual(["leader", 3, 2, 1, 3, 2, 2, 1, 0]);

  await http.get(`/key/k?${ids(1)}`);
  await http.put(`/key/k?${ids(2)}`, { value: 1 });
  await http.get(`/key/k?${ids(1, "reader")}`);
  expect(await counters(http)).toEqual(["leader", 6, 3, 2, 6, 2, 2, 3, 0]);
});

test.each([
  ['"abc"', "abc"],
  ['"abc";attempt=2', "abc"],
  ['"a\\"b\\\\c"', 'a"b\\c'],
  [`"${"i".repeat(256)}"`, "i".repeat(256)],
])("a quoted Idempotency-Key is the same key as its content (%#)", async (quoted, bare) => {
  const http = await serve();
  const first = await http.put("/key/k", { value: 1 }, { "idempotency-key": quoted });
  const repeat = await http.put("/key/k", { value: 1 }, { "idempotency-key": bare });
  expect([first.status, repeat.text]).toEqual([200, first.text]);
  for (const spelling of [quoted, bare]) {
    const status = await http.get(`/request_status?request_id=${encodeURIComponent(spelling)}`);
    expect(status.body).toEqual({ processed: true, result: first.body });
  }
});

test("an Idempotency-Key that only looks quoted is taken as it is, and an empty string is refused", async () => {
  const http = await serve();
  for (const key of ['"abc', '"abc"d', "abc", '"abc']) {
    await http.put("/key/k", { value: 1 }, { "idempotency-key": key });
  }
  expect((await http.store.entry("k")).version).toBe(3);
  expect((await http.put("/key/k", { value: 1 }, { "idempotency-key": '""' })).status).toBe(422);
});

test("a receipt that was stored with its key's quotes still answers its repeat", async () => {
  const http = await serve();
  const headers = { "idempotency-key": '"old"' };
  const { revision } = await http.store.put("k", "v", { requestId: '"old"' });
  expect((await http.put("/key/k", { value: "v" }, headers)).body.id).toBe(revision);
  expect((await http.put("/key/k", { value: "other" }, headers)).body.code).toBe("REQUEST_ID_REUSED");
  expect((await http.get("/request_status?request_id=%22old%22")).body.result.id).toBe(revision);
});
