import { getEventListeners } from "node:events";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { TaskExecutor } from "../src/index.js";
import { settle } from "./fake-clock.js";
import { fail, harness, outcomeOf, untilAborted } from "./harness.js";
import { seed } from "./seeded.js";

describe("add", () => {
  test("settles as its function does, later, with no start() and no report", async () => {
    const { executor, errors } = harness();
    const heard = vi.fn();
    for (const event of ["start", "success", "failure"]) executor.on(event, heard);
    const fn = vi.fn(() => 1);
    const calls = [fn, async () => 2, () => fail("sync"), () => Promise.reject()].map((fn) =>
      executor.add(fn),
    );
    expect(fn).not.toHaveBeenCalled();
    expect(await Promise.allSettled(calls)).toEqual([
      { status: "fulfilled", value: 1 },
      { status: "fulfilled", value: 2 },
      { status: "rejected", reason: new Error("sync") },
      { status: "rejected", reason: undefined },
    ]);
    expect([executor.size, fn.mock.calls.length, heard.mock.calls, errors]).toEqual([0, 1, [], []]);
  });

  test("shares the slots and the order of priority with tasks", async () => {
    const { executor, clock, add, call, order, starts } = harness({ concurrency: 1 });
    executor.start();
    call("call 0", { takesMs: 10 });
    add("task 0", { takesMs: 10 });
    call("call 2", { takesMs: 10, priority: 2 });
    add("task 1", { takesMs: 10, priority: 1 });
    call("last", { takesMs: 10 });
    await clock.advance(100);
    expect(order).toEqual(["call 2", "task 1", "call 0", "task 0", "last"]);
    expect(order.flatMap(starts)).toEqual([0, 10, 20, 30, 40]);
  });

  test("a delay and a backoff hold no slot", async () => {
    const { clock, call, starts } = harness({ concurrency: 1 });
    call("late", { delayMs: 50 });
    const flaky = call("flaky", { retry: {}, does: (_, { attempt }) => (attempt < 3 ? fail() : attempt) });
    call("other");
    await clock.advance(1000);
    expect(["late", "flaky", "other"].map(starts)).toEqual([[50], [0, 100, 250], [0]]);
    expect([flaky.value, clock.timers.size]).toEqual([3, 0]);
  });

  test.each(["timeout", "signal"])("after its %s a call rejects at once, but keeps its slot", async (how) => {
    const { executor, clock, call, starts } = harness({ concurrency: 1 });
    const controller = new AbortController();
    const reasons = [];
    const slow = call("slow", {
      ...(how === "timeout" ? { timeoutMs: 10 } : { signal: controller.signal, retry: {} }),
      does(_, { signal }) {
        signal.onabort = () => reasons.push(signal.reason);
        return clock.sleep(100).then(() => fail("too late"));
      },
    });
    call("next");
    await clock.advance(10);
    controller.abort("enough");
    await settle();
    expect(slow.error).toEqual(how === "timeout" ? expect.objectContaining({ code: "TIMEOUT" }) : "enough");
    expect([reasons, executor.running]).toEqual([[slow.error], 1]);
    await clock.advance(1000);
    expect([starts("slow"), starts("next")]).toEqual([[0], [100]]);
  });

  test("a timeout counts from the start, and its retry waits for the function to end", async () => {
    const { clock, call, starts } = harness({ concurrency: 2 });
    for (const id of ["a", "b"]) call(id, { takesMs: 40 });
    const slow = call("slow", { takesMs: 500, timeoutMs: 10, retry: { maxRetries: 1 } });
    await clock.advance(2000);
    expect([starts("slow"), slow.error.code]).toEqual([[40, 640], "TIMEOUT"]);
  });

  test("a signal takes a call out of its delay, the queue or its backoff, and leaves no timer", async () => {
    const { executor, clock, call, order } = harness();
    const controller = new AbortController();
    const { signal } = controller;
    const calls = [call("backoff", { signal, retry: {}, does: () => fail() })];
    await settle();
    const drained = outcomeOf(executor.drain());
    calls.push(call("delay", { signal, delayMs: 10 }), call("queue", { signal }));
    controller.abort(null);
    calls.push(call("afterwards", { signal }));
    await settle();
    expect(calls).toEqual(Array(4).fill({ state: "rejected", error: null }));
    expect([order, clock.timers.size, drained.state]).toEqual([["backoff"], 0, "resolved"]);
  });

  test("10,000 calls on one signal add one listener, and take it away", async () => {
    const executor = new TaskExecutor({ concurrency: 8 });
    const { signal } = new AbortController();
    const task = executor.addTask({ id: "a", execute() {} });
    const all = Array.from({ length: 10_000 }, (_, at) =>
      executor.add(async () => at % 2 || fail(), { signal }),
    );
    all.push(
      executor.map([1], () => {}, { signal }),
      executor.map([1], () => fail(), { signal }),
    );
    all.push(task.run({ signal }), executor.drain({ signal }));
    expect(getEventListeners(signal, "abort")).toHaveLength(1);
    await Promise.allSettled(all);
    expect(getEventListeners(signal, "abort")).toEqual([]);
  });

  test("a million calls leave nothing behind", async () => {
    const executor = new TaskExecutor({ concurrency: 8, rate: { limit: 1e9, perMs: 1 } });
    const { signal } = new AbortController();
    const probes = [];
    async function round(number) {
      const all = [];
      for (let at = 0; at < 10_000; at++) {
        const result = {};
        const fn = ({ attempt }) => (at === 0 && attempt === 1 ? fail() : result);
        const retry = { initialBackoffMs: 0 };
        const options =
          at % 100 ? undefined : { signal, retry, timeoutMs: 1e9, priority: number + at, delayMs: 1 };
        all.push(executor.add(fn, options));
        if (at < 2 || at === 9_999) probes.push(new WeakRef(fn), new WeakRef(result));
      }
      await Promise.all(all);
    }
    async function heapBytes() {
      await settle();
      gc();
      return process.memoryUsage().heapUsed;
    }
    await round(0);
    const before = await heapBytes();
    for (let number = 1; number <= 100; number++) await round(number);
    // Less than one pointer for each call.
    expect((await heapBytes()) - before).toBeLessThan(4_000_000);
    expect(probes.filter((probe) => probe.deref()).length).toBe(0);
    expect([executor.running, executor.pending, executor.size]).toEqual([0, 0, 0]);
  });
});

