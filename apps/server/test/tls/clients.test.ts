import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect as connectTls } from "node:tls";
import { status } from "@grpc/grpc-js";
import { expect, onTestFinished, test, vi } from "vitest";
import { healthClient, kevoClient, unary } from "../support/kevo-client.js";
import { serve, serveOnMemoryDisk, temporaryDirectory } from "../support/server.js";
import {
  byName,
  client,
  EXPIRED,
  privateCa,
  recordingLogger,
  send,
  stockCredentials,
} from "../support/tls.js";

const [ours, theirs] = await Promise.all([privateCa(), privateCa()]);
const [node, app] = await Promise.all([ours.node(), ours.client()]);
const { ca } = ours;
const refused = (text: RegExp) => ({ code: "UNAUTHENTICATED", message: expect.stringMatching(text) });

test("without a CA, every door has TLS and asks for no certificate", async () => {
  const warned = vi.spyOn(process, "emitWarning");
  const server = await serveOnMemoryDisk({ tls: { cert: node.cert, key: node.key } });
  const db = await client(server.grpcAddress, { tls: { ca } });
  await db.put("k", "v");
  // Large answers come back on further connections.
  await db.put("large", Buffer.alloc(1024 * 1024));
  expect(await db.scan().count()).toBe(2);
  expect(await db.get("large")).toHaveLength(1024 * 1024);
  expect(await kevoClient(byName(server.grpcAddress), stockCredentials({ ca })).get("k")).toBe("v");
  expect((await send(`https://${server.httpAddress}/key/k`, { ca })).status).toBe(200);
  expect(warned).not.toHaveBeenCalled();

  await expect(send(`http://${server.httpAddress}/key/k`)).rejects.toThrow();
  await expect(kevoClient(server.grpcAddress).get("k")).rejects.toMatchObject({ code: status.UNAVAILABLE });
});

test.each([
  ["a wrong CA", () => theirs.node(), /its certificate is not signed by a trusted CA/],
  [
    "a wrong name",
    () => ours.node({ hosts: ["db.test"] }),
    /another name: "127.0.0.1" is not in "DNS:db.test"/,
  ],
  ["an expired certificate", () => ours.node(EXPIRED), /its certificate has expired/],
  ["one from the future", () => ours.node({ now: Date.now() + 1e9 }), /its certificate is not valid yet/],
])("a client says that the server has %s", async (_, issue, reason) => {
  vi.stubEnv("NODE_TLS_REJECT_UNAUTHORIZED", "0");
  vi.spyOn(process, "emitWarning").mockImplementationOnce(() => {});
  onTestFinished(() => void vi.unstubAllEnvs());
  const { cert, key } = await issue();
  const server = await serveOnMemoryDisk({ tls: { cert, key }, http: false });
  await expect(client(server.grpcAddress, { tls: { ca } })).rejects.toMatchObject(refused(reason));
});

test("a client says when only one side has TLS, or the port is HTTP's", async () => {
  const [plain, secure] = await Promise.all([serveOnMemoryDisk(), serveOnMemoryDisk({ tls: node })]);
  await expect(client(plain.grpcAddress, { tls: app })).rejects.toThrow(/it does not use TLS/);
  await expect(client(secure.httpAddress, { tls: app })).rejects.toThrow(/not a gRPC port/);
  await vi.waitFor(
    () => expect(client(secure.grpcAddress, { connectTimeoutMs: 200 })).rejects.toThrow(/may need TLS/),
    30_000,
  );
});

test("with a CA, a client that has its certificate is served at every door", async () => {
  const server = await serveOnMemoryDisk({ tls: node });
  await (await client(server.grpcAddress, { tls: app })).put("k", "v");
  expect(await kevoClient(byName(server.grpcAddress), stockCredentials(app)).get("k")).toBe("v");
  expect((await send(`https://${server.httpAddress}/key/k`, app)).status).toBe(200);
});

