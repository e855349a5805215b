import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { CairnError } from "@cairnkv/contract";
import { UnsafeAddressError } from "@cairnkv/server";
import { Metadata, status } from "@grpc/grpc-js";
import { describe, expect, onTestFinished, test } from "vitest";
import { createGrpcTransport } from "../../src/replication/transport.js";
import { kevoClient } from "../support/kevo-client.js";
import { serve, serveOnMemoryDisk, temporaryDirectory } from "../support/server.js";
import { privateCa, recordingLogger, send } from "../support/tls.js";

const ours = await privateCa();
const mutual = await ours.node({ hosts: ["127.0.0.1", "db.test"] });
const oneWay = { cert: mutual.cert, key: mutual.key };

// Linux refuses every interface on a port that loopback holds, so these never listen beyond it.
describe.runIf(process.platform === "linux")("a port on every interface", () => {
  const takenPort = async () => (await serveOnMemoryDisk({ http: false })).grpcAddress.split(":")[1];
  const PORTS = {
    gRPC: (address) => ({ grpc: address }),
    HTTP: (address) => ({ http: address }),
    replication: (address) => ({ mode: "primary", replicationListen: address }),
  };

  test.each([
    ["gRPC", "nothing", {}, false],
    ["gRPC", "TLS alone", { tls: oneWay }, false],
    ["gRPC", "mutual TLS", { tls: mutual }, true],
    ["gRPC", "tokens alone", { auth: true }, false],
    ["gRPC", "TLS and tokens", { tls: oneWay, auth: true }, true],
    ["gRPC", "insecure", { insecure: true }, true],
    ["HTTP", "nothing", {}, false],
    ["HTTP", "TLS alone", { tls: oneWay }, false],
    ["HTTP", "mutual TLS", { tls: mutual }, true],
    ["replication", "nothing", {}, false],
    ["replication", "TLS alone", { tls: oneWay }, false],
    ["replication", "TLS and tokens", { tls: oneWay, auth: true }, false],
    ["replication", "mutual TLS", { tls: mutual }, true],
    ["replication", "insecure", { insecure: true }, true],
  ])("for %s, with %s", async (port, _, options, allowed) => {
    const directory = join(temporaryDirectory(), "data");
    const starting = serve({ directory, ...options, ...PORTS[port](`0.0.0.0:${await takenPort()}`) });
    await expect(starting).rejects.toThrow(
      allowed ? /already in use/ : `Refusing to listen for ${port} on 0.0.0.0`,
    );
    expect(existsSync(directory)).toBe(false);
  });

  test("is refused by the replication transport too, whoever asks it to listen", async () => {
    const transport = createGrpcTransport(recordingLogger());
    await expect(transport.listen(`0.0.0.0:${await takenPort()}`, {})).rejects.toThrow(/needs mutual TLS/);
  });

  test("is warned of when insecure lets it through, and loopback is not", async () => {
    const { logger, warnings } = recordingLogger();
    const http = `0.0.0.0:${await takenPort()}`;
    await expect(serve({ grpc: "localhost:0", http, insecure: true, logger })).rejects.toThrow(
      /already in use/,
    );
    expect(warnings).toEqual([`Insecure: anyone who can reach ${http} can read and write every key`]);
  });
});

test("other errors do not pass for the refusal", () => {
  expect(new CairnError("INVALID_ARGUMENT", "other") instanceof UnsafeAddressError).toBe(false);
});

