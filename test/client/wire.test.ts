import { cairn, errorFromStatus, TRANSPORT } from "@cairnkv/protocol";
import { status } from "@grpc/grpc-js";
import { describe, expect, it } from "vitest";
import { message, openRawSession } from "./support/raw-session.js";
import { fill, gate, range, startRig, until } from "./support/rig.js";

const key = Buffer.from("key");
const get = (fields) => ({ get: message(cairn.Get, { key, ...fields }) });
const write = (fields) => ({ write: message(cairn.Write, fields) });
const operation = (fields) => message(cairn.Operation, { key, value: Buffer.from("v"), ...fields });
const put = (fields) => write({ operation: operation(fields) });
const UNSAFE = 2 ** 53;

describe("a bad request", () => {
  const CASES = [
    ["no operation", {}, "INVALID_ARGUMENT"],
    ["a write of nothing", write({}), "INVALID_ARGUMENT"],
    ["an empty key", get({ key: Buffer.alloc(0) }), "INVALID_ARGUMENT"],
    ["a long key", put({ key: Buffer.alloc(4097) }), "TOO_LARGE"],
    ["a long bound", { scan: message(cairn.Scan, { range: { start: Buffer.alloc(5000) } }) }, "TOO_LARGE"],
    [
      "an empty key among many",
      { getMany: message(cairn.GetMany, { keys: [key, Buffer.alloc(0)] }) },
      "INVALID_ARGUMENT",
    ],
    ["an unknown type", put({ type: 9 }), "INVALID_ARGUMENT"],
    ["an unknown format", put({ format: 9 }), "INVALID_ARGUMENT"],
    ["malformed JSON", put({ format: 1, value: Buffer.from("{") }), "INVALID_ARGUMENT"],
    ["a check by itself", put({ type: 2, ifVersion: 0 }), "INVALID_ARGUMENT"],
    ["a ttl of 0", put({ ttlMs: 0 }), "INVALID_ARGUMENT"],
    ["an unsafe condition", put({ ifRevision: UNSAFE }), "INVALID_ARGUMENT"],
    ["an unsafe version", get({ version: UNSAFE }), "INVALID_ARGUMENT"],
    ["an unsafe increment", write({ increment: { key, by: -UNSAFE } }), "INVALID_ARGUMENT"],
    ["an unsafe limit", { scan: message(cairn.Scan, { limit: UNSAFE }) }, "INVALID_ARGUMENT"],
    ["a number with no client", write({ operation: operation(), number: 1 }), "INVALID_ARGUMENT"],
    ["an empty request id", write({ operation: operation(), requestId: "" }), "INVALID_ARGUMENT"],
    ["a long request id", { begin: message(cairn.Begin, { requestId: "x".repeat(300) }) }, "TOO_LARGE"],
    [
      "an endless wait for the turn",
      { begin: message(cairn.Begin, { turn: { waitMs: 1e12 } }) },
      "INVALID_ARGUMENT",
    ],
    [
      "a watch from two places",
      { watch: message(cairn.Watch, { initial: true, afterRevision: 0 }) },
      "INVALID_ARGUMENT",
    ],
    ["an unknown view", get({ view: 999 }), "UNAVAILABLE"],
    ["an unknown cursor", { next: { cursor: 999, count: false } }, "UNAVAILABLE"],
    [
      "a commit of an unknown transaction",
      write({
        commit: message(cairn.Commit, {
          transaction: 999,
          reads: { keys: [key], ranges: [] },
          operations: [operation()],
        }),
      }),
      "TRANSACTION_ENDED",
    ],
  ];

  it("gets its own error, and changes nothing", async () => {
    const rig = await startRig();
    const answers = await openRawSession(rig.address).ask([...CASES.map(([, request]) => request), get()]);
    expect(CASES.map(([name], index) => [name, answers[index].error?.code])).toEqual(
      CASES.map(([name, , code]) => [name, code]),
    );
    expect(answers.at(-1).entry.version).toBe(0);
    expect([rig.store.engine.revision, rig.open.size, rig.logged]).toEqual([0, 0, []]);
  });

  it("cannot take an id that is in use, pull twice at once, or reach another session's view", async () => {
    const rig = await startRig();
    const [session, other] = [openRawSession(rig.address), openRawSession(rig.address)];
    const [watch, snapshot] = await session.ask([{ watch: message(cairn.Watch) }, { snapshot: {} }]);
    const next = { next: { cursor: watch.id, count: false } };
    session.send([next]);
    session.answers.clear();
    const answers = await session.ask([next, { id: snapshot.id, snapshot: {} }]);
    expect(answers.map(({ error }) => error.code)).toEqual(["INVALID_ARGUMENT", "INVALID_ARGUMENT"]);
    expect((await other.ask([get({ view: snapshot.id })]))[0].error.code).toBe("UNAVAILABLE");
    expect(rig.open.size).toBe(2);
  });
});

