import { admin, tokens } from "@cairnkv/protocol";
import { status } from "@grpc/grpc-js";
import { fastify } from "fastify";
import { expect, test } from "vitest";
import { Access } from "../../src/access/access.js";
import { CALL_PERMISSIONS } from "../../src/grpc/permissions.js";
import { admitRequests } from "../../src/http/admission.js";
import { settingsFrom } from "../../src/options.js";
import { rawSocket, serveOnMemoryDisk } from "../support/server.js";
import { bearer, frame, outcomeOf, rawGrpc, serveWithAuth } from "./support.js";

/** Written out again, so that loosening a route or a call takes a change here too. The rest need an admin. */
const NEEDS = {
  open: /^GET \/(healthz|readyz|console\/.*|)$|^\/grpc\.health\./,
  read: /^GET \/(key\/.*|keys|keys\/count|indexes.*|watch|request_status|openapi\.json)$|\/(Pipeline|Lane|Get|Scan|TxGet|TxScan|\w+Transaction|GetNodeInfo|ServerReflectionInfo)$/,
  write:
    /^(PUT|POST|DELETE) \/key\/|^DELETE \/keys$|^POST \/batch$|\/(Put|Delete|BatchWrite|TxPut|TxDelete)$/,
  inspect:
    /^GET \/(metrics|segments|status|\w+_status|compaction\/status|deduplication_stats)$|\/(GetStats|GetReplicationStatus)$/,
};
const HOLDERS = {
  "prefix-reader": [{ role: "read", prefix: "k" }, ["open", "read"]],
  "prefix-writer": [{ role: "write", prefix: "k" }, ["open", "read", "write"]],
  reader: [{ role: "read" }, ["open", "read", "inspect"]],
  writer: [{ role: "write" }, ["open", "read", "write", "inspect"]],
  boss: [{ role: "admin" }, ["open", "read", "write", "inspect", "admin"]],
};

/** Asks for each action as each kind of caller. `ask` says "in", "401" or "403". */
async function walk(server, actions: string[], ask) {
  const callers = [{ name: "nobody", may: ["open"], otherwise: "401" }];
  for (const [name, [wanted, may]] of Object.entries(HOLDERS)) {
    callers.push({ name, may, otherwise: "403", ...(await server.tokens.create({ name, ...wanted })) });
  }
  const { token: real } = callers.at(-1);
  callers.push({ ...callers[0], name: "guesser", token: real.slice(0, -1) + (real.endsWith("0") ? 1 : 0) });
  for (const action of actions) {
    const needs = Object.keys(NEEDS).find((permission) => NEEDS[permission].test(action)) ?? "admin";
    server.logged.length = 0;
    for (const { name, token, may, otherwise } of callers) {
      expect(await ask(action, bearer(token)), `${action} by ${name}`).toBe(
        may.includes(needs) ? "in" : otherwise,
      );
    }
    const recorded = server.logged.filter(({ msg }) => msg === "Administrative action");
    expect(recorded, action).toMatchObject(needs === "admin" ? [{ token: "boss", action }] : []);
  }
}

