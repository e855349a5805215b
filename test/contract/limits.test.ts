import { expect, it } from "vitest";
import { expectFailure, keysOf, put, take, text, times } from "./observe.js";
import { describeContract } from "./targets.js";

const MIB = 1024 * 1024;
const tooLarge = (call, limit) =>
  expectFailure(call, "TOO_LARGE", { message: expect.stringContaining(limit.toLocaleString("en-US")) });

describeContract("limits of size", (start) => {
  it("a key has 1 to 4,096 bytes, a collection's prefix included", async () => {
    const { db, spill } = await start();
    const longest = "é".repeat(2048);
    await db.batch([put("k"), put(longest, "v", { ttlMs: 1000 })]);
    await spill();
    expect(await text(db, longest)).toBe("v");
    expect(await keysOf(db.scan({ prefix: longest, suffix: longest }))).toEqual([longest]);
    expect(await keysOf(db.scan({ after: longest }))).toEqual([]);
    expect(await take(db.watch({ key: longest, initial: true }), 1)).toMatchObject([{ type: "put" }]);
    await db.transaction(async (tx) => tx.put("k", (await take(tx.scan(), 2))[1].value));
    await expectFailure(db.put("", "v"), "INVALID_ARGUMENT");
    await expectFailure(db.get(""), "INVALID_ARGUMENT");
    await tooLarge(db.put(`${longest}x`, "v"), 4096);
    await tooLarge(db.get(`${longest}x`), 4096);
    await tooLarge(db.scan({ start: `${longest}x` }).next(), 4096);
    await tooLarge(db.collection("x").put(longest, 1), 4096);
  });

  it("a value has up to 10 MiB, and one answer up to 256 MiB", async () => {
    const { db, spill } = await start();
    const value = Buffer.alloc(10 * MIB, "0123456");
    const watch = db.watch();
    await db.put("k", value);
    await spill();
    await tooLarge(db.put("k", Buffer.alloc(10 * MIB + 1)), 10 * MIB);
    const read = [
      ...(await db.getMany(["k", "k"])),
      (await db.scan().next()).value.value,
      (await watch.next()).value.value,
    ];
    expect(read.map((each) => each.equals(value))).toEqual([true, true, true, true]);
    await expectFailure(db.getMany(times(26, () => "k")), "TOO_LARGE");
  });

  it("a batch or a transaction has up to 15 MiB", async () => {
    const { db } = await start();
    const full = ["a", "b", "c"].map((key) => put(key, Buffer.alloc(5 * MIB - 1, key)));
    await tooLarge(db.batch([...full, put("d", "")]), 15 * MIB);
    await db.batch(full);
    await db.transaction(async (tx) => {
      await tx.batch(full);
      await tooLarge(tx.put("d", ""), 15 * MIB);
    });
    expect(await db.scan({ keysOnly: true }).toArray()).toMatchObject(times(3, () => ({ version: 2 })));
  });

  it("a batch, a transaction or a getMany has up to 100,000 operations", async () => {
    const { db } = await start();
    const keys = times(100_000, (index) => index.toString(36));
    const full = keys.map((key) => put(key, ""));
    await tooLarge(db.batch([...full, put("-")]), 100_000);
    await tooLarge(db.getMany([...keys, "-"]), 100_000);
    expect(await db.getMany(keys)).toHaveLength(100_000);
    await db.transaction(async (tx) => {
      await tx.batch(keys.map(() => ({ type: "delete", key: "-" })));
      await tooLarge(tx.delete("-"), 100_000);
    });
    await db.batch(full);
    expect(await db.scan().count()).toBe(100_000);
  });

  it("a request id has up to 256 bytes, and a transaction's stored result up to 256 KiB", async () => {
    const { db } = await start();
    const requestId = "é".repeat(128);
    await db.increment("n", 1, { requestId });
    expect(await db.increment("n", 1, { requestId })).toMatchObject({ value: 1 });
    await tooLarge(db.increment("n", 1, { requestId: `${requestId}x` }), 256);
    await tooLarge(
      db.transaction(() => {}, { requestId: `${requestId}x` }),
      256,
    );
    const result = "r".repeat(256 * 1024 - 2);
    await tooLarge(
      db.transaction(() => `${result}r`, { requestId }),
      256 * 1024,
    );
    await db.transaction(() => result, { requestId });
    expect(await db.transaction(() => "other", { requestId })).toBe(result);
  });

  it("JSON nests up to 512 deep", async () => {
    const { db } = await start();
    const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
    await db.put("k", nested(512), { format: "json" });
    await tooLarge(db.put("k", nested(513), { format: "json" }), 512);
    await tooLarge(db.collection("").put("k", JSON.parse(nested(513))), 512);
    expect(await text(db, "k")).toBe(nested(512));
  });

  it("an expiry is up to a thousand years away", async () => {
    const { db, clock, spill } = await start();
    const ttlMs = 1000 * 365 * 86_400_000;
    await db.put("k", "v", { ttlMs });
    await spill();
    await expectFailure(db.put("k", "v", { ttlMs: ttlMs + 1 }), "INVALID_ARGUMENT");
    expect(await db.entry("k")).toMatchObject({ expiresAt: clock.now() + ttlMs });
  });
});

describeContract("limits of transactions", (start) => {
  it("one that is idle for 30 s ends, and writes nothing", async () => {
    const { db, clock } = await start({ timers: true });
    const tx = await db.begin();
    await tx.put("k", "v");
    await tx.get("other");
    clock.advance(29_999);
    await tx.get("other");
    clock.advance(30_001);
    await expectFailure(tx.commit(), "TRANSACTION_ENDED", { reason: "expired" });
    const idle = await db.begin();
    clock.advance(30_001);
    await expectFailure(idle.get("k"), "TRANSACTION_ENDED", { reason: "expired" });
    expect(await db.get("k")).toBeUndefined();
  });

  it.each([
    [false, 60_000],
    [true, 180_000],
  ])("a busy one with readOnly %s lasts %i ms", async (readOnly, lifeMs) => {
    const { db, clock } = await start({ timers: true });
    const tx = await db.begin({ readOnly });
    for (let step = 0; step < 10; step++) {
      clock.advance(lifeMs / 10 - 1);
      await tx.get("k");
    }
    clock.advance(11);
    await expectFailure(tx.get("k"), "TRANSACTION_ENDED", { reason: "expired" });
  });

  it("the writer's turn is awaited for 10 s, and an abandoned holder loses it", async () => {
    const { db, clock } = await start({ timers: true });
    await db.begin({ exclusive: true });
    const waiting = expectFailure(db.begin({ exclusive: true }), "TIMEOUT");
    await db.put("follows it", "v");
    clock.advance(10_001);
    await waiting;
    clock.advance(22_000);
    await (await db.begin({ exclusive: true })).commit();
  });

  it("10,000 can be open at once", async () => {
    const { db } = await start();
    const open = await Promise.all(times(10_000, () => db.begin()));
    await expectFailure(db.begin(), "OVERLOADED");
    await open[0].commit();
    expect(await (await db.begin()).get("k")).toBeUndefined();
  });
});
