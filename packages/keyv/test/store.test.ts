/** What Keyv's suite leaves out. */
import { createKeyv, KeyvCairn } from "@cairnkv/keyv";
import { Keyv } from "keyv";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { databaseForTest, TARGETS } from "../../../test/adapter-targets.js";
import { TestClock } from "../../../test/contract/clock.js";

async function entriesOf(keyv) {
  const entries = [];
  for await (const entry of keyv.iterator()) entries.push(entry);
  return entries;
}
const keysOf = async (db) => (await db.scan().toArray()).map(({ key }) => String(key));

describe.each(TARGETS)("KeyvCairn, %s", (target) => {
  it.each([true, false])("keeps namespaces apart, with useKeyPrefix %s", async (useKeyPrefix) => {
    const db = await databaseForTest(target);
    await db.put("other", "data");
    const names = [undefined, "a", "a:b", "a%3Ab", "a;b", "ab", "a<"];
    const all = names.map((namespace) => createKeyv(db, { namespace, useKeyPrefix, throwOnErrors: true }));
    const keys = ["", "b:c", "b;c", "c"];
    await Promise.all(all.flatMap((keyv, at) => keys.map((key) => keyv.set(key, at))));
    for (const [at, keyv] of all.entries()) {
      expect(await keyv.get(keys)).toEqual([at, at, at, at]);
      expect((await entriesOf(keyv)).map(([, value]) => value)).toEqual([at, at, at, at]);
      await keyv.clear();
      expect(await keyv.has(keys)).toEqual([false, false, false, false]);
    }
    expect(await keysOf(db)).toEqual(["other"]);
  });

  it("turns each ttl into the database's own expiry", async () => {
    const clock = new TestClock();
    const db = await databaseForTest(target, { clock: { now: clock.now } });
    const keyv = createKeyv(db, { throwOnErrors: true });
    async function lifeAfter(ttl) {
      await keyv.set("k", "old", 5);
      await keyv.set("k", "new", ttl);
      const entry = await db.entry("keyv:keyv:k");
      return entry === undefined ? "gone" : entry.expiresAt && entry.expiresAt - clock.now();
    }
    for (const [ttl, life] of [
      [1000, 1000],
      [0.2, 1],
      [1500.5, 1501],
      [-1, "gone"],
      [-0.5, "gone"],
    ]) {
      expect(await lifeAfter(ttl), `ttl ${ttl}`).toBe(life);
    }
    for (const ttl of [undefined, 0, Infinity, Number.MAX_SAFE_INTEGER]) {
      expect(await lifeAfter(ttl), `ttl ${ttl}`).toBeUndefined();
    }
    for (const ttl of [NaN, "1000"]) await expect(keyv.set("k", "bad", ttl)).rejects.toThrow("ttl must be");
    expect(await keyv.get("k")).toBe("new");

    expect(await keyv.setMany([{ key: "k", value: 1, ttl: 3_600_000 }])).toEqual([true]);
    clock.advance(3_600_001);
    expect([await keyv.has("k"), await keysOf(db)]).toEqual([false, []]);
  });
});

describe("KeyvCairn", () => {
  it("stores keys as documented, and gives them back as they came", async () => {
    const db = await databaseForTest("embedded");
    const bare = createKeyv(db, { namespace: "users", useKeyPrefix: false });
    const others = [{ namespace: "a:b" }, { namespace: undefined }, { prefix: "p/" }];
    for (const keyv of [bare, ...others.map((options) => createKeyv(db, options))]) await keyv.set("ada", 1);
    await bare.set("users:ada", 2);
    expect(await keysOf(db)).toEqual([
      "keyv:;ada",
      "keyv:a%3Ab:ada",
      "keyv:users:ada",
      "keyv:users;ada",
      "p/keyv:ada",
    ]);
    expect(Object.fromEntries(await entriesOf(bare))).toEqual({ ada: 1, "users:ada": 2 });
  });

  it("loses nothing when two namespaces share one store", async () => {
    const db = await databaseForTest("embedded");
    const store = new KeyvCairn(db);
    const first = new Keyv(store, { namespace: "first", throwOnErrors: true });
    await first.set("k", 1);
    const second = new Keyv(store, { namespace: "second" });
    await second.set("k", 2);
    await expect(first.clear()).rejects.toThrow("Give each Keyv its own");
    expect([await first.get("k"), await second.get("k")]).toEqual([1, 2]);
  });

  it("follows a Keyv that changes its namespace", async () => {
    const db = await databaseForTest("embedded");
    const keyv = createKeyv(db, { throwOnErrors: true });
    await keyv.set("k", 1);
    keyv.namespace = "next";
    await keyv.set("k", 2);
    await keyv.clear();
    expect(await keysOf(db)).toEqual(["keyv:keyv:k"]);
  });

  it("does not make Keyv's iterator delete a key that was set again meanwhile", async () => {
    vi.useFakeTimers({ toFake: ["Date"] });
    onTestFinished(() => void vi.useRealTimers());
    const db = await databaseForTest("embedded", { clock: { now: () => Date.now() } });
    const keyv = createKeyv(db, { throwOnErrors: true });
    await keyv.setMany(["a", "b", "c"].map((key) => ({ key, value: "old", ttl: 3_600_000 })));
    const iterator = keyv.iterator();
    await iterator.next();
    await keyv.set("b", "fresh", 7_200_000);
    vi.setSystemTime(Date.now() + 3_600_001);
    const rest = await entriesOf({ iterator: () => iterator });
    expect([await keyv.get("b"), rest]).toEqual(["fresh", [["b", "fresh"]]]);
  });

  it("iterates on after the server drops its scan", async () => {
    vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
    onTestFinished(() => void vi.useRealTimers());
    const db = await databaseForTest("over a client");
    const keyv = createKeyv(db, { throwOnErrors: true });
    const keys = Array.from({ length: 1500 }, (_, at) => String(1000 + at));
    await keyv.setMany(keys.map((key) => ({ key, value: 1 })));
    const iterator = keyv.iterator();
    const { value: first } = await iterator.next();
    // The server closes a scan that is unread for 5 minutes.
    for (let passedMs = 0; passedMs < 360_000; passedMs += 5000) {
      vi.advanceTimersByTime(5000);
      await db.get("round trip");
    }
    const rest = await entriesOf({ iterator: () => iterator });
    expect([first, ...rest].map(([key]) => key)).toEqual(keys);
  });

  it("leaves the database open at disconnect, and reports a failed read", async () => {
    const db = await databaseForTest("embedded");
    const keyv = createKeyv(db);
    const codes = [];
    keyv.on("error", ({ code }) => codes.push(code));
    await keyv.disconnect();
    await db.put("still", "open");
    await db.close();
    expect([await keyv.get("k"), await keyv.set("k", 1), codes]).toEqual([
      undefined,
      false,
      ["CLOSED", "CLOSED"],
    ]);
  });

  it("refuses what is not a database, an unknown option, and a value that is not text", async () => {
    const db = await databaseForTest("embedded");
    for (const source of ["./data", undefined, Promise.resolve(db), db.collection("c:")]) {
      expect(() => new KeyvCairn(source)).toThrow("needs a Cairn database");
    }
    expect(() => new KeyvCairn(db, { namespace: "a" })).toThrow("no option");
    await expect(createKeyv(db, { serialize: undefined, throwOnErrors: true }).set("k", 1)).rejects.toThrow(
      "serialize",
    );
  });
});
