import { expect, it } from "vitest";
import { expectFailure, hex, put, take } from "./observe.js";
import { describeContract } from "./targets.js";

const tuplesOf = async (scan) => (await scan.toArray()).map(({ key }) => key);
const fill = (collection, keys) => collection.batch(keys.map((key) => put(key, 1)));

describeContract("tuple keys", (start) => {
  it("sort by type and then by value, and come back as they went in", async () => {
    const { db, spill } = await start();
    const things = db.collection("t:", { keys: "tuple" });
    const parts = [
      ...[null, hex(""), hex("00"), hex("ff"), "", "a", "a\0", "é"],
      ...[-(2n ** 70n), -1n, 0n, 9007199254740992n, 9007199254740993n],
      ...[Number.NEGATIVE_INFINITY, -1.5, 0, 2, 2.5, 10, Number.NaN],
      ...[false, true, new Date(-1), new Date(0), new Date("2030-01-01")],
    ];
    const keys = parts.flatMap((part) => [[part], [part, null], [part, 1]]);
    await fill(things, keys.toReversed());
    await spill();
    expect(await tuplesOf(things.scan())).toEqual(keys);
    expect(await tuplesOf(things.scan({ reverse: true, keysOnly: true }))).toEqual(keys.toReversed());
    expect(await db.get(hex("743a02610021bff0000000000000"))).toEqual(Buffer.from("1"));
  });

  it("bound scans, range deletes and watches by whole parts", async () => {
    const { db } = await start();
    const orders = db.collection("o:", { keys: "tuple" });
    const watch = orders.watch({ prefix: ["ada"] });
    const one = orders.watch({ key: ["ada", 10] });
    const adas = [["ada"], ["ada", 2], ["ada", 10]];
    const others = [
      ["ada\0", 1],
      ["adam", 1],
    ];
    await fill(orders, [...others, ...adas]);
    expect(await tuplesOf(orders.scan({ prefix: ["ada"] }))).toEqual(adas);
    expect(await tuplesOf(orders.scan({ prefix: ["ad"] }))).toEqual([]);
    expect(await orders.scan({ prefix: [] }).count()).toBe(5);
    expect(await tuplesOf(orders.scan({ start: ["ada", 2], end: ["ada", 10] }))).toEqual([["ada", 2]]);
    expect(await tuplesOf(orders.scan({ prefix: ["ada"], after: ["ada", 2] }))).toEqual([["ada", 10]]);
    expect(await tuplesOf(orders.scan({ after: ["ada", 2], reverse: true }))).toEqual([["ada"]]);
    await expectFailure(orders.deleteRange({ prefix: [] }), "INVALID_ARGUMENT");
    expect(await orders.deleteRange({ prefix: ["ada"] })).toEqual({ deleted: 3 });
    expect(await tuplesOf(orders.scan())).toEqual(others);
    expect((await take(watch, 6)).map(({ key }) => key)).toEqual([...adas, ...adas]);
    expect(await take(one, 2)).toMatchObject([
      { type: "put", key: ["ada", 10] },
      { type: "delete", key: ["ada", 10] },
    ]);
  });

  it("work in every call, and name the key of an error", async () => {
    const { db } = await start();
    const counts = db.collection("c:", { keys: "tuple" });
    const key = ["hits", new Date(5)];
    await counts.increment(key, 2);
    await counts.touch(key, { ttlMs: 1000 });
    expect(await counts.getMany([key, ["hits"]])).toEqual([2, undefined]);
    expect(await counts.history(key)).toMatchObject([{ key }, { key }]);
    await expectFailure(counts.put(key, 0, { ifVersion: 0 }), "CONFLICT", { key });
    await counts.transaction(async (tx) => {
      await tx.put(["a"], 1);
      expect(await tuplesOf(tx.scan())).toEqual([["a"], key]);
    });
    expect(await counts.delete(key)).toMatchObject({ deleted: true });
  });

  it("refuse what is not a tuple, and say why", async () => {
    const { db } = await start();
    const things = db.collection("t:", { keys: "tuple" });
    for (const [key, reason] of [
      ["ada", /must be an array/],
      [[], /at least one part/],
      [["a", undefined], /undefined, .* part 1/],
      [[["nested"]], /an array, .* part 0/],
      [[new Date(Number.NaN)], /invalid date/],
      [["\ud800"], /lone surrogate/],
      [[2n ** 2040n], /255 bytes/],
    ]) {
      expect((await expectFailure(things.put(key, 1), "INVALID_ARGUMENT")).message).toMatch(reason);
    }
    await expectFailure(things.scan({ prefix: "a" }).toArray(), "INVALID_ARGUMENT");
    await expectFailure(things.scan({ suffix: ["a"] }).toArray(), "INVALID_ARGUMENT");
    for (const part of ["x".repeat(4093), "€".repeat(4096), Buffer.alloc(4096), "x".repeat(1e6)]) {
      await expectFailure(things.put([part], 1), "TOO_LARGE");
    }
    const longest = ["x".repeat(4092)];
    await things.put(longest, 1);
    expect(await tuplesOf(things.scan({ prefix: longest }))).toEqual([longest]);
    await db.put("t:text", "1");
    await expectFailure(things.scan().toArray(), "INVALID_ARGUMENT", { key: Buffer.from("t:text") });
  });
});
