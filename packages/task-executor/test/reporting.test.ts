import { describe, expect, test, vi } from "vitest";
import { TaskExecutor } from "../src/index.js";
import { settle } from "./fake-clock.js";
import { fail, harness } from "./harness.js";

describe("events", () => {
  test("report each attempt", async () => {
    const { executor, add, clock } = harness();
    const events = [];
    for (const name of ["start", "success", "failure", "retry"])
      executor.on(name, (e) => events.push([name, e]));
    const unheard = vi.fn();
    executor.on("start", unheard)();
    add("a", { retry: {}, does: (call) => (call === 1 ? fail() : "ok") });
    add("b", { needs: ["a"], does: () => fail() });
    executor.start();
    await clock.advance(100);
    const error = new Error("boom");
    expect(events).toEqual([
      ["start", { taskId: "a", attempt: 1 }],
      ["retry", { taskId: "a", attempt: 1, error, delayMs: 100 }],
      ["start", { taskId: "a", attempt: 2 }],
      ["success", { taskId: "a", attempt: 2, result: "ok" }],
      ["start", { taskId: "b", attempt: 1 }],
      ["failure", { taskId: "b", attempt: 1, error }],
    ]);
    expect(unheard).not.toHaveBeenCalled();
  });

  // vitest fails the whole run on an unhandled rejection.
  test.each([
    ["throws", () => fail()],
    ["rejects", async () => fail()],
  ])("a task, listener, logger or onError that %s disturbs nothing", async (_, broken) => {
    const { executor, add, state } = harness({ onError: broken, logger: { warn: broken, error: broken } });
    for (const name of ["start", "success", "failure"]) executor.on(name, broken);
    add("bad", { does: broken });
    add("odd", { does: () => Promise.reject(Object.create(null)) });
    add("empty", { does: () => Promise.reject() });
    add("good");
    add("good");
    executor.start();
    executor.run("bad");
    await settle();
    expect(["bad", "odd", "empty", "good"].map(state)).toEqual(["failed", "failed", "failed", "completed"]);
  });

  test("the console gets failures only when nothing else does", async () => {
    const logged = vi.spyOn(console, "error").mockImplementation(() => {});
    for (const options of [{}, { onError() {} }]) {
      const executor = new TaskExecutor(options);
      executor.addTask({ id: "%s", execute: () => fail() });
      await expect(executor.run("%s")).rejects.toThrow("boom");
    }
    expect(logged.mock.calls).toEqual([['Task "%s" failed: "Error: boom"']]);
    logged.mockRestore();
  });
});

describe("ids stay text", () => {
  test("in results", async () => {
    const { executor, add } = harness();
    const ids = ["__proto__", "constructor", "toString"];
    for (const id of ids) add(id, { does: () => ({ from: id }) });
    add("all", { needs: ids, does: (_, { results }) => results });
    const results = await executor.run("all");
    expect(Object.getPrototypeOf(results)).toBe(Object.prototype);
    expect(Object.entries(results)).toEqual(ids.map((id) => [id, { from: id }]));
  });

  test("in log lines", async () => {
    const { executor, add, errors } = harness();
    add("a\nb\x1b\x9b\u202e", { does: () => fail("x\r\u2028") });
    executor.start();
    await executor.idle();
    expect(errors).toEqual([String.raw`Task "a\nb\u001b\u009b\u202e" failed: "Error: x\r\u2028"`]);
  });

  test("in the Mermaid graph, which shows the states", async () => {
    const { executor, add } = harness();
    add("end");
    add('"]\n<b>`#', { needs: ["end", "end", "café"] });
    executor.start();
    await executor.idle();
    expect(executor.toMermaid().split("\n").slice(0, 7)).toEqual([
      "flowchart TD",
      '  t0["end (completed)"]:::completed',
      '  t1["#34;#93;#10;#60;b#62;#96;#35; (ready)"]:::ready',
      '  t2["café (missing)"]:::missing',
      "  t0 --> t1",
      "  t2 --> t1",
      expect.stringMatching(/^ {2}classDef completed /),
    ]);
  });
});

describe("bad input", () => {
  const execute = () => {};
  const refusal = (type, name) =>
    expect.objectContaining({ name: type.name, message: expect.stringContaining(name) });

  test.each([
    [{ concurrency: 0 }, RangeError, "concurrency"],
    [{ concurrency: Number.NaN }, RangeError, "concurrency"],
    [{ concurrency: 1.5 }, RangeError, "concurrency"],
    [{ concurrency: "2" }, TypeError, "concurrency"],
    [{ concurency: 2 }, TypeError, "concurency"],
    [{ clock: Date }, TypeError, "clock.monotonicNow"],
    [{ logger: null }, TypeError, "logger.warn"],
    [4, TypeError, "options"],
  ])("executor options %o", (options, type, name) => {
    expect(() => new TaskExecutor(options)).toThrow(refusal(type, name));
  });

  test.each([
    [null, "task"],
    [{ id: "", execute }, "id"],
    [{ id: 7, execute }, "id"],
    [{ id: "a" }, "execute"],
    [{ id: "a", execute, dependencies: "b" }, "dependencies"],
    [{ id: "a", execute, dependencies: [""] }, "dependencies"],
  ])("task %o", (task, name) => {
    expect(() => new TaskExecutor().addTask(task)).toThrow(refusal(TypeError, name));
  });

  test.each([
    [{ interval: 5 }, TypeError, "interval"],
    [{ constructor: 5 }, TypeError, "constructor"],
    [{ intervalMs: Number.NaN }, RangeError, "intervalMs"],
    [{ intervalMs: 5, cron: "* * * * *" }, TypeError, "not both"],
    [{ cron: "61 * * * *" }, RangeError, "61 * * * *"],
    [{ cron: "" }, RangeError, "cron"],
    [{ cron: "0 0 30 2 *" }, RangeError, "0 0 30 2 *"],
    [{ cron: "2040-01-01T00:00:00" }, RangeError, "cron"],
    [{ cron: "* * * * *", timeZone: "Mars/Olympus" }, RangeError, "Mars/Olympus"],
    [{ timeZone: "UTC" }, TypeError, "timeZone"],
    [{ lastRunAt: new Date(Number.NaN) }, RangeError, "lastRunAt"],
    [{ timeoutMs: 0 }, RangeError, "timeoutMs"],
    [{ priority: Number.NaN }, RangeError, "priority"],
    [{ retry: 3 }, TypeError, "retry"],
    [{ retry: { retries: 3 } }, TypeError, "retry.retries"],
    [{ retry: { jitter: 2 } }, RangeError, "retry.jitter"],
  ])("task options %o leave the earlier task in place", async (options, type, name) => {
    const { executor, add } = harness();
    add("a");
    expect(() => executor.addTask({ id: "a", execute }, options)).toThrow(refusal(type, name));
    expect(await executor.run("a")).toBe(1);
  });

  test("an unknown event or run option", async () => {
    const { executor } = harness();
    expect(() => executor.on("error", execute)).toThrow(refusal(TypeError, '"error"'));
    await expect(executor.run("a", { force: true })).rejects.toThrow(refusal(TypeError, "force"));
  });
});
