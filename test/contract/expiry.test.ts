import { expect, it } from "vitest";
import { bytes, expectFailure, keysOf, put, take, text } from "./observe.js";
import { describeContract } from "./targets.js";

describeContract("expiry", (start) => {
  it("hides a key from every read once its time has passed", async () => {
    const { db, clock, spill } = await start();
    await db.put("k", "lasting");
    await spill();
    await db.batch([put("k", "brief", { ttlMs: 1000 }), put("other")]);
    await spill();
    expect(await db.entry("k")).toMatchObject({ expiresAt: clock.now() + 1000 });
    clock.advance(999);
    expect(await text(db, "k")).toBe("brief");
    clock.advance(2);
    expect(await db.get("k")).toBeUndefined();
    expect(await db.get("k", { version: 1 })).toBeUndefined();
    expect(await db.getMany(["k"])).toEqual([undefined]);
    expect(await db.history("k")).toEqual([]);
    expect(await keysOf(db.scan())).toEqual(["other"]);
    expect(await db.scan({ reverse: true }).count()).toBe(1);
    expect(await db.snapshot().entry("k")).toBeUndefined();
    expect(await db.transaction((tx) => tx.get("k"))).toBeUndefined();
    await db.compact();
    expect(await db.get("k")).toBeUndefined();
  });

  it("takes an exact time, also one that has passed", async () => {
    const { db, clock } = await start();
    const expiresAt = clock.now() + 1000;
    await db.batch([put("exact", "", { expiresAt }), put("past", "", { expiresAt: 1 })]);
    await db.transaction(async (tx) => {
      await tx.put("inside", "", { expiresAt });
      expect(await tx.entry("inside")).toMatchObject({ expiresAt });
    });
    expect((await db.scan().toArray()).map((entry) => entry.expiresAt)).toEqual([expiresAt, expiresAt]);
    await expectFailure(db.put("k", "", { expiresAt, ttlMs: 5 }), "INVALID_ARGUMENT");
    await expectFailure(db.put("k", "", { expiresAt: 0 }), "INVALID_ARGUMENT");
    clock.advance(1000);
    await db.compact();
    expect((await db.stats()).keyCount).toBe(0);
  });

  it("makes a key absent to every write and condition", async () => {
    const { db, clock } = await start();
    await db.batch([..."abcde"].map((key) => put(key, "5", { ttlMs: 1000 })));
    clock.advance(1001);
    await expectFailure(db.put("a", "", { ifVersion: 1 }), "CONFLICT", {
      currentVersion: 0,
      currentRevision: 0,
    });
    expect(await db.put("a", "", { ifRevision: 0, keepTtl: true })).toMatchObject({ version: 1 });
    expect(await db.delete("b")).toMatchObject({ deleted: false });
    expect(await db.touch("c", { ttlMs: 1000 })).toMatchObject({ touched: false });
    expect(await db.increment("d")).toMatchObject({ value: 1 });
    expect(await db.deleteRange({ prefix: "e" })).toEqual({ deleted: 0 });
    expect(await db.history("a")).toMatchObject([{ version: 1, expiresAt: undefined }]);
  });

  it("is cleared by a put, unless that keeps it", async () => {
    const { db, clock, spill } = await start();
    const expiresAt = clock.now() + 1000;
    await db.batch(["cleared", "kept"].map((key) => put(key, "1", { ttlMs: 1000 })));
    await spill();
    clock.advance(500);
    await db.put("cleared", "2");
    await db.put("kept", "2", { keepTtl: true });
    expect(await db.scan().toArray()).toMatchObject([{ expiresAt: undefined }, { expiresAt }]);
    clock.advance(501);
    expect(await keysOf(db.scan())).toEqual(["cleared"]);
  });

  it("is renewed by touch, which writes the same value and never creates a key", async () => {
    const { db, clock, spill } = await start();
    expect(await db.touch("k", { ttlMs: 1000 })).toEqual({ touched: false, revision: expect.any(Number) });
    expect(await db.get("k")).toBeUndefined();
    const first = await db.put("k", "[1]", { format: "json", ttlMs: 1000 });
    await spill();
    clock.advance(900);
    const { touched, revision } = await db.touch("k", {
      ttlMs: 1000,
      ifRevision: first.revision,
      sync: false,
    });
    expect(touched).toBe(true);
    await expectFailure(db.touch("k", { ttlMs: 1, ifRevision: first.revision }), "CONFLICT", {
      currentRevision: revision,
    });
    const expiresAt = clock.now() + 1000;
    clock.advance(900);
    expect(await db.entry("k")).toMatchObject({
      value: bytes("[1]"),
      format: "json",
      version: 2,
      revision,
      expiresAt,
    });
  });

  it("shows watchers a deletion, and spares a key that was written again", async () => {
    const { db, clock } = await start();
    await db.batch(["a-renewed", "b-expired"].map((key) => put(key, "", { ttlMs: 1000 })));
    await db.put("a-renewed", "");
    const watch = db.watch({ initial: true });
    await take(watch, 3);
    clock.advance(1001);
    expect(await take(watch, 1)).toMatchObject([{ type: "delete", key: bytes("b-expired") }]);
    expect(await keysOf(db.scan())).toEqual(["a-renewed"]);
    expect(await db.stats()).toMatchObject({ keyCount: 1 });
  });

  it("goes by a time that never runs back, also over a restart", async () => {
    const { db, clock, restart } = await start();
    await db.put("k", "v", { ttlMs: 1000 });
    clock.advance(2000);
    await db.put("later", "v");
    const latest = clock.now();
    clock.advance(-2000);
    expect(await db.get("k")).toBeUndefined();
    const again = await restart();
    expect(await again.get("k")).toBeUndefined();
    await again.put("last", "v");
    expect(await again.entry("last")).toMatchObject({ writtenAt: latest });
  });
});
