import { once } from "node:events";
import { createServer } from "node:net";
import { promisify } from "node:util";
import { CairnError, connect } from "@cairnkv/client";
import { errorToStatus } from "@cairnkv/protocol";
import { Server, ServerCredentials } from "@grpc/grpc-js";
import { afterEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { connectFor, failureOf, fill, gate, range, startRig, until } from "./support/rig.js";
import { runScript } from "./support/server-process.js";

afterEach(() => vi.useRealTimers());

/** A port on which something other than a Cairn server listens. */
async function listenWith(onSocket) {
  const server = createServer((socket) => {
    onTestFinished(() => socket.destroy());
    onSocket(socket.on("error", () => {}));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return { server, address: `127.0.0.1:${server.address().port}` };
}

describe("connect", () => {
  it("names the address and the cause when nothing listens", async () => {
    const { server, address } = await listenWith(() => {});
    await once(server.close(), "close");
    const error = await failureOf(connect(address, { connectTimeoutMs: 500 }));
    expect(error).toMatchObject({
      code: "UNAVAILABLE",
      message: `Could not connect to ${address} (connect ECONNREFUSED ${address}) within 500 ms. Is the server running?`,
    });
  });

  it("gives up on a port that stays silent, and on its signal", async () => {
    const { address } = await listenWith(() => {});
    const error = await failureOf(connect(address, { connectTimeoutMs: 100 }));
    expect(error).toMatchObject({
      code: "UNAVAILABLE",
      message: expect.stringContaining(`${address} (no answer)`),
    });
    expect(await failureOf(connect(address, { signal: AbortSignal.timeout(20) }))).toMatchObject({
      code: "CANCELLED",
    });
  });

  it("says so when another gRPC server answers", async () => {
    const server = new Server();
    const port = await promisify(server.bindAsync).call(
      server,
      "127.0.0.1:0",
      ServerCredentials.createInsecure(),
    );
    onTestFinished(() => server.forceShutdown());
    const error = await failureOf(connect(`127.0.0.1:${port}`));
    expect(error).toMatchObject({
      code: "UNAVAILABLE",
      message: expect.stringContaining("not a Cairn server"),
    });
  });

  it("uses the first endpoint that answers", async () => {
    const rig = await startRig();
    const { address } = await listenWith((socket) => socket.end("HTTP/1.1 400 Bad Request\r\n\r\n"));
    const db = await connectFor(`cairn://${address},${rig.address}`);
    const { revision } = await db.put("a", "1");
    expect(await db.nodeInfo()).toEqual({
      role: "standalone",
      primaryAddress: "",
      replicas: [],
      lastSequence: revision,
      readOnly: false,
    });
    expect(String(await db.withPrimary((primary) => primary.get("a")))).toBe("1");
  });

  it("sends its token, and reports a refusal without trying again", async () => {
    const rig = await startRig();
    rig.refusal = errorToStatus(new CairnError("UNAUTHENTICATED", "Unknown token"));
    const error = await failureOf(rig.connect({ token: "secret" }));
    expect(error).toMatchObject({
      code: "UNAUTHENTICATED",
      message: expect.stringContaining("Unknown token"),
    });
    expect(rig.headers).toMatchObject([{ authorization: "Bearer secret" }]);
  });

  it("never falls back to plain text when asked for TLS", async () => {
    const rig = await startRig();
    expect(await failureOf(rig.connect({ tls: true, connectTimeoutMs: 300 }))).toMatchObject({
      code: "UNAVAILABLE",
    });
    expect(rig.headers).toEqual([]);
  });
});

describe("reconnecting", () => {
  it("notices by keepalive that an idle connection has gone silent", async () => {
    const rig = await startRig();
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    const db = await rig.connect();
    await db.put("a", "1");
    rig.proxy.dropReplies = true;
    vi.advanceTimersByTime(15_000);
    vi.useRealTimers();
    await until(() => rig.proxy.open === 0);
    rig.proxy.dropReplies = false;
    expect(await db.put("a", "2")).toMatchObject({ version: 2 });
  });

  it("uses no retry while it waits, and ignores a backoff that would outlast the call", async () => {
    const rig = await startRig();
    const db = await rig.connect({
      retry: { maxRetries: 0, initialBackoffMs: 120_000, maxBackoffMs: 120_000 },
    });
    rig.proxy.refuse = true;
    rig.proxy.cut();
    await failureOf(db.get("notices the loss", { signal: AbortSignal.timeout(50) }));
    const put = db.put("a", "1");
    await until(() => rig.proxy.accepted >= 3);
    rig.proxy.refuse = false;
    expect(await put).toMatchObject({ version: 1 });
  });
});

describe("the request timeout", () => {
  /** Moves the client's clock, and lets it hear from the server after each step. */
  async function pass(ms, eachStep) {
    for (let passed = 0; passed < ms; passed += 100) {
      vi.advanceTimersByTime(100);
      await eachStep();
    }
  }

  it("does not count time behind writes that are being acknowledged", async () => {
    vi.useFakeTimers({ toFake: ["setInterval", "clearInterval", "performance"] });
    const rig = await startRig();
    const db = await rig.connect({ requestTimeoutMs: 1000 });
    const gates = range(30, gate);
    rig.faults.write = (real) =>
      Promise.all([real(), gates[rig.calls.write - 1].opened]).then(([outcome]) => outcome);
    const writes = range(30, () => db.increment("n"));
    const last = failureOf(writes[29]);
    let next = 0;
    await pass(2900, () => {
      gates[next].open();
      return writes[next++];
    });
    await pass(1200, () => {});
    expect([next, (await last).code]).toEqual([29, "OUTCOME_UNKNOWN"]);
    gates[29].open();
  });

  it("does not end a long operation while the server is working on it", async () => {
    vi.useFakeTimers({ toFake: ["setInterval", "clearInterval", "performance"] });
    const rig = await startRig();
    const db = await rig.connect({ requestTimeoutMs: 1000 });
    const slow = gate();
    rig.faults.compact = (real) => slow.opened.then(real);
    const compacted = db.compact();
    await pass(3000, () => db.get("a round trip"));
    slow.open();
    expect(await compacted).toHaveProperty("segmentsDropped");
  });

  it("stops the server's work when a signal ends the call, with one listener for many calls", async () => {
    const rig = await startRig();
    const db = await rig.connect();
    const controller = new AbortController();
    const listen = vi.spyOn(controller.signal, "addEventListener");
    const signals = [];
    rig.faults.compact = (_real, signal) => new Promise(() => signals.push(signal));
    const calls = range(20, () => failureOf(db.compact({ signal: controller.signal })));
    await until(() => signals.length === 20);
    controller.abort();
    expect(new Set((await Promise.all(calls)).map(({ code }) => code))).toEqual(new Set(["CANCELLED"]));
    await until(() => signals.every(({ aborted }) => aborted));
    expect(listen).toHaveBeenCalledTimes(1);
  });
});

describe("a process", () => {
  const CONNECT = 'import { connect } from "@cairnkv/client"; const db = await connect(process.argv[1]);';

  it("ends when idle, though it has closed neither its client, a snapshot, a scan nor a transaction", async () => {
    const rig = await startRig();
    await fill(rig.store, 2000, "x".repeat(1000));
    const script = runScript(
      `${CONNECT}
      await db.put("a", "1");
      globalThis.held = [db.snapshot(), db.scan(), await db.begin()];
      await held[1].next();
      console.log((await db.scan().toArray()).length);`,
      rig.address,
    );
    expect(await script.nextLine()).toBe("2001");
    expect(await script.exited).toBe(0);
    await until(() => rig.open.size === 0);
  });

  it("stays alive for an open watch, also while the server is away", async () => {
    const rig = await startRig();
    const script = runScript(
      `${CONNECT}
      const watch = db.watch({ key: "awaited" });
      await db.put("watching", "1");
      for await (const change of watch) { console.log(String(change.value)); break; }`,
      rig.proxy.address,
    );
    await until(() => rig.store.getSync("watching"));
    rig.proxy.refuse = true;
    rig.proxy.cut();
    const accepted = rig.proxy.accepted;
    await until(() => rig.proxy.accepted >= accepted + 2);
    await rig.store.put("awaited", "here");
    rig.proxy.refuse = false;
    expect(await script.nextLine()).toBe("here");
    expect(await script.exited).toBe(0);
  });
});
