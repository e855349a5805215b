/** What the suite leaves out of Keyv 6: its own calls, and keys that were stored before. */
import { createKeyv, KeyvCairn } from "@cairnkv/keyv";
import { Keyv } from "keyv6";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { databaseForTest, TARGETS } from "../../../test/adapter-targets.js";

const keyv6 = (db, namespace) => new Keyv(new KeyvCairn(db), { namespace });
const keysOf = async (db) => (await db.scan().toArray()).map(({ key }) => String(key));

async function entriesOf(keyv) {
  const entries = [];
  for await (const entry of keyv.iterator()) entries.push(entry);
  return entries;
}

describe.each(TARGETS)("under Keyv 6, %s", (target) => {
  it("iterates and clears each namespace by itself", async () => {
    const db = await databaseForTest(target);
    await db.put("other", "data");
    const all = [undefined, "a", "a:b", "a::b", "a;b", "ab"].map((namespace) => keyv6(db, namespace));
    const keys = ["a:c", "b::c", "c"];
    await Promise.all(all.flatMap((keyv, at) => keys.map((key) => keyv.set(key, at))));
    for (const [at, keyv] of all.entries()) {
      expect((await entriesOf(keyv)).sort()).toEqual(keys.map((key) => [key, at]));
      await keyv.clear();
      expect(await keyv.hasMany(keys)).toEqual([false, false, false]);
    }
    expect(await keysOf(db)).toEqual(["other"]);
  });

  it("answers for each key of a batch, and expires keys in the database", async () => {
    vi.useFakeTimers({ toFake: ["Date"] });
    onTestFinished(() => void vi.useRealTimers());
    const db = await databaseForTest(target, { clock: { now: () => Date.now() } });
    const keyv = keyv6(db, "n");
    const entries = [
      { key: "a", value: 1, ttl: 3_600_000 },
      { key: "b", value: 2 },
    ];
    expect([await keyv.setMany(entries), await keyv.set("c", 3)]).toEqual([[true, true], true]);
    expect((await db.scan().toArray()).map(({ expiresAt }) => expiresAt)).toEqual([
      Date.now() + 3_600_000,
      undefined,
      undefined,
    ]);
    await keyv.setRaw("c", { value: 4, expires: Date.now() });
    expect(await keyv.deleteMany(["b", "c"])).toEqual([true, false]);
    expect([await keyv.store.has("a"), await keyv.store.hasMany(["b", "a"])]).toEqual([true, [false, true]]);
    expect([await keyv.store.getMany([]), await keyv.store.deleteMany([])]).toEqual([[], []]);
  });
});

describe("under Keyv 6", () => {
  it("shares its keys with Keyv 5, both ways", async () => {
    const db = await databaseForTest("embedded");
    for (const namespace of ["users", "a:b", undefined]) {
      const [five, six] = [createKeyv(db, { namespace }), keyv6(db, namespace)];
      await five.set("old", Buffer.from("5"));
      await six.set("new", Buffer.from("6"));
      expect([await six.get("old"), await five.get("new")]).toEqual([Buffer.from("5"), Buffer.from("6")]);
    }
  });

  it.each([
    ["Keyv 5 with useKeyPrefix: false", "keyv:users;"],
    ["Keyv 6 around a store that did not know it", "keyv:;users::"],
  ])("reads, replaces and removes what was stored by %s", async (_name, start) => {
    const db = await databaseForTest("embedded");
    for (const key of ["a", "b", "c", "d"]) await db.put(start + key, '{"value":"old"}');
    await db.put("keyv:users:d", '{"value":"both"}');
    await db.put("keyv:;usersx::a", '{"value":"other"}');
    const keyv = keyv6(db, "users");
    await keyv.set("a", "new");
    expect(await keysOf(db)).not.toContain(`${start}a`);
    expect([await keyv.delete("b"), await keyv.get(["a", "b", "c", "d"])]).toEqual([
      true,
      ["new", undefined, "old", "both"],
    ]);
    expect((await entriesOf(keyv)).sort()).toEqual([
      ["a", "new"],
      ["c", "old"],
      ["d", "both"],
    ]);
    await keyv.clear();
    expect(await keysOf(db)).toEqual(["keyv:;usersx::a"]);
  });

  it("reports a failed read once", async () => {
    const db = await databaseForTest("embedded");
    const keyv = keyv6(db, "n");
    const codes = [];
    keyv.on("error", ({ code }) => codes.push(code));
    await db.close();
    expect([await keyv.get("k"), codes]).toEqual([undefined, ["CLOSED"]]);
  });

  it("warns when two namespaces share one store, and clears neither", async () => {
    const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const db = await databaseForTest("embedded");
    const store = new KeyvCairn(db);
    const first = new Keyv(store, { namespace: "first" });
    await first.set("k", 1);
    expect(warn).not.toHaveBeenCalled();
    await new Keyv(store, { namespace: "second" }).set("k", 2);
    expect(warn.mock.calls).toEqual([[expect.stringContaining("Give each Keyv its own")]]);
    await expect(first.clear()).rejects.toThrow("Give each Keyv its own");
    expect(await keysOf(db)).toEqual(["keyv:first:k", "keyv:second:k"]);
  });
});
