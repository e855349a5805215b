import { getEventListeners } from "node:events";
import { crc32, MemoryDisk } from "@cairnkv/wal";
import { describe, expect, test } from "vitest";
import { MemoryTransport, replicate } from "../../src/index.js";
import { gate } from "../support/cluster.js";
import { Members } from "../support/replicated.js";

const range = (length) => Array.from({ length }, (_, index) => index);
const errorOf = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );

describe("execute", () => {
  test("works on any node before there is a primary, and keeps a node's order", async () => {
    const cluster = new Members();
    const b = await cluster.start("b");
    const { signal } = new AbortController();
    const answers = Promise.all(range(10_000).map((item) => b.execute(item, { signal })));
    expect(getEventListeners(signal, "abort")).toHaveLength(1);
    await Promise.all([cluster.start("a"), cluster.start("c")]);
    expect(await cluster.settled(answers)).toEqual(range(10_000).map((item) => item + 1));
    expect(await cluster.lists()).toEqual(Array(3).fill(range(10_000)));
    expect(getEventListeners(signal, "abort")).toEqual([]);
  });

  test("applies a batch once, though a copy of it comes after a snapshot, a restart and a failover", async () => {
    const cluster = new Members({ snapshotBytes: 1 });
    const [, b] = await cluster.found();
    let copy: unknown;
    cluster.transport.intercept = ({ call, direction, message }) => {
      if (call === "forward" && direction === "request") copy ??= message;
    };
    for (const item of range(10)) await cluster.settled(b.execute(item));
    for (const name of cluster.names) await cluster.cutPower(name);
    await Promise.all([cluster.start("b"), cluster.start("c")]);
    await cluster.lists();
    const [leader] = [...cluster.running].find(([, member]) => member.status().mode === "primary");
    await cluster.settled(cluster.transport.dial(leader).forward(copy, new AbortController().signal));
    expect(await cluster.lists()).toEqual([range(10), range(10)]);
  });

  test("sends again a command that was lost, or that a lost primary held", async () => {
    const cluster = new Members();
    const [, b] = await cluster.found();
    let forwards = 0;
    cluster.transport.intercept = ({ call, direction }) => {
      if (call !== "forward" || direction !== "request") return undefined;
      if (++forwards === 2) cluster.isolated.add("a");
      return forwards === 1 ? "drop" : undefined;
    };
    expect(await cluster.settled(b.execute("x"))).toBe(1);
    cluster.isolated.clear();
    expect(await cluster.lists()).toEqual([["x"], ["x"], ["x"]]);
  });

  test("a command that was given up may come late, but never after the next", async () => {
    const cluster = new Members();
    const [a, b] = await cluster.found();
    const held = [];
    cluster.transport.intercept = ({ call, direction }) => {
      if (call !== "forward" || direction !== "request" || held.length === 2) return undefined;
      return held[held.push(gate()) - 1].passed;
    };
    const controller = new AbortController();
    const first = errorOf(b.execute("first", { signal: controller.signal }));
    await cluster.eventually(() => held.length === 1);
    controller.abort();
    expect(await first).toMatchObject({ code: "OUTCOME_UNKNOWN", cause: { code: "CANCELLED" } });
    const second = b.execute("second");
    await cluster.eventually(() => held.length === 2);
    held[0].open();
    expect(await cluster.settled(second)).toBe(2);
    held[1].open();
    await cluster.settled(a.execute("third"));
    expect((await cluster.lists())[0]).toEqual(["first", "second", "third"]);
  });

  test("a node that skips its own command with a snapshot still has the answer", async () => {
    const cluster = new Members({ snapshotBytes: 1 });
    const [, b, c] = await cluster.found();
    let sent: unknown;
    cluster.transport.intercept = ({ call, message }) => {
      if (call !== "forward") return undefined;
      sent = message;
      return "drop";
    };
    const answer = b.execute("mine");
    await cluster.eventually(() => sent);
    // The command reaches the primary only once its node hears nothing.
    cluster.transport.intercept = undefined;
    cluster.isolate("b");
    await cluster.settled(c.read(() => {}));
    const [leader] = [...cluster.running].find(([, member]) => member.status().mode === "primary");
    await cluster.settled(cluster.transport.dial(leader).forward(sent, new AbortController().signal));
    for (const item of range(20)) await cluster.settled(c.execute(item));
    cluster.isolated.clear();
    expect(await cluster.settled(answer)).toBe(1);
    expect(b.status().resyncs).toBe(1);
  });

  test("without a majority, each error says whether the command may have been applied", async () => {
    const cluster = new Members();
    const [a] = await cluster.found();
    await Promise.all([cluster.stop("b"), cluster.stop("c")]);
    expect(await cluster.settled(errorOf(a.execute("sent", { timeoutMs: 5000 })))).toMatchObject({
      code: "OUTCOME_UNKNOWN",
    });
    const controller = new AbortController();
    const { signal } = controller;
    const waiting = [a.execute("never", { signal }), a.read(() => 1, { signal })].map(errorOf);
    const closing = errorOf(a.execute("never"));
    for (const call of [a.execute("never", { timeoutMs: 500 }), a.read(() => 1, { timeoutMs: 500 })].map(
      errorOf,
    )) {
      expect(await cluster.settled(call)).toMatchObject({
        code: "UNAVAILABLE",
        message: expect.stringMatching(/500 ms.*majority/),
      });
    }
    controller.abort("enough");
    for (const call of waiting) expect(await call).toMatchObject({ code: "CANCELLED", cause: "enough" });
    await cluster.stop("a");
    expect(await closing).toMatchObject({ code: "CLOSED" });
    await expect(a.execute("never")).rejects.toMatchObject({ code: "CLOSED" });
    await cluster.found();
    expect((await cluster.lists()).flat()).not.toContain("never");
  });

  test("the commands that wait are bounded", async () => {
    const a = await new Members().start("a");
    const command = Buffer.alloc(4 * 1024 * 1024 - 100);
    const first = await Promise.race(range(17).map(() => errorOf(a.execute(command))));
    expect(first).toMatchObject({ code: "OVERLOADED" });
  });

  test.each(["dial", "listen"])(
    "a transport whose %s lacks forward serves the primary alone",
    async (end) => {
      const cluster = new Members();
      const { transport } = cluster;
      const without = ({ forward: _, ...calls }) => calls;
      cluster.options.transport = {
        dial: (address) => (end === "dial" ? without(transport.dial(address)) : transport.dial(address)),
        listen: (address, service) =>
          transport.listen(address, end === "listen" ? without(service) : service),
      };
      const [a, b] = await cluster.found();
      await expect(b.execute("x")).rejects.toMatchObject({
        code: "NOT_PRIMARY",
        message: expect.stringMatching(/primary at "a".*forward/),
      });
      await cluster.settled(a.execute("y"));
      expect(await cluster.lists()).toEqual([["y"], ["y"], ["y"]]);
    },
  );

  test("a forward that is damaged, unreadable or for another cluster never reaches the log", async () => {
    const cluster = new Members();
    const [a, b] = await cluster.found();
    const junk = Buffer.from("junk");
    const faults = [
      (request) => request.data.fill("!", Buffer.from(request.data).indexOf("word")),
      (request) => Object.assign(request, { clusterId: "other" }),
      (request) => Object.assign(request, { data: junk, crc: crc32(junk) }),
    ];
    const { lastSequence } = a.status();
    cluster.transport.intercept = ({ call, direction, message }) => {
      if (call === "forward" && direction === "request") faults.shift()?.(message);
    };
    await cluster.settled(errorOf(b.execute("word")));
    expect([faults, a.status().lastSequence]).toEqual([[], lastSequence]);
  });
});

