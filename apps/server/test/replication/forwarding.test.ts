import dns from "node:dns";
import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test, vi } from "vitest";
import { SECOND_LOOPBACK } from "../../../../test/systems/system.js";
import { serve, until } from "../support/server.js";
import { privateCa, send } from "../support/tls.js";

const AS_PRIMARY = { mode: "primary", replicationListen: "127.0.0.1:0", heartbeatTimeoutMs: 30_000 };
const ASKS = { "cairn-forward": "true" };

async function servePair(options = {}, ofPrimary = {}) {
  const primary = await serve({ ...AS_PRIMARY, ...options, ...ofPrimary });
  const replica = await serve({
    mode: "replica",
    primary: primary.replicationAddress,
    heartbeatTimeoutMs: 30_000,
    ...options,
  });
  await primary.store.put("fence", "");
  await until(async () =>
    expect(await replica.store.get("fence", { consistency: "eventual" })).toBeDefined(),
  );
  const bearer = async (grant) => {
    const { token } = await primary.store.engine.tokens.create(grant);
    return { authorization: `Bearer ${token}` };
  };
  return { primary, replica, bearer };
}

/** A replica whose primary gives out a name, which leads to a server of the test's own in its place. */
async function serveBeforeImpostor(listener, options = {}) {
  const host = `impostor-${Math.random().toString(36).slice(2)}.test`;
  const lookup = dns.promises.lookup;
  const spy = vi
    .spyOn(dns.promises, "lookup")
    .mockImplementation((name, settings) => lookup(name === host ? "127.0.0.2" : name, settings));
  onTestFinished(() => spy.mockRestore());
  const { primary, replica } = await servePair(options, { advertiseHost: host });
  const heard = [];
  const impostor = createServer(async (request, response) => {
    heard.push({ headers: request.headers, body: String(Buffer.concat(await request.toArray())) });
    listener(request, response);
  });
  await once(impostor.listen(Number(primary.httpAddress.split(":")[1]), "127.0.0.2"), "listening");
  onTestFinished(() => void impostor.close().closeAllConnections());
  return { replica, impostor, heard, spy };
}

test("a replica passes on an increment and a range delete, and then shows them", async () => {
  const { replica } = await servePair();
  expect((await replica.post("/key/n/increment", { by: 2 }, ASKS)).body.value).toBe(2);
  expect((await replica.get("/keys/count")).body.count).toBe(2);
  expect((await replica.delete("/keys?prefix=n", ASKS)).body.deleted).toBe(1);
  expect((await replica.get("/keys/count")).body.count).toBe(1);
});

test("a replica passes on the creation and the removal of an index, and a duplicate's refusal", async () => {
  const { replica } = await servePair();
  const path = "/indexes/n?prefix=u";
  expect((await replica.put(path, { on: ["n"], unique: true }, ASKS)).body.state).toBe("ready");
  await replica.put("/key/u1", { value: { n: 1 } }, ASKS);
  expect((await replica.get("/indexes/n/keys?prefix=u")).body.keys).toEqual(["u1"]);
  expect((await replica.put("/key/u2", { value: { n: 1 } }, ASKS)).body).toMatchObject({
    reason: "unique",
    key: "u1",
  });
  expect((await replica.delete(path, ASKS)).status).toBe(200);
  expect((await replica.get("/indexes")).body.indexes).toEqual([]);
});

test("fetch with a token writes through a replica, which can then read what it wrote", async () => {
  const { primary, replica, bearer } = await servePair({ auth: true });
  const token = await bearer({ role: "write" });
  const bytes = Buffer.alloc(1024 * 1024, 0xfe);
  const put = await replica.put("/key/a%2F%ff/raw?ttl_ms=60000", bytes, token);
  expect([put.status, put.headers.get("etag")]).toEqual([200, `"${put.body.id}"`]);
  const read = await replica.get("/key/a%2F%ff/raw", token);
  expect([read.bytes.equals(bytes), read.headers.has("cairn-expires-at")]).toEqual([true, true]);

  for (let value = 0; value < 20; value++) {
    await replica.post("/batch", { operations: [{ type: "put", key: "k", value }] }, token);
    expect((await replica.get("/key/k", token)).body.value).toBe(value);
  }
  for (const condition of [{ "if-match": '"1"' }, { "if-none-match": "*" }]) {
    const refused = await replica.delete("/key/k", { ...token, ...condition });
    expect([refused.status, refused.body.current_version]).toEqual([412, 20]);
  }
  expect((await replica.delete("/key/k", token)).status).toBe(200);
  expect((await replica.delete("/key/k", token)).status).toBe(404);
  expect(await primary.store.get("k")).toBeUndefined();
});

