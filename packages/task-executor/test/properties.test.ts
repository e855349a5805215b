import fc from "fast-check";
import { expect, test } from "vitest";
import { TaskExecutor } from "../src/index.js";
import { FakeClock } from "./fake-clock.js";
import { seed } from "./seeded.js";

const id = fc.constantFrom(..."abcdef");
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });

/** An executor whose tasks check, as they start, every rule about order and the limit. */
function watched(concurrency) {
  const clock = new FakeClock();
  const executor = new TaskExecutor({
    concurrency,
    clock,
    random: () => 0.5,
    logger: { warn() {}, error() {} },
  });
  const running = new Set();
  const latest = new Map();
  const violations = [];
  const started = [];
  const faults = { on: true };
  executor.on("success", ({ taskId, result }) => latest.set(taskId, result));
  for (const name of ["failure", "retry"]) executor.on(name, ({ taskId }) => latest.delete(taskId));

  function add(taskId, dependencies, { takesMs, fails }, options) {
    let calls = 0;
    const execute = (context) => {
      if (running.has(taskId)) violations.push(`${taskId} overlaps itself`);
      if (running.size >= concurrency) violations.push(`${taskId} is over the limit`);
      for (const dependency of dependencies) {
        if (running.has(dependency)) violations.push(`${taskId} started while ${dependency} ran`);
        if (!latest.has(dependency) || latest.get(dependency) !== context.results[dependency]) {
          violations.push(`${taskId} lacks the latest result of ${dependency}`);
        }
      }
      const result = started.push(taskId);
      const failing = faults.on && fails[calls++ % fails.length];
      const end = () => {
        running.delete(taskId);
        if (failing) throw context.signal.reason ?? new Error("boom");
        return result;
      };
      running.add(taskId);
      return takesMs === 0 ? end() : clock.sleep(takesMs).then(end);
    };
    executor.addTask({ id: taskId, dependencies, execute }, options);
    latest.delete(taskId);
  }
  return { executor, clock, add, running, latest, violations, started, faults };
}

const behaviour = fc.record({
  takesMs: fc.constantFrom(0, 3, 10, 25),
  fails: fc.array(fc.constantFrom(false, false, true), { minLength: 1, maxLength: 3 }),
});

test("in a random graph with failures, exactly the unblocked tasks run, in order, using every slot", async () => {
  const node = fc.record({ picks: fc.array(fc.nat(), { maxLength: 3 }), behaviour, place: fc.nat() });
  const graph = fc.array(node, { minLength: 1, maxLength: 30, size: "max" });
  const property = fc.asyncProperty(graph, fc.integer({ min: 1, max: 5 }), async (nodes, concurrency) => {
    const { executor, clock, add, running, violations, started } = watched(concurrency);
    const tasks = nodes.map((node, index) => ({
      ...node,
      id: `${index}`,
      needs: index === 0 ? [] : node.picks.map((pick) => `${pick % index}`),
    }));
    const succeeded = new Set();
    const expected = [];
    for (const task of tasks) {
      if (!task.needs.every((need) => succeeded.has(need))) continue;
      expected.push(task.id);
      if (!task.behaviour.fails[0]) succeeded.add(task.id);
    }

    executor.start();
    for (const task of tasks.toSorted((a, b) => a.place - b.place)) add(task.id, task.needs, task.behaviour);
    do {
      await clock.advance(7);
      const pending = tasks.some((task) => executor.status(task.id).state === "pending");
      if (pending) expect(running.size).toBe(concurrency);
    } while (running.size > 0);
    expect(violations).toEqual([]);
    expect(started.toSorted()).toEqual(expected.toSorted());
  });
  await fc.assert(property, { seed, numRuns: 200 });
});