describe("an id", () => {
  test("gets the first outcome on any node, after snapshots, restarts and a wipe", async () => {
    const apply = (list, item) => {
      if (item === "bad") throw Object.assign(new Error(`at ${list.length}`), { name: "Bad", code: 7 });
      return list.push(item);
    };
    const cluster = new Members({ apply, snapshotBytes: 1 });
    const [a, b] = await cluster.found();
    const twice = [a.execute({ x: 1, y: 2 }, { id: "one" }), b.execute({ y: 2, x: 1 }, { id: "one" })];
    expect(await cluster.settled(Promise.all(twice))).toEqual([1, 1]);
    await cluster.settled(errorOf(b.execute("bad", { id: "two" })));
    for (const item of range(20)) await cluster.settled(a.execute(item));
    for (const name of cluster.names) await cluster.cutPower(name);
    cluster.disks.delete("a");
    for (const member of await cluster.found()) {
      expect(await cluster.settled(member.execute({ x: 1, y: 2 }, { id: "one" }))).toBe(1);
      const error = await cluster.settled(errorOf(member.execute("bad", { id: "two" })));
      expect(error).toBeInstanceOf(Error);
      expect(error).toMatchObject({ name: "Bad", code: 7, message: "at 1" });
      await expect(cluster.settled(member.execute("other", { id: "one" }))).rejects.toMatchObject({
        code: "CONFLICT",
      });
    }
    expect(cluster.running.get("a").status().resyncs).toBe(1);
    for (const list of await cluster.lists()) expect(list).toHaveLength(21);
  });

  test("is forgotten at the same point by nodes with different settings", async () => {
    const cluster = new Members({ idsKept: 1000 });
    const [a] = await Promise.all([
      cluster.start("a", { idsKept: 5 }),
      cluster.start("b"),
      cluster.start("c"),
    ]);
    const send = (items) =>
      cluster.settled(Promise.all(items.map((item) => a.execute(item, { id: `${item}` }))));
    await send(range(11));
    await send([10, 9, 8, 7, 6, 0]);
    expect(await cluster.lists()).toEqual(Array(3).fill([...range(11), 0]));
  });

  test("outlives its answer when the answers are large", async () => {
    const apply = (state) => Buffer.alloc(1024 * 1024, ++state.count);
    const cluster = new Members({ initial: () => ({ count: 0 }), apply }, ["a"]);
    const [a] = await cluster.found();
    for (const id of range(20)) await a.execute(null, { id: `${id}` });
    await expect(a.execute(null, { id: "0" })).rejects.toMatchObject({ code: "REVISION_GONE" });
    expect((await a.execute(null, { id: "19" }))[0]).toBe(20);
    expect(await a.read(({ count }) => count)).toBe(20);
  });
});

