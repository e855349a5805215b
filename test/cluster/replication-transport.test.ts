import { randomBytes } from "node:crypto";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import dns from "node:dns";
import { getEventListeners, once } from "node:events";
import { createServer } from "node:net";
import { replication as wire } from "@cairnkv/protocol";
import { MESSAGE_BYTES_MAX, ReplicationError } from "@cairnkv/replication";
import { credentials, status } from "@grpc/grpc-js";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { startList } from "../../apps/server/test/support/replicated-list.js";
import {
  batch,
  beat,
  bind,
  collect,
  dial,
  identity,
  loggedTransport,
  NEVER,
  pair,
  request,
  source,
  startRelay,
  steady,
  streamRequest,
} from "../../apps/server/test/support/replication-transport.js";
import { MIB, serve, until } from "../../apps/server/test/support/server.js";
import { sparePort } from "../spare-port.js";
import { SECOND_LOOPBACK } from "../systems/system.js";

const LARGEST = Number.MAX_SAFE_INTEGER;
const failure = (code: string, text = "") => ({
  name: "ReplicationError",
  code,
  message: expect.stringContaining(text),
});

describe("messages", () => {
  it("carries every member of every call, and tells an absent entry from one of zeros", async () => {
    const heard = [];
    const zeros = { sequence: 0, term: 0, crc: 0 };
    const entry = { sequence: LARGEST, term: 2 ** 32, crc: 0xffff_ffff };
    const batches = [
      batch(1),
      { ...batch(2), fragment: "FIRST", previous: zeros },
      { ...batch(3, randomBytes(9)), fragment: "MIDDLE", codec: "lz4", attempt: 4 },
      { ...batch(LARGEST), fragment: "LAST", previous: entry, commitSequence: 7, crc: 0xffff_ffff },
    ];
    const membership = { sequence: 2, voters: [{ nodeId: "n", name: "a", address: "h:1" }], removed: ["r"] };
    const chunk = {
      sequence: 5,
      entry,
      term: 3,
      membership: undefined,
      start: undefined,
      index: 1,
      codec: "none",
      data: randomBytes(3),
      last: true,
      crc: 6,
    };
    const start = { snapshotId: "s", offset: LARGEST };
    const chunks = [{ ...chunk, entry: undefined, membership, start, index: 0, last: false }, chunk];
    const streaming = (messages) =>
      async function* (asked) {
        heard.push(asked);
        yield* messages;
      };
    const { connection } = await pair({
      streamWal: streaming(batches),
      fetchSnapshot: streaming(chunks),
      acknowledge: (acknowledgements) => collect(acknowledgements, heard),
      negativeAcknowledge: async (asked) => void heard.push(asked),
      readIndex: async (asked) => heard.push(asked) && { sequence: LARGEST },
    });
    const forks = [
      { timeline: 2, parentTimeline: 1, lastSequence: 1 },
      { timeline: LARGEST, parentTimeline: 1, lastSequence: 9, termStarts: [{ sequence: 7, term: LARGEST }] },
    ];
    const full = {
      ...beat,
      info: { region: "東京", empty: "" },
      forks,
      term: 3,
      primaryAddress: "a:1",
      clockMs: 0,
      diskFull: true,
      wantsRefill: true,
      refillGranted: false,
      format: 2,
      priority: 7,
      roundTripMs: 80,
      progress: 9,
    };
    const stream = { ...streamRequest, codecs: ["lz4", "deflate"] };
    const snapshot = { ...request, codecs: ["lz4"], resume: start, bytesPerSecond: 1024 };
    const read = { ...request, plain: true };
    const nack = { streamId: "s", missingFromSequence: 8, attempt: 1 };
    const acks = Array.from({ length: 100 }, (_, acknowledgedUpTo) => ({
      ...{ streamId: "s", acknowledgedUpTo },
      ...(acknowledgedUpTo % 2 === 1 && { commitMayWait: true }),
    }));

    expect(await connection.heartbeat(full, NEVER)).toStrictEqual(full);
    expect(await collect(connection.streamWal(stream, NEVER))).toStrictEqual(batches);
    expect(await collect(connection.fetchSnapshot(snapshot, NEVER))).toStrictEqual(chunks);
    expect(await connection.readIndex(read, NEVER)).toStrictEqual({ sequence: LARGEST });
    await connection.negativeAcknowledge(nack, NEVER);
    await connection.acknowledge(
      (async function* () {
        yield* acks;
      })(),
      NEVER,
    );
    expect(heard).toStrictEqual([stream, snapshot, read, nack, ...acks]);
    expect(getEventListeners(NEVER, "abort")).toEqual([]);
  });

  it("carries the largest message, as bytes that hold nothing else alive", async () => {
    const data = Buffer.alloc(MESSAGE_BYTES_MAX, randomBytes(251));
    const { connection } = await pair({ streamWal: source(() => batch(1, data), 1).open });
    const { value } = await connection.streamWal(streamRequest, NEVER).next();
    expect(data.equals(value.data)).toBe(true);
    expect(value.data.buffer.byteLength).toBe(MESSAGE_BYTES_MAX);
  });

  it("takes the largest heartbeat, and no request of megabytes", async () => {
    const { connection } = await pair();
    const keys = Array.from({ length: 2000 }, (_, index) => [index.toString(36), ""]);
    const termStarts = Array(16).fill({ sequence: LARGEST, term: LARGEST });
    const forks = Array(64).fill({
      timeline: LARGEST,
      parentTimeline: LARGEST,
      lastSequence: LARGEST,
      termStarts,
    });
    const largest = { ...beat, info: Object.fromEntries(keys), forks, primaryAddress: "東".repeat(1024) };
    expect(await connection.heartbeat(largest, NEVER)).toEqual(largest);
    const answer = connection.heartbeat({ ...beat, state: "x".repeat(MIB) }, NEVER).then(() => "taken");
    await expect(answer).rejects.toMatchObject(failure("UNAVAILABLE", "larger than max"));
  });
});