describe("retry.when", () => {
  test.each(["add", "call"])("chooses the errors to retry (%s)", async (kind) => {
    const world = harness();
    const when = vi.fn((error) => error.message !== "3");
    world[kind]("a", { retry: { maxRetries: 9, when }, does: (call) => fail(`${call}`) });
    world[kind]("b", { retry: { maxRetries: 0, when }, does: () => fail() });
    world.executor.start();
    await world.clock.advance(10_000);
    expect(world.starts("a")).toEqual([0, 100, 250]);
    expect(when.mock.calls).toEqual([1, 2, 3].map((attempt) => [new Error(`${attempt}`), attempt]));
  });

  test.each([
    [() => fail("broken"), 'retry.when threw: "Error: broken"'],
    [async () => fail("broken"), "retry.when must return a boolean, got a promise"],
  ])("that is broken is logged, and the caller gets its own error", async (when, line) => {
    const { call, errors } = harness();
    const outcome = call("a", { retry: { when }, does: () => fail("own") });
    await settle();
    expect([outcome.error.message, errors]).toEqual(["own", [line]]);
  });

  const failures = { throws: { does: () => fail() }, "times out": { timeoutMs: 5, takesMs: 10 } };
  test.each(Object.keys(failures))("may stop the executor or remove a task that %s", async (how) => {
    for (const [kind, act] of [
      ["add", "removeTask"],
      ["add", "stop"],
      ["call", "stop"],
    ]) {
      const world = harness();
      const when = () => [world.executor[act]("a")].length > 0;
      world[kind]("a", { ...failures[how], retry: { when } });
      world.executor.start();
      const drained = outcomeOf(world.executor.drain());
      await world.clock.advance(50);
      expect([drained.state, world.clock.timers.size, world.order]).toEqual(["resolved", 0, ["a"]]);
    }
  });
});