describe("apply", () => {
  test("that changes the state and throws gives that caller its error, and leaves every node the same", async () => {
    class Refusal extends Error {}
    const apply = (list, item) => {
      if (list.push(item) && item === "bad") throw new Refusal("no");
      return item;
    };
    const cluster = new Members({ apply });
    for (const member of await cluster.found()) {
      const results = await cluster.settled(
        Promise.allSettled(["bad", "good"].map((item) => member.execute(item))),
      );
      expect(results).toMatchObject([{ reason: expect.any(Refusal) }, { value: "good" }]);
    }
    await cluster.cutPower("b");
    await cluster.start("b");
    expect(await cluster.lists()).toEqual(Array(3).fill(["bad", "good", "bad", "good", "bad", "good"]));
  });

  test("shares no object with a caller", async () => {
    const apply = (list, item) => list.push(item) && list;
    const [a] = await new Members({ apply }, ["a"]).found();
    const command = { bytes: Buffer.from([1]) };
    const answers = Promise.all([a.execute(command, { id: "1" }), a.execute(2)]);
    command.bytes[0] = 9;
    const [first] = await answers;
    expect(first).toEqual([{ bytes: Buffer.from([1]) }]);
    first[0].bytes[0] = 9;
    (await a.read((list) => list)).pop();
    expect(await a.read((list) => list)).toEqual([{ bytes: Buffer.from([1]) }, 2]);
    expect(await a.execute({ bytes: Buffer.from([1]) }, { id: "1" })).toEqual([{ bytes: Buffer.from([1]) }]);
  });

  test("that returns or throws what cannot be passed on fails only that call", async () => {
    const cases = {
      promise: () => Promise.reject(new Error("late")),
      function: () => () => {},
      throws() {
        throw Object.assign(new Error("with a callback"), { retry() {} });
      },
      fine: () => 1,
    };
    const [a] = await new Members({ apply: (_, name) => cases[name]() }, ["a"]).found();
    await expect(a.execute("promise")).rejects.toThrow(/apply returned a promise/);
    await expect(a.execute("function")).rejects.toThrow(/was applied, but its answer/);
    for (const _ of range(2))
      await expect(a.execute("throws", { id: "t" })).rejects.toThrow("with a callback");
    expect(await a.execute("fine")).toBe(1);
  });

  test("can read the most deeply nested command that execute accepts", async () => {
    const [a] = await new Members({ apply: () => "applied" }, ["a"]).found();
    const nested = (depth) => range(depth).reduce((inner) => ({ inner }), {});
    let [accepted, refused] = [1, 100_000];
    while (refused - accepted > 1) {
      const depth = (accepted + refused) >> 1;
      const result = await a.execute(nested(depth)).catch((error) => error);
      if (result === "applied") accepted = depth;
      else refused = depth;
      expect(String(result)).toMatch(/^applied|^TypeError: The command cannot be serialized/);
    }
    expect(accepted).toBeGreaterThan(100);
  });
});

