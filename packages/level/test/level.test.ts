/** What abstract-level's suite leaves out. */
import { CairnError, LIMITS } from "@cairnkv/contract";
import { CairnLevel } from "@cairnkv/level";
import { open, openMemory } from "@cairnkv/store";
import { MemoryDisk } from "@cairnkv/wal";
import fc from "fast-check";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { databaseForTest, TARGETS } from "../../../test/adapter-targets.js";

const hex = (text) => Buffer.from(text, "hex");
const putAll = (level, keys) => level.batch(keys.map((key) => ({ type: "put", key, value: "v" })));

describe.each(TARGETS)("CairnLevel, %s", (target) => {
  it.each(["", "70ff"])("orders empty, zero and longest keys under the prefix 0x%s", async (prefix) => {
    const db = await databaseForTest(target);
    const level = new CairnLevel(db, { prefix: hex(prefix), keyEncoding: "hex" });
    const room = LIMITS.keyBytes - prefix.length / 2;
    const long = (byte, last) => byte.repeat(room - 1) + last;
    const keys = ["", "00", "0000", "0001", "01", "61", "6100", "62", "ff"]
      .concat(long("00", ""), long("00", "01"), long("61", "61"), long("61", "62"), long("61", "ff"))
      .concat(long("ff", "ff"))
      .sort();
    await putAll(level, keys);
    if (prefix) await putAll(db, [hex("70fe"), hex(prefix), hex("71")]);
    expect(await level.keys().all()).toEqual(keys);

    const point = fc.constantFrom(...keys.flatMap((key) => [key, `${key}00`, `${key}ffff`]));
    const bound = (...names) =>
      fc.oneof(fc.constant({}), ...names.map((name) => point.map((key) => ({ [name]: key }))));
    const seek = fc.option(point, { nil: undefined, freq: 2 });
    await fc.assert(
      fc.asyncProperty(
        bound("gt", "gte"),
        bound("lt", "lte"),
        fc.boolean(),
        seek,
        async (low, high, reverse, to) => {
          const { gt, gte, lt, lte } = { ...low, ...high };
          // A comparison with an absent bound is false.
          const holds = (key) => !(key <= gt || key < gte || key >= lt || key > lte);
          const reached = (key) => to === undefined || (holds(to) && (reverse ? key <= to : key >= to));
          const expected = keys.filter((key) => holds(key) && reached(key));
          const iterator = level.keys({ ...low, ...high, reverse });
          if (to !== undefined) iterator.seek(to);
          expect(await iterator.all()).toEqual(reverse ? expected.reverse() : expected);
        },
      ),
      { seed: 11, numRuns: target === "embedded" ? 400 : 30 },
    );

    await expect(level.put(long("61", "6161"), "v")).rejects.toMatchObject({ code: "TOO_LARGE" });
    await level.clear({ lte: long("61", "61") });
    expect(await level.keys().all()).toEqual(keys.filter((key) => key > long("61", "61")));
    await level.clear();
    expect(await db.scan().count()).toBe(prefix ? 3 : 0);
  });

  it("shows an iterator and a snapshot the writes issued before them, and no later one", async () => {
    const root = new CairnLevel(await databaseForTest(target));
    for (const level of [root, root.sublevel("s")]) {
      await level.open();
      const writes = [level.put("a", "early"), putAll(level, ["b", "c"]), level.del("c")];
      const [iterator, snapshot] = [level.iterator(), level.snapshot()];
      writes.push(level.put("a", "late"), level.del("b"), level.put("d", "late"));
      await Promise.all(writes);
      expect(await iterator.next()).toEqual(["a", "early"]);
      iterator.seek("");
      expect((await iterator.all()).join(" ")).toBe("a,early b,v");
      expect(await level.getMany(["a", "d"], { snapshot })).toEqual(["early", undefined]);
    }
  });

  it.each([-1, 2])("clears earlier writes and spares later ones, with the limit %i", async (limit) => {
    const level = new CairnLevel(await databaseForTest(target));
    await level.open();
    await Promise.all([putAll(level, ["a", "b"]), level.clear({ limit }), level.put("b", "late")]);
    expect(await level.iterator().all()).toEqual([["b", "late"]]);
  });

  it("finishes its calls at close, and leaves a borrowed database open", async () => {
    const db = await databaseForTest(target);
    const level = new CairnLevel(db);
    await putAll(
      level,
      Array.from({ length: 1100 }, (_, at) => String(1000 + at)),
    );
    const clearing = level.clear({ limit: 1099, reverse: true });
    await level.close();
    expect((await db.scan().toArray()).map(({ key }) => String(key))).toEqual(["1000"]);
    await clearing;
  });
});

