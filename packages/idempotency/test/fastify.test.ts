import { once } from "node:events";
import { Readable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { fastifyIdempotency } from "@cairnkv/idempotency/fastify";
import Fastify from "fastify";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { cairnStorage } from "../src/index.js";
import { gate, newDatabase, paused } from "./support.js";

/** A listening server with `handler` at POST /. `runs` counts its calls. */
async function serve(handler, { route = {}, before = (_app) => {}, ...options } = {}) {
  const app = Fastify({ forceCloseConnections: true });
  onTestFinished(() => app.close());
  before(app);
  await app.register(fastifyIdempotency, { storage: cairnStorage(await newDatabase()), ...options });
  const server = { app, runs: 0, send };
  app.route({
    method: ["POST", "PUT"],
    url: "/",
    ...route,
    handler: (request, reply) => handler(request, reply, ++server.runs),
  });
  const address = await app.listen({ host: "127.0.0.1", port: 0 });
  async function send({ key = '"k"', body = "{}", headers = {}, path = "/", ...rest } = {}) {
    const response = await fetch(address + path, {
      method: "POST",
      body,
      headers: {
        "content-type": "application/json",
        ...(key !== null && { "idempotency-key": key }),
        ...headers,
      },
      ...rest,
    });
    return {
      status: response.status,
      headers: Object.fromEntries(response.headers),
      body: await response.text(),
    };
  }
  return server;
}

const count = async (_request, _reply, run) => ({ run });
const summary = ({ status, headers, body }) => [status, headers["content-type"], body];

describe("a repeat", () => {
  test("gets the status, headers and body, but no cookie and nothing of the first connection", async () => {
    let requests = 0;
    const { send } = await serve(
      async (_request, reply, run) => {
        reply.code(201).header("location", `/orders/${run}`).header("set-cookie", "session=secret");
        reply.header("connection", "x-hop").header("x-hop", "1");
        return { run };
      },
      {
        before: (app) =>
          app.addHook("onRequest", async (_, reply) => void reply.header("x-request", ++requests)),
      },
    );
    const [first, second] = [await send(), await send()];
    expect(first.headers).toMatchObject({ "set-cookie": "session=secret", "x-hop": "1" });
    expect(first.headers).not.toHaveProperty("idempotent-replayed");
    expect(summary(second)).toEqual([201, "application/json; charset=utf-8", '{"run":1}']);
    expect(second.headers).toMatchObject({
      location: "/orders/1",
      "x-request": "2",
      "idempotent-replayed": "true",
    });
    expect([second.headers["set-cookie"], second.headers["x-hop"]]).toEqual([undefined, undefined]);
  });

  test.each([
    ["text", () => "héllo", "héllo"],
    ["bytes", () => Buffer.from([0, 65]), "\0A"],
    ["no body", async (_, reply) => void reply.code(202), ""],
    ["204", (_, reply) => reply.code(204).send(), ""],
    ["a later send", (_, reply) => void setImmediate().then(() => void reply.send("late")), "late"],
    ["a send that is not returned", async (_, reply) => void reply.send("sent"), "sent"],
    ["a send that is returned", async (_, reply) => reply.send("sent"), "sent"],
    ["a stream", async () => Readable.from(["a", "b"]), "ab"],
    ["a web stream", async () => new Blob(["a", "b"]).stream(), "ab"],
    ["a Response", async () => new Response("made", { status: 201 }), "made"],
    ["a thrown 4xx", () => Promise.reject(Object.assign(new Error("no"), { statusCode: 402 })), '"no"'],
  ])("gets the same for %s", async (_name, handler, body) => {
    const server = await serve(handler);
    const [first, second] = [await server.send(), await server.send()];
    expect(first.body).toContain(body);
    expect([summary(second), server.runs]).toEqual([summary(first), 1]);
  });

  test("is compressed once by a hook that came before the plugin", async () => {
    const compress = async (_request, reply, payload) => {
      reply.header("content-encoding", "gzip");
      return gzipSync(payload);
    };
    const { send } = await serve(count, { before: (app) => app.addHook("onSend", compress) });
    expect([(await send()).body, (await send()).body]).toEqual(['{"run":1}', '{"run":1}']);
  });

  test("has the content type that a hook set before the handler", async () => {
    const onRequest = async (_request, reply) => void reply.type("application/xml");
    const { send } = await serve(() => "<a/>", { route: { onRequest } });
    const [first, second] = [await send(), await send()];
    expect([first.headers["content-type"], summary(second)]).toEqual(["application/xml", summary(first)]);
  });

  test("passes the route's own checks first, and meets only its own scope", async () => {
    const preHandler = async (request, reply) => {
      request.user = request.headers.user;
      if (!request.user) await reply.code(401).send();
    };
    const { send } = await serve(count, { route: { preHandler }, scope: async (request) => request.user });
    const as = async (user) => (await send({ headers: { user } })).body;
    expect([await as("ada"), await as("bob"), await as("ada")]).toEqual([
      '{"run":1}',
      '{"run":2}',
      '{"run":1}',
    ]);
    expect((await send()).status).toBe(401);
  });

  test.each([
    ["an error", () => Promise.reject(new Error("down")), 500],
    ["a thrown string", () => Promise.reject("down"), 500],
    ["503", async (reply) => reply.code(503).send(), 503],
    ["429", (reply) => reply.code(429).send(), 429],
    ["a broken stream", async () => Readable.from([Promise.reject(new Error("cut"))]), 500],
  ])("runs again after %s", async (_name, fail, status) => {
    const { send } = await serve((_, reply, run) => (run === 1 ? fail(reply) : { run }), {
      leaseMs: 3_600_000,
    });
    expect([(await send()).status, (await send()).body]).toEqual([status, '{"run":2}']);
  });

  test("gets a 5xx that keepStatus keeps, also from the default storage", async () => {
    const server = await serve(() => Promise.reject(new Error("down")), {
      keepStatus: () => true,
      storage: undefined,
    });
    expect([(await server.send()).status, (await server.send()).status, server.runs]).toEqual([500, 500, 1]);
  });

  const long = "x".repeat(100_000);
  test.each([
    ["long text", () => long],
    ["a long stream", () => Readable.from(long.match(/.{500}/g))],
    ["a hijacked reply", (_, reply) => void reply.hijack().raw.end(long)],
    ["a hijacked async reply", async (_, reply) => void reply.hijack().raw.end(long)],
  ])("does not run again after %s, which cannot be kept", async (_name, handler) => {
    const server = await serve(handler, { bodyBytesMax: 1000 });
    expect([(await server.send()).body === long, (await server.send()).status, server.runs]).toEqual([
      true,
      410,
      1,
    ]);
  });
});

describe("a request that is still running", () => {
  /** Its handler answers with what `finish` is given. */
  async function running(options, sendOptions = {}) {
    const [began, end] = [gate(), gate()];
    const server = await serve((_request, reply, run) => {
      began.open({ reply });
      return run === 1 ? end.opened : "again";
    }, options);
    const first = server.send(sendOptions);
    first.catch(() => {});
    return { server, first, ...(await began.opened), finish: end.open };
  }

  test("is 409 for a repeat that may not wait, and 422 for a changed one", async () => {
    const { server, first, finish } = await running({ waitMs: 0 });
    const [repeat, changed] = [await server.send(), await server.send({ body: "[]" })];
    expect([repeat.status, repeat.headers["retry-after"], changed.status]).toEqual([409, "1", 422]);
    finish("done");
    await first;
    const repeats = await Promise.all(Array.from({ length: 20 }, () => server.send()));
    expect(new Set(repeats.map(({ body }) => body))).toEqual(new Set(["done"]));
  });

  test.each(["done", undefined])("stores its response (%s) after its client has left", async (payload) => {
    const leave = new AbortController();
    const { server, reply, finish } = await running({}, { signal: leave.signal });
    leave.abort();
    await once(reply.raw, "close");
    const repeat = server.send();
    finish(payload);
    expect([(await repeat).status, (await repeat).body, server.runs]).toEqual([200, payload ?? "", 1]);
  });

  test.each([
    [201, "late"],
    [500, "again"],
  ])("may return the reply, and send %i once its client has left", async (status, repeated) => {
    const leave = new AbortController();
    const began = gate();
    const server = await serve(async (_request, reply, run) => {
      began.open({ reply });
      return run === 1 ? reply : "again";
    });
    server.send({ signal: leave.signal }).catch(() => {});
    const { reply } = await began.opened;
    leave.abort();
    await once(reply.raw, "close");
    await setImmediate();
    reply.code(status).send("late");
    expect((await server.send()).body).toBe(repeated);
  });

  test("is given up five minutes after its client has left", async () => {
    const leave = new AbortController();
    const { server, reply } = await running({ waitMs: 0 }, { signal: leave.signal });
    const timers = vi.spyOn(globalThis, "setTimeout");
    onTestFinished(() => timers.mockRestore());
    leave.abort();
    await once(reply.raw, "close");
    expect((await server.send()).status).toBe(409);
    const [fiveMinutesPass] = timers.mock.calls.find(([, delayMs]) => delayMs === 300_000);
    fiveMinutesPass();
    await vi.waitFor(async () => expect((await server.send()).status).toBe(410), 30_000);
    expect(server.runs).toBe(1);
  });

  test("keeps its key when a timeout answers in its place", async () => {
    const { server, first, reply, finish } = await running({ waitMs: 0 });
    reply.code(503).send();
    expect([(await first).status, (await server.send()).status]).toEqual([503, 409]);
    finish("done");
    await vi.waitFor(async () => expect((await server.send()).status).toBe(410), 30_000);
    expect(server.runs).toBe(1);
  });

  test("is 409 for its own client once it has been taken over", async () => {
    const storage = cairnStorage(await newDatabase());
    const { server, first, finish } = await running({ storage: paused(storage), leaseMs: 20 });
    await (await serve(() => "taker's", { storage })).send();
    finish("stale");
    expect([(await first).status, (await server.send()).body]).toEqual([409, "taker's"]);
  });
});

describe("a handler that outlasts handlerTimeout", () => {
  /** Fastify ends the timeout once it has read a body, so these requests have none. */
  async function timedOut(slowHandler, db = undefined) {
    const late = gate();
    const server = await serve(
      (_request, reply, run) => (run === 1 ? slowHandler(reply, late.opened) : "again"),
      { storage: cairnStorage(db ?? (await newDatabase())), route: { handlerTimeout: 50 } },
    );
    const url = `${server.app.listeningOrigin}/`;
    const send = () => fetch(url, { method: "POST", headers: { "idempotency-key": "k" } });
    // On a slow machine the timeout can come before the handler starts, and also ends a repeat's wait.
    await vi.waitFor(async () => expect([(await send()).status, server.runs]).toEqual([503, 1]), 30_000);
    late.open();
    return vi.waitFor(async () => {
      const repeat = await send();
      expect(repeat.status).not.toBe(503);
      return repeat.status;
    }, 10_000);
  }

  test.each([
    ["returns its payload", (_reply, late) => late.then(() => "done")],
    ["returns nothing", (_reply, late) => late],
    ["sends from a callback", (reply, late) => void late.then(() => void reply.send("done"))],
    ["returns its send", (reply, late) => late.then(() => reply.send("done"))],
  ])("does not run again if it %s", async (_name, handler) => {
    expect(await timedOut(handler)).toBe(410);
  });

  test("runs again if it throws", async () => {
    expect(await timedOut((_reply, late) => late.then(() => Promise.reject(new Error("down"))))).toBe(200);
  });

  test("does not commit its transaction with the timeout's status", async () => {
    const db = await newDatabase();
    const charge = (reply, late) => reply.transaction(db, (tx) => late.then(() => tx.increment("charges")));
    expect([await timedOut(charge, db), await db.get("charges")]).toEqual([200, undefined]);
  });
});

describe("the key", () => {
  test("is the same quoted or bare, and members may change their order", async () => {
    const server = await serve(count);
    await server.send({ key: '"a\\\\b"', body: '{"a":1,"b":{"c":2,"d":3}}' });
    for (const key of ["a\\b", '"a\\\\b";v=1']) {
      expect((await server.send({ key, body: '{"b":{"d":3,"c":2},"a":1}' })).body).toBe('{"run":1}');
    }
  });

  test("is refused with problem details on another body, URL or method", async () => {
    const documentationUrl = "https://example.com/keys";
    const server = await serve(count, { documentationUrl, methods: ["post", "PUT"] });
    await server.send();
    for (const change of [{ body: '{"a":1}' }, { path: "/?a" }, { method: "PUT" }]) {
      const { status, headers, body } = await server.send(change);
      expect([status, headers.link]).toEqual([422, `<${documentationUrl}>; rel="describedby"`]);
      expect(headers["content-type"]).toMatch(/^application\/problem\+json/);
      expect(JSON.parse(body)).toMatchObject({ type: documentationUrl, status: 422 });
    }
    expect(server.runs).toBe(1);
  });

  test("is 400 when malformed, or missing where it is required", async () => {
    const server = await serve(count, { required: true });
    for (const key of [null, "", '""', '"open', '"a", "b"', "a, b", '"\\n"', "é", "k".repeat(256)]) {
      expect((await server.send({ key })).status, String(key)).toBe(400);
    }
    expect([(await server.send({ key: null, path: "/absent" })).status, server.runs]).toEqual([404, 0]);
  });

  test.each([
    [{}, { key: null }, 2],
    [{}, { method: "PUT" }, 2],
    [{ required: true, route: { config: { idempotency: "off" } } }, {}, 2],
    [{ route: { config: { idempotency: "optional" } } }, { method: "PUT" }, 1],
    [{ route: { config: { idempotency: "required" } } }, { key: null }, 0],
  ])("with %j, two of %j run %i times", async (options, request, runs) => {
    const server = await serve(count, options);
    await Promise.all([server.send(request), server.send(request)]);
    expect(server.runs).toBe(runs);
  });
});

describe("reply.transaction", () => {
  test("keeps the response that it committed, through the route's schema, whatever fails later", async () => {
    const db = await newDatabase();
    const schema = { response: { 201: { type: "object", properties: { charge: { type: "number" } } } } };
    const { send } = await serve(
      async (_request, reply, run) => {
        const payload = await reply.transaction(db, async (tx) => {
          reply.code(201).header("location", "/charges/1");
          return { charge: (await tx.increment("charges")).value, secret: true };
        });
        if (run === 1) throw new Error("after the commit");
        return payload;
      },
      { storage: cairnStorage(db), route: { schema } },
    );
    expect((await send()).status).toBe(500);
    expect(await send()).toMatchObject({
      status: 201,
      body: '{"charge":1}',
      headers: { location: "/charges/1" },
    });
    for (const [key, charge] of [
      [null, 2],
      ["other", 3],
      ["other", 3],
    ]) {
      expect(summary(await send({ key }))).toEqual([
        201,
        "application/json; charset=utf-8",
        `{"charge":${charge}}`,
      ]);
    }
  });
});

describe("a fault", () => {
  test("of the storage runs nothing before the handler, and loses no response after it", async () => {
    const down = () => Promise.reject(new Error("down"));
    const unreadable = await serve(count, { storage: { get: down, set: down } });
    expect([(await unreadable.send()).status, unreadable.runs]).toEqual([500, 0]);
    const { send } = await serve(count, { storage: { get: () => undefined, set: down } });
    expect([(await send()).body, (await send()).body]).toEqual(['{"run":1}', '{"run":1}']);
  });

  test("in the order of registration is an error, and not a route without protection", async () => {
    const { send } = await serve(count, { before: (app) => app.post("/early", () => "ran") });
    expect((await send({ path: "/early" })).body).toContain("await app.register");
    expect((await send({ path: "/early", key: null })).body).toBe("ran");
  });

  test.each([
    { scope: "ada" },
    { required: 1 },
    { methods: "POST" },
    { bodyBytesMax: 0 },
    { documentationUrl: "x" },
    { ttl: 1 },
  ])("in the options %j is named", async (options) => {
    await expect(serve(count, options)).rejects.toThrow(Object.keys(options)[0]);
  });
});