test("every HTTP route lets in exactly the callers that it should", async () => {
  const server = await serveWithAuth();
  const { paths } = (await (await server.holder({ role: "read" })).http("GET", "/openapi.json")).body;
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path.replace("{name}", ":name")}`),
  );
  expect(routes.length).toBeGreaterThan(20);
  await walk(
    server,
    [...routes, "GET /", "GET /console/app.js", "GET /key/{key}/no/such/route"],
    async (route, headers) => {
      const [method, path] = route.split(" ");
      const response = await fetch(server.url + path.replace("{key}", "k"), { method, headers });
      await response.body?.cancel();
      if (response.status === 401) expect(response.headers.get("www-authenticate")).toMatch(/^Bearer/);
      return [401, 403].includes(response.status) ? String(response.status) : "in";
    },
  );
  expect((await server.send("HEAD", "/key/k")).status).toBe(401);
});

test("every gRPC call lets in exactly the callers that it should", async () => {
  const server = await serveWithAuth();
  const call = await rawGrpc(server.grpcAddress);
  await walk(server, [...CALL_PERMISSIONS.keys()], async (path, headers) => {
    const { stream, status: ended } = call(path, headers);
    // Read-only, so that none waits for the writer's turn.
    stream.end(frame(path.endsWith("/BeginTransaction") ? Buffer.of(8, 1) : undefined));
    const code = await Promise.race([
      ended.then(({ code }) => code),
      new Promise((resolve) => stream.once("data", () => resolve(status.OK))),
    ]);
    stream.close();
    expect(code, path).not.toBe(status.UNIMPLEMENTED);
    // An empty key is outside any prefix, but it is refused as empty first.
    return { [status.UNAUTHENTICATED]: "401", [status.PERMISSION_DENIED]: "403" }[code] ?? "in";
  });
});

test("each operation of a session asks for its own permission", async () => {
  const server = await serveWithAuth();
  await server.store.put("k", "1");
  const operations = {
    read: (db) => [db.get("k"), db.scan().count(), db.nodeInfo(), db.transaction((tx) => tx.get("k"))],
    write: (db) => [
      db.put("k1", "v"),
      db.delete("k2"),
      db.increment("k3"),
      db.touch("k4", { ttlMs: 1 }),
      db.batch([{ type: "delete", key: "k5" }]),
      db.deleteRange({ prefix: "k6" }),
      db.transaction((tx) => tx.put("k7", "v")),
      db.transaction(() => 1, { requestId: "r" }),
      db.begin({ exclusive: true }).then((tx) => tx.rollback()),
    ],
    inspect: (db) => [db.stats()],
    admin: (db) => [db.compact()],
  };
  for (const [name, [wanted, may]] of Object.entries(HOLDERS)) {
    const db = await (await server.holder({ name, ...wanted })).connect();
    const before = server.store.engine.revision;
    for (const [permission, start] of Object.entries(operations)) {
      const outcomes = new Set(await Promise.all(start(db).map(outcomeOf)));
      expect([...outcomes], `${permission} by ${name}`).toEqual([
        may.includes(permission) ? "OK" : "FORBIDDEN",
      ]);
    }
    if (!may.includes("write")) expect(server.store.engine.revision).toBe(before);
  }
  expect(server.logged).toContainEqual(expect.objectContaining({ token: "boss", action: "compact" }));
});

test("a route or a call that declares nothing is refused, even with tokens off", async () => {
  const server = await serveOnMemoryDisk();
  const { path } = admin.AdminServiceService.getReplicationStatus;
  const declared = CALL_PERMISSIONS.get(path);
  const call = await rawGrpc(server.grpcAddress);
  CALL_PERMISSIONS.delete(path);
  const refused = await call(path).status.finally(() => CALL_PERMISSIONS.set(path, declared));
  expect(refused).toEqual({ code: status.PERMISSION_DENIED, details: expect.stringMatching(/declares no/) });

  const settings = settingsFrom({ store: server.store });
  const access = new Access(server.store.engine, settings, new AbortController().signal);
  const app = fastify();
  admitRequests(app, { settings, access }, { refusal: () => undefined });
  app.get("/forgotten", () => "secret");
  const answer = await fetch(`${await app.listen({ host: "127.0.0.1", port: 0 })}/forgotten`);
  expect(await answer.json().finally(() => app.close())).toMatchObject({ code: "FORBIDDEN" });
});

test("a request that was opened before its token was revoked, and finished after, does not run", async () => {
  const server = await serveWithAuth();
  const { headers, http } = await server.holder({ role: "admin", name: "leaked" });
  const { path, requestSerialize } = tokens.TokenServiceService.createToken;
  const call = (await rawGrpc(server.grpcAddress))(path, headers);
  const { socket, rest } = await rawSocket(server.httpAddress);
  const head = `host: localhost\r\nconnection: close\r\nauthorization: ${headers.authorization}\r\ncontent-length: 2`;
  socket.write(`POST /compaction/configure?enabled=false HTTP/1.1\r\n${head}\r\n\r\n`);
  await expect
    .poll(() => server.logged.filter(({ token }) => token === "leaked"), { timeout: 30_000 })
    .toHaveLength(2);

  await server.tokens.revoke("leaked");
  call.stream.end(frame(requestSerialize({ role: "admin" })));
  socket.write("{}");
  expect((await call.status).code).toBe(status.UNAUTHENTICATED);
  expect(await rest()).toMatch(/^HTTP\/1.1 401/);
  expect(await server.tokens.list()).toEqual([]);
  expect((await http("GET", "/keys")).body.code).toBe("UNAUTHENTICATED");
});