describe("a bad message", () => {
  const piece = cairn.Requests.encode(
    message(cairn.Requests, { piece: Buffer.alloc(TRANSPORT.joinedMessageBytes / 2 + 1), morePieces: true }),
  ).toBuffer();

  it.each([
    ["is cut short", [Buffer.of(0x0a, 0x7f, 0x08)], "INVALID_ARGUMENT"],
    ["asks for millions of objects", [Buffer.alloc(2_000_000, Buffer.of(0x0a, 0x00))], "INVALID_ARGUMENT"],
    ["comes in pieces without end", [piece, piece], "TOO_LARGE"],
  ])("ends only its own session if it %s", async (_name, messages, code) => {
    const rig = await startRig();
    const [session, other] = [openRawSession(rig.address), openRawSession(rig.address)];
    await session.ask([{ snapshot: {} }]);
    for (const bytes of messages) session.stream.write(bytes);
    const ended = await session.status;
    expect([ended.code, errorFromStatus(ended).code, rig.open.size]).toEqual([
      status.INVALID_ARGUMENT,
      code,
      0,
    ]);
    expect((await other.ask([put()]))[0].outcome.version).toBe(1);
  });
});

describe("a session", () => {
  it("closes a cursor whose page is beyond the client's limit, so that no pull skips it", async () => {
    const rig = await startRig();
    const session = openRawSession(rig.address, { [TRANSPORT.messageBytesHeader]: "4096" });
    await fill(rig.store, 100, Buffer.alloc(5000));
    const [scan, watch] = await session.ask([
      { scan: message(cairn.Scan) },
      { watch: message(cairn.Watch, { afterRevision: 0 }) },
    ]);
    const pull = ({ id }) => ({ next: { cursor: id, count: false } });
    const [changes] = await session.ask([pull(watch)]);
    expect([scan.error.code, changes.error.code, rig.open.size]).toEqual(["TOO_LARGE", "TOO_LARGE", 0]);
    const again = await session.ask([pull(scan), pull(watch)]);
    expect(again.map(({ error }) => error.reason)).toEqual(["expired", "expired"]);
  });

  it("answers everything after its client has ended its side", async () => {
    const rig = await startRig();
    const session = openRawSession(rig.address);
    const [id] = session.send([put(), { snapshot: {} }]);
    session.stream.end();
    expect((await session.status).code).toBe(status.OK);
    await until(() => session.answers.size === 2);
    expect([session.answers.get(id).outcome.version, rig.open.size]).toEqual([1, 0]);
  });

  it("releases everything when its client vanishes", async () => {
    const rig = await startRig();
    await fill(rig.store, 2000, "x".repeat(1000));
    const begin = message(cairn.Begin, { turn: { waitMs: 10_000 } });
    await openRawSession(rig.proxy.address).ask([
      { begin },
      { snapshot: {} },
      { scan: message(cairn.Scan) },
      { watch: message(cairn.Watch) },
    ]);
    expect(rig.open.size).toBe(4);
    rig.proxy.cut();
    await until(() => rig.open.size === 0);
    await (await rig.store.begin({ exclusive: true })).rollback();
  });

  it("stops starting reads, by bytes, for a client that stops taking answers", async () => {
    const rig = await startRig();
    await rig.store.put(key, Buffer.alloc(256 * 1024));
    const [session, other] = [openRawSession(rig.address), openRawSession(rig.address)];
    await session.ask([{ nodeInfo: {} }]);
    session.stream.pause();
    session.send(range(400, () => get()));
    let started = 0;
    await until(async () => {
      const before = started;
      for (let trip = 0; trip < 10; trip++) await other.ask([{ nodeInfo: {} }]);
      started = rig.calls.entry;
      return started === before;
    });
    expect(started).toBeLessThan(200);
    session.stream.resume();
    await until(() => session.answers.size === 401);
  });

  it("stops reading at its bound of unanswered requests, and refuses none", async () => {
    const rig = await startRig();
    const stuck = gate();
    rig.faults.write = (real) => stuck.opened.then(real);
    const session = openRawSession(rig.address);
    const ids = session.send(range(17_000, () => put()));
    await until(() => rig.calls.write >= 16_384);
    // A session also gives way between bursts, but only for two turns.
    for (let turn = 0; turn < 20; turn++) await new Promise(setImmediate);
    expect(rig.calls.write).toBe(16_384);
    stuck.open();
    await until(() => session.answers.size === 17_000);
    expect(ids.every((id) => session.answers.get(id).outcome !== undefined)).toBe(true);
  });

  it("is ended by the service's close, though it is waiting for a change", async () => {
    const rig = await startRig();
    const session = openRawSession(rig.address);
    const [watch] = await session.ask([{ watch: message(cairn.Watch) }]);
    session.send([{ next: { cursor: watch.id, count: false } }]);
    await rig.service.close();
    expect([(await session.status).code, rig.open.size]).toEqual([status.UNAVAILABLE, 0]);
    expect((await openRawSession(rig.address).status).code).toBe(status.UNAVAILABLE);
  });
});
