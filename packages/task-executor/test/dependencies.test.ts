import { describe, expect, test } from "vitest";
import { settle } from "./fake-clock.js";
import { fail, harness } from "./harness.js";

describe("tasks and slots", () => {
  test("a class instance works, and nothing runs before start", async () => {
    class Counter {
      id = "counter";
      #count = 41;
      execute() {
        return ++this.#count;
      }
    }
    const { executor, state, clock } = harness();
    const results = [];
    executor.on("success", ({ result }) => results.push(result));
    executor.addTask(new Counter());
    await executor.idle();
    expect([executor.size, state("counter"), results]).toEqual([1, "ready", []]);
    executor.start();
    executor.start();
    await clock.advance(10_000);
    expect(results).toEqual([42]);
    expect(executor.status("counter")).toEqual({
      state: "completed",
      lastRunAt: clock.wallMs,
      waitingFor: [],
    });
  });

  test("exactly `concurrency` tasks run at once", async () => {
    const { executor, add, clock, starts, state } = harness({ concurrency: 2 });
    const ids = [..."abcde"];
    for (const id of ids) add(id, { takesMs: 10 });
    executor.start();
    await settle();
    expect(ids.map(state)).toEqual(["running", "running", "pending", "pending", "pending"]);
    await clock.advance(100);
    expect(ids.flatMap(starts)).toEqual([0, 0, 10, 10, 20]);
  });

  test("the highest priority goes first, then the oldest, also when added after start", async () => {
    const { executor, add, order } = harness({ concurrency: 1 });
    executor.start();
    for (const [id, priority] of Object.entries({ a: 0, b: -1, c: 5, d: 0, e: 5, f: 0.5 }))
      add(id, { priority });
    await executor.idle();
    expect(order.join("")).toBe("cefadb");
  });
});

