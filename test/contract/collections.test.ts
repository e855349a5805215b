import { absoluteCheck } from "@cairnkv/contract";
import { expect, it } from "vitest";
import {
  bytes,
  expectFailure,
  gate,
  hex,
  keysOf,
  put,
  putAll,
  schemaOf,
  take,
  text,
  versionsOf,
} from "./observe.js";
import { describeContract } from "./targets.js";

/** Accepts `{ credits }` with a number, and drops other members. */
function validateAccount(value) {
  if (typeof value?.credits === "number") return { value: { credits: value.credits } };
  return { issues: [{ message: "expected a number", path: [{ key: "credits" }] }] };
}

describeContract("collections", (start) => {
  it("check a key outside their prefix, but only by a mark that JSON cannot carry", async () => {
    const { db } = await start();
    await db.put("guard", "");
    const [holds, fails] = [1, 2].map((ifVersion) => absoluteCheck("guard", { ifVersion }));
    const [texts, tuples] = [db.collection("c:"), db.collection("t:", { keys: "tuple" })];
    for (const keyspace of [db, texts, tuples]) {
      for (const send of [
        (check) => keyspace.batch([check]),
        (check) => keyspace.transaction((tx) => tx.batch([check])),
      ]) {
        await send(holds);
        await expect(send(fails)).rejects.toMatchObject({ key: bytes("guard"), currentVersion: 1 });
      }
    }
    const inside = { code: "CONFLICT", key: "guard", currentVersion: 0 };
    await expect(texts.batch([JSON.parse(JSON.stringify(holds))])).rejects.toMatchObject(inside);
    await expect(texts.batch([{ ...holds, type: "delete" }])).rejects.toMatchObject(inside);
    expect(() => absoluteCheck("guard", { type: "delete" })).toThrow('no option "type"');
  });

  it("store JSON under their prefix, and strings as plain UTF-8", async () => {
    const { db, spill } = await start();
    const things = db.collection("c:");
    const values = [{ list: [1, null] }, "héllo", "42", 42, "", null, false, "\ud800", '"quoted"'];
    await things.batch(values.map((value, index) => ({ type: "put", key: `${index}`, value })));
    await spill();
    expect(await things.getMany([...values.keys(), "missing"].map(String))).toEqual([...values, undefined]);
    expect(await db.scan({ limit: 4 }).toArray()).toMatchObject([
      { key: bytes("c:0"), value: bytes('{"list":[1,null]}'), format: "json" },
      { key: bytes("c:1"), value: bytes("héllo"), format: "bytes" },
      { key: bytes("c:2"), value: bytes("42"), format: "bytes" },
      { key: bytes("c:3"), value: bytes("42"), format: "json" },
    ]);
  });

  it("have every method, with keys relative to the prefix", async () => {
    const { db } = await start();
    const counts = db.collection("c:");
    const watch = counts.watch();
    await db.put("n", "outside");
    await counts.put("n", 1);
    expect(await counts.increment("n", 2)).toMatchObject({ value: 3 });
    expect(await counts.touch("n", { ttlMs: 1000 })).toMatchObject({ touched: true });
    expect(await counts.entry("n")).toMatchObject({ key: "n", value: 3, version: 3 });
    expect(await counts.get("n", { version: 1 })).toBe(1);
    expect(await versionsOf(counts, "n")).toEqual(["1:1", "2:3", "3:3"]);
    expect(await counts.snapshot().get("n")).toBe(3);
    await expectFailure(counts.put("n", 0, { ifVersion: 0 }), "CONFLICT", { key: "n", currentVersion: 3 });
    await expectFailure(
      counts.transaction((tx) => tx.delete("n", { ifVersion: 1 })),
      "CONFLICT",
      { key: "n" },
    );
    const tx = await counts.begin();
    await tx.put("n", [await tx.get("n")]);
    await tx.commit();
    expect(await counts.delete("n")).toMatchObject({ deleted: true });
    const changes = (await take(watch, 5)).map(({ key, value }) => [key, value]);
    expect(changes).toEqual([1, 3, 3, [3], undefined].map((value) => ["n", value]));
    expect(await text(db, "n")).toBe("outside");
  });

  it("keep bounds and suffixes inside the prefix", async () => {
    const { db, spill } = await start();
    await putAll(db, ["a", "ab", "aba", "abb", "abba", "abc", "ac"]);
    await spill();
    const inside = db.collection("ab");
    for (const [options, expected] of [
      [{}, ["a", "b", "ba", "c"]],
      [{ prefix: "b", keysOnly: true }, ["b", "ba"]],
      [{ start: "b", end: "c" }, ["b", "ba"]],
      [{ after: "b" }, ["ba", "c"]],
      [{ after: "b", reverse: true }, ["a"]],
      [{ suffix: "ba" }, ["ba"]],
    ]) {
      expect(await keysOf(inside.scan(options)), JSON.stringify(options)).toEqual(expected);
      expect(await inside.scan(options).count()).toBe(expected.length);
    }
    expect(await inside.deleteRange({ start: "c" })).toEqual({ deleted: 1 });
    await expectFailure(inside.deleteRange({}), "INVALID_ARGUMENT");
    expect(await inside.deleteRange({ all: true })).toEqual({ deleted: 3 });
    expect(await keysOf(db.scan())).toEqual(["a", "ab", "ac"]);
  });

  it("nest, and join a transaction or a snapshot by prefix or as themselves", async () => {
    const { db } = await start();
    const tenant = db.collection("é/");
    const users = tenant.collection("user/");
    expect(users.prefix).toBe("é/user/");
    await db.transaction((tx) => tx.collection(users).put("a", 1));
    await db.transaction((tx) => tx.collection("é/").collection("user/").put("b", 2));
    await tenant.transaction((tx) => tx.collection(users).put("c", 3));
    expect(await keysOf(db.scan())).toEqual(["é/user/a", "é/user/b", "é/user/c"]);
    expect(await keysOf(tenant.snapshot().collection("user/").scan())).toEqual(["a", "b", "c"]);
  });

  it("refuse what JSON or a string cannot hold", async () => {
    const { db } = await start();
    const things = db.collection("c:");
    const cycle = [];
    cycle.push(cycle);
    for (const value of [undefined, 1n, { n: Number.NaN }, cycle, () => {}]) {
      await expectFailure(things.put("k", value), "INVALID_ARGUMENT");
    }
    for (const key of ["", 1, bytes("k")]) await expectFailure(things.get(key), "INVALID_ARGUMENT");
    expect(await db.scan().count()).toBe(0);
    await db.batch([put("c:binary", hex("ff")), put(hex("633aff"), "text")]);
    await expectFailure(things.get("binary"), "INVALID_ARGUMENT", { key: "binary" });
    await expectFailure(things.scan({ after: "binary" }).toArray(), "INVALID_ARGUMENT");
  });

  it.each([
    ["a synchronous", validateAccount],
    ["an asynchronous", async (value) => validateAccount(value)],
  ])("check writes and reads against %s schema", async (_, validate) => {
    const { db } = await start();
    const accounts = db.collection("c:", { schema: schemaOf(validate) });
    await accounts.put("good", { credits: 1, extra: true });
    expect(await text(db, "c:good")).toBe('{"credits":1}');
    expect(await accounts.get("good")).toEqual({ credits: 1 });
    const refused = (call) =>
      expectFailure(call, "INVALID_ARGUMENT", {
        key: "bad",
        message: expect.stringMatching(/expected a number.*credits/),
      });
    await refused(accounts.put("bad", {}));
    await refused(accounts.batch([put("fine", { credits: 2 }), put("bad", {})]));
    await refused(db.transaction((tx) => tx.collection(accounts).put("bad", {})));
    expect(await keysOf(accounts.scan())).toEqual(["good"]);

    const watch = accounts.watch();
    await db.collection("c:").put("bad", {});
    await refused(accounts.get("bad"));
    await refused(accounts.history("bad"));
    await refused(accounts.scan().toArray());
    await refused(watch.next());
  });

  it("refuse a value that their schema would refuse when it is read back", async () => {
    const { db } = await start();
    const wantsDate = (value) =>
      value.at instanceof Date ? { value } : { issues: [{ message: "no Date" }] };
    const events = db.collection("c:", { schema: schemaOf(wantsDate) });
    const refused = (call) =>
      expectFailure(call, "INVALID_ARGUMENT", {
        key: "a",
        message: expect.stringContaining("stored as JSON"),
      });
    await refused(events.put("a", { at: new Date() }));
    await refused(events.batch([put("a", { at: new Date() })]));
    await refused(events.transaction((tx) => tx.put("a", { at: new Date() })));
    expect(await events.scan().toArray()).toEqual([]);

    const coerced = db.collection("c:", { schema: schemaOf(({ at }) => ({ value: { at: new Date(at) } })) });
    await coerced.put("a", { at: new Date(5) });
    expect(await coerced.get("a")).toEqual({ at: new Date(5) });
  });

  it.each([
    ["a synchronous", validateAccount],
    ["an asynchronous", async (value) => validateAccount(value)],
  ])("give a reader the rows before one that %s schema refuses, and name that one", async (_, validate) => {
    const { db } = await start();
    const accounts = db.collection("c:", { schema: schemaOf(validate) });
    const { revision: afterRevision } = await db.put("other", "");
    const rows = [put("a", { credits: 1 }), put("b", { credits: 2 }), put("c", {}), put("d", { credits: 4 })];
    const { revision } = await db.collection("c:").batch(rows);
    async function keysUntilRefused(reader) {
      const keys = [];
      const read = async () => {
        for await (const { key } of reader) keys.push(key);
      };
      await expectFailure(read(), "INVALID_ARGUMENT", { key: "c", revision });
      return keys;
    }
    expect(await keysUntilRefused(accounts.scan())).toEqual(["a", "b"]);
    expect(await keysUntilRefused(accounts.scan({ reverse: true }))).toEqual(["d"]);
    expect(await keysUntilRefused(accounts.watch({ initial: true }))).toEqual(["a", "b"]);
    expect(await keysUntilRefused(accounts.watch({ afterRevision }))).toEqual(["a", "b"]);
    // A part of a revision would be no safe place to resume from.
    expect(await keysUntilRefused(accounts.watch({ afterRevision }).batches())).toEqual([]);
  });

  it("keep the order of writes while an asynchronous schema is slow", async () => {
    const { db } = await start();
    async function writeBoth(handle, key) {
      const slow = gate();
      const schema = schemaOf((value) =>
        value === "first" ? slow.opened.then(() => ({ value })) : { value },
      );
      const things = handle.collection("c:", { schema });
      const writes = [things.put(key, "first"), things.put(key, "second")];
      await db.get("a round trip");
      slow.open();
      await Promise.all(writes);
    }
    await writeBoth(db, "plain");
    await db.transaction((tx) => writeBoth(tx, "buffered"));
    expect(await db.collection("c:").getMany(["plain", "buffered"])).toEqual(["second", "second"]);
  });
});
