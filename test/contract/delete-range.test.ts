import { expect, it } from "vitest";
import { expectFailure, keysOf, putAll, times } from "./observe.js";
import { describeContract } from "./targets.js";

describeContract("deleteRange", (start) => {
  it("deletes the keys that pass every bound", async () => {
    const { db, spill } = await start();
    const keys = ["a", "b", "b1", "b2", "c"];
    for (const [range, left] of [
      [{ prefix: "b" }, "a c"],
      [{ start: "b1" }, "a b"],
      [{ end: "b1" }, "b1 b2 c"],
      [{ prefix: "b", start: "a", end: "b2" }, "a b2 c"],
      [{ start: "c", end: "a" }, "a b b1 b2 c"],
      [{ end: "" }, "a b b1 b2 c"],
    ]) {
      await putAll(db, keys);
      await spill();
      expect(await db.deleteRange(range)).toEqual({ deleted: keys.length - left.split(" ").length });
      expect((await keysOf(db.scan())).join(" ")).toBe(left);
    }
  });

  it("needs all: true for a range with no bound", async () => {
    const { db } = await start();
    await putAll(db, ["a", "b"]);
    for (const range of [undefined, {}, { prefix: "" }, { start: "" }, { all: false }]) {
      await expectFailure(db.deleteRange(range), "INVALID_ARGUMENT");
    }
    expect(await db.deleteRange({ all: true })).toEqual({ deleted: 2 });
    expect(await db.deleteRange({ all: true })).toEqual({ deleted: 0 });
  });

  it("takes its place among unawaited writes, however many keys it covers", async () => {
    const { db } = await start();
    const [, { deleted }] = await Promise.all([
      putAll(
        db,
        times(5000, (index) => `k${index}`),
      ),
      db.deleteRange({ prefix: "k" }),
      putAll(db, ["k999", "kz"]),
    ]);
    expect(await keysOf(db.scan())).toEqual(["k999", "kz"]);
    // The rewritten key may have been deleted first, or spared.
    expect(deleted).toBeOneOf([4999, 5000]);
  });
});
