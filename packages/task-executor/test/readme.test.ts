/** Runs the README's own text: the example of tasks, and each row of the table of other libraries. */
import { AsyncLocalStorage, AsyncResource } from "node:async_hooks";
import { readFileSync } from "node:fs";
import { compileFunction, runInNewContext } from "node:vm";
import { expect, test, vi } from "vitest";
import { TaskExecutor } from "../src/index.js";
import { settle } from "./fake-clock.js";
import { fail, harness, outcomeOf } from "./harness.js";

const readme = readFileSync(new URL("../README.md", import.meta.url), "utf8");
const section = (title) => readme.split(/^## /m).find((text) => text.startsWith(`${title}\n`));
const rows = [...section("Coming from another library").matchAll(/^\| ([a-z-]+) \| (.+) \| `(.+?)`.* \|$/gm)];

test("the example of tasks prints what it shows", async () => {
  const [, code, output] = section("Tasks").match(/```js\nimport .*?\n(.*?)```\s+```text\n(.*?)```/s);
  let printed = "";
  const log = (...words) => {
    printed += `${words.join(" ")}\n`;
  };
  await compileFunction(`return (async () => {${code}})()`, ["TaskExecutor", "console"])(TaskExecutor, {
    log,
  });
  expect(printed).toBe(output);
});

/** An executor with two slots on a fake clock. `here(names)` evaluates the row's code with those in scope. */
function worldFor(code) {
  const world = harness({ concurrency: 2 });
  const { executor, clock } = world;
  class OnFakeClock extends TaskExecutor {
    constructor(options) {
      super({ ...options, clock });
    }
  }
  const times = [];
  return {
    ...world,
    times,
    here: (names) => runInNewContext(code, { executor, TaskExecutor: OnFakeClock, AsyncResource, ...names }),
    /** A function that records when it starts, and takes 10 ms to return its first argument. */
    work: vi.fn((value) => {
      times.push(clock.elapsedMs);
      return clock.sleep(10).then(() => value);
    }),
    failing: vi.fn(() => fail(`${times.push(clock.elapsedMs)}`)),
    /** Leaves two calls running and three waiting. */
    async load(options) {
      const calls = [..."abcde"].map((id) => world.call(id, { takesMs: 10, ...options }));
      await settle();
      return calls;
    },
    async finish(promise) {
      const outcome = outcomeOf(promise);
      await clock.advance(100_000);
      return outcome;
    },
  };
}

const startsAt =
  (expected) =>
  async ({ here, work, times, finish }) => {
    const executor = here();
    await finish(Promise.all(expected.map(() => executor.add(work))));
    expect(times).toEqual(expected);
  };

const counts =
  (expected) =>
  async ({ here, load }) => {
    await load();
    expect(here()).toBe(expected);
  };

async function aborts({ here, work, finish }) {
  const controller = new AbortController();
  const promise = here({ items: [1], fn: work, signal: controller.signal });
  await settle();
  controller.abort("enough");
  expect((await finish(promise)).error).toBe("enough");
  expect(work.mock.calls[0].at(-1).signal.reason).toBe("enough");
}

const hourly = (check) => (world) => {
  const task = world.executor.addTask(
    { id: "hourly", execute: () => world.work("done") },
    { cron: "0 * * * *", timeZone: "UTC" },
  );
  world.executor.start();
  return check(world.here({ task }), world);
};

async function endsTheSchedule(_, { clock, times }) {
  await clock.advance(7_200_000);
  expect(times).toEqual([]);
}

/** What each row must do, by its middle column. */
const CHECKS = {
  "`new PQueue({ concurrency: 2 })`": startsAt([0, 0, 10]),
  "`new PQueue({ intervalCap: 2, interval: 1000 })`": startsAt([0, 0, 1000, 1000, 2000]),
  async "`queue.add(fn, { priority: 1 })`"({ here, load, order, finish }) {
    await load();
    await finish(here({ fn: () => order.push("urgent") }));
    expect(order[2]).toBe("urgent");
  },
  async "`queue.add(fn, { timeout: 500 })`"({ here, clock, finish }) {
    expect((await finish(here({ fn: () => clock.sleep(499) }))).state).toBe("resolved");
    expect((await finish(here({ fn: () => clock.sleep(501) }))).error.code).toBe("TIMEOUT");
  },
  "`queue.add(fn, { signal })`": aborts,
  async "`queue.addAll(fns)`"({ here }) {
    expect(await here({ fns: [() => 1, async () => 2] })).toEqual([1, 2]);
  },
  async "`queue.pause()`"({ here, executor, work, finish }) {
    here();
    expect((await finish(executor.add(work))).state).toBe("waiting");
  },
  async "`queue.start()`"({ here, executor, work, finish }) {
    executor.pause();
    const promise = executor.add(work);
    await settle();
    here();
    expect((await finish(promise)).state).toBe("resolved");
  },
  "`queue.isPaused`"({ here, executor }) {
    expect(here()).toBe(false);
    executor.pause();
    expect(here()).toBe(true);
  },
  async "`queue.concurrency = 4`"({ here, load, order }) {
    await load();
    here();
    await settle();
    expect(order).toHaveLength(4);
  },
  "`queue.size`": counts(3),
  "`queue.pending`": counts(2),
  async "`queue.onIdle()`"({ here, load, clock, finish }) {
    await load({ delayMs: 100 });
    expect((await finish(here().then(() => clock.elapsedMs))).value).toBe(130);
  },
  async "`queue.onSizeLessThan(n)` before each `add`"({ here, work }) {
    const items = [1, 2, 3, 4, 5].values();
    here({ items, fn: work });
    await settle();
    expect([...items]).toEqual([4, 5]);
  },
  async "`queue.clear()`"({ here, load, executor, order, finish }) {
    const controller = new AbortController();
    const calls = await load({ signal: controller.signal });
    here({ controller });
    await finish(executor.drain());
    expect([order, calls.map(({ state }) => state)]).toEqual([["a", "b"], Array(5).fill("rejected")]);
  },
  "`pLimit(2)`": startsAt([0, 0, 10]),
  async "`limit(fn, a, b)`"({ here }) {
    expect(await here({ fn: (a, b) => a - b, a: 5, b: 3 })).toBe(2);
  },
  async "`limit(fn)`, where `fn` reads an `AsyncLocalStorage`"({ here }) {
    const storage = new AsyncLocalStorage();
    const calls = [1, 2, 3].map((id) => storage.run(id, () => here({ fn: async () => storage.getStore() })));
    expect(await Promise.all(calls)).toEqual([1, 2, 3]);
    storage.disable();
  },
  "`limit.activeCount`": counts(2),
  "`limit.pendingCount`": counts(3),
  async "`pMap(items, fn, { concurrency: 2 })`"({ here, work, times, finish }) {
    const { value } = await finish(here({ items: [..."abc"], fn: (item, index) => work(item + index) }));
    expect([value, times]).toEqual([
      ["a0", "b1", "c2"],
      [0, 0, 10],
    ]);
  },
  "`pMap(items, fn, { signal })`": aborts,
  async "`pMap(items, fn, { stopOnError: false })`"({ here }) {
    const outcomes = await here({ items: [0, 1, 2], fn: (item) => item || fail() });
    expect([...outcomes].map(({ value, reason }) => value ?? reason.message)).toEqual(["boom", 1, 2]);
  },
  async "`pRetry(fn, { retries: 5 })`"({ here, failing, finish }) {
    expect((await finish(here({ fn: failing }))).error.message).toBe("6");
    expect(failing.mock.calls.flat()).toEqual([1, 2, 3, 4, 5, 6]);
  },
  async "`pRetry(fn, { minTimeout: 1000, factor: 2, maxTimeout: 3000 })`"({ here, failing, times, finish }) {
    await finish(here({ fn: failing }));
    expect(times).toEqual([0, 1000, 3000, 6000]);
  },
  async "`shouldRetry`, or throwing an `AbortError`"({ here, failing, finish }) {
    const { error } = await finish(here({ fn: failing, isTransient: ({ message }) => message === "1" }));
    expect(error.message).toBe("2");
  },
  async "`onFailedAttempt`"({ here, failing, finish }) {
    const log = vi.fn();
    expect((await finish(here({ fn: failing, log }))).error.message).toBe("4");
    expect(log.mock.calls).toEqual([1, 2, 3].map((attempt) => [new Error(`${attempt}`), attempt]));
  },
  async '`cron.schedule("0 6 * * *", fn, { timezone: "Europe/Paris" })`'({ here, clock }) {
    const runs = [];
    here({ fn: () => runs.push(new Date(clock.now()).toISOString()) });
    await clock.advance(30 * 3_600_000);
    expect(runs).toEqual(["2030-01-01T05:00:00.000Z", "2030-01-02T05:00:00.000Z"]);
  },
  "`task.execute()`": hourly(async (run, { finish }) => expect((await finish(run)).value).toBe("done")),
  "`task.getNextRun()`": hourly((at) => expect(at).toBe(Date.UTC(2030, 0, 1, 1))),
  "`task.destroy()`": hourly(endsTheSchedule),
  "`task.stop()` on every task": hourly(endsTheSchedule),
};

test("every row of the table has a check, and every check a row", () => {
  expect(rows.map(([, , there]) => there)).toEqual(Object.keys(CHECKS));
  // The header and its rule are the only other lines of the table.
  expect(section("Coming from another library").match(/^\|/gm)).toHaveLength(rows.length + 2);
});

test.each(rows.map(([, ...cells]) => cells))("from %s: %s", (_library, there, here) =>
  CHECKS[there](worldFor(here)),
);