describe("dependencies", () => {
  test.each(["abc", "acb", "bac", "bca", "cab", "cba"])(
    "adding in the order %s does not matter",
    async (ids) => {
      for (let startAfter = 0; startAfter < 3; startAfter++) {
        const { executor, add, order } = harness();
        for (const [index, id] of [...ids].entries()) {
          add(id, { needs: { b: ["a"], c: ["b", "a", "b"] }[id] });
          if (index === startAfter) executor.start();
          await executor.idle();
        }
        expect(order.join("")).toBe("abc");
      }
    },
  );

  test("a dependent starts in the turn in which its dependency ends, with no timer", async () => {
    const { executor, add, order, clock } = harness();
    add("a", { does: async () => setImmediate(() => order.push("next turn")) });
    add("b", { needs: ["a"] });
    executor.start();
    await executor.idle();
    expect([order, clock.fired]).toEqual([["a", "b"], 0]);
  });

  test("a failure is logged and blocks only dependents, until a success", async () => {
    const { executor, add, clock, starts, errors } = harness();
    add("flaky", { intervalMs: 100, does: (call) => call > 1 || fail() });
    add("dependent", { needs: ["flaky"] });
    add("other", { intervalMs: 150 });
    executor.start();
    await clock.advance(150);
    expect(errors).toEqual(['Task "flaky" failed: "Error: boom"']);
    expect(executor.status("flaky")).toMatchObject({ state: "failed", error: new Error("boom") });
    expect([starts("dependent"), starts("other")]).toEqual([[], [150]]);
    await clock.advance(50);
    expect(starts("dependent")).toEqual([200]);
    expect(executor.status("flaky")).toMatchObject({ state: "completed", error: undefined });
  });

  test("status says why a task waits", async () => {
    const { executor, add } = harness();
    add("done");
    add("broken", { does: () => fail() });
    add("slow", { takesMs: 10 });
    add("retrying", { retry: {}, does: () => fail() });
    add("report", { needs: ["done", "absent", "broken", "slow", "slow", "retrying"] });
    executor.start();
    await settle();
    expect(executor.status("report")).toEqual({
      state: "ready",
      waitingFor: [
        { id: "absent", reason: "missing" },
        { id: "broken", reason: "failed" },
        { id: "slow", reason: "unfinished" },
        { id: "retrying", reason: "unfinished" },
      ],
    });
    expect([executor.size, executor.status("absent")]).toEqual([5, undefined]);
  });

  test("a result from before a failure is never passed on", async () => {
    const { executor, add, clock } = harness();
    const seen = [];
    add("load", { intervalMs: 100, does: (call) => (call === 2 ? fail() : call) });
    add("use", { needs: ["load"], intervalMs: 110, does: (_, { results }) => seen.push(results.load) });
    executor.start();
    await clock.advance(300);
    expect(seen).toEqual([1, 3]);
  });

  test("results are those of the start, however late they are read", async () => {
    const { executor, add, clock } = harness();
    add("load", { intervalMs: 10, does: (call) => (call === 1 ? "first" : fail()) });
    add("use", { needs: ["load"], takesMs: 50, does: (_, { results }) => results });
    executor.start();
    const result = executor.run("use");
    await clock.advance(50);
    expect(await result).toEqual({ load: "first" });
  });

  test("tasks due at the same moment run dependencies first", async () => {
    const { executor, add, clock, order } = harness();
    add("c", { needs: ["b"], intervalMs: 100 });
    add("b", { needs: ["a"], intervalMs: 100, takesMs: 5 });
    add("a", { intervalMs: 100, takesMs: 5 });
    executor.start();
    await clock.advance(350);
    expect(order.join("")).toBe("abcabcabc");
  });

  test("dependencies that are always busy do not starve a dependent", async () => {
    const { executor, add, clock, starts, state } = harness();
    const seen = new Set();
    add("a", { intervalMs: 10, takesMs: 70 });
    add("b", { intervalMs: 11, takesMs: 31 });
    add("c", { needs: ["a", "b"], intervalMs: 200, does: () => seen.add(state("a")).add(state("b")) });
    executor.start();
    await clock.advance(1190);
    expect(starts("c")).toHaveLength(5);
    expect(seen).not.toContain("running");
  });

  test("a dependent that cannot run does not hold up its other dependencies", async () => {
    const { executor, add, clock, starts } = harness();
    add("often", { intervalMs: 10 });
    add("slow", { takesMs: 1000 });
    add("stuck", { needs: ["often", "absent"] });
    add("patient", { needs: ["often", "slow"] });
    executor.start();
    await clock.advance(100);
    expect(starts("often")).toHaveLength(10);
  });

  test("a follower runs once for each success, even by paths of unequal length", async () => {
    const { executor, add, clock } = harness();
    const seen = [];
    const follow = (id, from) =>
      add(id, {
        needs: [from],
        followDependencies: true,
        takesMs: 5,
        does: (_, { results }) => results[from],
      });
    add("a", { intervalMs: 100, does: (call) => (call === 2 ? fail() : call) });
    add("d", { needs: ["a", "c"], followDependencies: true, does: (_, { results }) => seen.push(results) });
    follow("b", "a");
    follow("c", "b");
    executor.start();
    await clock.advance(350);
    expect(seen).toEqual([
      { a: 1, c: 1 },
      { a: 3, c: 3 },
    ]);
  });
});

describe("cycles", () => {
  test("the task that closes one is refused with the path, and nothing changes", async () => {
    const { executor, add, order, warnings } = harness();
    add("a");
    add("b", { needs: ["a"] });
    add("c", { needs: ["b"] });
    const before = executor.toMermaid();
    expect(() => add("a", { needs: ["new", "c"] })).toThrow('"a" -> "c" -> "b" -> "a"');
    expect(() => add("self", { needs: ["self"] })).toThrow('"self" -> "self"');
    expect([executor.size, executor.toMermaid(), warnings]).toEqual([3, before, []]);
    executor.start();
    await executor.idle();
    expect(order.join("")).toBe("abc");
  });

  test("an edge that a replacement dropped no longer counts", async () => {
    const { executor, add, order } = harness();
    add("a", { needs: ["b"] });
    add("a");
    add("b", { needs: ["a"] });
    await executor.run("b");
    expect(order).toEqual(["a", "b"]);
  });
});
