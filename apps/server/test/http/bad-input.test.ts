import { describe, expect, test } from "vitest";
import { MIB, rawSocket, serve } from "../support/server.js";

const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);

describe("where fastify's defaults would be wrong", () => {
  test("the largest value fits, also with every byte escaped, and one byte more is 413", async () => {
    const http = await serve();
    expect((await http.put("/key/k", { value: "\n".repeat(10 * MIB) })).status).toBe(200);
    expect((await http.get("/key/k/raw")).bytes.equals(Buffer.alloc(10 * MIB, "\n"))).toBe(true);
    expect((await http.put("/key/k/raw", Buffer.alloc(10 * MIB))).status).toBe(200);
    for (const refused of [
      await http.put("/key/k", { value: "x".repeat(10 * MIB + 1) }),
      await http.put("/key/k/raw", Buffer.alloc(10 * MIB + 1)),
    ]) {
      expect(refused.status).toBe(413);
      expect(refused.body).toMatchObject({
        code: "TOO_LARGE",
        message: expect.stringContaining("10,485,760"),
      });
    }
    expect((await http.store.entry("k")).version).toBe(2);
  });

  test("the longest key fits percent-encoded, twice in one URL, and one byte more is 413", async () => {
    const http = await serve();
    const key = "%FF".repeat(4096);
    expect((await http.put(`/key/${key}`, { value: 1 })).status).toBe(200);
    expect((await http.get(`/keys?prefix=${key}&after=${key.slice(3)}`)).body.count).toBe(1);
    expect((await http.get(`/key/${key}x`)).body).toMatchObject({ code: "TOO_LARGE" });
  });

  test("null is a value, and as a version it is no condition", async () => {
    const http = await serve();
    await http.put("/key/k", { value: 1 });
    expect((await http.put("/key/k", { value: null, version: null })).status).toBe(200);
    expect((await http.get("/key/k")).text).toBe('{"key":"k","value":null,"version":2}');
  });

  test.each([
    "[1.0,1e-7,-0,9007199254740993,123456789012345678901234567890]",
    '{"__proto__":{"a":1},"constructor":{"prototype":2}}',
    '{ "b":1,\n "b":2, "10":3, "2":"\\u00e9" }',
    '"\\ud800"',
    nested(512),
  ])("JSON text %# comes back exactly", async (text) => {
    const http = await serve();
    expect((await http.put("/key/k", `{"value": ${text} }`)).status).toBe(200);
    expect((await http.get("/key/k")).text).toBe(`{"key":"k","value":${text},"version":1}`);
  });

  test("a body is JSON whatever its content type, and a DELETE needs none", async () => {
    const http = await serve();
    const body = Buffer.from('{"value":"a=b&c"}');
    await http.put("/key/k", body);
    await http.put("/key/k", body, { "content-type": "application/x-www-form-urlencoded" });
    await http.put("/key/k", Buffer.concat([Buffer.from("\ufeff"), body]), { "content-type": "text/plain" });
    expect((await http.get("/key/k")).body).toMatchObject({ value: "a=b&c", version: 3 });
    expect((await http.delete("/key/k", { "content-type": "application/json" })).status).toBe(200);
  });

  test("a request that is never finished gets 408", async () => {
    const http = await serve({ limits: { requestTimeoutMs: 100 } });
    for (const start of [
      "PUT /key/k HT",
      'PUT /key/k HTTP/1.1\r\nhost: localhost\r\ncontent-length: 99\r\n\r\n{"value":1}',
    ]) {
      const { socket, rest } = await rawSocket(http.httpAddress);
      socket.write(start);
      expect(await rest()).toMatch(/^HTTP\/1.1 408 .*"code":"TIMEOUT"/s);
    }
    expect(await http.store.get("k")).toBeUndefined();
  });
});

