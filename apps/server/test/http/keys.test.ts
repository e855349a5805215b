import { connect } from "@cairnkv/client";
import { describe, expect, test } from "vitest";
import { serve } from "../support/server.js";

describe("one key", () => {
  test("is written, read by version, and deleted with its history", async () => {
    const http = await serve();
    const first = (await http.put("/key/mode", { value: "slow" })).body;
    const second = (await http.put("/key/mode", { value: { speed: 2 } })).body;
    expect(first).toEqual({ status: "ok", id: expect.any(Number), key: "mode", version: 1 });
    expect(second).toMatchObject({ id: (await http.store.entry("mode")).revision, version: 2 });

    expect((await http.get("/key/mode")).text).toBe('{"key":"mode","value":{"speed":2},"version":2}');
    expect((await http.get("/key/mode?version=1")).body).toEqual({ key: "mode", value: "slow", version: 1 });
    expect((await http.get("/key/mode/versions")).body).toEqual({
      key: "mode",
      versions: [1, 2],
      latest_version: 2,
    });
    expect((await http.get("/key/mode/history")).body).toEqual({
      key: "mode",
      versions: [1, 2],
      history: [
        { version: 1, value: "slow" },
        { version: 2, value: { speed: 2 } },
      ],
    });

    expect((await http.delete("/key/mode")).body).toEqual({ status: "ok", id: http.store.engine.revision });
    expect((await http.get("/key/mode?version=1")).status).toBe(404);
    expect((await http.put("/key/mode", { value: 0 })).body.version).toBe(1);
  });

  test("has the history that the store keeps, across pages, tables and gaps, at every door", async () => {
    const http = await serve({ storeOptions: { history: 700 } });
    for (let index = 1; index <= 1000; index++) {
      void http.store.put("k", `v${index}`, { asVersion: index + 10 * Math.floor(index / 300) });
      if (index % 400 === 0) await http.store.flush();
    }
    await http.store.put("k", Buffer.alloc(2 * 1024 * 1024, "v"));
    const kept = await http.store.history("k");
    const versions = kept.map(({ version }) => version);
    const history = kept.map(({ version, value }) => ({ version, value: String(value) }));
    expect(versions).toHaveLength(700);
    expect((await http.get("/key/k/history")).body).toEqual({ key: "k", versions, history });
    expect((await http.get("/key/k/versions")).body).toEqual({ key: "k", versions, latest_version: 1031 });
    expect((await http.send("HEAD", "/key/k/versions")).status).toBe(200);

    await using db = await connect(http.grpcAddress);
    const snapshot = db.snapshot();
    await snapshot.get("k");
    const read = snapshot.history("k");
    await Promise.all([snapshot.close(), db.delete("k")]);
    expect((await read).map(({ version, value }) => ({ version, value: String(value) }))).toEqual(history);
  });

  test("that is missing is 404 in the original's words", async () => {
    const http = await serve();
    await http.put("/key/here", { value: 1 });
    const message = "Key not found: gone";
    for (const answer of [
      ...(await Promise.all(["", "/raw", "/history", "/versions"].map((end) => http.get(`/key/gone${end}`)))),
      await http.delete("/key/gone"),
    ]) {
      expect(answer.status).toBe(404);
      expect(answer.body).toEqual({ status: "error", code: "NOT_FOUND", message, detail: message });
    }
    expect((await http.get("/key/here?version=7")).body.detail).toBe(
      "Key not found or version 7 not available: here",
    );
    expect((await http.get("/key/here?version=-1")).status).toBe(404);
    expect((await http.get("/key/here?version=0")).body.detail).toBe("Key not found: here");
  });

  test("may be any bytes once percent-decoded", async () => {
    const http = await serve();
    const keys = {
      "a%2Fb": "a/b",
      "50%25%20x+y": "50% x+y",
      "%2541": "%41",
      "%3F%23;": "?#;",
      "%F0%9F%94%91": "🔑",
      __proto__: "__proto__",
      history: "history",
    };
    for (const [sent, key] of [...Object.entries(keys), ["__proto__", "__proto__"]]) {
      expect((await http.put(`/key/${sent}`, { value: sent })).body.key).toBe(key);
      expect(String(await http.store.get(key))).toBe(sent);
    }
    await http.put("/key/%ff%00", { value: 1 });
    expect(String(await http.store.get(Buffer.of(0xff, 0)))).toBe("1");
    expect((await http.get("/key/%FF%00")).body).toEqual({
      key: "/wA=",
      key_encoding: "base64",
      value: 1,
      version: 1,
    });
  });

  test("expires after ttl_ms", async () => {
    let now = Date.UTC(2030, 0, 1);
    const http = await serve({ storeOptions: { clock: { now: () => now } } });
    await http.put("/key/json", { value: 1, ttl_ms: 5000 });
    await http.put("/key/bytes/raw?ttl_ms=5000", "x");
    expect((await http.get("/key/json")).headers.get("cairn-expires-at")).toBe("2030-01-01T00:00:05.000Z");
    now += 5001;
    expect((await http.get("/keys")).body).toEqual({ keys: [], count: 0 });
  });

  test("with a long value reads the same as with a short one", async () => {
    const http = await serve();
    // Eleven bytes, so that the slices of a long value end inside characters.
    const text = '"\\\n\x01€😀'.repeat(20_000);
    const list = `[${"1.0,\r\n".repeat(20_000)}2]`;
    const bytes = Buffer.alloc(100_000, 0xff);
    await http.store.put("text", text);
    await http.put("/key/list", `{"value":${list}}`);
    await http.store.put("bytes", bytes);
    expect((await http.get("/key/text")).body).toEqual({ key: "text", value: text, version: 1 });
    expect((await http.get("/key/list")).text).toBe(`{"key":"list","value":${list},"version":1}`);
    expect((await http.get("/keys?values=true")).body.keys).toMatchObject([
      { value: bytes.toString("base64"), encoding: "base64" },
      { value: JSON.parse(list) },
      { value: text },
    ]);
    let events = "";
    for await (const chunk of (await fetch(`${http.url}/watch?key=list&initial=true`)).body) {
      events += Buffer.from(chunk);
      if (events.includes("synced")) break;
    }
    expect(events).toContain(`"value":${list.replace(/\s/g, " ")},`);
  });

  test("carries bytes raw, and as base64 in an answer that can be sent back", async () => {
    const http = await serve();
    const bytes = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
    await http.put("/key/%FE/raw", bytes, { "content-type": "image/png" });
    const raw = await http.get("/key/%FE/raw");
    expect(raw.bytes).toEqual(bytes);
    expect(Object.fromEntries(raw.headers)).toMatchObject({
      "content-type": "application/octet-stream",
      "x-content-type-options": "nosniff",
      "cairn-version": "1",
    });

    const read = await http.get("/key/%FE");
    expect(read.body).toMatchObject({ value: bytes.toString("base64"), encoding: "base64" });
    expect((await http.put("/key/%FE", read.text)).body.version).toBe(2);
    expect((await http.get("/key/%FE/raw")).bytes).toEqual(bytes);

    await http.send("PUT", "/key/empty/raw");
    expect((await http.get("/key/empty")).body.value).toBe("");
  });
});

