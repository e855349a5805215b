import { expect, it } from "vitest";
import { bytes, expectFailure, text, times } from "./observe.js";
import { describeContract } from "./targets.js";

describeContract("increment", (start) => {
  it("counts from 0, by 1 or by any whole number", async () => {
    const { db, spill } = await start();
    expect(await db.increment("n")).toEqual({ value: 1, version: 1, revision: expect.any(Number) });
    await spill();
    expect(await db.increment("n", -1, { sync: false })).toMatchObject({ value: 0, version: 2 });
    const { revision } = await db.increment("n", -(2 ** 40));
    expect(await db.entry("n")).toMatchObject({
      value: bytes(`-${2 ** 40}`),
      format: "json",
      version: 3,
      revision,
    });
    await db.put("text", "41");
    expect(await db.increment("text")).toMatchObject({ value: 42 });
  });

  it.each(["a batch", "a transaction's batch"])(
    "in %s adds to what the operations before it left",
    async (where) => {
      const { db } = await start();
      const batch = (operations) =>
        where === "a batch" ? db.batch(operations) : db.transaction((tx) => tx.batch(operations));
      const add = (key, more = {}) => ({ type: "increment", key, ...more });
      await db.put("a", "5", { ttlMs: 60_000 });
      await db.put("c", "9");
      await batch([
        ...[{ type: "check", key: "a", ifVersion: 1 }, add("a"), add("a", { by: 10, ifVersion: 1 })],
        ...[{ type: "put", key: "b", value: "7" }, add("b", { by: -1 })],
        ...[{ type: "delete", key: "c" }, add("c", { ttlMs: 60_000 })],
      ]);
      const expiresAt = expect.any(Number);
      expect(await db.scan().toArray()).toMatchObject([
        { value: bytes("16"), version: 2, expiresAt },
        { value: bytes("6"), version: 1, expiresAt: undefined },
        { value: bytes("1"), version: 1, expiresAt },
      ]);
      await expectFailure(batch([add("a"), add("b", { max: 6 })]), "CONFLICT", { reason: "bounds" });
      await expectFailure(batch([add("a", { ifVersion: 1 })]), "CONFLICT", { reason: "condition" });
      await expectFailure(batch([add("a", { by: 0.5 })]), "INVALID_ARGUMENT");
      expect(await text(db, "a")).toBe("16");
    },
  );

  it("in a transaction's batch conflicts with nothing, unless the transaction reads the key", async () => {
    const { db } = await start();
    const add = (key, by, more = {}) => ({ type: "increment", key, by, ...more });
    const [blind, reader] = [await db.begin(), await db.begin()];
    await blind.batch([add("n", 1)]);
    await db.increment("n", 10);
    await blind.commit();
    expect(await text(db, "n")).toBe("11");
    await reader.batch([add("n", 1)]);
    expect(await text(reader, "n")).toBe("1");
    await expectFailure(reader.commit(), "CONFLICT", { reason: "stale" });

    const seen = await db.transaction(async (tx) => {
      await tx.batch([add("n", 1), add("n", 2), add("new", 4, { ttlMs: 60_000 }), add("new", 1)]);
      await tx.batch([{ type: "put", key: "put", value: "7" }, ...times(20_000, () => add("put", 1))]);
      expect(await tx.scan({ keysOnly: true }).count()).toBe(3);
      expect(await tx.increment("n")).toEqual({ value: 15 });
      return tx.scan().toArray();
    });
    const expected = [
      { value: bytes("15"), version: 3, expiresAt: undefined },
      { value: bytes("5"), version: 1, expiresAt: expect.any(Number) },
      { value: bytes("20007"), version: 1, expiresAt: undefined },
    ];
    expect(seen).toMatchObject(expected);
    expect(await db.scan().toArray()).toMatchObject(expected);
  });

  it("never conflicts with other increments", async () => {
    const { db } = await start();
    const results = await Promise.all(times(500, () => db.increment("n")));
    expect(results.map(({ value }) => value)).toEqual(times(500, (index) => index + 1));
  });

  it("reaches its bounds and never passes them", async () => {
    const { db } = await start();
    const { revision } = await db.increment("stock", 3, { max: 3 });
    const fields = { reason: "bounds", key: bytes("stock"), currentVersion: 1, currentRevision: revision };
    await expectFailure(db.increment("stock", 1, { max: 3 }), "CONFLICT", fields);
    const sales = await Promise.allSettled(times(5, () => db.increment("stock", -1, { min: 0 })));
    expect(sales.map(({ value, reason }) => reason?.code ?? value.value)).toEqual([
      2,
      1,
      0,
      "CONFLICT",
      "CONFLICT",
    ]);
    await expectFailure(db.increment("missing", -1, { min: 0 }), "CONFLICT", { currentVersion: 0 });
    expect(await db.get("missing")).toBeUndefined();
    await db.increment("big", Number.MAX_SAFE_INTEGER);
    await expectFailure(db.increment("big"), "CONFLICT", { reason: "bounds" });
  });

  it("refuses a value that is not a whole number, and leaves it alone", async () => {
    const { db } = await start();
    for (const value of ["", "ten", "1.5", "0x10", "9007199254740993"]) {
      await db.put("k", value);
      await expectFailure(db.increment("k"), "INVALID_ARGUMENT", { key: bytes("k") });
      expect(await text(db, "k")).toBe(value);
    }
  });

  it("sets an expiry only when it creates the key", async () => {
    const { db, clock } = await start();
    const hit = async () => (await db.increment("hits", 1, { ttlMs: 1000 })).value;
    expect(await hit()).toBe(1);
    clock.advance(600);
    expect(await hit()).toBe(2);
    clock.advance(600);
    expect(await hit()).toBe(1);
    expect(await db.entry("hits")).toMatchObject({ version: 1, expiresAt: clock.now() + 1000 });
  });
});