test("a malformed request is 422 with the place of its fault, and changes nothing", async () => {
  const http = await serve();
  await http.put("/key/k", { value: "kept" });
  const { revision } = http.store.engine;
  const batch = (operation) => ({ operations: [{ type: "delete", key: "k" }, operation] });
  const cases = [
    ["PUT /key/k", '{"value":', "json_invalid", ["body", 9]],
    ["PUT /key/k", '{"value":NaN}', "json_invalid", ["body", 9]],
    ["PUT /key/k", '{"value":1} x', "json_invalid", ["body", 12]],
    ["PUT /key/k", Buffer.from('{"value":"\xff"}', "latin1"), "json_invalid", ["body"]],
    ["PUT /key/k", "[1]", "dict_type", ["body"]],
    ["PUT /key/k", undefined, "missing", ["body", "value"]],
    ["PUT /key/k", { value: 1, verison: 9 }, "extra_forbidden", ["body", "verison"]],
    ["PUT /key/k", '{"value":1,"__proto__":{}}', "extra_forbidden", ["body", "__proto__"]],
    ["PUT /key/k", `{${'"value":1,'.repeat(101)}"value":1}`, "extra_forbidden", ["body"]],
    ["PUT /key/k", '{"value":1,"version":9,"version":null}', "repeated", ["body", "version"]],
    ["PUT /key/k", { value: 1, version: "1" }, "int_parsing", ["body", "version"]],
    ["PUT /key/k", { value: 1, version: 1.5 }, "int_parsing", ["body", "version"]],
    ["PUT /key/k", { value: 1, version: true }, "int_parsing", ["body", "version"]],
    ["PUT /key/k", { value: 1, ttl_ms: 0 }, "greater_than_equal", ["body", "ttl_ms"]],
    ["PUT /key/k", { value: 1, key: "other" }, "value_error", ["body", "key"]],
    ["PUT /key/k", { value: "a b!", encoding: "base64" }, "base64_decode", ["body", "value"]],
    ["PUT /key/k?version=9", { value: 1 }, "extra_forbidden", ["query", "version"]],
    ["PUT /key/k", { value: 1 }, "value_error", ["header", "if-match"], { "if-match": "*" }],
    ["PUT /key/k", { value: 1 }, "enum", ["header", "if-none-match"], { "if-none-match": '"1"' }],
    ["PUT /key/", { value: 1 }, "value_error", []],
    ["PUT /key/100%", { value: 1 }, "url_parsing", ["path", "key"]],
    ["DELETE /key/k", { version: 9 }, "extra_forbidden", ["body", "version"]],
    ["GET /key/k?version=abc", undefined, "int_parsing", ["query", "version"]],
    ["GET /key/k?consistency=some", undefined, "enum", ["query", "consistency"]],
    ["GET /keys?prefx=a", undefined, "extra_forbidden", ["query", "prefx"]],
    ["GET /keys?limit=0", undefined, "greater_than_equal", ["query", "limit"]],
    ["GET /keys?values=maybe", undefined, "bool_parsing", ["query", "values"]],
    ["GET /watch?key=a&prefix=b", undefined, "value_error", ["query", "prefix"]],
    ["GET /watch", undefined, "value_error", ["header", "last-event-id"], { "last-event-id": "x" }],
    ["GET /request_status", undefined, "missing", ["query", "request_id"]],
    ["POST /compaction/configure?interval=59", undefined, "greater_than_equal", ["query", "interval"]],
    ["POST /batch", { operations: {} }, "list_type", ["body", "operations"]],
    ["POST /batch", batch(1), "dict_type", ["body", "operations", 1]],
    ["POST /batch", batch({ type: "get", key: "k" }), "enum", ["body", "operations", 1, "type"]],
    ["POST /batch", batch({ type: "put", key: "k" }), "missing", ["body", "operations", 1, "value"]],
    ["POST /batch", batch({ type: "check", key: "k" }), "missing", ["body", "operations", 1, "if_version"]],
    ["POST /batch", batch({ type: "delete", key: 1 }), "string_type", ["body", "operations", 1, "key"]],
    [
      "POST /batch",
      batch({ type: "delete", key: "k", value: 1 }),
      "extra_forbidden",
      ["body", "operations", 1, "value"],
    ],
    ["POST /batch", batch({ type: "delete", key: "\ud800" }), "value_error", []],
  ];
  for (const [line, sent, type, loc, headers] of cases) {
    const { status, body } = await http.send(...line.split(" "), sent, headers);
    expect({ line, sent, status, body }).toMatchObject({
      status: 422,
      body: { status: "error", code: "INVALID_ARGUMENT", detail: [{ type, loc, msg: expect.any(String) }] },
    });
  }
  expect(http.store.engine.revision).toBe(revision);
  expect((await http.get("/key/k?_=1700000000")).body.value).toBe("kept");
});

test("a passed limit is 413, and changes nothing", async () => {
  const http = await serve();
  const { revision } = http.store.engine;
  const large = { type: "put", key: "k", value: "x".repeat(8 * MIB) };
  for (const refused of [
    await http.put("/key/k", `{"value":${nested(513)}}`),
    await http.put("/key/k", { value: 1 }, { "idempotency-key": "i".repeat(257) }),
    await http.post("/batch", { operations: Array(100_001).fill(0) }),
    await http.post("/batch", { operations: [large, large] }),
  ]) {
    expect([refused.status, refused.body.code]).toEqual([413, "TOO_LARGE"]);
  }
  expect(http.store.engine.revision).toBe(revision);
});

test("what reaches no route gets the same error shape", async () => {
  const http = await serve();
  const slash = await http.put("/key/a/b", { value: 1 });
  expect(slash.status).toBe(404);
  expect(slash.body).toMatchObject({ code: "UNKNOWN_ROUTE", detail: expect.stringContaining("%2F") });
  const method = await http.post("/key/a", { value: 1 });
  expect([method.status, method.headers.get("allow")]).toEqual([405, "GET, PUT, DELETE"]);
  expect((await http.put("/key/a/raw", "x", { "content-encoding": "gzip" })).status).toBe(415);
  expect((await http.put("/key/a", { value: 1 }, { "content-type": "json" })).body.detail).toContain(
    '"json"',
  );

  const requests = [
    ["not http\r\n\r\n", /^HTTP\/1.1 400 .*"code":"INVALID_ARGUMENT"/s],
    [`GET /key/${"k".repeat(66_000)} HTTP/1.1\r\n\r\n`, /^HTTP\/1.1 431 .*"code":"TOO_LARGE"/s],
    [
      "PUT /key/k HTTP/1.1\r\nhost: localhost\r\ncontent-length: 999999999\r\n\r\n",
      /^HTTP\/1.1 413 .*"code":"TOO_LARGE".*67,108,864/s,
    ],
  ];
  for (const [request, answer] of requests) {
    const { socket } = await rawSocket(http.httpAddress);
    socket.write(request);
    expect(String(await new Promise((resolve) => socket.once("data", resolve)))).toMatch(answer);
  }
  expect((await http.get("/keys")).body.count).toBe(0);
});