describe("version in a PUT", () => {
  test("must equal the current one by default", async () => {
    const http = await serve();
    expect((await http.put("/key/k", { value: "a", version: 0 })).status).toBe(200);
    expect((await http.put("/key/k", { value: "b", version: 1 })).body.version).toBe(2);
    for (const version of [0, 1]) {
      const stale = await http.put("/key/k", { value: "x", version });
      expect(stale.status).toBe(409);
      expect(stale.body).toMatchObject({
        code: "CONFLICT",
        detail: `Version conflict: provided version ${version} is outdated`,
        current_version: 2,
      });
    }
    const ahead = await http.put("/key/k/raw?version=3", "x");
    expect(ahead.status).toBe(409);
    expect(ahead.body.detail).toMatch(/version 3 is above the current version 2.*--put-version next/);
    expect(String(await http.store.get("k"))).toBe("b");
  });

  test("must be above the current one with putVersion next", async () => {
    const http = await serve({ putVersion: "next" });
    const put = async (version) => (await http.put("/key/k", { value: 1, version })).body;
    expect([await put(5), await put(50), await put(0), await put(undefined)].map((it) => it.version)).toEqual(
      [5, 6, 7, 8],
    );
    for (const version of [8, 2, -4]) {
      expect(await put(version)).toMatchObject({
        detail: `Version conflict: provided version ${version} is outdated`,
        current_version: 8,
      });
    }
  });

  test("lets one of many racing writers win", async () => {
    const http = await serve();
    const answers = await Promise.all(
      Array.from({ length: 20 }, (_, value) => http.put("/key/k", { value, version: 0 })),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([200, ...Array(19).fill(409)]);
  });
});

test("ETags guard writes and spare reads", async () => {
  const http = await serve();
  const created = await http.put("/key/k", { value: 1 }, { "if-none-match": "*" });
  const tag = created.headers.get("etag");
  expect(tag).toBe(`"${created.body.id}"`);
  expect((await http.put("/key/k", { value: 2 }, { "if-none-match": "*" })).status).toBe(412);
  expect(await http.get("/key/k", { "if-none-match": `"0", W/${tag}` })).toMatchObject({
    status: 304,
    text: "",
  });
  expect((await http.send("HEAD", "/key/k")).headers.get("etag")).toBe(tag);

  const updated = await http.put("/key/k", { value: 2 }, { "if-match": tag });
  const refused = await http.put("/key/k", { value: 3 }, { "if-match": tag });
  expect(refused.status).toBe(412);
  expect(refused.body).toMatchObject({
    code: "CONFLICT",
    current_version: 2,
    current_revision: updated.body.id,
  });
  expect((await http.get("/key/k", { "if-none-match": tag })).body.value).toBe(2);
  expect((await http.delete("/key/k", { "if-match": tag })).status).toBe(412);
  expect((await http.delete("/key/k", { "if-match": updated.headers.get("etag") })).status).toBe(200);
});

describe("/keys", () => {
  test("lists in byte order, by prefix, and with values", async () => {
    const http = await serve();
    for (const key of ["😀", "b c", "\uff61", "a", "b d"]) await http.store.put(key, key);
    expect((await http.get("/keys")).text).toBe('{"keys":["a","b c","b d","｡","😀"],"count":5}');
    expect((await http.get("/keys?prefix=b+&after=b%20c&values=true&consistency=eventual")).body).toEqual({
      keys: [{ key: "b d", value: "b d", version: 1, revision: http.store.engine.revision }],
      count: 1,
    });
  });

  test("gives every key once by following next, binary keys included", async () => {
    const http = await serve();
    const keys = Array.from({ length: 256 }, (_, byte) => Buffer.of(0x26, byte));
    await http.store.batch([...keys, "other"].map((key) => ({ type: "put", key, value: "" })));
    const seen = [];
    let pages = 0;
    for (let path = "/keys?prefix=%26&limit=4"; path; pages++) {
      const { body } = await http.get(path);
      seen.push(
        ...body.keys.map((item) => (item.key_encoding ? Buffer.from(item.key, "base64") : Buffer.from(item))),
      );
      path = body.next;
    }
    expect(seen).toEqual(keys);
    expect(pages).toBe(64);
  });

  test("is one JSON document however many chunks it takes", async () => {
    const http = await serve();
    const keys = Array.from({ length: 20_000 }, (_, index) => `key-${String(index).padStart(6, "0")}`);
    await http.store.batch(keys.map((key) => ({ type: "put", key, value: "" })));
    expect((await http.get("/keys")).body).toEqual({ keys, count: keys.length });
  });
});

test("/batch applies all of its operations or none", async () => {
  const http = await serve();
  await http.put("/key/old", { value: 1 });
  const operations = (version) => `{"operations":[
    {"type":"put","key":"n","value":1.10},
    {"type":"put","key":"/w==","key_encoding":"base64","value":"/g==","encoding":"base64","if_version":0},
    {"type":"delete","key":"old"},
    {"type":"check","key":"old","if_version":${version}}]}`;

  const refused = await http.post("/batch", operations(2));
  expect(refused.status).toBe(409);
  expect(refused.body).toMatchObject({ code: "CONFLICT", key: "old", current_version: 1 });
  expect((await http.get("/keys")).body.keys).toEqual(["old"]);

  const { id } = (await http.post("/batch", operations(1))).body;
  expect(await http.store.scan().toArray()).toMatchObject([
    { key: Buffer.from("n"), value: Buffer.from("1.10"), format: "json", revision: id },
    { key: Buffer.of(0xff), value: Buffer.of(0xfe), revision: id },
  ]);
  expect((await http.post("/batch", { operations: [] })).status).toBe(200);
});