describe("flow", () => {
  const data = Buffer.alloc(2 * MIB);

  it.each([0, 2])("pulls a bounded number of bytes for a caller that stops after %i", async (reads) => {
    const { seen, open } = source((index) => batch(index, data), 24);
    const { connection } = await pair({ streamWal: open });
    const stream = connection.streamWal(streamRequest, NEVER);
    for (let index = 0; index < reads; index++) await stream.next();
    // The window lets this much through with no answer from the caller.
    await until(() => expect(seen.pulled).toBeGreaterThanOrEqual(4));
    expect(await steady(connection, () => seen.pulled)).toBeLessThanOrEqual(reads + 7);
    for (let index = reads; index < 12; index++) {
      expect((await stream.next()).value.firstSequence).toBe(index);
    }
  });

  it("pulls a bounded number of acknowledgements for a service that reads none", async () => {
    const { seen, open } = source(() => ({ streamId: "s".repeat(4096), acknowledgedUpTo: 1 }), 1000);
    const { connection } = await pair({ acknowledge: () => new Promise(() => {}) });
    connection.acknowledge(open(), NEVER).catch(() => {});
    await until(() => expect(seen.pulled).toBeGreaterThan(1));
    expect(await steady(connection, () => seen.pulled)).toBeLessThan(100);
  });

  it.each(["streamWal", "fetchSnapshot"])(
    "answers small calls while %s's socket is blocked",
    async (name) => {
      const acknowledged = [];
      const { connection, relay } = await pair({
        [name]: source((index) => ({ ...batch(index, data), sequence: 1, index, last: false }), 4).open,
        readIndex: async () => ({ sequence: 3 }),
        negativeAcknowledge: async () => {},
        acknowledge: (acknowledgements) => collect(acknowledgements, acknowledged),
      });
      relay.freezeAfterBytes = MIB;
      collect(connection[name](streamRequest, NEVER)).catch(() => {});
      await until(() => expect(relay.frozen).toBe(1));

      connection
        .acknowledge(source(() => ({ streamId: "s", acknowledgedUpTo: 1 }), 1).open(), NEVER)
        .catch(() => {});
      await connection.negativeAcknowledge({ streamId: "s", missingFromSequence: 1, attempt: 1 }, NEVER);
      expect(await connection.heartbeat(beat, NEVER)).toEqual(beat);
      expect(await connection.readIndex(request, NEVER)).toEqual({ sequence: 3 });
      await until(() => expect(acknowledged).toHaveLength(1));
      expect(relay.accepted).toBe(2);
    },
  );
});

