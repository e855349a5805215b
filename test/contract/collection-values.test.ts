import { deserialize, serialize } from "node:v8";
import { expect, it } from "vitest";
import { bytes, expectFailure, hex, keysOf, put, schemaOf, take, text } from "./observe.js";
import { describeContract } from "./targets.js";

const numbers = schemaOf((value) =>
  typeof value === "number" ? { value } : { issues: [{ message: "no number" }] },
);

describeContract("a collection's values", (start) => {
  it("are kept whole when rich, in JSON that every door reads", async () => {
    const { db, spill } = await start();
    const things = db.collection("r:", { values: "rich" });
    const forms = [
      [new Date(0), '{"$cairn":"date","value":"1970-01-01T00:00:00.000Z"}'],
      [-9007199254740993n, '{"$cairn":"bigint","value":"-9007199254740993"}'],
      [Uint8Array.of(1, 2), '{"$cairn":"bytes","value":"AQI="}'],
      [hex("0102"), '{"$cairn":"bytes","value":"AQI=","buffer":true}'],
      [Number.NaN, '{"$cairn":"number","value":"NaN"}'],
      [-0, '{"$cairn":"number","value":"-0"}'],
      [{ a: undefined }, '{"a":{"$cairn":"undefined"}}'],
      [new Set([1]), '{"$cairn":"set","value":[1]}'],
      [new Map([[1, [null]]]), '{"$cairn":"map","value":[[1,[null]]]}'],
      [{ $cairn: "undefined" }, '{"$cairn":"object","value":{"$cairn":"undefined"}}'],
      [{ plain: [1.5, "a"] }, '{"plain":[1.5,"a"]}'],
      ["text", "text"],
    ];
    const keys = forms.map((_, index) => `${index}`);
    await things.batch(forms.map(([value], index) => put(keys[index], value)));
    await spill();
    expect(await things.getMany(keys)).toStrictEqual(forms.map(([value]) => value));
    expect((await db.getMany(keys.map((key) => `r:${key}`))).map(String)).toEqual(
      forms.map(([, json]) => json),
    );
    await db.collection("r:").put("old", { $cairn: "mine", n: 1 });
    expect(await things.get("old")).toEqual({ $cairn: "mine", n: 1 });
  });

  it("are refused with their path when they would not come back", async () => {
    const { db } = await start();
    const things = db.collection("r:", { values: "rich" });
    class Money {}
    for (const [value, reason] of [
      [{ items: [{ price: new Money() }] }, '"items[0].price" is an instance of "Money"'],
      [{ run() {} }, '"run" is a function'],
      [new Set([Symbol.iterator]), '"[0]" is a symbol'],
      [{ at: new Date(Number.NaN) }, '"at" is an invalid date'],
      [new Float32Array(1), 'it is an instance of "Float32Array"'],
      [new (class Registry extends Map {})(), '"Registry"'],
      [undefined, "missing key"],
    ]) {
      expect((await expectFailure(things.put("k", value), "INVALID_ARGUMENT")).message).toContain(reason);
    }
    expect(await things.get("k")).toBeUndefined();
  });

  it("go through the user's codec, which may be asynchronous or fail", async () => {
    const { db } = await start();
    const codec = { encode: serialize, decode: deserialize };
    const later = {
      encode: async (value) => serialize(value),
      decode: async (stored) => deserialize(stored),
    };
    for (const values of [codec, later]) {
      const things = db.collection("v8:", { values });
      await things.put("k", /pattern/u);
      expect(await things.entry("k")).toMatchObject({ value: /pattern/u, format: "bytes" });
      expect(await db.get("v8:k")).toEqual(serialize(/pattern/u));
      await expectFailure(things.put("k", Symbol.iterator), "INVALID_ARGUMENT", { cause: expect.any(Error) });
      await expectFailure(things.put("k", 1, { format: "json" }), "INVALID_ARGUMENT");
      const { revision } = await db.put("v8:k", "junk");
      await expectFailure(things.get("k"), "INVALID_ARGUMENT", { key: "k", revision });
    }
    const wrong = db.collection("v8:", { values: { encode: String, decode: String } });
    await expectFailure(wrong.put("k", 1), "INVALID_ARGUMENT");
    const lossy = db.collection("v8:", {
      values: { encode: (n) => bytes(`${n}`), decode: String },
      schema: numbers,
    });
    await expectFailure(lossy.put("k", 1), "INVALID_ARGUMENT");
  });

  it("are upgraded on each read, before the schema, and stay as stored", async () => {
    const { db } = await start();
    await db.put("n:old", "12");
    const counts = db.collection("n:", { schema: numbers, upgrade: Number });
    expect(await counts.get("old")).toBe(12);
    expect(await counts.scan().toArray()).toMatchObject([{ value: 12 }]);
    expect(await counts.history("old")).toMatchObject([{ value: 12, format: "bytes", version: 1 }]);
    expect(await take(counts.watch({ initial: true }), 1)).toMatchObject([{ value: 12 }]);
    await expectFailure(counts.put("new", "13"), "INVALID_ARGUMENT");
    for (const upgrade of [(stored) => stored.no.such, () => {}]) {
      await expectFailure(db.collection("n:", { upgrade }).get("old"), "INVALID_ARGUMENT", { key: "old" });
    }
  });

  it("are reported to onInvalid, and a scan, a page or a watch goes on", async () => {
    const { db } = await start();
    const reported = [];
    const counts = db.collection("n:", {
      schema: numbers,
      onInvalid: (key, error) => reported.push([key, error.code]),
    });
    const watch = counts.watch().batches();
    await db
      .collection("n:")
      .batch([put("a", "bad"), put("b", 1), put("c", "bad"), put("d", 2), put("e", "bad")]);
    const binaryKey = hex("6e3aff");
    await db.put(binaryKey, "1");
    const reports = () => reported.splice(0).map(([key, code]) => (code === "INVALID_ARGUMENT" ? key : code));

    expect(await keysOf(counts.scan())).toEqual(["b", "d"]);
    expect(reports()).toEqual(["a", "c", "e", binaryKey]);
    expect(await keysOf(counts.scan({ limit: 2 }))).toEqual(["b", "d"]);
    expect(reports()).toEqual(["a", "c"]);
    const { entries, cursor } = await counts.page({ limit: 1 });
    expect([entries, reports()]).toMatchObject([[{ key: "b" }], ["a"]]);
    expect(await counts.page({ limit: 5, cursor })).toMatchObject({
      entries: [{ key: "d" }],
      cursor: undefined,
    });
    expect(reports()).toEqual(["c", "e", binaryKey]);
    expect((await take(watch, 1))[0].changes).toMatchObject([{ key: "b" }, { key: "d" }]);
    expect(reports().slice(0, 3)).toEqual(["a", "c", "e"]);

    // To call it missing would invite a write over it.
    await expectFailure(counts.get("a"), "INVALID_ARGUMENT", { key: "a" });
    const strict = db.collection("n:", {
      schema: numbers,
      onInvalid: async () => Promise.reject(new Error("enough")),
    });
    await expect(strict.scan().toArray()).rejects.toThrow("enough");
  });

  it("keep every option in a transaction and a snapshot", async () => {
    const { db } = await start();
    const reported = [];
    const events = db.collection("e:", {
      keys: "tuple",
      values: "rich",
      schema: schemaOf((value) =>
        value.at instanceof Date ? { value } : { issues: [{ message: "no date" }] },
      ),
      upgrade: (stored) => ({ tags: new Set(), ...stored }),
      onInvalid: (key) => reported.push(key),
    });
    await db.collection("e:", { keys: "tuple" }).put([1], { at: "never" });
    const expected = [{ key: [2], value: { at: new Date(2), tags: new Set() } }];
    await db.transaction(async (tx) => {
      await tx.collection(events).put([2], { at: new Date(2) });
      expect(await tx.collection(events).scan().toArray()).toMatchObject(expected);
    });
    const snapshot = db.snapshot();
    expect(await snapshot.collection(events).scan().toArray()).toMatchObject(expected);
    expect(reported).toEqual([[1], [1]]);
    await expectFailure(
      snapshot.collection(events, { onInvalid: "throw" }).scan().toArray(),
      "INVALID_ARGUMENT",
      { key: [1] },
    );
  });

  it("have options that are checked at once", async () => {
    const { db } = await start();
    for (const options of [
      { keys: "tuples" },
      { values: "v8" },
      { values: { encode: String } },
      { upgrade: 1 },
      { onInvalid: "skip" },
    ]) {
      expect(() => db.collection("c:", options)).toThrow(`${Object.keys(options)} must be`);
    }
    await db
      .collection("c:", { keys: undefined, values: undefined, upgrade: undefined, onInvalid: undefined })
      .put("k", 1);
    expect(await text(db, "c:k")).toBe("1");
  });
});
