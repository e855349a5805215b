import { expect, it } from "vitest";
import { bytes, text, times, versionsOf } from "./observe.js";
import { describeContract } from "./targets.js";

/** Writes the given versions of the key "k", each with its own number as its value. */
const write = (db, first, last) =>
  Promise.all(times(last - first + 1, (index) => db.put("k", `${first + index}`)));
const versions = (first, last) => times(last - first + 1, (index) => `${first + index}:${first + index}`);

describeContract("history", (start) => {
  it("lists whole entries, oldest first, and reads each by its version", async () => {
    const { db, clock, spill } = await start();
    expect(await db.history("k")).toEqual([]);
    const entries = [];
    for (const options of [{}, { format: "json" }, { ttlMs: 5000 }]) {
      await spill();
      clock.advance(10);
      await db.put("k", String(entries.length + 1), options);
      entries.push(await db.entry("k"));
    }
    expect(await db.history("k")).toStrictEqual(entries);
    expect(await db.entry("k", { version: 2 })).toStrictEqual(entries[1]);
    expect(await db.getMany(["k", "missing"], { version: 1 })).toEqual([bytes("1"), undefined]);
    for (const version of [0, 4]) expect(await db.get("k", { version })).toBeUndefined();
  });

  it.each([
    [undefined, 6],
    [1, 15],
    [3, 13],
    ["all", 1],
  ])(
    "with the setting %s keeps versions %i to 15, before and after a compaction",
    async (history, oldest) => {
      const { db, spill } = await start({ history });
      await write(db, 1, 8);
      await spill();
      await write(db, 9, 15);
      for (let round = 0; round < 2; round++) {
        expect(await versionsOf(db, "k")).toEqual(versions(oldest, 15));
        expect(await text(db, "k", { version: oldest })).toBe(String(oldest));
        expect(await db.get("k", { version: oldest - 1 })).toBeUndefined();
        await db.compact();
      }
    },
  );

  it("ends with a delete", async () => {
    const { db, spill } = await start();
    await write(db, 1, 3);
    await spill();
    await db.delete("k");
    expect(await db.history("k")).toEqual([]);
    expect(await db.get("k", { version: 2 })).toBeUndefined();
    await spill();
    await db.put("k", "new");
    expect(await versionsOf(db, "k")).toEqual(["1:new"]);
    expect(await db.get("k", { version: 2 })).toBeUndefined();
  });

  it("stores its setting, and applies a changed one from a key's next write", async () => {
    const { db, restart } = await start({ history: 2 });
    await write(db, 1, 4);
    const unchanged = await restart();
    await write(unchanged, 5, 5);
    expect(await versionsOf(unchanged, "k")).toEqual(versions(4, 5));
    const raised = await restart({ history: 5 });
    expect(await versionsOf(raised, "k")).toEqual(versions(4, 5));
    await write(raised, 6, 6);
    expect(await versionsOf(raised, "k")).toEqual(versions(4, 6));
  });
});