describe("endings", () => {
  const endings = [
    ["the caller aborts", "CANCELLED", ({ controller }) => controller.abort()],
    ["the caller closes", "CANCELLED", ({ connection }) => connection.close()],
    ["the listener closes", "UNAVAILABLE", ({ listener }) => listener.close()],
    ["the connection is cut", "UNAVAILABLE", ({ relay }) => relay.cut()],
  ];

  it.each(endings)("ends every kind of call on both sides when %s", async (_name, code, end) => {
    const signals = [];
    const hang = (_request, signal) => new Promise(() => signals.push(signal));
    const idle = source(batch, 0);
    const blocked = source((index) => ({ ...batch(0, Buffer.alloc(4 * MIB)), sequence: 1, index }), 9);
    const acknowledgements = source(() => ({ streamId: "s", acknowledgedUpTo: 1 }), 1);
    const rig = await pair({
      streamWal: idle.open,
      fetchSnapshot: blocked.open,
      acknowledge: hang,
      readIndex: hang,
    });
    const { connection } = rig;
    const controller = new AbortController();
    const unread = connection.fetchSnapshot(streamRequest, controller.signal);
    const outcomes = Promise.allSettled([
      connection.streamWal(streamRequest, controller.signal).next(),
      connection.acknowledge(acknowledgements.open(), controller.signal),
      connection.readIndex(request, controller.signal),
    ]);
    await until(() => expect(signals.length === 2 && idle.seen.signal && blocked.seen.pulled > 2).toBe(true));

    await end({ ...rig, controller });
    expect(await outcomes).toMatchObject(Array(3).fill({ reason: failure(code) }));
    await expect(collect(unread)).rejects.toMatchObject(failure(code));
    await until(() => {
      expect([...signals, idle.seen.signal, blocked.seen.signal].filter((one) => !one.aborted)).toEqual([]);
      expect([idle, blocked, acknowledgements].map(({ seen }) => seen.returned)).toEqual([true, true, true]);
    });
    expect(rig.lines).toEqual([]);
  });

  it("cancels a stream when its caller stops iterating, also during a read", async () => {
    const { seen, open } = source(batch, 1);
    const { connection } = await pair({ streamWal: open });
    const stream = connection.streamWal(streamRequest, NEVER);
    await stream.next();
    const pending = expect(stream.next()).rejects.toMatchObject(failure("CANCELLED"));
    await stream.return();
    await pending;
    await until(() => expect([seen.signal.aborted, seen.returned]).toEqual([true, true]));
  });

  it("aborts the service's signal after a success, and starts nothing once aborted or closed", async () => {
    const signals = [];
    const { connection } = await pair({
      readIndex: async (_, signal) => ({ sequence: signals.push(signal) }),
    });
    await expect(connection.readIndex(request, AbortSignal.abort())).rejects.toMatchObject(
      failure("CANCELLED"),
    );
    await connection.readIndex(request, NEVER);
    connection.close();
    await expect(connection.readIndex(request, NEVER)).rejects.toMatchObject(failure("CANCELLED"));
    expect(signals.map((signal) => signal.aborted)).toEqual([true]);
  });

  it("lets go of its sockets when the peer has stopped", async () => {
    const sockets = [];
    const record = ({ socket }) => sockets.push(socket);
    subscribe("net.client.socket", record);
    onTestFinished(() => unsubscribe("net.client.socket", record));
    // It takes connections, as the kernel does for a stopped process, and neither reads nor closes them.
    const connection = dial(await bind(createServer({ pauseOnConnect: true })));
    connection.heartbeat(beat, NEVER).catch(() => {});
    collect(connection.streamWal(streamRequest, NEVER)).catch(() => {});
    await until(() => expect(sockets.map((socket) => socket.bytesWritten > 0)).toEqual([true, true]));
    connection.close();
    await until(() => expect(sockets.map((socket) => socket.destroyed)).toEqual([true, true]));
  });

  it("fails while the peer is away, and reaches it again on the same port", async () => {
    const { listener } = await pair();
    const connection = dial(listener.address);
    await connection.heartbeat(beat, NEVER);
    await listener.close();
    const refused = failure("UNAVAILABLE", `Cannot reach ${listener.address}: ECONNREFUSED.`);
    await until(() => expect(connection.heartbeat(beat, NEVER)).rejects.toMatchObject(refused));
    const again = await loggedTransport().transport.listen(listener.address, { heartbeat: async () => beat });
    onTestFinished(() => again.close());
    expect(await until(() => connection.heartbeat(beat, NEVER))).toEqual(beat);
  });
});

