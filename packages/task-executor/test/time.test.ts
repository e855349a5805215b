import { describe, expect, test, vi } from "vitest";
import { fail, harness, untilAborted } from "./harness.js";

const MINUTE = 60_000;
const HOUR = 3_600_000;
const DAY = 24 * HOUR;

describe("intervals", () => {
  test("the first run is one interval after adding", async () => {
    const { executor, add, clock, starts } = harness();
    add("a", { intervalMs: 100 });
    await clock.advance(30);
    expect(clock.timers.size).toBe(0);
    executor.start();
    await clock.advance(290);
    expect(starts("a")).toEqual([100, 200, 300]);
    expect(executor.status("a")).toMatchObject({
      lastRunAt: clock.wallMs + 300,
      nextRunAt: clock.wallMs + 400,
    });
  });

  test("a task with a negative one is ignored with a warning", async () => {
    const { executor, add, order, warnings } = harness();
    add("a", { intervalMs: -1 });
    executor.start();
    await executor.idle();
    expect([executor.size, order]).toEqual([0, []]);
    expect(warnings).toEqual(['Task "a" is ignored: its intervalMs is negative (-1)']);
  });

  test("late timers and changes of the wall clock cause no drift", async () => {
    const { executor, add, clock, starts } = harness();
    clock.latenessMs = 7;
    add("a", { intervalMs: 100, takesMs: 30 });
    executor.start();
    for (const jumpMs of [DAY, -2 * DAY, 0]) {
      clock.wallMs += jumpMs;
      await clock.advance(110);
    }
    expect(starts("a")).toEqual([107, 207, 307]);
  });

  test("ticks missed in a stall collapse into one run", async () => {
    const { executor, add, clock, starts } = harness();
    add("a", { intervalMs: 100 });
    executor.start();
    clock.elapsedMs = 1050;
    await clock.advance(100);
    expect(starts("a")).toEqual([1050, 1100]);
  });

  test("a slow task never overlaps itself, also when it throws or outlives its timeout", async () => {
    const { executor, add, clock, starts, errors } = harness();
    const does = (call) => (call === 2 ? fail() : call === 3 && clock.sleep(500));
    add("a", { intervalMs: 100, takesMs: 250, timeoutMs: 300, does });
    executor.start();
    await clock.advance(1600);
    expect(starts("a")).toEqual([100, 350, 600, 1350, 1600]);
    expect(errors).toEqual([
      expect.stringContaining("boom"),
      expect.stringContaining("timed out after 300 ms"),
    ]);
  });

  test("an idle executor holds one timer, which wakes only for work", async () => {
    const { executor, add, clock } = harness();
    for (let index = 50; index > 0; index--) add(`t${index}`, { intervalMs: 1000 * index });
    executor.start();
    await clock.advance(2999);
    expect([clock.timers.size, clock.fired]).toEqual([1, 2]);
    for (let index = 50; index > 0; index--) executor.removeTask(`t${index}`);
    expect(clock.timers.size).toBe(0);
  });

  test.each([
    [-1000, [0, 100]],
    [-40, [60]],
    [5000, [100]],
  ])("lastRunAt %i ms from now", async (offsetMs, expected) => {
    const { executor, add, clock, starts } = harness();
    add("a", { intervalMs: 100, lastRunAt: new Date(clock.now() + offsetMs) });
    expect(executor.status("a").lastRunAt).toBe(clock.now() + offsetMs);
    executor.start();
    await clock.advance(150);
    expect(starts("a")).toEqual(expected);
  });

  test("a 30-day interval, timeout and backoff each come when due", async () => {
    const { executor, add, clock, starts } = harness();
    const retry = { initialBackoffMs: 30 * DAY, maxRetries: 1 };
    add("a", { intervalMs: 30 * DAY });
    add("b", { timeoutMs: 30 * DAY, retry, does: untilAborted });
    executor.start();
    await clock.advance(61 * DAY);
    expect(starts("a")).toEqual([30 * DAY, 60 * DAY]);
    expect(starts("b")).toEqual([0, 60 * DAY]);
  });
});

