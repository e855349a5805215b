import { describe, expect, test, vi } from "vitest";
import { settle } from "./fake-clock.js";
import { fail, harness, untilAborted } from "./harness.js";

describe("removing and replacing", () => {
  test("removing a running task and a waiting one settles both, and leaks no slot", async () => {
    const { executor, add, order, errors } = harness({ concurrency: 1 });
    add("running", { does: untilAborted });
    add("waiting");
    add("dependent", { needs: ["waiting"] });
    add("other");
    const runs = ["running", "waiting", "dependent", "other"].map((id) => executor.run(id));
    await settle();
    expect(["running", "waiting", "waiting"].map((id) => executor.removeTask(id))).toEqual([
      true,
      true,
      false,
    ]);
    const outcomes = await Promise.allSettled(runs);
    expect(outcomes.map((outcome) => outcome.reason?.code)).toEqual([
      "REMOVED",
      "REMOVED",
      "REMOVED",
      undefined,
    ]);
    expect([order, errors, executor.size]).toEqual([["running", "other"], [], 2]);
    expect(executor.status("dependent").waitingFor).toEqual([{ id: "waiting", reason: "missing" }]);
  });

  test("adding an id again replaces the task and its schedule, with a warning", async () => {
    const { executor, add, clock, starts, warnings } = harness();
    executor.start();
    add("a", { intervalMs: 10 });
    add("a", { intervalMs: 40 });
    await clock.advance(100);
    expect([executor.size, starts("a")]).toEqual([1, [40, 80]]);
    expect(warnings).toEqual(['Task "a" was added again, and replaces the earlier one']);
  });

  test.each([false, true])("a new task waits for the old one's end (removed first: %s)", async (remove) => {
    const { executor, add, clock, starts } = harness();
    const seen = [];
    add("a", { takesMs: 100, does: (_, { signal }) => seen.push(signal.reason.code) });
    add("b", { needs: ["a"], does: (_, { results }) => seen.push(results.a) });
    executor.start();
    await clock.advance(10);
    if (remove) executor.removeTask("a");
    add("a", { does: () => "new" });
    await clock.advance(200);
    expect(starts("a")).toEqual([0, 100]);
    expect(seen).toEqual(["REMOVED", "new"]);
  });

  test("a task may remove itself and add others", async () => {
    const { executor, add, clock, order } = harness();
    add("a", { intervalMs: 10, does: () => executor.removeTask("a") && add("b") });
    executor.start();
    await clock.advance(100);
    expect([order, executor.size, clock.timers.size]).toEqual([["a", "b"], 1, 0]);
  });

  test("a removed task's result can be collected", async () => {
    const { executor, add } = harness();
    add("a", { does: () => ({}) });
    add("b", { needs: ["a"] });
    const result = new WeakRef(await executor.run("a"));
    executor.removeTask("a");
    // V8 does not promise that one collection frees all that is unreachable.
    for (let round = 0; round < 100 && result.deref() !== undefined; round++) {
      await settle();
      globalThis.gc();
    }
    expect([result.deref(), executor.size]).toEqual([undefined, 1]);
  });
});

describe("stop", () => {
  test("aborts, waits for the running, rejects the queued and leaves no timer", async () => {
    const { executor, add, clock, order, errors } = harness({ concurrency: 2 });
    add("backoff", { retry: {}, does: () => fail() });
    add("obedient", { timeoutMs: 1000, retry: {}, does: untilAborted });
    add("stubborn", { takesMs: 50 });
    add("queued");
    add("periodic", { intervalMs: 10 });
    executor.start();
    const runs = ["backoff", "obedient", "stubborn", "queued"].map((id) => executor.run(id));
    await settle();
    const stopped = vi.fn();
    executor.stop().then(stopped);
    executor.stop().then(stopped);
    await clock.advance(49);
    expect([stopped.mock.calls.length, clock.timers.size]).toEqual([0, 0]);
    await clock.advance(1);
    expect(stopped).toHaveBeenCalledTimes(2);
    const outcomes = await Promise.allSettled([...runs, executor.run("queued")]);
    const expected = ["STOPPED", "STOPPED", 1, "STOPPED", "STOPPED"];
    expect(outcomes.map((outcome) => outcome.reason?.code ?? outcome.value)).toEqual(expected);
    expect([order, errors]).toEqual([["backoff", "obedient", "stubborn"], []]);
    await executor.idle();
  });

  test("a real failure during it is reported and not retried", async () => {
    const { executor, add, clock, errors } = harness();
    add("a", { retry: {}, takesMs: 10, does: () => fail() });
    executor.start();
    await settle();
    executor.stop();
    await clock.advance(10);
    expect([errors.length, clock.timers.size]).toEqual([1, 0]);
  });

  test("a restart resumes what was cut short, and repeats nothing that finished", async () => {
    const { executor, add, clock, starts } = harness();
    add("done");
    add("cut", { does: (call, context) => call > 1 || untilAborted(call, context) });
    add("backoff", { retry: {}, does: (call) => call > 1 || fail() });
    add("periodic", { intervalMs: 100 });
    executor.start();
    await settle();
    await executor.stop();
    add("late");
    await clock.advance(550);
    executor.start();
    await clock.advance(50);
    const expected = [[0], [0, 550], [0, 550], [550, 600], [550]];
    expect(["done", "cut", "backoff", "periodic", "late"].map(starts)).toEqual(expected);
  });

  test("a restart before the old run has ended does not overlap it", async () => {
    const { executor, add, clock, starts } = harness();
    add("a", { takesMs: 50, does: (_, { signal }) => signal.throwIfAborted() });
    executor.start();
    await settle();
    const stops = [executor.stop()];
    executor.start();
    stops.push(executor.stop());
    executor.start();
    await clock.advance(200);
    await Promise.all(stops);
    expect(starts("a")).toEqual([0, 50]);
  });
});