describe("errors", () => {
  it.each([0, 5])("delivers a service's error after the %i messages before it", async (count) => {
    let ended: AbortSignal | undefined;
    const { connection, lines } = await pair({
      async *streamWal(_request, signal) {
        ended = signal;
        for (let index = 0; index < count; index++) yield batch(index);
        throw new ReplicationError("REVISION_GONE", "The log starts at 9 – “später”.");
      },
    });
    const stream = connection.streamWal(streamRequest, NEVER);
    await until(() => expect(ended?.aborted).toBe(true));
    await steady(connection, () => 0);
    const received = [];
    await expect(collect(stream, received)).rejects.toMatchObject(failure("REVISION_GONE", "9 – “später”."));
    expect(received).toHaveLength(count);
    expect(lines).toEqual([]);
  });

  it("passes on a refusal of acknowledgements, and lets their source go", async () => {
    const { seen, open } = source(() => ({ streamId: "s", acknowledgedUpTo: 1 }), 1);
    const { connection } = await pair({
      async acknowledge(acknowledgements) {
        for await (const { streamId } of acknowledgements) throw new ReplicationError("CONFLICT", streamId);
      },
    });
    await expect(connection.acknowledge(open(), NEVER)).rejects.toMatchObject(failure("CONFLICT", "s"));
    expect(seen.returned).toBe(true);
  });

  it("logs any other error of the service, and calls it UNAVAILABLE", async () => {
    const { connection, lines } = await pair({ readIndex: () => Promise.reject(new TypeError("a bug")) });
    await expect(connection.readIndex(request, NEVER)).rejects.toMatchObject(failure("UNAVAILABLE", "a bug"));
    expect(lines).toMatchObject([{ err: { message: "a bug" } }]);
  });

  it("gives any gRPC client a status and a cause", async () => {
    const { listener } = await pair({
      streamWal() {
        throw new ReplicationError("REVISION_GONE", "Too old.");
      },
    });
    const client = new wire.ReplicationServiceClient(listener.address, credentials.createInsecure(), {
      "grpc.enable_http_proxy": 0,
    });
    onTestFinished(() => client.close());
    await expect(collect(client.streamWal({ ...streamRequest, identity }))).rejects.toMatchObject({
      code: status.OUT_OF_RANGE,
      details: "Too old.",
    });
    await expect(collect(client.streamWal({ ...streamRequest, identity: undefined }))).rejects.toMatchObject({
      code: status.INVALID_ARGUMENT,
      details: expect.stringContaining("is malformed: it has no identity"),
    });
  });
});

describe("addresses", () => {
  it.each(["grpcAddress", "httpAddress"])("says that a node's %s is for clients", async (door) => {
    const address = (await serve())[door];
    const wrong = failure("INVALID_ARGUMENT", `"${address}" answers, but is not a replication service`);
    await expect(dial(address).heartbeat(beat, NEVER)).rejects.toMatchObject(wrong);
    await expect(dial(address).streamWal(streamRequest, NEVER).next()).rejects.toMatchObject(wrong);
  });

  it.each([
    ["hangs up", (socket) => socket.destroy()],
    ["speaks something unknown", (socket) => socket.end("220 ready, and long enough for a frame\r\n")],
  ])("only doubts a port that %s", async (_name, greet) => {
    const address = await bind(createServer(greet));
    await expect(dial(address).heartbeat(beat, NEVER)).rejects.toMatchObject(failure("UNAVAILABLE", address));
  });

  it.each(["primary", "127.0.0.1:99999", "127.0.0.1:0"])("refuses to dial %s", (address) => {
    expect(() => dial(address)).toThrow(expect.objectContaining(failure("INVALID_ARGUMENT", address)));
  });

  /** A name that leads to one loopback address until it moves to another. The old one can be left silent. */
  async function movingName() {
    const [, port] = (await sparePort()).split(":");
    const lookup = dns.promises.lookup;
    let address = "127.0.0.1";
    const spy = vi
      .spyOn(dns.promises, "lookup")
      .mockImplementation(async (host, options) => lookup(host === "moves.test" ? address : host, options));
    onTestFinished(() => spy.mockRestore());
    return {
      connection: dial(`moves.test:${port}`),
      async serveAt(host) {
        address = host;
        const { transport } = loggedTransport();
        const listener = await transport.listen(`${host}:${port}`, { heartbeat: async (heard) => heard });
        onTestFinished(() => listener.close());
        return listener;
      },
      async silence() {
        const silent = createServer((socket) => socket.on("error", () => {}).resume());
        await once(silent.listen(Number(port), address), "listening");
        onTestFinished(() => void silent.close());
        return { dialled: once(silent, "connection").then(() => "the old address") };
      },
    };
  }

  it.runIf(SECOND_LOOPBACK)(
    "looks a name up again before it reconnects, since the old address may now be silent",
    async () => {
      const { connection, serveAt, silence } = await movingName();
      const before = await serveAt("127.0.0.1");
      const sockets = [];
      const note = ({ socket }) => void sockets.push(socket);
      subscribe("net.client.socket", note);
      onTestFinished(() => void unsubscribe("net.client.socket", note));
      await connection.heartbeat(beat, NEVER);
      const socket = sockets.find(({ remotePort }) => before.address.endsWith(`:${remotePort}`));
      await before.close();
      await until(() => expect(socket.closed).toBe(true));

      const { dialled } = await silence();
      await serveAt("127.0.0.2");
      expect(await Promise.race([connection.heartbeat(beat, NEVER), dialled])).toEqual(beat);
    },
  );

  it.runIf(SECOND_LOOPBACK)(
    "does not make a call wait on a connection that was begun long ago, and never answered",
    async () => {
      const { connection, serveAt, silence } = await movingName();
      const { dialled } = await silence();
      const impatient = new AbortController();
      const unanswered = connection.heartbeat(beat, impatient.signal);
      await dialled;
      impatient.abort();
      await expect(unanswered).rejects.toMatchObject(failure("CANCELLED"));

      await serveAt("127.0.0.2");
      const now = performance.now.bind(performance);
      const later = vi.spyOn(performance, "now").mockImplementation(() => now() + 30_000);
      onTestFinished(() => later.mockRestore());
      expect(await connection.heartbeat(beat, AbortSignal.timeout(30_000))).toEqual(beat);
    },
  );

  it("names a port in use, and prints nothing", async () => {
    const printed = vi.spyOn(console, "error");
    onTestFinished(() => printed.mockRestore());
    const address = await bind(createServer());
    await expect(loggedTransport().transport.listen(address, {})).rejects.toMatchObject(
      failure("UNAVAILABLE", `replication on ${address}: the port is already in use`),
    );
    expect(printed).not.toHaveBeenCalled();
  });
});

