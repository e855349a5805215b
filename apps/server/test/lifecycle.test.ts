import { once } from "node:events";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { connect } from "node:http2";
import { createServer } from "node:net";
import { join } from "node:path";
import { CairnError } from "@cairnkv/contract";
import { createLogger, startServer } from "@cairnkv/server";
import { open, openMemory } from "@cairnkv/store";
import { MemoryDisk } from "@cairnkv/wal";
import { status } from "@grpc/grpc-js";
import { pino } from "pino";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { openEvents } from "./support/events.js";
import { healthClient, kevoClient } from "./support/kevo-client.js";
import {
  FREE_PORTS,
  fillPastSocketBuffers,
  holdDisk,
  rawSocket,
  serve,
  serveOnMemoryDisk,
  spyOnBegin,
  temporaryDirectory,
  trackReaders,
  until,
} from "./support/server.js";

const listeners = () => process.getActiveResourcesInfo().filter((name) => name === "TCPServerWrap").length;

async function expectRefusal(options, code, message) {
  const error = await startServer({ ...FREE_PORTS, ...options }).catch((error) => error);
  expect(error).toBeInstanceOf(CairnError);
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
}

/** Bare HTTP/2, since a gRPC client reads ahead. The first value already fills the stream's window. */
async function scanNeverRead(address) {
  const session = connect(`http://${address}`).on("error", () => {});
  onTestFinished(() => session.destroy());
  const headers = {
    ":method": "POST",
    ":path": "/kevo.KevoService/Scan",
    "content-type": "application/grpc",
  };
  const emptyMessage = Buffer.alloc(5);
  await once(
    session
      .request(headers)
      .on("error", () => {})
      .end(emptyMessage),
    "response",
  );
}

function warnings() {
  const lines = [];
  return { lines, logger: pino({ level: "warn" }, { write: (line) => lines.push(line) }) };
}

describe("starting", () => {
  test("an address with no host binds loopback, and http: false opens no port", async () => {
    const server = await serve({ grpc: ":0", http: false });
    expect(server.grpcAddress).toMatch(/^127\.0\.0\.1:[1-9]\d*$/);
    expect(server.httpAddress).toBeUndefined();
    await until(() => expect(listeners()).toBe(1));
  });

  test("a bad option is named, and makes no directory", async () => {
    const directory = join(temporaryDirectory(), "data");
    const cases = [
      [{ port: 1 }, /no option "port"/],
      [{ putVersion: "last" }, /putVersion must be "current" or "next"/],
      [{ compactionIntervalMs: 0 }, /compactionIntervalMs/],
      [{ heartbeatIntervalMs: 500, heartbeatTimeoutMs: 400 }, /must be above its interval/],
      [{ advertiseHost: "0.0.0.0" }, /advertiseHost/],
      [{ meta: { rack: 4 } }, /meta/],
      [{ directory: undefined }, /a directory or a store/],
      [{ storeOptions: { histroy: 3 } }, /histroy/],
      ...["50051", "localhost", "localhost:", "a b:1", "127.0.0.1:65536", "::1:80", "0:0", "http://x:1"].map(
        (http) => [{ http }, /HTTP address must be HOST:PORT/],
      ),
    ];
    for (const [options, message] of cases)
      await expectRefusal({ directory, ...options }, "INVALID_ARGUMENT", message);
    expect(existsSync(directory)).toBe(false);
    await until(() => expect(listeners()).toBe(0));
  });

  test.each(["grpc", "http"])("a %s port in use leaves nothing open, made or printed", async (door) => {
    const taken = createServer().listen(0, "127.0.0.1");
    onTestFinished(() => void taken.close());
    await once(taken, "listening");
    const address = `127.0.0.1:${taken.address().port}`;
    const directory = join(temporaryDirectory(), "data");
    const printed = vi.spyOn(console, "error");
    await expectRefusal(
      { directory, [door]: address },
      "UNAVAILABLE",
      `${address}: the port is already in use`,
    );
    expect(existsSync(directory)).toBe(false);
    expect(printed).not.toHaveBeenCalled();
    await until(() => expect(listeners()).toBe(1));
  });

  test("a locked directory, or one that holds something else, leaves no port open", async () => {
    const locked = temporaryDirectory();
    const owner = await open(locked);
    await expectRefusal({ directory: locked }, "LOCKED", String(process.pid));
    await owner.close();
    const other = temporaryDirectory();
    writeFileSync(join(other, "notes.txt"), "mine");
    await expect(startServer({ ...FREE_PORTS, directory: other })).rejects.toBeInstanceOf(CairnError);
    expect(readdirSync(other)).toEqual(["notes.txt"]);
    await until(() => expect(listeners()).toBe(0));
  });

  test("whoever connects while the store is opening is answered afterwards", async () => {
    const first = await serve();
    await first.close();
    const disk = new MemoryDisk();
    const { reached, release } = holdDisk(disk, "open");
    const starting = serveOnMemoryDisk({ grpc: first.grpcAddress, http: first.httpAddress }, disk);
    await reached;
    const kevo = kevoClient(first.grpcAddress).call("Put", { key: "k" });
    const { socket, rest } = await rawSocket(first.httpAddress);
    const request =
      'PUT /key/k HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\ncontent-length: 11\r\n\r\n{"value":1}';
    await new Promise((resolve) => socket.write(request, resolve));
    await rawSocket(first.grpcAddress);
    release();
    expect(await rest()).toMatch(/^HTTP\/1.1 200/);
    expect(await kevo).toEqual({ success: true });
    expect((await (await starting).store.entry("k")).version).toBe(2);
  });
});