describe("cron", () => {
  async function runsOf(cron, from, days) {
    const { executor, add, clock, starts } = harness();
    clock.wallMs = Date.parse(from);
    add("a", { cron, timeZone: "America/New_York" });
    executor.start();
    await clock.advance(days * DAY);
    return starts("a").map((ms) => new Date(clock.wallMs + ms).toISOString().slice(5, 16));
  }

  test("follows its time zone through daylight saving", async () => {
    expect(await runsOf("0 9 * * *", "2030-03-09T00:00Z", 2)).toEqual(["03-09T14:00", "03-10T13:00"]);
  });

  test("a skipped or repeated local time runs once that day", async () => {
    expect(await runsOf("30 2 * * *", "2030-03-10T00:00Z", 1)).toEqual([expect.stringMatching(/^03-10T07/)]);
    expect(await runsOf("30 1 * * *", "2030-11-03T00:00Z", 1)).toEqual(["11-03T05:30"]);
  });

  test("catches up once by lastRunAt, and only if a tick was missed", async () => {
    const { executor, add, clock, starts } = harness();
    const daily = { cron: "0 3 * * *", timeZone: "UTC" };
    add("missed", { ...daily, lastRunAt: clock.now() - 10 * DAY });
    add("current", { ...daily, lastRunAt: clock.now() - HOUR });
    executor.start();
    await clock.advance(4 * HOUR);
    expect([starts("missed"), starts("current")]).toEqual([[0, 3 * HOUR], [3 * HOUR]]);
    expect(executor.status("current").nextRunAt).toBe(clock.wallMs + 27 * HOUR);
  });

  test.each([
    [-2 * HOUR, 14 * HOUR],
    [20 * HOUR, 50_000],
  ])("follows a wall clock that is moved by %i ms", async (jumpMs, expected) => {
    const { executor, add, clock, starts } = harness();
    add("noon", { cron: "0 12 * * *", timeZone: "UTC" });
    executor.start();
    clock.wallMs += jumpMs;
    await clock.advance(15 * HOUR);
    expect(starts("noon")).toEqual([expected]);
  });
});

// A sleep stops the timers and the monotonic clock, so it looks like a jump of the wall clock.
describe("after a sleep or a jump of the wall clock", () => {
  const NINE = { cron: "0 9 * * *", timeZone: "UTC" };

  /** Starts at midnight. Each step sets the wall clock to a time after that midnight, and then waits. */
  async function runsOf(options, ...steps) {
    const { executor, add, clock } = harness();
    const midnight = clock.now();
    const runs = [];
    add("a", { ...options, does: () => runs.push(clock.now() - midnight) });
    executor.start();
    for (const [wallMs, waitMs] of steps) {
      clock.wallMs += midnight + wallMs - clock.now();
      await clock.advance(waitMs);
    }
    return runs;
  }
  const soonAfter = (time) => expect.toSatisfy((run) => run >= time && run < time + MINUTE);

  describe.each([
    ["cron", NINE],
    ["an interval", { intervalMs: 9 * HOUR }],
  ])("%s", (_name, options) => {
    test("runs on time when the machine wakes before it", async () => {
      const runs = await runsOf(options, [0, MINUTE], [9 * HOUR - 5 * MINUTE, HOUR]);
      expect(runs).toEqual([9 * HOUR]);
    });

    test("runs once, within a minute, when the machine slept through it", async () => {
      const runs = await runsOf(options, [0, MINUTE], [3 * DAY + HOUR, HOUR]);
      expect(runs).toEqual([soonAfter(3 * DAY + HOUR)]);
    });

    test("goes on when a clock that was a year ahead is corrected", async () => {
      const runs = await runsOf(options, [365 * DAY, 2 * HOUR], [2 * HOUR, 9 * HOUR]);
      expect(runs.filter((run) => run < DAY)).toHaveLength(1);
    });
  });

  test("an interval counts many short sleeps, and says when it is due", async () => {
    const { executor, add, clock, starts } = harness();
    const dueAt = clock.now() + HOUR;
    add("a", { intervalMs: HOUR });
    executor.start();
    for (let naps = 0; naps < 10; naps++) {
      await clock.advance(MINUTE);
      clock.wallMs += 4 * MINUTE;
      expect(executor.status("a").nextRunAt).toBe(dueAt);
    }
    await clock.advance(20 * MINUTE);
    expect(starts("a")).toEqual([20 * MINUTE]);
  });

  test("an interval is not delayed by a clock that is set back", async () => {
    expect(await runsOf({ intervalMs: HOUR }, [-DAY, HOUR])).toEqual([-DAY + HOUR]);
  });

  test("cron does not repeat its last run when the clock is set back", async () => {
    const runs = await runsOf(NINE, [8 * HOUR, 2 * HOUR], [8 * HOUR, DAY + 2 * HOUR]);
    expect(runs).toEqual([9 * HOUR, DAY + 9 * HOUR]);
  });

  test("a frequent cron does not wait for a clock that is set back to catch up", async () => {
    const runs = await runsOf({ cron: "*/5 * * * *" }, [0, 5 * MINUTE], [-2 * HOUR, 10 * MINUTE]);
    expect(runs).toEqual([5 * MINUTE, -115 * MINUTE, -110 * MINUTE]);
  });

  test("schedules that are far off share their wakes", async () => {
    const { executor, add, clock } = harness();
    executor.start();
    for (let index = 0; index < 20; index++) {
      add(`t${index}`, index % 2 ? NINE : { intervalMs: DAY });
      await clock.advance(1000);
    }
    await clock.advance(HOUR);
    expect([clock.timers.size, clock.fired]).toEqual([2, 72]);
  });
});

