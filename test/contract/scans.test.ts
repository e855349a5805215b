import fc from "fast-check";
import { expect, it } from "vitest";
import { bytes, expectFailure, hex, keysOf, pairsOf, put, putAll, SEED, take, times } from "./observe.js";
import { describeContract } from "./targets.js";

const hexKeysOf = async (scan) => (await scan.toArray()).map(({ key }) => key.toString("hex"));

/** The model. Keys and bounds are in hex, which sorts like the bytes that it spells. */
function filterSorted(keys, { prefix = "", suffix = "", start = "", end, after }, { reverse, limit }) {
  const matches = [...keys]
    .filter((key) => key.startsWith(prefix) && key.endsWith(suffix))
    .filter((key) => key >= start && (end === undefined || key < end))
    .filter((key) => after === undefined || (reverse ? key < after : key > after))
    .sort();
  return (reverse ? matches.reverse() : matches).slice(0, limit);
}

async function expectModel(reader, keys, bounds, settings) {
  const options = {
    ...settings,
    ...Object.fromEntries(Object.entries(bounds).map(([name, digits]) => [name, hex(digits)])),
  };
  const expected = filterSorted(keys, bounds, settings);
  const actual = await Promise.all([hexKeysOf(reader.scan(options)), reader.scan(options).count()]);
  expect(actual, JSON.stringify({ ...bounds, ...settings })).toEqual([expected, expected.length]);
}