describe("the limits", () => {
  test("the rate's window slides, counts tasks and retries, and leaves no timer", async () => {
    const { executor, clock, add, call, order, starts } = harness({ rate: { limit: 3, perMs: 1000 } });
    executor.start();
    call("first");
    await clock.advance(900);
    add("task");
    call("flaky", { retry: { maxRetries: 1, initialBackoffMs: 0 }, does: () => fail() });
    call("waits");
    call("urgent", { delayMs: 50, priority: 1 });
    await clock.advance(1000);
    expect(order).toEqual(["first", "task", "flaky", "urgent", "waits", "flaky"]);
    expect(["urgent", "waits", "flaky"].map(starts)).toEqual([[1000], [1900], [900, 1900]]);
    expect(clock.timers.size).toBe(0);
  });

  test("the rate holds by the readings of functions that block", async () => {
    const { executor, clock } = harness({ rate: { limit: 1, perMs: 100 } });
    const times = [];
    for (const blockMs of [30, 0]) {
      void executor.add(() => {
        clock.elapsedMs += blockMs;
        times.push(clock.elapsedMs);
      });
    }
    await clock.advance(1000);
    expect(times).toEqual([30, 130]);
  });

  test("a pause holds tasks and calls, and a changed concurrency applies at once", async () => {
    const { executor, clock, add, call, order, starts } = harness({ concurrency: 1 });
    executor.start();
    call("a", { takesMs: 10 });
    add("b", { takesMs: 100 });
    for (const id of ["c", "d", "e"]) call(id, { takesMs: 10 });
    await settle();
    executor.pause();
    await clock.advance(50);
    executor.resume();
    await clock.advance(5);
    executor.concurrency = 3;
    await settle();
    executor.concurrency = 1;
    await clock.advance(1000);
    expect(order.flatMap(starts)).toEqual([0, 50, 55, 55, 150]);
  });

  test("hold through any mix of work, and all of it ends", async () => {
    const ms = fc.integer({ min: 1, max: 60 });
    const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined });
    const step = fc.record({
      kind: fc.constantFrom("call", "call", "task", "map", "pause", "resume", "abort"),
      afterMs: fc.nat(30),
      takesMs: fc.nat(60),
      failures: fc.nat(2),
      options: fc.record({
        priority: fc.nat(2),
        timeoutMs: maybe(ms),
        retry: maybe(fc.record({ initialBackoffMs: fc.nat(20) })),
      }),
    });
    const small = fc.integer({ min: 1, max: 4 });
    const limits = fc.record({ concurrency: small, rate: fc.record({ limit: small, perMs: ms }) });
    const property = fc.asyncProperty(
      limits,
      fc.array(step, { maxLength: 25, size: "max" }),
      fc.boolean(),
      async (limits, steps, stops) => {
        const { executor, clock } = harness(limits);
        const [times, outcomes, faults] = [[], [], []];
        let controller = new AbortController();
        let open = 0;
        executor.start();
        for (const [at, { kind, afterMs, takesMs, failures, options }] of steps.entries()) {
          const execute = async ({ attempt }) => {
            times.push(clock.elapsedMs);
            if (++open > limits.concurrency || executor.paused) faults.push(at);
            if (takesMs) await clock.sleep(takesMs);
            open--;
            if (attempt <= failures) fail();
          };
          const own = { ...options, signal: controller.signal };
          if (kind === "call") outcomes.push(outcomeOf(executor.add(execute, own)));
          else if (kind === "map")
            outcomes.push(outcomeOf(executor.map([1, 2, 3], (_, context) => execute(context), own)));
          else if (kind === "task")
            outcomes.push(outcomeOf(executor.addTask({ id: `${at}`, execute }, options).run()));
          else if (kind !== "abort") executor[kind]();
          else {
            controller.abort();
            controller = new AbortController();
          }
          await clock.advance(afterMs);
        }
        executor.resume();
        const unsettled = () => outcomes.filter(({ state }) => state === "waiting").length;
        const ended = outcomeOf(
          (stops ? executor.stop() : executor.drain()).then(() => [open, unsettled(), clock.timers.size]),
        );
        await clock.advance(100_000);
        expect([ended.value, faults, getEventListeners(controller.signal, "abort")]).toEqual([
          [0, 0, 0],
          [],
          [],
        ]);
        const { limit, perMs } = limits.rate;
        expect(times.filter((time, at) => time - times[at - limit] < perMs)).toEqual([]);
      },
    );
    await fc.assert(property, { seed, numRuns: 200 });
  });
});

