import { expect, test } from "vitest";
import { serveWithAuth } from "../access/support.js";
import { holdDisk, serveOnMemoryDisk, until } from "../support/server.js";

const query = (members: object) => new URLSearchParams({ prefix: "u:", ...members });
const EMAIL = { on: ["email"], unique: true, ignore_case: true };

test("an index is created, listed, read page by page, counted and dropped", async () => {
  const http = await serveOnMemoryDisk();
  const operations = Array.from({ length: 3000 }, (_, n) => ({
    type: "put",
    key: `u:${n}`,
    value: { team: n % 2 === 0 ? "a&b" : "c", n },
  }));
  await http.post("/batch", { operations });
  const create = (on = ["team", "n"]) => http.put("/indexes/byTeam?prefix=u:", { on });
  const made = { prefix: "u:", name: "byTeam", on: ["team", "n"], unique: false, state: "ready" };
  expect((await create()).body).toMatchObject({ status: "ok", ...made });
  expect([(await create()).status, (await create(["n"])).status]).toEqual([200, 409]);
  expect((await http.get("/indexes")).body.indexes).toMatchObject([made]);
  expect((await http.get("/indexes?prefix=v:")).body.indexes).toEqual([]);

  const pages = async (path) => {
    const { keys, next } = (await http.get(path)).body;
    return [keys, ...(next ? await pages(next) : [])];
  };
  const range = { start: '["a&b",8]', end: '["a&b",14]', limit: 2 };
  expect(await pages(`/indexes/byTeam/keys?${query(range)}`)).toEqual([["u:8", "u:10"], ["u:12"]]);
  expect(await pages(`/indexes/byTeam/keys?${query({ ...range, reverse: true })}`)).toEqual([
    ["u:12", "u:10"],
    ["u:8"],
  ]);
  expect((await pages(`/indexes/byTeam/keys?${query({ limit: 700 })}`)).flat()).toHaveLength(3000);
  expect((await http.get(`/indexes/byTeam/count?${query({ equals: '["c"]' })}`)).body).toEqual({
    count: 1500,
  });

  for (const bad of [
    { equals: "c" },
    { equals: '"c"' },
    { equals: "[1,2,3]" },
    { end: "[{}]" },
    { cursor: "x" },
    { equal: "[]" },
  ])
    expect((await http.get(`/indexes/byTeam/keys?${query(bad)}`)).status, JSON.stringify(bad)).toBe(422);
  // Here `prefix` is the collection's, so a message must not call the values that.
  for (const equals of ['"c"', "[1,2,3]", "[{}]"])
    expect((await http.get(`/indexes/byTeam/keys?${query({ equals })}`)).body.message).not.toMatch(/prefix/);
  for (const bad of [{}, { on: "n" }, { on: [1] }, { on: [] }, { on: ["a..b"] }])
    expect((await http.put("/indexes/other?prefix=u:", bad)).status, JSON.stringify(bad)).toBe(422);
  expect((await http.put("/indexes/a%20b?prefix=u:", EMAIL)).status).toBe(422);

  const drop = () => http.delete("/indexes/byTeam?prefix=u:");
  expect([(await drop()).status, (await drop()).status]).toEqual([200, 404]);
  expect((await http.get("/indexes/byTeam/keys?prefix=u:")).body.message).toMatch(/no index "byTeam"/);
});