test("under any mix of calls the rules hold, and every run() and stop() settles", async () => {
  const definition = fc.record({
    picks: fc.array(fc.nat(), { maxLength: 2 }),
    behaviour,
    options: fc.record({
      intervalMs: maybe(fc.constantFrom(7, 20, 45)),
      timeoutMs: maybe(fc.constantFrom(8, 50)),
      retry: maybe(fc.constant({ maxRetries: 2, initialBackoffMs: 6 })),
      priority: fc.nat(2),
      followDependencies: fc.boolean(),
    }),
  });
  const kind = fc.constantFrom(..."run run run reuse reuse add add remove start start stop".split(" "));
  const step = fc.record({ kind, id, definition, waitMs: fc.constantFrom(-1, 0, 2, 9, 30) });
  const history = fc.record({
    concurrency: fc.integer({ min: 1, max: 4 }),
    first: fc.array(definition, { minLength: 6, maxLength: 6 }),
    steps: fc.array(step, { maxLength: 30, size: "max" }),
  });
  const property = fc.asyncProperty(history, async ({ concurrency, first, steps }) => {
    const { executor, clock, add, latest, violations, started, faults } = watched(concurrency);
    const define = (taskId, { picks, behaviour, options }) => {
      const earlier = "abcdef".slice(0, "abcdef".indexOf(taskId));
      add(taskId, earlier ? picks.map((pick) => earlier[pick % earlier.length]) : [], behaviour, options);
    };
    const unsettled = new Set();
    const track = (step, promise) => {
      unsettled.add(step);
      promise.catch(() => {}).then(() => unsettled.delete(step));
    };
    let open = false;
    for (const [index, taskId] of [..."abcdef"].entries()) define(taskId, first[index]);
    for (const step of steps) {
      if (step.kind === "add") define(step.id, step.definition);
      if (step.kind === "remove" && executor.removeTask(step.id)) latest.delete(step.id);
      if (step.kind === "start") executor.start();
      if (step.kind === "stop") track(step, executor.stop());
      if (step.kind === "start" || step.kind === "stop") open = step.kind === "start";
      if (step.kind === "run" || step.kind === "reuse") {
        const before = started.length;
        const run = executor.run(step.id, { reuseResults: step.kind === "reuse" });
        track(
          step,
          run.then((result) => result > before || violations.push(`${step.id} started before the call`)),
        );
      }
      if (step.waitMs >= 0) await clock.advance(step.waitMs);
      expect(clock.timers.size).toBeLessThanOrEqual(1);
    }
    // Dependencies that fail and recover in turn, for ever, rightly never let their dependent start.
    await clock.advance(100);
    faults.on = false;
    // Priorities are strict, so tasks that are always due may keep a lower one from the only slot.
    const mayStarve = () =>
      open && [..."abcdef"].some((taskId) => executor.status(taskId)?.state === "pending");
    for (let round = 0; round < 40 && unsettled.size > 0; round++) await clock.advance(50);
    if (!mayStarve()) expect([...unsettled]).toEqual([]);
    track("last", executor.stop());
    await clock.advance(25);
    expect([violations, [...unsettled], clock.timers.size]).toEqual([[], [], 0]);
  });
  await fc.assert(property, { seed, numRuns: Number(process.env.RUNS ?? 500) });
});

test("a task is refused exactly when it would close a cycle, and the path is a real one", () => {
  const additions = fc.array(fc.tuple(id, fc.array(id, { maxLength: 2 })), { maxLength: 30, size: "max" });
  const property = fc.property(additions, (tasks) => {
    const { add } = watched(1);
    let model = new Map();
    for (const [taskId, needs] of tasks) {
      const next = new Map(model).set(taskId, needs);
      const reaches = (from) => from === taskId || (next.get(from) ?? []).some(reaches);
      let path: string[] | undefined;
      try {
        add(taskId, needs, {});
        model = next;
      } catch (error) {
        path = error.path;
        expect([path[0], path.at(-1), new Set(path).size]).toEqual([taskId, taskId, path.length - 1]);
        for (let at = 1; at < path.length; at++) expect(next.get(path[at - 1])).toContain(path[at]);
      }
      expect(path !== undefined).toBe(needs.some(reaches));
    }
  });
  fc.assert(property, { seed, numRuns: 300 });
});