describe("CairnLevel", () => {
  it("stores keys as documented", async () => {
    const db = await databaseForTest("embedded");
    await putAll(new CairnLevel(db), ["", "\0", "\0a", "a"]);
    await putAll(new CairnLevel(db, { prefix: "p:" }), [""]);
    await putAll(new CairnLevel(db, { prefix: "p:" }).sublevel("users"), ["ada"]);
    const stored = (await db.scan().toArray()).map(({ key }) => String(key));
    expect(stored).toEqual(["\0", "\0\0", "\0a", "a", "p:\0", "p:!users!ada"]);
  });

  it("opens and closes a database of its own, and says in Level's words that it is locked", async () => {
    const disk = new MemoryDisk();
    const source = () => open("/data", { disk });
    const level = new CairnLevel(source);
    await level.put("a", "1");
    const rival = new CairnLevel(source);
    await expect(rival.open()).rejects.toMatchObject({ cause: { code: "LEVEL_LOCKED" } });
    await level.close();
    await rival.open();
    expect(await rival.get("a")).toBe("1");
    await rival.close();
  });

  it("frees the snapshot of each iterator", async () => {
    const db = await databaseForTest("embedded");
    const snapshot = vi.spyOn(db, "snapshot");
    const level = new CairnLevel(db);
    await level.keys().all();
    await level.clear({ limit: 1 });
    level.values();
    await level.close();
    const reads = snapshot.mock.results.map(({ value }) => value.get("a").catch(({ code }) => code));
    expect(await Promise.all(reads)).toEqual(["CLOSED", "CLOSED", "CLOSED"]);
  });

  it("never lets a failed iterator look finished", async () => {
    const db = await openMemory();
    const level = new CairnLevel(db);
    await putAll(level, ["a", "b"]);
    const iterator = level.iterator();
    await iterator.next();
    await db.close();
    await expect(iterator.next()).rejects.toMatchObject({ code: "CLOSED" });
    await expect(iterator.next()).rejects.toMatchObject({ code: "CLOSED" });
  });

  it("keeps its bounds and its seek target when the caller reuses their buffers", async () => {
    const level = new CairnLevel(await databaseForTest("embedded"));
    await putAll(level, ["a", "b", "c", "d", "e"]);
    const [gte, lt, target] = ["b", "e", "c"].map((key) => Buffer.from(key));
    const iterator = level.keys({ gte, lt, keyEncoding: "buffer" });
    for (const bound of [gte, lt]) bound.fill("a");
    expect(String(await iterator.next())).toBe("b");
    iterator.seek(target);
    target.fill("d");
    expect((await iterator.all()).join()).toBe("c,d");
  });

  it("takes a limit beyond the safe integers for none", async () => {
    const level = new CairnLevel(await databaseForTest("embedded"));
    await putAll(level, ["a", "b"]);
    expect(await level.keys({ limit: Number.MAX_VALUE }).all()).toEqual(["a", "b"]);
    await level.clear({ limit: 2 ** 53 });
    expect(await level.keys().all()).toEqual([]);
  });

  it.each([false, true])("iterates on after the server drops its scan, with reverse %s", async (reverse) => {
    vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
    onTestFinished(() => void vi.useRealTimers());
    const db = await databaseForTest("over a client");
    const level = new CairnLevel(db);
    const keys = Array.from({ length: 1500 }, (_, at) => String(1000 + at));
    await putAll(level, keys);
    const iterator = level.keys({ reverse, limit: 1499, keyEncoding: "buffer" });
    const first = await iterator.next();
    const seen = [String(first)];
    first.fill(0);
    await level.del("1750");
    // The server closes a scan that is unread for 5 minutes.
    for (let passedMs = 0; passedMs < 360_000; passedMs += 5000) {
      vi.advanceTimersByTime(5000);
      await db.get("round trip");
    }
    for await (const key of iterator) {
      seen.push(String(key));
      key.fill(0);
    }
    expect(seen).toEqual((reverse ? keys.reverse() : keys).slice(0, 1499));
  });

  it("refuses what is not a database, and another database's snapshot", async () => {
    const db = await databaseForTest("embedded");
    for (const source of ["./data", undefined, Promise.resolve(db), db.collection("c:")]) {
      expect(() => new CairnLevel(source)).toThrow(CairnError);
    }
    const [level, other] = [new CairnLevel(db), new CairnLevel(db)];
    await other.open();
    await expect(level.get("a", { snapshot: other.snapshot() })).rejects.toThrow("snapshot option");
  });
});