test.each([
  ["no certificate", async () => ({}), /needs a client certificate/],
  ["one from another CA", () => theirs.client(), /caller's certificate is not signed by a trusted CA/],
  ["an expired one", () => ours.client(EXPIRED), /caller's certificate has expired/],
])("with a CA, a client with %s is told so, and gets only the health checks", async (_, issue, reason) => {
  const server = await serveOnMemoryDisk({ tls: node });
  const tls = { ...(await issue()), ca };
  const url = `https://${server.httpAddress}`;
  const [address, credentials] = [byName(server.grpcAddress), stockCredentials(tls)];

  await expect(client(server.grpcAddress, { tls })).rejects.toMatchObject(refused(reason));
  await expect(kevoClient(address, credentials).call("Put", { key: "k", value: "v" })).rejects.toMatchObject({
    code: status.UNAUTHENTICATED,
    details: expect.stringMatching(reason),
  });
  const put = await send(`${url}/key/k`, { ...tls, method: "PUT", body: '{"value":1}' });
  expect([put.status, JSON.parse(put.text)]).toMatchObject([401, refused(reason)]);
  for (const path of ["/", "/metrics", "/healthz/../keys", "/healthzz", "/keys?/healthz"]) {
    expect((await send(url, { ...tls, path })).status, path).toBe(401);
  }
  expect(await server.store.get("k")).toBeUndefined();

  for (const path of ["/healthz", "/readyz"]) expect((await send(url + path, tls)).status).toBe(200);
  expect(await unary(healthClient(address, credentials), "Check", {})).toEqual({ status: 1 });
});

test("with tokens, a client needs no certificate, and none stands in for a token", async () => {
  const server = await serveOnMemoryDisk({ tls: node, auth: true });
  const { token } = await server.store.engine.tokens.create({ role: "write" });
  const expired = await ours.client(EXPIRED);
  await (await client(server.grpcAddress, { tls: { ca }, token })).put("k", "v");
  await expect(client(server.grpcAddress, { tls: node })).rejects.toMatchObject(refused(/token/));
  await expect(client(server.grpcAddress, { tls: expired, token })).rejects.toMatchObject(refused(/expired/));
  const headers = { authorization: `Bearer ${token}` };
  const tries = [{ ca, headers }, node, { ...expired, headers }];
  const answers = await Promise.all(
    tries.map((options) => send(`https://${server.httpAddress}/keys`, options)),
  );
  expect(answers.map(({ status }) => status)).toEqual([200, 401, 401]);
});

test("resuming a session does not stand in for a certificate", async () => {
  const server = await serveOnMemoryDisk({ tls: node });
  const first = connectTls({ host: "127.0.0.1", port: Number(server.httpAddress.split(":")[1]), ca });
  const [session] = await once(first.resume(), "session");
  first.end();
  const again = await send(`https://${server.httpAddress}/keys`, { ca, session });
  expect(again).toMatchObject({ status: 401, reused: false });
});

test("a reload changes what new connections see, leaves open ones, and survives bad files", async () => {
  const directory = temporaryDirectory();
  const files = Object.fromEntries(["cert", "key", "ca"].map((name) => [name, join(directory, name)]));
  const install = (pems) => {
    for (const name in pems) writeFileSync(files[name], pems[name], { mode: 0o600 });
  };
  install(node);
  const server = await serveOnMemoryDisk({ tls: files });
  const open = await client(server.grpcAddress, { tls: app });
  const keys = `https://${server.httpAddress}/keys`;

  const [renewed, newApp] = await Promise.all([theirs.node(), theirs.client()]);
  for (const [pems, reason] of [
    [{ cert: renewed.cert }, /key belongs to another certificate/],
    [{ cert: "" }, /does not hold PEM/],
    [await ours.node(EXPIRED), /expired at/],
    [app, /not a node's/],
  ]) {
    install(pems);
    await expect(server.reloadTls()).rejects.toThrow(reason);
    expect((await send(keys, app)).status).toBe(200);
  }

  install(renewed);
  await server.reloadTls();
  await (await client(server.grpcAddress, { tls: newApp })).put("k", "v");
  expect((await send(keys, newApp)).status).toBe(200);
  const oldApp = { ...app, ca: theirs.ca };
  expect((await send(keys, oldApp)).status).toBe(401);
  await expect(client(server.grpcAddress, { tls: oldApp })).rejects.toMatchObject(refused(/trusted CA/));
  expect(String(await open.get("k"))).toBe("v");
});

test("a server refuses files that it cannot use, and shows no key", async () => {
  const headless = node.key.replace(/^.*\n/, "");
  for (const [tls, reason] of [
    [{ ca }, /needs cert and key/],
    [{ cert: node.cert }, /together/],
    [{ ...node, key: app.key }, /key belongs to another certificate/],
    [{ ...node, key: headless }, /^The tls.key file cannot be read \(\w+\)\.$/],
    [{ ...node, ca: node.key }, /tls.ca holds no certificate/],
    [{ ...node, ca: temporaryDirectory() }, /not a regular file/],
    [{ ...node, cart: "x" }, /no option "cart"/],
    [app, /not a node's certificate/],
    [true, /tls must be/],
  ]) {
    await expect(serve({ tls })).rejects.toMatchObject({
      code: "INVALID_ARGUMENT",
      message: expect.stringMatching(reason),
    });
  }
});

test("a server warns of a certificate near its end or for another name, and of a key that all can read", async () => {
  const { cert, key } = await ours.node({ hosts: ["db.test"], ttlMs: 86_400_000 });
  const path = join(temporaryDirectory(), "node.key");
  writeFileSync(path, key);
  chmodSync(path, 0o644);
  const { logger, warnings } = recordingLogger();
  await serveOnMemoryDisk({ tls: node, logger });
  expect(warnings).toEqual([]);
  await serveOnMemoryDisk({ tls: { cert, key: path }, logger });
  expect(warnings).toEqual([
    expect.stringContaining(`expires at ${new Date(new X509Certificate(cert).validTo).toISOString()}`),
    // Windows has no modes.
    ...(process.platform === "win32" ? [] : [expect.stringContaining(path)]),
    expect.stringContaining("does not name 127.0.0.1"),
  ]);
});

test("a connection that has only shaken hands does not hold up a stop", async () => {
  const { logger, warnings } = recordingLogger();
  const server = await serveOnMemoryDisk({ tls: node, logger });
  const idle = connectTls({ host: "127.0.0.1", port: Number(server.httpAddress.split(":")[1]), ca });
  await once(idle.on("error", () => {}).resume(), "session");
  await server.close();
  expect(warnings).toEqual([]);
});