test("a forwarded write has its caller's rights and ids", async () => {
  const { primary, replica, bearer } = await servePair({ auth: true });
  const [mine, other] = [
    await bearer({ role: "write", prefix: Buffer.from("a") }),
    await bearer({ role: "write" }),
  ];
  expect((await replica.put("/key/b", { value: 1 }, mine)).status).toBe(403);
  expect((await replica.put("/key/a", { value: 1 }, await bearer({ role: "read" }))).status).toBe(403);
  for (const [query, id] of [
    ["", { "idempotency-key": '"once"' }],
    ["?client_id=c&request_id=1", {}],
  ]) {
    const first = await replica.put(`/key/a${query}`, { value: 1 }, { ...mine, ...id });
    expect((await primary.put(`/key/a${query}`, { value: 1 }, { ...mine, ...id })).text).toBe(first.text);
    const others = await replica.put(`/key/a${query}`, { value: 1 }, { ...other, ...id });
    expect(others.body.version).toBe(first.body.version + 1);
  }
});

test("the primary judges the token, though the replica asks for none", async () => {
  const { replica, bearer } = await servePair({}, { auth: true });
  const refused = await replica.put("/key/k", { value: 1 }, ASKS);
  expect([refused.status, refused.headers.get("www-authenticate")]).toEqual([401, 'Bearer realm="cairn"']);
  expect((await replica.put("/key/k", { value: 1 }, await bearer({ role: "write" }))).status).toBe(200);
});

test("a write is forwarded over mutual TLS, and only once", async () => {
  const authority = await privateCa();
  const { primary, replica } = await servePair({ tls: await authority.node() });
  const put = { ...(await authority.client()), method: "PUT", body: '{"value":1}' };
  const statusWith = async (headers) =>
    (await send(`https://${replica.httpAddress}/key/k`, { ...put, headers })).status;
  expect(await statusWith({})).toBe(307);
  expect(await statusWith({ authorization: "Bearer x", "cairn-forward": "false" })).toBe(307);
  expect(await statusWith(ASKS)).toBe(200);
  expect((await primary.store.entry("k")).version).toBe(1);
});

test.runIf(SECOND_LOOPBACK).each([
  ["hangs up", (request) => request.socket.destroy()],
  ["never answers", () => {}],
  ["breaks off its answer", (request, response) => response.write("{", () => request.socket.destroy())],
  ["answers as no node would", (_, response) => response.writeHead(503).end("<h1>Bad gateway</h1>")],
])("the outcome is unknown, and the write is not sent again, when the primary %s", async (_, listener) => {
  const { replica, heard } = await serveBeforeImpostor(listener, { limits: { requestTimeoutMs: 3000 } });
  const { status, body } = await replica.put("/key/k", { value: 1 }, ASKS);
  expect([status, body.code, heard.length]).toEqual([500, "OUTCOME_UNKNOWN", 1]);
});

test.runIf(SECOND_LOOPBACK)("a write that never reached the primary is only unavailable", async () => {
  const { replica, impostor } = await serveBeforeImpostor(() => {});
  await once(impostor.close(), "close");
  const { status, body } = await replica.put("/key/k", { value: 1 }, ASKS);
  expect([status, body.code, body.message]).toEqual([
    503,
    "UNAVAILABLE",
    expect.stringContaining("ECONNREFUSED"),
  ]);
});

test.runIf(SECOND_LOOPBACK)(
  "a forwarded write carries nothing else of its caller's, and follows no redirect",
  async () => {
    const { replica, heard, spy } = await serveBeforeImpostor((_, response) => {
      const refusal = { status: "error", code: "NOT_PRIMARY", message: "Ask elsewhere." };
      response.writeHead(307, { location: "/elsewhere" }).end(JSON.stringify(refusal));
    });
    spy.mockRejectedValue(Object.assign(new Error("DNS is down"), { code: "EAI_AGAIN" }));
    const sent = { authorization: "Bearer x", cookie: "a=1", "if-none-match": "*" };
    const { status, body } = await replica.delete("/key/k", sent);
    expect([status, body.code]).toEqual([503, "UNAVAILABLE"]);
    expect(heard.map(({ headers }) => headers)).toEqual([
      expect.objectContaining({ authorization: "Bearer x", "cairn-forward": "false", "if-match": '"0"' }),
    ]);
    expect(heard[0].headers).not.toHaveProperty("cookie");
  },
);