describe("drain", () => {
  const flaky = { retry: {}, does: (call) => call > 1 || fail() };
  const holds = {
    "a delay": ({ call }) => call("a", { delayMs: 100 }),
    "a call's backoff": ({ call }) => call("a", flaky),
    "a task's backoff": ({ add }) => add("a", flaky),
    "the rate limit": ({ call }) => ["a", "b"].map((id) => call(id)),
    "a pause": ({ executor, clock, call }) => {
      executor.pause();
      call("a");
      void clock.sleep(100).then(() => executor.resume());
    },
    "a map's input": ({ executor, clock }) =>
      executor.map(
        (async function* () {
          yield await clock.sleep(100);
        })(),
        () => {},
      ),
  };
  test.each(Object.keys(holds))("waits through %s, which idle does not", async (name) => {
    const world = harness(name === "the rate limit" ? { rate: { limit: 1, perMs: 100 } } : {});
    const { executor, clock } = world;
    executor.start();
    holds[name](world);
    const ends = [executor.idle(), executor.drain()].map((wait) =>
      outcomeOf(wait.then(() => clock.elapsedMs)),
    );
    await clock.advance(1000);
    expect(ends.map(({ value }) => value)).toEqual([0, 100]);
  });

  test("does not wait for a tick, a blocked task or a removed one", async () => {
    const { executor, add } = harness();
    add("ticks", { intervalMs: 10 });
    add("blocked", { needs: ["missing"] });
    add("removed", flaky);
    executor.start();
    const drained = outcomeOf(executor.drain());
    await settle();
    expect(drained.state).toBe("waiting");
    executor.removeTask("removed");
    await settle();
    expect(drained.state).toBe("resolved");
  });

  test("a signal ends the wait of drain or run, and not the work", async () => {
    const { executor, clock, add, order } = harness();
    const controller = new AbortController();
    const { signal } = controller;
    add("a", { takesMs: 10 });
    const waits = () => [executor.run("a", { signal }), executor.drain({ signal })].map(outcomeOf);
    const before = waits();
    await settle();
    controller.abort("enough");
    const after = waits();
    await clock.advance(100);
    expect([...before, ...after].map(({ error }) => error)).toEqual(Array(4).fill("enough"));
    expect([order, executor.status("a").state]).toEqual([["a"], "completed"]);
  });
});