describe("stopping", () => {
  test("frees the ports and the directory, and is harmless twice", async () => {
    const { lines, logger } = warnings();
    const first = await serve({ logger });
    await first.put("/key/k", { value: 1 });
    await kevoClient(first.grpcAddress).get("k");
    await rawSocket(first.httpAddress);
    await Promise.all([first.close(), first.close()]);
    await expect(first.store.get("k")).rejects.toMatchObject({ code: "CLOSED" });
    expect(lines).toEqual([]);
    const second = await serve({
      directory: first.directory,
      grpc: first.grpcAddress,
      http: first.httpAddress,
    });
    expect(await kevoClient(second.grpcAddress).get("k")).toBe("1");
  });

  test("answers the writes in flight", async () => {
    const { lines, logger } = warnings();
    const server = await serveOnMemoryDisk({ logger });
    const write = vi.spyOn(server.store.engine, "write");
    const { release } = holdDisk(server.disk, "sync");
    const http = server.put("/key/http", { value: 1 });
    const kevo = kevoClient(server.grpcAddress).call("Put", { key: "kevo" });
    await until(() => expect(write).toHaveBeenCalledTimes(2));
    const closing = server.close();
    await expect(rawSocket(server.httpAddress)).rejects.toMatchObject({ code: "ECONNREFUSED" });
    release();
    expect([(await http).status, await kevo]).toEqual([200, { success: true }]);
    await closing;
    expect(lines).toEqual([]);
    const rebooted = await serveOnMemoryDisk({}, server.disk.rebooted({ keepUnsynced: "none" }));
    expect((await rebooted.get("/keys")).body.keys).toEqual(["http", "kevo"]);
  });

  test("ends streams and transactions, and leaves a given store open with nothing held", async () => {
    const store = await openMemory();
    onTestFinished(() => store.close());
    await fillPastSocketBuffers(store);
    const readers = trackReaders(store.engine);
    const { lines, logger } = warnings();
    const server = await serve({ store, logger });
    const kevo = kevoClient(server.grpcAddress);

    const events = await openEvents(`${server.url}/watch`);
    const health = healthClient(server.grpcAddress).Watch({})[Symbol.asyncIterator]();
    await health.next();
    await scanNeverRead(server.grpcAddress);
    (await rawSocket(server.httpAddress)).socket.write(
      "GET /keys?values=true HTTP/1.1\r\nhost: localhost\r\n\r\n",
    );
    await kevo.call("TxPut", { ...(await kevo.call("BeginTransaction")), key: "uncommitted" });
    const begins = spyOnBegin();
    const waiting = kevo.call("BeginTransaction").catch((error) => error);
    await until(() => expect([readers.open, begins.mock.calls.length]).toEqual([3, 1]));

    await server.close();
    expect(readers.open).toBe(0);
    expect(await events.next()).toBeUndefined();
    expect((await health.next()).value).toEqual({ status: 2 });
    expect(await waiting).toMatchObject({ code: status.UNAVAILABLE, details: "The server is stopping." });
    expect(lines).toEqual([]);
    await using turn = await store.begin({ exclusive: true });
    expect(await turn.get("uncommitted")).toBeUndefined();
  });

  test("cuts a client that never finishes its request", async () => {
    const { lines, logger } = warnings();
    const server = await serve({ logger });
    const { socket } = await rawSocket(server.httpAddress);
    socket.write(
      "PUT /key/k HTTP/1.1\r\nhost: localhost\r\ncontent-length: 99\r\nexpect: 100-continue\r\n\r\n",
    );
    await once(socket, "data");
    vi.useFakeTimers({ toFake: ["setTimeout"] });
    const closing = server.close();
    vi.advanceTimersByTime(5000);
    vi.useRealTimers();
    await Promise.all([closing, once(socket, "close")]);
    expect(lines).toEqual([expect.stringContaining("still busy")]);
  });
});

test("createLogger writes JSON or plain lines to stderr", async () => {
  const written = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => written.mockRestore());
  createLogger({ level: "warn" }).info("unseen");
  createLogger().info({ port: 1 }, "as JSON");
  createLogger({ pretty: true }).warn({ port: 1 }, "for people");
  await until(() => expect(written).toHaveBeenCalledTimes(2));
  expect(JSON.parse(written.mock.calls[0][0])).toMatchObject({ msg: "as JSON", port: 1 });
  expect(String(written.mock.calls[1][0])).toMatch(/WARN.*for people.*"port":1/);
  expect(() => createLogger({ level: "loud" })).toThrow(/level must be/);
});
