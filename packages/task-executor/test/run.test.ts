import { describe, expect, test } from "vitest";
import { settle } from "./fake-clock.js";
import { fail, harness } from "./harness.js";

describe("run", () => {
  test("before start, runs the task and its dependencies and nothing else", async () => {
    const { executor, add, order } = harness();
    add("other");
    add("load", { intervalMs: 60_000, does: () => 20 });
    add("report", { needs: ["load"], does: (_, { results }) => results.load + 1 });
    expect(await executor.run("report")).toBe(21);
    expect(order).toEqual(["load", "report"]);
    executor.start();
    await executor.idle();
    expect(order).toEqual(["load", "report", "other"]);
  });

  test("runs each dependency again, once, unless told to reuse results", async () => {
    const { executor, add, order } = harness();
    add("a");
    add("b", { needs: ["a"] });
    add("c", { needs: ["a"] });
    add("d", { needs: ["b", "c"] });
    await executor.run("b");
    await executor.run("d", { reuseResults: true });
    await executor.run("d");
    expect(order.join("")).toBe("ab" + "cd" + "abcd");
  });

  test.each([
    ["first", ["reuse b", "fresh b"]],
    ["second", ["fresh b", "reuse b"]],
    ["first, further down", ["reuse b", "fresh c"]],
    ["second, further down", ["fresh c", "reuse b"]],
  ])("a call that reuses results (%s) gives no old result to one that does not", async (_, calls) => {
    const { executor, add } = harness();
    add("a");
    add("b", { needs: ["a"], does: (_, { results }) => results.a });
    add("c", { needs: ["b"], does: (_, { results }) => results.b });
    await executor.run("c");
    const runs = calls.map((call) => executor.run(call.at(-1), { reuseResults: call.startsWith("reuse") }));
    expect(await Promise.all(runs)).toEqual([2, 2]);
  });

  test("a dependency that has already run for an earlier call runs again for another task", async () => {
    const { executor, add, clock } = harness();
    add("quick");
    add("slow", { takesMs: 10 });
    add("b", { needs: ["quick", "slow"], does: (_, { results }) => results.quick });
    add("c", { needs: ["b"], does: (_, { results }) => results.b });
    executor.run("b");
    await clock.advance(5);
    const run = executor.run("c");
    await clock.advance(5);
    expect(await run).toBe(2);
  });

  test("calls during a run share one later run", async () => {
    const { executor, add, clock, starts } = harness();
    add("a", { takesMs: 10 });
    const calls = [executor.run("a"), executor.run("a")];
    await clock.advance(5);
    calls.push(executor.run("a"), executor.run("a"), executor.run("a"));
    await clock.advance(100);
    expect(await Promise.all(calls)).toEqual([1, 1, 2, 2, 2]);
    expect(starts("a")).toEqual([0, 10]);
  });

  test("a call during a run that fails still gets its own", async () => {
    const { executor, add, clock } = harness();
    add("a", { takesMs: 10, does: (call) => (call === 1 ? fail() : call) });
    const first = executor.run("a");
    await clock.advance(5);
    const second = executor.run("a");
    await clock.advance(100);
    await expect(first).rejects.toThrow("boom");
    expect(await second).toBe(2);
  });

  test("waits through retries, which also serve later calls without cutting the backoff", async () => {
    const { executor, add, clock, starts } = harness();
    add("a", { retry: {}, takesMs: 10, does: (call) => (call === 1 ? fail() : call) });
    const calls = [executor.run("a")];
    await clock.advance(5);
    calls.push(executor.run("a"));
    await clock.advance(50);
    calls.push(executor.run("a"));
    await clock.advance(1000);
    expect(await Promise.all(calls)).toEqual([2, 2, 2]);
    expect(starts("a")).toEqual([0, 110]);
  });

  test("joins a dependency that is running, and leaves the schedule alone", async () => {
    const { executor, add, clock, starts } = harness();
    add("a", { takesMs: 10 });
    add("b", { needs: ["a"], intervalMs: 100 });
    executor.start();
    await clock.advance(5);
    executor.run("b");
    await clock.advance(100);
    expect([starts("a"), starts("b")]).toEqual([[0], [10, 100]]);
  });

  test("constant calls for a dependency do not starve its dependent", async () => {
    const { executor, add, clock, starts } = harness({ concurrency: 1 });
    add("a", { priority: 9, takesMs: 10, does: () => void executor.run("a") });
    add("b", { needs: ["a"] });
    executor.start();
    await clock.advance(50);
    expect(starts("b")).toEqual([10]);
  });

  test("rejects when a distant dependency fails, and does not run later by surprise", async () => {
    const { executor, add, order } = harness();
    add("a", { does: (call) => call > 1 || fail() });
    add("b", { needs: ["a"], intervalMs: 1000 });
    add("c", { needs: ["b"], intervalMs: 1000 });
    executor.start();
    await expect(executor.run("c")).rejects.toMatchObject({
      code: "DEPENDENCY_FAILED",
      cause: new Error("boom"),
    });
    await executor.run("a");
    await executor.idle();
    expect(order).toEqual(["a", "a"]);
  });

  test("rejects at once for an unknown task or a missing dependency, and runs nothing", async () => {
    const { executor, add, order } = harness();
    add("a");
    add("b", { needs: ["absent"] });
    add("c", { needs: ["a", "b"] });
    await expect(executor.run("absent")).rejects.toMatchObject({ code: "UNKNOWN_TASK" });
    await expect(executor.run("c")).rejects.toThrow('"b" depends on "absent", which has not been added');
    await executor.idle();
    expect(order).toEqual([]);
  });

  test("rejects when its retry would have to wait for a dependency that is gone", async () => {
    const { executor, add, clock } = harness();
    add("a");
    add("b", { needs: ["a"], retry: {}, takesMs: 10, does: () => fail() });
    const run = executor.run("b");
    await clock.advance(5);
    executor.removeTask("a");
    await clock.advance(5);
    await expect(Promise.race([run, settle()])).rejects.toThrow("boom");
  });
});