describe("stop", () => {
  test("rejects the waiting calls, aborts the running ones and waits for them", async () => {
    const { executor, clock, call, order } = harness({ concurrency: 4 });
    const stopped = [
      call("backoff", { retry: {}, does: () => fail() }),
      call("obeys", { retry: {}, does: untilAborted }),
      call("timed out", { retry: {}, timeoutMs: 1, takesMs: 70 }),
    ];
    const finishes = call("finishes", { takesMs: 50, timeoutMs: 20 });
    const throws = call("throws", { takesMs: 50, retry: {}, does: () => fail() });
    stopped.push(call("queued", { priority: -1 }), call("delayed", { delayMs: 20 }));
    await clock.advance(10);
    const ended = outcomeOf(executor.stop().then(() => clock.elapsedMs));
    expect(clock.timers.size).toBe(0);
    stopped.push(call("refused"), outcomeOf(executor.map([1], () => {})));
    await clock.advance(1000);
    expect(stopped.map(({ error }) => error.code)).toEqual(Array(7).fill("STOPPED"));
    expect([finishes.value, throws.error.message, ended.value, order.length]).toEqual([1, "boom", 70, 5]);
    executor.start();
    expect(await executor.add(() => "again")).toBe("again");
  });
});

describe("a task's handle", () => {
  test("runs a manual task once for each request, and gives its result to dependents", async () => {
    const { executor } = harness();
    let runs = 0;
    executor.start();
    const a = executor.addTask({ id: "a", execute: () => ++runs }, { manual: true });
    const execute = ({ results }) => 10 * a.resultIn(results);
    const b = executor.addTask({ id: "b", dependencies: [a.id], execute }, { manual: true });
    await executor.drain();
    expect([runs, await a.run(), await b.run(), await b.run({ reuseResults: true })]).toEqual([0, 1, 20, 20]);
    expect(() => b.resultIn({ a: 1 })).toThrow('results has nothing from "b"');
  });

  test("never runs another task of the same id", async () => {
    const { executor } = harness();
    const replaced = executor.addTask({ id: "a", execute: () => 1 });
    const current = executor.addTask({ id: "a", execute: () => "text" });
    const ignored = executor.addTask({ id: "a", execute() {} }, { intervalMs: -1 });
    for (const handle of [replaced, ignored])
      await expect(handle.run()).rejects.toMatchObject({ code: "UNKNOWN_TASK" });
    expect(await current.run()).toBe("text");
  });
});

const fn = () => fail("It must not run");
test.each([
  [TypeError, "fn", (executor) => executor.add(Promise.resolve())],
  [TypeError, "options", (executor) => executor.add(fn, null)],
  [TypeError, '"timeout"', (executor) => executor.add(fn, { timeout: 1 })],
  [RangeError, "delayMs", (executor) => executor.add(fn, { delayMs: -1 })],
  [RangeError, "priority", (executor) => executor.add(fn, { priority: Number.NaN })],
  [TypeError, "signal", (executor) => executor.add(fn, { signal: new AbortController() })],
  [TypeError, "retry.when", (executor) => executor.add(fn, { retry: { when: true } })],
  [TypeError, "items", (executor) => executor.map(undefined, fn)],
  [TypeError, "fn", (executor) => executor.map([1])],
  [TypeError, '"concurrency"', (executor) => executor.map([1], fn, { concurrency: 2 })],
  [TypeError, "signal", (executor) => executor.drain({ signal: 1 })],
  [RangeError, "concurrency", async (executor) => Object.assign(executor, { concurrency: 0 })],
  [
    TypeError,
    "manual",
    async (executor) => executor.addTask({ id: "a", execute: fn }, { manual: true, intervalMs: 1 }),
  ],
  [TypeError, "rate", async () => new TaskExecutor({ rate: 10 })],
  [TypeError, "rate.perMs", async () => new TaskExecutor({ rate: { limit: 1 } })],
  [RangeError, "rate.perMs", async () => new TaskExecutor({ rate: { limit: 1, perMs: 0 } })],
  [RangeError, "rate.limit", async () => new TaskExecutor({ rate: { limit: 0.5, perMs: 1 } })],
])("bad input %# is refused by name", async (type, name, attempt) => {
  const error = await attempt(new TaskExecutor()).catch((error) => error);
  expect(error).toBeInstanceOf(type);
  expect(error.message).toContain(name);
});
