import { deflateRawSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { parseCommandLine } from "../src/command-line.js";
import { DataSet, keyAt } from "../src/load/data-set.js";
import { Random, zipfianRanks } from "../src/load/random.js";
import { Latencies } from "../src/load/timing.js";
import { Workloads } from "../src/load/workloads.js";
import { atLeast, atMost, changeSinceRelease, judge, summarize, under } from "../src/rows.js";
import { alternate } from "../src/session.js";
import { chain, jobsFor } from "../src/tasks/graphs.js";

const shape = { keys: 200, valueBytes: 100 };
const extent = { inFlight: 4, count: 400 };

describe("a contender that does wrong work gets no figure", () => {
  async function loaded() {
    const map = new Map();
    const driver = {
      put: async (key, value) => map.set(key, value),
      batch: async (puts) => puts.map(({ key, value }) => map.set(key, value)),
      get: (key) => map.get(key),
      range: (key) => map.get(key),
      iterate: async (visit) => map.forEach(visit),
      close() {},
    };
    const workloads = new Workloads(driver, shape);
    await workloads.load(30, 1);
    return { map, driver, workloads };
  }

  test("one that does it right does", async () => {
    const { map, workloads } = await loaded();
    await workloads.get(extent);
    await workloads.put(extent);
    await workloads.scan("iterate");
    await workloads.ycsb("a", extent);
    expect(map.size).toBe(600);
    await workloads.ycsb("e", extent);
    expect(map.size).toBeGreaterThan(605);
    expect(map.size).toBeLessThan(640);
  });

  test("another key's value", async () => {
    const { map, workloads } = await loaded();
    map.set(keyAt(0), map.get(keyAt(1)));
    await expect(workloads.get({ inFlight: 1, count: 5000 })).rejects.toThrow("a wrong value");
    await expect(workloads.ycsb("c", extent)).rejects.toThrow("a wrong value");
    await expect(workloads.scan("iterate")).rejects.toThrow("a wrong value");
  });

  test("damage in the middle of values", async () => {
    const { map, workloads } = await loaded();
    for (const [key, value] of map) map.set(key, Buffer.from(value).fill(0, 40, 41));
    await expect(workloads.get(extent)).rejects.toThrow("a wrong value");
  });

  test("a lost key, and puts that do nothing", async () => {
    const { map, driver, workloads } = await loaded();
    map.delete(keyAt(7));
    await expect(workloads.scan("iterate")).rejects.toThrow("199 entries, not 200");
    driver.put = async () => map;
    await expect(workloads.put(extent)).rejects.toThrow("no value");
  });

  test.each([
    [[0, 1], "2 jobs ran, not 3"],
    [[0, 1, 1], "task-2 never ran"],
    [[0, 2, 1], "task-2 ran before a dependency"],
  ])("jobs %j of a chain of three", async (order, message) => {
    const { jobs, verify } = jobsFor(chain(3));
    await Promise.all(order.map((index) => jobs[index].execute()));
    expect(verify).toThrow(message);
  });
});

test("keys have 16 bytes and never repeat, and values compress by about half", () => {
  const keys = Array.from({ length: 20_000 }, (_, index) => keyAt(index));
  expect(new Set(keys).size).toBe(keys.length);
  expect(new Set(keys.map((key) => Buffer.byteLength(key)))).toEqual(new Set([16]));
  const data = new DataSet(shape);
  const values = Buffer.concat(Array.from({ length: 300 }, (_, index) => data.valueAt(index)));
  // Deflate, unlike the stores' codecs, also saves the two bits that a letter leaves unused.
  expect(deflateRawSync(values).length / values.length).toBeCloseTo(0.42, 1);
});

test("Zipfian ranks follow their law", () => {
  const ranks = zipfianRanks(1000, 50_000, new Random(1));
  const share = (bound) => ranks.filter((rank) => rank < bound).length / ranks.length;
  // The sums of 1/rank^0.99 up to 1, 100 and 1,000 are 1, 5.29 and 7.73.
  expect(share(1)).toBeCloseTo(1 / 7.73, 2);
  expect(share(100)).toBeCloseTo(5.29 / 7.73, 1);
  expect(share(1000)).toBe(1);
});

test.each([0.001, 1, 100])("percentiles of multiples of %f ms are right within 2 in 100", (unitMs) => {
  const latencies = new Latencies();
  for (let step = 1; step <= 1000; step++) latencies.record(step * unitMs);
  expect(Math.abs(latencies.percentileMs(0.5) / (500 * unitMs) - 1)).toBeLessThan(0.02);
  expect(Math.abs(latencies.percentileMs(0.99) / (990 * unitMs) - 1)).toBeLessThan(0.02);
});

describe("targets", () => {
  const row = { contenders: ["cairn", "slow", "fast"] };
  const samples = (...values) => values.map((value) => ({ value }));
  const figures = [
    summarize(row, "cairn", samples(900, 60, 10)),
    summarize(row, "slow", samples(10)),
    summarize(row, "fast", samples(20, 40)),
  ];

  test.each([
    [atLeast(3, "slow", "fast"), { outcome: "missed", peer: "fast", actual: 2 }],
    [atLeast(2, "fast", "slow"), { outcome: "met", peer: "fast", actual: 2 }],
    [atMost(3, "slow", "fast"), { outcome: "missed", peer: "slow", actual: 6 }],
    [atMost(60), { outcome: "met", actual: 60 }],
    [under(60), { outcome: "missed", actual: 60 }],
    [atLeast(1, "slow", "absent"), { outcome: "not measured" }],
  ])("%j is judged on medians", (target, verdict) => {
    expect(judge(row, target, figures)).toMatchObject(verdict);
  });

  test("the release is held to the same target, and is never taken for a peer", () => {
    const withRelease = [...figures, summarize(row, "release", samples(300))];
    expect(judge(row, atLeast(3, "fast"), withRelease)).toMatchObject({
      outcome: "missed",
      actual: 2,
      released: 10,
    });
    expect(judge(row, atLeast(3, "fast"), figures).released).toBeUndefined();
  });

  test.each([
    ["per second", [5, 6, 7], "better"],
    ["ms", [5, 6, 7], "worse"],
    ["per second", [901, 950, 990], "worse"],
    ["ms", [901, 950, 990], "better"],
    ["per second", [5, 6, 11], "within noise"],
    ["ms", [899, 950, 990], "within noise"],
    ["ms", [5, 6], "too few runs"],
  ])("runs from 10 to 900 %s, beside the release's %j, are %s", (unit, values, outcome) => {
    const withRelease = [...figures, summarize(row, "release", samples(...values))];
    expect(changeSinceRelease({ ...row, unit }, withRelease)).toMatchObject({ present: 60, outcome });
  });

  test("a bound on a stall goes by the longest, whatever the row's own figure", () => {
    const stalls = [1, 70, 2].map((stallMs) => ({ value: 5, stallMs }));
    const judged = (of) => judge(row, { ...under(50), of }, [summarize(row, "cairn", stalls)]);
    expect(judged("stallMs")).toMatchObject({ outcome: "missed", actual: 70 });
    expect(judged("serverStallMs").outcome).toBe("not measured");
  });

  test("a stall is the longest of its runs", () => {
    expect(summarize({ worst: true }, "cairn", samples(1, 70, 2))).toMatchObject({ value: 70, min: 1 });
  });
});

test("each round starts with the next contender", async () => {
  const order = [];
  await alternate(["a", "b", "c"], 3, async (name) => order.push(name));
  expect(order.join("")).toBe("abcbcacab");
});

describe("the command line", () => {
  const rowsOf = (...args) => parseCommandLine(args).rows.map((row) => row.id);

  test("long rows wait for --full or for their name", () => {
    expect(rowsOf()).not.toContain("scale-load");
    expect(rowsOf("--full")).toContain("scale-load");
    expect(rowsOf("--full")).not.toContain("steady");
    expect(rowsOf("--only", "steady,large", "--skip", "large-get")).toEqual(["large-load", "steady"]);
  });

  test("a comparison with the release repeats loads and failovers enough to show their noise", () => {
    expect(parseCommandLine(["--release"]).sizes).toMatchObject({ loadRuns: 3, failoverRuns: 3 });
    expect(parseCommandLine(["--release", "--runs", "1"]).sizes).toMatchObject({ loadRuns: 1 });
  });

  test.each([
    [["--release", "--contenders", "lmdb"], "needs cairn"],
    [["--only", "get,taks"], '"taks"'],
    [["--contenders", "rocksdb"], '"rocksdb"'],
    [["--runs", "0"], "--runs must be"],
    [["--steady", "10"], "--steady must be"],
    [["--tiny", "--full"], "not both"],
    [["--only", "get", "--contenders", "etcd"], "no row"],
  ])("%j is refused", (args, message) => {
    expect(() => parseCommandLine(args)).toThrow(message);
  });
});