describe("retries", () => {
  test("back off up to the cap, free the slot meanwhile, and report one failure", async () => {
    const onError = vi.fn();
    const { executor, add, clock, starts } = harness({ concurrency: 1, onError });
    const retry = { maxRetries: 3, initialBackoffMs: 100, backoffFactor: 2, maxBackoffMs: 300 };
    add("a", { retry, does: (_, { attempt }) => fail(`attempt ${attempt}`) });
    add("b");
    executor.start();
    await executor.idle();
    expect(executor.status("a")).toMatchObject({ state: "ready", nextRunAt: clock.now() + 100 });
    await clock.advance(5000);
    expect([starts("a"), starts("b")]).toEqual([[0, 100, 300, 600], [0]]);
    expect(onError.mock.calls).toEqual([[new Error("attempt 4"), "a"]]);
  });

  test.each([
    [0, [0, 80, 200, 380]],
    [0.999_999, [0, 120, 300, 570]],
  ])("have the default backoff and jitter (random %f)", async (random, expected) => {
    const { executor, add, clock, starts } = harness({ random: () => random });
    add("a", { retry: {}, does: () => fail() });
    executor.start();
    await clock.advance(5000);
    expect(starts("a")).toEqual(expected);
  });

  test("absorb the ticks that come meanwhile, and each run has its own budget", async () => {
    const { executor, add, clock, starts } = harness();
    add("a", { intervalMs: 100, retry: { maxRetries: 1, initialBackoffMs: 250 }, does: () => fail() });
    executor.start();
    await clock.advance(660);
    expect(starts("a")).toEqual([100, 350, 400, 650]);
  });
});

describe("timeouts", () => {
  test("fail the run at the deadline, and hold the slot until the task really ends", async () => {
    const { executor, add, clock, starts, state } = harness({ concurrency: 1 });
    const reasons = [];
    add("slow", { timeoutMs: 50, takesMs: 200, does: (_, { signal }) => reasons.push(signal.reason) });
    add("dependent", { needs: ["slow"] });
    add("other");
    executor.start();
    const run = executor.run("slow");
    await clock.advance(50);
    await expect(run).rejects.toMatchObject({ code: "TIMEOUT" });
    expect(state("slow")).toBe("running");
    await clock.advance(500);
    expect([starts("other"), starts("dependent"), state("slow")]).toEqual([[200], [], "failed"]);
    expect(reasons[0]).toBe(executor.status("slow").error);
  });

  test("leave no timer behind a task that ends in time", async () => {
    const { executor, add, clock } = harness();
    add("a", { timeoutMs: 5000 });
    await executor.run("a");
    expect(clock.timers.size).toBe(0);
  });
});
