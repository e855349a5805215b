import { expect, it } from "vitest";
import { expectFailure, put, putAll, times } from "./observe.js";
import { describeContract } from "./targets.js";

const names = ({ entries }) => entries.map(({ key }) => String(key)).join("");

async function allPages(reader, options) {
  const pages = [];
  let cursor: string | undefined;
  do {
    const page = await reader.page({ ...options, cursor });
    pages.push(page);
    cursor = page.cursor;
    expect(cursor ?? "last").toMatch(/^[\w-]+$/);
  } while (cursor !== undefined);
  return pages;
}

describeContract("pages", (start) => {
  it("cover a range once, in either direction, with no empty page at the end", async () => {
    const { db, spill } = await start();
    await putAll(db, [..."abcdef"]);
    await spill();
    const pagesOf = async (reader, options) => (await allPages(reader, options)).map(names);
    expect(await pagesOf(db, { limit: 2 })).toEqual(["ab", "cd", "ef"]);
    expect(await pagesOf(db, { limit: 4, reverse: true, keysOnly: true })).toEqual(["fedc", "ba"]);
    expect(await pagesOf(db, { limit: 2, after: "a", end: "e" })).toEqual(["bc", "d"]);
    expect(await pagesOf(db, { prefix: "z" })).toEqual([""]);
    expect(await pagesOf(db.snapshot(), { limit: 5 })).toEqual(["abcde", "f"]);
    await db.transaction(async (tx) => {
      await tx.batch([{ type: "delete", key: "b" }, put("g")]);
      expect(await pagesOf(tx, { limit: 3 })).toEqual(["acd", "efg"]);
    });
  });

  it("hold 100 entries unless told otherwise", async () => {
    const { db } = await start();
    const rows = db.collection("r:", { keys: "tuple" });
    await rows.batch(times(2050, (id) => put(["ada", id], "x".repeat(200))));
    expect((await rows.page()).entries).toHaveLength(100);
    const pages = await allPages(rows, { prefix: ["ada"], limit: 1000 });
    expect(pages.map(({ entries }) => entries.length)).toEqual([1000, 1000, 50]);
    expect(pages.flatMap(({ entries }) => entries.map(({ key }) => key[1]))).toEqual(times(2050, (id) => id));
  });

  it("go on after writes and a restart", async () => {
    const { db, restart } = await start();
    await putAll(db, [..."bdf"]);
    const { cursor } = await db.page({ limit: 2 });
    await db.batch([{ type: "delete", key: "d" }, put("a"), put("e")]);
    expect(names(await (await restart()).page({ cursor }))).toBe("ef");
  });

  it("never leave their range, whatever the cursor", async () => {
    const { db } = await start();
    const rows = db.collection("r:", { keys: "tuple" });
    await rows.batch([..."abc"].flatMap((tenant) => times(3, (id) => put([tenant, id], 1))));
    const keysAfter = async (other, reverse) => {
      const { cursor } = await rows.page({ prefix: [other], limit: 1, reverse });
      return names(await rows.page({ prefix: ["b"], cursor, reverse }));
    };
    expect(await keysAfter("a", false)).toBe("b,0b,1b,2");
    expect(await keysAfter("c", false)).toBe("");
    expect(await keysAfter("c", true)).toBe("b,2b,1b,0");
    expect(await keysAfter("a", true)).toBe("");
  });

  it("refuse a damaged cursor and a bad limit", async () => {
    const { db } = await start();
    await putAll(db, ["first", "second"]);
    const { cursor } = await db.page({ limit: 1 });
    for (const bad of ["", "nonsense", cursor.slice(0, -2), `${cursor}=`, "A".repeat(1e6), 7]) {
      await expectFailure(db.page({ cursor: bad }), "INVALID_ARGUMENT");
    }
    const turned = await expectFailure(db.page({ cursor, reverse: true }), "INVALID_ARGUMENT");
    expect(turned.message).toContain("other direction");
    for (const limit of [0, 1.5, 100_001]) await expectFailure(db.page({ limit }), "INVALID_ARGUMENT");
  });
});
