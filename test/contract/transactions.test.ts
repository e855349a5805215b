import { expect, it } from "vitest";
import { bytes, expectFailure, keysOf, pairsOf, put, putAll, text, versionsOf } from "./observe.js";
import { describeContract } from "./targets.js";

describeContract("transactions", (start) => {
  it("buffer their writes, and commit them at one revision", async () => {
    const { db, clock } = await start();
    await db.put("gone", "v");
    const tx = await db.begin();
    expect(await tx.put("a", "1", { ttlMs: 1000 })).toBeUndefined();
    expect(await tx.delete("gone")).toBeUndefined();
    expect(await tx.batch([put("b", "[]", { format: "json" })])).toBeUndefined();
    expect(await keysOf(db.scan())).toEqual(["gone"]);
    const { revision } = await tx.commit({ sync: false });
    expect(await db.scan().toArray()).toMatchObject([
      { key: bytes("a"), revision, expiresAt: clock.now() + 1000 },
      { key: bytes("b"), revision, format: "json" },
    ]);
  });

  it("see their own writes in every read, as the commit will store them", async () => {
    const { db, spill } = await start();
    await putAll(db, ["changed", "gone", "kept", "reborn"]);
    await spill();
    async function observe(reader) {
      expect(await text(reader, "changed")).toBe("last");
      expect(await reader.getMany(["new", "gone", "kept"])).toEqual([bytes("new"), undefined, bytes("kept")]);
      expect(await reader.entry("changed")).toMatchObject({ value: bytes("last"), version: 2 });
      expect(await text(reader, "changed", { version: 1 })).toBe("changed");
      expect(await text(reader, "changed", { version: 2 })).toBe("last");
      expect(await reader.get("gone", { version: 1 })).toBeUndefined();
      expect(await versionsOf(reader, "changed")).toEqual(["1:changed", "2:last"]);
      expect(await versionsOf(reader, "reborn")).toEqual(["1:again"]);
      expect(await reader.history("gone")).toEqual([]);
      expect(await pairsOf(reader.scan())).toEqual(["changed=last", "kept=kept", "new=new", "reborn=again"]);
      expect(await keysOf(reader.scan({ start: "gone", limit: 2, keysOnly: true }))).toEqual(["kept", "new"]);
      expect(await reader.scan({ reverse: true }).count()).toBe(4);
    }
    await db.transaction(async (tx) => {
      await tx.batch([put("changed", "first"), put("new"), { type: "delete", key: "reborn" }]);
      await Promise.all([tx.put("changed", "last"), tx.delete("gone"), tx.put("reborn", "again")]);
      (await tx.get("new")).fill(0);
      await observe(tx);
    });
    await observe(db);
  });

  it("read a snapshot that holds every write issued before them", async () => {
    const { db } = await start();
    const [, tx] = await Promise.all([db.put("k", "before"), db.begin(), db.put("k", "after")]);
    expect(await text(tx, "k")).toBe("before");
    const [, seen] = await Promise.all([
      db.put("k", "unawaited"),
      db.transaction((other) => text(other, "k")),
    ]);
    expect(seen).toBe("unawaited");
  });

  it("keep the order of unawaited calls, and commit them all", async () => {
    const { db } = await start();
    await db.put("n", "10");
    const tx = await db.begin();
    const calls = [
      tx.increment("n"),
      tx.increment("n", 2),
      text(tx, "n"),
      pairsOf(tx.scan()),
      tx.put("n", "0"),
    ];
    expect(await Promise.all(calls)).toEqual([{ value: 11 }, { value: 13 }, "13", ["n=13"], undefined]);
    await Promise.all([tx.increment("n", 5), tx.commit()]);
    expect(await text(db, "n")).toBe("5");
  });

  it("increment within bounds, with an expiry only on creation", async () => {
    const { db, clock } = await start();
    await db.put("old", "1");
    await db.transaction(async (tx) => {
      for (const key of ["new", "new", "old"]) await tx.increment(key, 1, { ttlMs: 1000, max: 2 });
      await expectFailure(tx.increment("old", 1, { max: 2 }), "CONFLICT", { reason: "bounds" });
      await expectFailure(tx.increment("old", -3, { min: 0 }), "CONFLICT", { reason: "bounds" });
    });
    expect(await db.scan().toArray()).toMatchObject([
      { value: bytes("2"), expiresAt: clock.now() + 1000 },
      { value: bytes("2"), expiresAt: undefined },
    ]);
  });

  it("write nothing, and do not run again, when the function throws or a condition fails", async () => {
    const { db } = await start();
    let runs = 0;
    const error = new Error("own");
    const run = (last) =>
      db.transaction(async (tx) => {
        runs++;
        await tx.put("k", "v");
        await last(tx);
      });
    await expect(run(() => Promise.reject(error))).rejects.toBe(error);
    const fields = { reason: "condition", key: bytes("x"), currentVersion: 0 };
    await expectFailure(
      run((tx) => tx.batch([{ type: "check", key: "x", ifVersion: 1 }])),
      "CONFLICT",
      fields,
    );
    expect(runs).toBe(2);
    expect(await db.scan().count()).toBe(0);
  });

  it("refuse every call once they have ended", async () => {
    const { db } = await start();
    await putAll(db, ["a", "b"]);
    for (const end of ["commit", "rollback", Symbol.asyncDispose]) {
      const tx = await db.begin();
      await tx.put(end === "commit" ? "kept" : "dropped", "v");
      const scan = tx.scan();
      await scan.next();
      await tx[end]();
      const calls = [
        tx.get("a"),
        tx.history("a"),
        scan.next(),
        tx.scan().next(),
        tx.put("a", ""),
        tx.increment("n"),
        tx.commit(),
      ];
      await Promise.all(calls.map((call) => expectFailure(call, "TRANSACTION_ENDED")));
      await tx.rollback();
    }
    const escaped = await db.transaction((tx) => tx);
    await expectFailure(escaped.put("late", "v"), "TRANSACTION_ENDED");
    expect(await keysOf(db.scan())).toEqual(["a", "b", "kept"]);
  });

  it("refuse writes and never conflict when they are read-only", async () => {
    const { db } = await start();
    await db.put("k", "1");
    const tx = await db.begin({ readOnly: true });
    const writes = [tx.put("k", "2"), tx.delete("k"), tx.increment("k"), tx.batch([put("k")])];
    await Promise.all(writes.map((write) => expectFailure(write, "INVALID_ARGUMENT")));
    expect(await text(tx, "k")).toBe("1");
    await db.put("k", "2");
    expect(await pairsOf(tx.scan())).toEqual(["k=1"]);
    expect(await tx.commit()).toEqual({ revision: expect.any(Number) });
    await expectFailure(
      db.transaction((other) => other.delete("k"), { readOnly: true }),
      "INVALID_ARGUMENT",
    );
    expect(await db.transaction((other) => text(other, "k"), { readOnly: true })).toBe("2");
  });
});
