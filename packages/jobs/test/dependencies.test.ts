import { describe, expect, it } from "vitest";
import { TARGETS } from "../../../test/adapter-targets.js";
import { gate, start, times, until } from "./support.js";

const sum = ({ data, results }) => Object.values(results).reduce((a, b) => a + b, data);

describe.each(TARGETS)("dependencies, %s", (target) => {
  it("may be added in any order, and pass their results on", async () => {
    const { jobs, work, reaches, keys } = await start(target);
    work(sum, { concurrency: 4 });
    await jobs.add(0, { id: "top", dependencies: ["a", "a:b", "__proto__", "a"] });
    await jobs.add(10, { id: "a", dependencies: ["base"] });
    await jobs.add(100, { id: "a:b", dependencies: ["base"], delayMs: 30 });
    await jobs.add(1000, { id: "__proto__" });
    await reaches({ blocked: 3, completed: 1 });
    await jobs.add(1, { id: "base" });
    expect(await jobs.result("top")).toBe(1112);
    expect(await jobs.result(await jobs.add(1, { dependencies: ["top"] }))).toBe(1113);
    await until(async () =>
      expect((await keys()).filter((key) => !/^(job|completed):/.test(key))).toEqual([]),
    );
  });

  it("count when they are added while the dependency runs, and when it commits", async () => {
    const { jobs, work, reaches } = await start(target);
    const { open, opened } = gate();
    work((job) => opened.then(() => (job.id === "b" ? job.commit(() => 2) : sum(job))), { concurrency: 2 });
    await jobs.addAll([1, 0], { id: (_, at) => "ab"[at] });
    await reaches({ running: 2 });
    const id = await jobs.add(0, { dependencies: ["a", "b"] });
    open();
    expect(await jobs.result(id)).toBe(3);
  });

  it("block on a failure until it is retried, and outlive a dependency's record", async () => {
    const { jobs, work, reaches } = await start(target, { keepCompletedMs: 0 });
    let isBroken = true;
    await jobs.add(0, { id: "top", dependencies: ["quick", "broken"] });
    await jobs.add(1, { id: "quick" });
    await jobs.add(2, { id: "broken", retry: { maxRetries: 0 } });
    const seen = gate();
    work((job) =>
      job.id === "top" ? seen.open(job.results) : job.id === "broken" && isBroken ? expect.fail() : job.data,
    );
    await reaches({ blocked: 1, failed: 1, completed: 1 });
    await until(async () => expect(await jobs.get("quick")).toBeUndefined());
    isBroken = false;
    await jobs.retry("broken");
    expect(await seen.opened).toEqual({ quick: 1, broken: 2 });
  });

  it("refuse a cycle, and name it", async () => {
    const { jobs, reaches } = await start(target);
    await expect(jobs.add(0, { id: "a", dependencies: ["a"] })).rejects.toThrow('cycle: "a" > "a".');
    await jobs.add(0, { id: "a", dependencies: ["b", "x"] });
    await jobs.add(0, { id: "b", dependencies: ["c"] });
    await expect(jobs.add(0, { id: "c", dependencies: ["y", "a"] })).rejects.toThrow(
      '"c" > "a" > "b" > "c".',
    );
    await reaches({ blocked: 2 });
  });

  it("fan out and in, between three workers", async () => {
    const { jobs, work, errors } = await start(target);
    const parts = await jobs.addAll(times(250), { dependencies: ["first"] });
    const last = await jobs.add(0, { dependencies: parts });
    times(3, () => work(sum, { concurrency: 20 }));
    await jobs.add(1, { id: "first" });
    expect([await jobs.result(last), errors]).toEqual([(250 * 251) / 2, []]);
  });

  it("fail the one job whose results are too large to hold", async () => {
    const { jobs, work, reaches, keys } = await start(target);
    const parts = await jobs.addAll(times(5));
    const [all, one] = [
      await jobs.add(0, { dependencies: parts }),
      await jobs.add(0, { dependencies: [parts[0]] }),
    ];
    work(({ id }) => (id === one ? "small" : "x".repeat(1_000_000)));
    await expect(jobs.result(all)).rejects.toMatchObject({ cause: { code: "TOO_LARGE" } });
    await reaches({ completed: 6, failed: 1 });
    expect((await keys()).filter((key) => key.startsWith("input:"))).toEqual([]);
  });
});