describe("read", () => {
  test("on a primary that is cut off waits, and then sees what its successor applied", async () => {
    const cluster = new Members();
    const [a, b] = await cluster.found();
    cluster.isolate("a");
    await cluster.settled(b.execute("new"));
    const seen = a.read((list) => list);
    await cluster.clock.advance(3000);
    cluster.isolated.clear();
    expect(await cluster.settled(seen)).toEqual(["new"]);
  });
});

describe("bad input", () => {
  const save = () => Buffer.alloc(0);
  test.each([
    [{ directory: "" }, TypeError, /directory/],
    [{ name: "z" }, TypeError, /name must be one of "a"/],
    [{ members: ["a"] }, TypeError, /members/],
    [{ members: [] }, RangeError, /number of members/],
    [{ members: Array(2).fill({ name: "a", address: "a" }) }, TypeError, /twice/],
    [{ transport: undefined }, TypeError, /transport/],
    [{ initial: {} }, TypeError, /initial/],
    [{ initial: () => 0 }, TypeError, /an object for apply to change/],
    [{ initial: () => ({ board: new (class Board {})() }) }, TypeError, /needs save and load/],
    [{ initial: () => ({ save }) }, TypeError, /needs save and load/],
    [{ apply: async () => {} }, TypeError, /apply must be a function that is not async/],
    [{ save }, TypeError, /together/],
    [{ save: JSON.stringify, load: JSON.parse }, TypeError, /What save returns/],
    [{ save, load() {} }, TypeError, /What load returns/],
    [{ timeoutMs: 0 }, RangeError, /timeoutMs/],
    [{ idsKept: "5" }, TypeError, /idsKept/],
    [{ heartbeatTimeoutMs: 100 }, RangeError, /heartbeatTimeoutMs/],
    [{ snapshotEvery: 5 }, TypeError, /Unknown option "snapshotEvery"/],
  ])("in the options leaves the disk untouched (%#)", async (options, type, message) => {
    const disk = new MemoryDisk();
    const valid = { disk, directory: "/data", name: "a", members: [{ name: "a", address: "a" }] };
    const machine = { transport: new MemoryTransport(), initial: () => ({}), apply() {} };
    const error = await errorOf(replicate({ ...valid, ...machine, ...options }));
    expect([error.constructor, error.message, disk.steps]).toEqual([type, expect.stringMatching(message), 0]);
  });

  test("in a call changes nothing", async () => {
    const [a] = await new Members({}, ["a"]).found();
    for (const [call, type, message] of [
      [() => a.execute({ callback() {} }), TypeError, /command cannot be serialized/],
      [() => a.execute(Buffer.alloc(4 * 1024 * 1024)), RangeError, /limit is 4194304/],
      [() => a.execute(1, { id: 1 }), TypeError, /id must be a string/],
      [() => a.execute(1, { id: "" }), RangeError, /length of id/],
      [() => a.execute(1, { requestId: "1" }), TypeError, /Unknown option "requestId"/],
      [() => a.execute(1, { signal: {} }), TypeError, /signal/],
      [() => a.read(), TypeError, /read's argument/],
      [() => a.read(async () => {}), TypeError, /not async/],
      [() => a.read(() => () => {}), TypeError, /cannot be copied/],
    ]) {
      const error = await errorOf(call());
      expect([error.constructor, error.message]).toEqual([type, expect.stringMatching(message)]);
    }
    expect(await a.read((list) => list)).toEqual([]);
  });
});