describe("under startReplication", () => {
  async function follow(primary) {
    const relay = await startRelay(primary.manager.status().listenAddress);
    const replica = await startList(relay.address);
    await until(() => expect(replica.manager.status().ready).toBe(true));
    return { relay, replica };
  }

  it("replicates small entries and one of 20 MiB, and reads them through a read index", async () => {
    const primary = await startList();
    const { replica, relay } = await follow(primary);
    const { resyncs } = replica.manager.status();
    await Promise.all(Array.from({ length: 200 }, (_, index) => primary.append(Buffer.from(`${index},`))));
    await primary.append(Buffer.alloc(20 * MIB, randomBytes(251)));
    await replica.manager.linearize();
    expect(replica.machine.appliedSequence).toBe(primary.machine.appliedSequence);
    await replica.matches(primary);
    await until(() => expect(primary.manager.status().replicas).toMatchObject([{ lag: 0 }]));
    expect([replica.manager.status().resyncs, relay.accepted]).toEqual([resyncs, 2]);
  });

  it("resyncs from a snapshot that is larger than the window, then follows the log", async () => {
    const primary = await startList();
    for (let index = 0; index < 10; index++) await primary.append(randomBytes(MIB));
    await primary.machine.wal.roll();
    await primary.append(Buffer.from("kept"));
    await primary.machine.wal.dropBefore(primary.machine.appliedSequence);
    expect(primary.machine.wal.firstSequence).toBeGreaterThan(10);
    const { replica } = await follow(primary);
    await primary.append(Buffer.from("after"));
    await replica.matches(primary);
    expect(replica.manager.status().resyncs).toBe(1);
  });

  it("keeps heartbeats going during a blocked stream, and resumes after a cut inside an entry", async () => {
    const primary = await startList();
    const { replica, relay } = await follow(primary);
    relay.freezeAfterBytes = MIB;
    await primary.append(randomBytes(3 * MIB));
    await until(() => expect(relay.frozen).toBe(1));
    const peers = () => [primary.manager.status().replicas[0], replica.manager.status().primary];
    for (let round = 0; round < 3; round++) {
      const before = Date.now();
      await until(() =>
        expect(Math.min(...peers().map((peer) => peer.lastHeartbeatAt))).toBeGreaterThan(before),
      );
    }
    expect(peers()).toMatchObject([{ healthy: true, lag: 1 }, { healthy: true }]);

    relay.freezeAfterBytes = Number.POSITIVE_INFINITY;
    relay.cut();
    await primary.append(Buffer.from("after"));
    await replica.matches(primary);
    await until(() => expect(relay.open).toBe(2));
  });

  it.each(["grpcAddress", "httpAddress"])("stops a replica that is given a node's %s", async (door) => {
    const replica = await startList((await serve())[door]);
    await expect(replica.manager.refused).rejects.toMatchObject(
      failure("INVALID_ARGUMENT", "not the one that its clients use"),
    );
  });
});