test("no number is rounded, in a bound or in an answer", async () => {
  const http = await serveOnMemoryDisk();
  await http.put("/indexes/id?prefix=u:", { on: ["id"] });
  for (const id of ["9007199254740992", "9007199254740993", '"9007199254740993"'])
    await http.put(`/key/u:${id}`, `{"value":{"id":${id}}}`);
  const { text } = await http.get(
    `/indexes/id/keys?${query({ equals: "[9007199254740993]", values: true })}`,
  );
  expect(text).toMatch(
    /^\{"keys":\[\{"key":"u:9007199254740993","value":\{"id":9007199254740993\},[^{]*"count":1\}$/,
  );
});

test("a duplicate is 409 and names the index and the holder, whatever condition the write has", async () => {
  const http = await serveOnMemoryDisk();
  await http.put("/indexes/email?prefix=u:", EMAIL);
  await http.put("/key/u:ada", { value: { email: "ada@example.com" } });
  const etag = (await http.put("/key/u:bob", { value: {} })).headers.get("etag");
  const value = { email: "ADA@example.com" };
  const answers = [
    await http.put("/key/u:new", { value, version: 0 }),
    await http.put("/key/u:bob", { value, version: 1 }),
    await http.put("/key/u:bob", { value }, { "if-match": etag }),
    await http.put("/key/u:new", { value }, { "if-none-match": "*", "idempotency-key": "i" }),
    await http.put("/key/u:new", { value }, { "if-none-match": "*", "idempotency-key": "i" }),
    await http.post("/batch", { operations: [{ type: "put", key: "u:new", value }] }),
  ];
  const message = expect.stringMatching(/same value as key "u:ada" for the unique index "email"/);
  const refusal = {
    status: "error",
    code: "CONFLICT",
    reason: "unique",
    index: "email",
    key: "u:ada",
    message,
    detail: message,
  };
  for (const { status, body } of answers) expect([status, body]).toEqual([409, refusal]);
  expect((await http.get("/request_status?request_id=i")).body.result).toEqual(refusal);

  await http.put("/key/v:1", { value });
  await http.put("/key/v:2", { value });
  expect((await http.put("/indexes/email?prefix=v:", EMAIL)).body.message).toMatch(
    /could not be built.*"v:\d".*"v:\d"/,
  );
});

test("a token reads only the indexes of collections that it holds, and the slow log has no bound", async () => {
  const server = await serveWithAuth({ slowLogMs: 0 });
  const admin = await server.holder({ role: "admin" });
  await admin.http("PUT", "/indexes/email?prefix=u:", EMAIL);
  await admin.http("PUT", "/key/u:other", { value: { email: "hush" } });
  const { http } = await server.holder({ role: "write", prefix: "u:mine/" });
  expect((await http("GET", "/indexes")).body.indexes).toEqual([]);
  for (const route of ["keys", "count"])
    expect((await http("GET", `/indexes/email/${route}?prefix=u:`)).status).toBe(403);
  const refused = await http("PUT", "/key/u:mine%2F1", { value: { email: "hush" } });
  expect(refused).toMatchObject({ status: 409, body: { reason: "unique", index: "email" } });
  expect(refused.text).not.toContain("u:other");

  const whole = await server.holder({ role: "read", prefix: "u:" });
  const found = await whole.http(
    "GET",
    `/indexes/email/keys?${query({ equals: '["hush"]', start: '["hush"]' })}`,
  );
  expect(found.body.count).toBe(1);
  await (await (await whole.connect()).collection("u:").index("email")).get("hush");
  for (const api of ["http", "cairn"])
    await until(() =>
      expect(server.logged).toContainEqual(expect.objectContaining({ api, prefix: "u:", index: "email" })),
    );
  expect(JSON.stringify(server.logged)).not.toContain("hush");
});

test("a creation that the server's stop cuts short does not pass for a refusal", async () => {
  const http = await serveOnMemoryDisk();
  await http.put("/key/u:1", { value: { email: "a" } });
  const { reached, release } = holdDisk(http.disk, "sync");
  const creating = http.put("/indexes/email?prefix=u:", EMAIL);
  await reached;
  const closed = http.close();
  await until(async () =>
    expect(
      await http.get("/readyz").then(
        ({ status }) => status,
        () => 503,
      ),
    ).toBe(503),
  );
  release();
  expect((await creating).body.code).toBe("OUTCOME_UNKNOWN");
  await closed;
});
