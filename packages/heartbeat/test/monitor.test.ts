import fc from "fast-check";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { HeartbeatMonitor } from "../src/index.js";
import { FakeClock } from "./fake-clock.js";

/** fast-check prints the seed on failure. */
const seed = Number(process.env.SEED ?? 20_300_101);

function watch(ids: string[], options = {}) {
  const clock = new FakeClock();
  const monitor = new HeartbeatMonitor({ intervalMs: 100, clock, ...options });
  const events = [];
  for (const event of ["down", "healthy"]) {
    monitor.on(event, ({ id }) => events.push(`${id} ${event} at ${clock.elapsedMs}`));
  }
  for (const id of ids) monitor.register(id);
  return { clock, monitor, events };
}

describe("health", () => {
  it.each([
    [undefined, 300],
    [101, 101],
    [1234, 1234],
  ])("with timeoutMs %s, is down once after %i ms and back on a heartbeat", (timeoutMs, expected) => {
    const { clock, monitor, events } = watch(["a"], { timeoutMs });
    clock.advance(7);
    monitor.heartbeat("a");
    clock.advance(4993);
    monitor.heartbeat("a");
    monitor.heartbeat("a");
    clock.advance(5000);
    expect(events).toEqual([
      `a down at ${7 + expected}`,
      "a healthy at 5000",
      `a down at ${5000 + expected}`,
    ]);
  });

  it("reports each peer, also one that has never been heard", () => {
    const { clock, monitor } = watch(["silent", "heard"]);
    const told = vi.fn();
    monitor.on("down", told);
    clock.advance(250);
    monitor.heartbeat("heard");
    clock.advance(60);
    const silent = {
      id: "silent",
      healthy: false,
      lastHeartbeatAt: undefined,
      sinceLastHeartbeatMs: undefined,
    };
    const heard = {
      id: "heard",
      healthy: true,
      lastHeartbeatAt: clock.wallMs + 250,
      sinceLastHeartbeatMs: 60,
    };
    expect(monitor.snapshot()).toStrictEqual([silent, heard]);
    expect(monitor.status("heard")).toStrictEqual(heard);
    expect(told.mock.calls).toEqual([[silent]]);
  });

  it("ignores strangers, removed peers and a second registration", () => {
    const { clock, monitor, events } = watch(["a", "b"]);
    clock.advance(200);
    expect([monitor.register("a"), monitor.remove("b"), monitor.remove("b")]).toEqual([false, true, false]);
    expect([monitor.heartbeat("b"), monitor.status("b")]).toEqual([false, undefined]);
    clock.advance(1000);
    expect(events).toEqual(["a down at 300"]);
  });

  it("takes no notice of the wall clock", () => {
    const { clock, monitor, events } = watch(["a"]);
    monitor.heartbeat("a");
    clock.wallMs += 3_600_000;
    clock.advance(100);
    clock.wallMs -= 7_200_000;
    clock.advance(1000);
    expect(events).toEqual(["a down at 300"]);
    expect(monitor.status("a").sinceLastHeartbeatMs).toBe(1100);
  });

  it("waits out a timeout that is too long for one timer", () => {
    const intervalMs = 20 * 86_400_000;
    const { clock, events } = watch(["a"], { intervalMs });
    clock.advance(4 * intervalMs);
    expect(events).toEqual([`a down at ${3 * intervalMs}`]);
  });

  it("holds one timer, and only while a peer could go down", () => {
    const { clock, monitor, events } = watch([]);
    const counts = [];
    for (const step of [
      () => ["a", "b"].map((id) => monitor.register(id)),
      () => clock.advance(300),
      () => monitor.heartbeat("a"),
      () => monitor.remove("a"),
      () => monitor.register("c"),
      () => monitor.close(),
      () => [monitor.close(), monitor.register("d"), monitor.heartbeat("b")],
    ]) {
      step();
      counts.push(clock.timers.size);
    }
    expect(counts).toEqual([1, 0, 1, 0, 1, 0, 0]);
    expect(events).toHaveLength(3);
  });

  it("agrees with a list of deadlines on any history without stalls", () => {
    const step = fc.tuple(
      fc.integer({ min: 0, max: 200 }),
      fc.constantFrom("register", "heartbeat", "heartbeat", "remove"),
      fc.constantFrom("a", "b", "c"),
    );
    const property = fc.property(fc.array(step, { maxLength: 60, size: "max" }), (steps) => {
      const { clock, monitor } = watch([]);
      const deadlines = new Map();
      for (const [ms, call, id] of steps) {
        clock.advance(ms);
        expect(monitor.snapshot().map((peer) => [peer.id, peer.healthy])).toEqual(
          [...deadlines].map(([peer, deadline]) => [peer, clock.elapsedMs < deadline]),
        );
        monitor[call](id);
        if (call === "remove") deadlines.delete(id);
        else if (deadlines.has(id) === (call === "heartbeat")) deadlines.set(id, clock.elapsedMs + 300);
      }
    });
    fc.assert(property, { seed });
  });
});

