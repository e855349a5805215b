import { expect, test } from "vitest";
import { TaskExecutor } from "../src/index.js";
import { settle } from "./fake-clock.js";
import { fail, harness, outcomeOf, untilAborted } from "./harness.js";

/** Counts from 0, and records how far it was read and whether it was closed. */
function counter(kind: string, size = 1000) {
  const seen = { read: 0, closed: false };
  function* numbers() {
    try {
      while (seen.read < size) yield seen.read++;
    } finally {
      seen.closed = true;
    }
  }
  async function* later() {
    yield* numbers();
  }
  return { seen, items: kind === "sync" ? numbers() : later() };
}

const KINDS = ["sync", "async"];

test.each(KINDS)("keeps the order of a %s input, and fills every slot", async (kind) => {
  const { executor, clock } = harness({ concurrency: 3 });
  const fn = (item, { index }) => clock.sleep(30 - 10 * item).then(() => [item, index, clock.elapsedMs]);
  const mapped = outcomeOf(executor.map(counter(kind, 3).items, fn));
  await clock.advance(30);
  expect(mapped.value).toEqual([
    [0, 0, 30],
    [1, 1, 20],
    [2, 2, 10],
  ]);
  expect(await executor.map(counter(kind, 0).items, fn)).toEqual([]);
});

test.each(KINDS)("reads a %s input only one item ahead of whatever holds it back", async (kind) => {
  const hang = () => new Promise(() => {});
  for (const [limits, paused, fn, read] of [
    [{ concurrency: 3 }, false, hang, 4],
    [{ rate: { limit: 5, perMs: 1000 } }, false, () => {}, 6],
    [{}, true, () => {}, 1],
    [{ concurrency: 3 }, false, () => fail(), 4],
  ]) {
    const { executor, clock } = harness(limits);
    const { items, seen } = counter(kind);
    if (paused) executor.pause();
    void executor.map(items, fn, { retry: { maxRetries: 100 } });
    await clock.advance(500);
    expect(seen.read).toBe(read);
  }
});

test("keeps its priority from one item to the next", async () => {
  const { executor, clock, call, starts } = harness({ concurrency: 2 });
  call("low");
  void executor.map([1, 2, 3, 4, 5, 6], () => clock.sleep(10), { priority: 1 });
  await clock.advance(100);
  expect(starts("low")).toEqual([30]);
});

test.each(KINDS.flatMap((kind) => ["failure", "timeout", "signal", "stop"].map((how) => [kind, how])))(
  "a %s input is closed, and the other items are aborted, by a %s",
  async (kind, how) => {
    const { executor, clock } = harness({ concurrency: 2 });
    const { items, seen } = counter(kind);
    const controller = new AbortController();
    const signals = [];
    const fn = (item, context) => {
      signals.push(context.signal);
      return item === 1 && how === "failure" ? clock.sleep(5).then(() => fail()) : untilAborted(0, context);
    };
    const timeoutMs = how === "timeout" ? 5 : undefined;
    const mapped = outcomeOf(executor.map(items, fn, { signal: controller.signal, timeoutMs }));
    await clock.advance(5);
    if (how === "signal") controller.abort(new Error("enough"));
    if (how === "stop") await executor.stop();
    await executor.drain();
    await settle();
    expect(mapped.error.message).toMatch(
      { failure: "boom", timeout: "timed out", signal: "enough", stop: "stopped" }[how],
    );
    expect([seen, signals.length]).toEqual([{ read: 3, closed: true }, 2]);
    expect(signals[0].reason).toBe(mapped.error);
  },
);

test("rejects with the error of its input, and does not wait for an input that hangs", async () => {
  const executor = new TaskExecutor();
  function* broken() {
    yield 1;
    fail("unreadable");
  }
  async function* brokenLater() {
    yield* broken();
  }
  async function* hangs() {
    yield 1;
    await new Promise(() => {});
  }
  for (const items of [broken(), brokenLater()])
    await expect(executor.map(items, () => {})).rejects.toThrow("unreadable");
  await expect(executor.map(hangs(), () => fail())).rejects.toThrow("boom");
  await executor.drain();
});

test("reads nothing if its signal has aborted", async () => {
  const { items, seen } = counter("sync");
  await expect(new TaskExecutor().map(items, () => {}, { signal: AbortSignal.abort("no") })).rejects.toBe(
    "no",
  );
  expect(seen.read).toBe(0);
});

test("maps 200,000 items that end at once without recursion", async () => {
  const results = await new TaskExecutor({ concurrency: 1 }).map(
    counter("sync", 200_000).items,
    (item) => item,
  );
  expect([results.length, results.every((result, index) => result === index)]).toEqual([200_000, true]);
});

test("reads on when the concurrency is raised while its items are in their backoff", async () => {
  const { executor } = harness({ concurrency: 1 });
  const { seen, items } = counter("sync");
  outcomeOf(executor.map(items, fail, { retry: { initialBackoffMs: 60_000 } }));
  await settle();
  expect(seen.read).toBe(2);
  executor.concurrency = 5;
  await settle();
  expect(seen.read).toBe(6);
  await executor.stop();
});