describeContract("scan", (start) => {
  it("equals filtering a sorted list, in a database and over a transaction's own writes", async () => {
    const { db, spill } = await start();
    const digits = (minLength, maxLength) =>
      fc
        .array(fc.constantFrom("00", "61", "62", "ff"), { minLength, maxLength, size: "max" })
        .map((parts) => parts.join(""));
    const keys = new Set();
    const writeSome = (writer, round) =>
      writer.batch(
        fc
          .sample(fc.tuple(digits(1, 4), fc.nat(2)), { seed: SEED + round, numRuns: 80 })
          .map(([key, die]) => {
            if (die === 0) keys.delete(key);
            else keys.add(key);
            return die === 0 ? { type: "delete", key: hex(key) } : put(hex(key));
          }),
      );
    const sometimes = (value) => fc.oneof(fc.constant(undefined), value);
    const bound = sometimes(digits(0, 2));
    const bounds = fc
      .record({ prefix: bound, suffix: bound, start: bound, end: bound, after: bound })
      .map((all) => Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined)));
    const settings = fc.record({
      reverse: fc.boolean(),
      keysOnly: fc.boolean(),
      limit: sometimes(fc.nat(9)),
    });
    const check = (reader) =>
      fc.assert(
        fc.asyncProperty(bounds, settings, (...options) => expectModel(reader, keys, ...options)),
        { seed: SEED, numRuns: 120 },
      );

    for (let round = 0; round < 4; round++) {
      await spill();
      await writeSome(db, round);
    }
    await check(db);
    const tx = await db.begin();
    await writeSome(tx, 4);
    await check(tx);
  });

  it("handles prefixes that end in 0xff, both ways, and a start below the prefix", async () => {
    const { db, spill } = await start();
    const keys = ["61", "6100", "61ff", "61ff00", "61ffff", "62", "ff", "ffff01"];
    for (const half of [0, 1]) {
      await spill();
      await putAll(db, keys.filter((_, index) => index % 2 === half).map(hex));
    }
    for (const prefix of ["61", "61ff", "ff"]) {
      for (const reverse of [false, true]) {
        await expectModel(db, keys, { prefix }, { reverse });
        await expectModel(db, keys, { prefix, start: "60" }, { reverse });
      }
    }
  });

  it("orders strings by their UTF-8 bytes, and refuses lone surrogates", async () => {
    const { db, spill } = await start();
    const keys = ["k\uff61", "k\uffff", "k\u{1f600}"];
    await putAll(db, keys.toReversed());
    expect(await keysOf(db.scan({ prefix: "k" }))).toEqual(keys);
    await spill();
    expect(await keysOf(db.scan({ prefix: "k" }))).toEqual(keys);
    expect(await keysOf(db.scan({ after: keys[1] }))).toEqual([keys[2]]);
    for (const lone of ["k\ud800", "k\ud801"]) {
      for (const call of [
        () => db.put(lone, "v"),
        () => db.put("k", lone),
        () => db.get(lone),
        () => db.scan({ prefix: lone }).next(),
      ]) {
        await expectFailure(call(), "INVALID_ARGUMENT");
      }
    }
  });

  it("gives whole entries, or entries without their values", async () => {
    const { db, spill } = await start();
    await db.put("k", "[1]", { format: "json", ttlMs: 1000 });
    await spill();
    const entry = await db.entry("k");
    expect(await db.scan({ consistency: "causal" }).toArray()).toStrictEqual([entry]);
    expect(await db.scan({ consistency: "eventual", preferReplica: false }).toArray()).toStrictEqual([entry]);
    expect(await db.scan({ keysOnly: true }).toArray()).toStrictEqual([{ ...entry, value: undefined }]);
  });

  it("shows no internal record", async () => {
    const { db } = await start({ history: 3 });
    await db.put("k", "v", { ttlMs: 1000, requestId: "id" });
    expect(await keysOf(db.scan())).toEqual(["k"]);
    expect(await keysOf(db.scan({ reverse: true }))).toEqual(["k"]);
  });

  it("reads one snapshot from its call to its end, through writes and a compaction", async () => {
    const { db } = await start();
    const keys = times(3000, (index) => `k${String(index).padStart(4, "0")}`);
    const value = "v".repeat(400);
    await db.batch(keys.map((key) => put(key, value)));
    const [begun, unread, counted] = [db.scan(), db.scan({ reverse: true, limit: 2500 }), db.scan()];
    await take(begun, 1);
    await take(counted, 10);
    await db.batch([{ type: "delete", key: "k2000" }, put("k2999"), put("later")]);
    await db.compact();
    expect(await pairsOf(begun)).toEqual(keys.slice(1).map((key) => `${key}=${value}`));
    expect(await keysOf(unread)).toEqual(keys.slice(500).reverse());
    expect(await counted.count()).toBe(2990);
  });

  it("pages with after and limit", async () => {
    const { db } = await start();
    await putAll(db, [..."abcde"]);
    for (const [reverse, expected] of [
      [false, ["ab", "cd", "e"]],
      [true, ["ed", "cb", "a"]],
    ]) {
      const pages = [];
      for (let page = await keysOf(db.scan({ reverse, limit: 2 })); page.length > 0 && pages.length < 4; ) {
        pages.push(page.join(""));
        page = await keysOf(db.scan({ reverse, limit: 2, after: page.at(-1) }));
      }
      expect(pages).toEqual(expected);
    }
  });

  it("awaits each visit of forEach, and stops at one that throws", async () => {
    const { db } = await start();
    await putAll(db, [..."abc"]);
    const steps = [];
    const visiting = db.scan().forEach(async ({ key }) => {
      steps.push(`start ${key}`);
      steps.push(`read ${await db.get(key)}`);
      if (key.equals(bytes("b"))) throw new Error("stop");
    });
    await expect(visiting).rejects.toThrow("stop");
    expect(steps).toEqual(["start a", "read a", "start b", "read b"]);
  });

  it("ends on break, close and disposal", async () => {
    const { db } = await start();
    await putAll(db, [..."abc"]);
    const scans = times(3, () => db.scan());
    for await (const _ of scans[0]) break;
    await scans[1].close();
    await scans[1].close();
    await scans[2][Symbol.asyncDispose]();
    for (const scan of scans) expect(await scan.next()).toMatchObject({ done: true });
  });
});