describe("stalls", () => {
  it("marks nobody down for one, and still finds the peer that died in it", () => {
    const { clock, monitor, events } = watch(["alive", "dead"]);
    monitor.heartbeat("alive");
    clock.stall(60_000);
    expect(monitor.status("alive")).toMatchObject({ healthy: true, sinceLastHeartbeatMs: 60_000 });
    clock.advance(200);
    monitor.heartbeat("alive");
    clock.advance(200);
    expect(events).toEqual(["dead down at 60250"]);
  });

  it("reads the heartbeat that arrived just in time during one", () => {
    const { clock, monitor, events } = watch(["a"]);
    clock.advance(290);
    clock.stall(1000);
    monitor.heartbeat("a");
    clock.advance(299);
    expect(events).toEqual([]);
  });

  it("gives no credit for one to a heartbeat that is read before the late check", () => {
    const { clock, monitor, events } = watch(["a"]);
    clock.elapsedMs += 60_000;
    monitor.heartbeat("a");
    clock.advance(1000);
    expect(events).toEqual(["a down at 60300"]);
  });

  it("finds a dead peer within eight checks, and never a live one, whatever the stalls", () => {
    const stalls = fc.array(fc.integer({ min: 50, max: 100_000 }), { minLength: 8, maxLength: 30 });
    const timeouts = fc.integer({ min: 101, max: 300 });
    const property = fc.property(stalls, fc.nat(100), timeouts, (lengths, beforeMs, timeoutMs) => {
      const usual = watch(["alive", "dead"]);
      const tight = watch(["alive"], { timeoutMs });
      for (const { clock } of [usual, tight]) clock.advance(beforeMs);
      for (const [index, ms] of lengths.entries()) {
        usual.clock.stall(ms);
        tight.clock.stall(ms + 50);
        for (const { monitor } of [usual, tight]) monitor.heartbeat("alive");
        if (index === 7) expect(usual.monitor.status("dead").healthy).toBe(false);
      }
      expect([...usual.events, ...tight.events]).toEqual([expect.stringMatching(/^dead down/)]);
    });
    fc.assert(property, { seed });
  });

  it("holds on the system's clock with a blocked event loop", async () => {
    const monitor = new HeartbeatMonitor({ intervalMs: 5 });
    onTestFinished(() => monitor.close());
    const down = [];
    monitor.on("down", ({ id }) => down.push(id));
    for (const id of ["alive", "dead"]) monitor.register(id);
    for (let turn = 0; turn < 12; turn++) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
      await new Promise((resolve) => setImmediate(resolve));
      monitor.heartbeat("alive");
    }
    expect(down).toEqual(["dead"]);
  });
});

describe("listeners", () => {
  it("stops calling one that has unsubscribed, also during an event", () => {
    const { clock, monitor } = watch(["a"]);
    const listener = vi.fn();
    monitor.on("down", () => leave());
    const leave = monitor.on("down", listener);
    clock.advance(300);
    expect(listener).not.toHaveBeenCalled();
  });

  it("keeps changes in order when a listener causes more", () => {
    const { clock, monitor } = watch(["a", "removed", "renewed"]);
    const heard = [];
    monitor.on("down", () => [
      monitor.heartbeat("a"),
      monitor.remove("removed"),
      monitor.heartbeat("renewed"),
    ]);
    for (const event of ["down", "healthy"]) monitor.on(event, ({ id }) => heard.push(`${id} ${event}`));
    clock.advance(300);
    expect(heard).toEqual(["a down", "a healthy"]);
    expect(clock.timers.size).toBe(1);
  });

  it("stops at once when a listener closes the monitor", () => {
    const { clock, monitor, events } = watch(["a", "b"]);
    monitor.on("down", () => monitor.close());
    clock.advance(1000);
    expect([events, clock.timers.size]).toEqual([["a down at 300"], 0]);
  });

  it("reports listeners that throw or reject, and goes on", async () => {
    const failures = [];
    const { clock, monitor } = watch(["a", "b"], {
      onError: (error, id) => failures.push(id + error.message),
    });
    monitor.on("down", () => {
      throw new Error(" threw");
    });
    monitor.on("down", () => Promise.reject(new Error(" rejected")));
    clock.advance(300);
    await vi.waitFor(() => expect(failures).toEqual(["a threw", "b threw", "a rejected", "b rejected"]));
  });
});

it("works under fake timers that leave the monotonic clock alone", () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const monitor = new HeartbeatMonitor({ intervalMs: 3_600_000 });
  monitor.register("a");
  vi.advanceTimersByTime(2 * 3_600_000);
  expect(monitor.status("a").healthy).toBe(true);
  vi.advanceTimersByTime(2 * 3_600_000);
  expect(monitor.status("a").healthy).toBe(false);
});

it.each([
  [() => new HeartbeatMonitor(), "options must be an object"],
  [() => watch([], { intervalMs: 0 }), "intervalMs must be from 1 to 2147483647 milliseconds, got 0"],
  [() => watch([], { intervalMs: "1s" }), 'got "1s"'],
  [() => watch([], { timeoutMs: Number.NaN }), "timeoutMs must be from 1"],
  [() => watch([], { timeoutMs: 100 }), "timeoutMs (100) must be longer than intervalMs (100)"],
  [() => watch([], { timeout: 5 }), 'Unknown option "timeout"'],
  [() => watch([], { clock: Date }), "clock.monotonicNow must be a function"],
  [() => watch([7]), "id must be a non-empty string, got 7"],
  [() => watch([]).monitor.on("up\n\u009b", () => {}), 'Unknown event "up\\n\\u009b"'],
  [() => watch([]).monitor.on("down"), "listener must be a function"],
])("names the cause of bad input %#", (attempt, message) => {
  expect(attempt).toThrow(message);
});