describe("a web page", () => {
  test("of another origin can neither read nor write", async () => {
    const server = await serveOnMemoryDisk();
    await server.store.put("k", "private");
    const port = server.httpAddress.split(":")[1];
    const rebound = `page.test:${port}`;
    const pages = [
      { origin: "https://page.test" },
      { origin: "null" },
      { origin: "http://127.0.0.1:1" },
      { origin: `http://127.0.0.1:${port}.page.test` },
      // After DNS rebinding, the browser takes the server for the page's own.
      { host: rebound },
      { host: rebound, origin: `http://${rebound}`, "sec-fetch-site": "same-origin" },
      { host: `localhost.page.test:${port}` },
      { host: "127.0.0.1.page.test" },
      { host: "page.test@localhost" },
      { "sec-fetch-site": "cross-site", "sec-fetch-dest": "script" },
      { "sec-fetch-site": "same-site", "sec-fetch-dest": "iframe" },
    ];
    const form = '{"operations":[{"type":"delete","key":"k"}]}';
    const requests = [
      ["GET", "/"],
      ["GET", "/key/k"],
      ["GET", "/watch?initial=true"],
      ["OPTIONS", "/key/k"],
      ["POST", "/batch", form],
      ["PUT", "/key/k", '{"value":1}'],
    ];
    for (const page of pages) {
      for (const [method, path, body] of requests) {
        const headers = { ...page, "content-type": "text/plain" };
        const answer = await send(server.url + path, { method, headers, body });
        expect([answer.status, JSON.parse(answer.text).code], JSON.stringify(page)).toEqual([
          403,
          "FORBIDDEN",
        ]);
        expect(answer.headers["access-control-allow-origin"]).toBeUndefined();
      }
    }
    expect(String(await server.store.get("k"))).toBe("private");
    // The same form, from a program, does delete.
    await server.post("/batch", form);
    expect(await server.store.get("k")).toBeUndefined();
  });

  test("may link to the console, and to nothing else", async () => {
    const server = await serveOnMemoryDisk();
    const headers = { "sec-fetch-site": "cross-site", "sec-fetch-dest": "document" };
    expect((await send(`${server.url}/`, { headers })).status).not.toBe(403);
    expect((await send(`${server.url}/keys`, { headers })).status).toBe(403);
  });

  test("that the server serves works under each of the server's names", async () => {
    const server = await serveOnMemoryDisk({ advertiseHost: "db.test", allowedHosts: ["Proxy.test"] });
    const hosts = [server.httpAddress, "localhost:9", "app.localhost", "[::1]:9", "db.test:9", "proxy.test"];
    for (const host of hosts) {
      const headers = { host, origin: `http://${host}`, "sec-fetch-site": "same-origin" };
      const put = await send(`${server.url}/key/k`, { method: "PUT", headers, body: '{"value":1}' });
      expect(put.status, host).toBe(200);
    }
  });

  test("cannot borrow the browser's client certificate", async () => {
    const server = await serveOnMemoryDisk({ tls: mutual });
    const url = `https://${server.httpAddress}/keys`;
    const app = await ours.client();
    const from = async (origin) => (await send(url, { ...app, headers: { host: "db.test", origin } })).status;
    expect([await from("https://db.test"), await from("https://page.test")]).toEqual([200, 403]);
  });

  test("needs only a token, under any name, once there are tokens", async () => {
    const server = await serveOnMemoryDisk({ auth: true });
    const { token } = await server.store.engine.tokens.create({ role: "read" });
    const page = { host: "proxy.test", origin: "https://page.test" };
    const statusWith = async (headers) => (await send(`${server.url}/keys`, { headers })).status;
    expect(await statusWith(page)).toBe(401);
    expect(await statusWith({ ...page, authorization: `Bearer ${token}` })).toBe(200);
  });

  test("cannot use the gRPC port", async () => {
    const server = await serveOnMemoryDisk();
    const put = { key: Buffer.from("k"), value: Buffer.from("v") };
    const metadata = Metadata.fromHttp2Headers({ origin: "https://page.test" });
    const error = await new Promise((resolve) =>
      kevoClient(server.grpcAddress).client.Put(put, metadata, resolve),
    );
    expect(error).toMatchObject({ code: status.PERMISSION_DENIED });
    await expect(send(`http://${server.grpcAddress}/`, { method: "POST", body: "form" })).rejects.toThrow();
    expect(await server.store.get("k")).toBeUndefined();
  });
});

test.skipIf(process.platform === "win32")(
  "data files are private to their owner, whatever the umask",
  async () => {
    const before = process.umask(0);
    onTestFinished(() => void process.umask(before));
    const root = temporaryDirectory();
    const { store } = await serve({ directory: join(root, "new", "data") });
    await store.put("k", "v");
    await store.flush();
    await store.backup(join(root, "backup"));
    const names = readdirSync(root, { recursive: true });
    expect(names.length).toBeGreaterThan(8);
    expect(names.filter((name) => (statSync(join(root, name)).mode & 0o077) !== 0)).toEqual([]);
  },
);
