import { lock, tryLock } from "@cairnkv/locks";
import { openMemory } from "@cairnkv/store";
import { describe, expect, it } from "vitest";
import { databaseForTest, TARGETS } from "../../../test/adapter-targets.js";
import { TestClock } from "../../../test/contract/clock.js";
import { aborted, eventually, handleOn, keysIn, untilWaiting } from "./support.js";

const LONG = { ttlMs: 600_000 };
const REFUSED = { code: "CONFLICT", reason: "condition" };

describe.each(TARGETS)("a lock, %s", (target) => {
  async function start() {
    const clock = new TestClock();
    return { clock, db: await databaseForTest(target, { clock: { now: clock.now } }) };
  }

  it("has one holder at a time, with rising tokens, and leaves no key", async () => {
    const { db } = await start();
    const handles = [db, handleOn(db).db, handleOn(db).db];
    const tokens = [];
    let holders = 0;
    await Promise.all(
      Array.from({ length: 6 }, async (_, at) => {
        for (let round = 0; round < 5; round++) {
          const held = await lock(handles[at % 3], "l", LONG);
          expect(++holders).toBe(1);
          tokens.push(held.token);
          await db.batch([
            held.check,
            { type: "put", key: "n", value: `${Number((await db.get("n")) ?? 0) + 1}` },
          ]);
          holders--;
          await held.release();
        }
      }),
    );
    expect(String(await db.get("n"))).toBe("30");
    expect(tokens).toEqual([...new Set(tokens)].sort((a, b) => a - b));
    expect(await keysIn(db)).toEqual([]);
  });

  it("goes to one of several who try, and is released by `await using`", async () => {
    const { db } = await start();
    const [first, ...others] = (await Promise.all([1, 2, 3, 4].map(() => tryLock(db, "l")))).filter(Boolean);
    expect(others).toEqual([]);
    {
      await using held = first;
      expect(held.signal.aborted).toBe(false);
    }
    expect(first.signal.reason).toMatchObject({ code: "CANCELLED" });
    await using next = await tryLock(db, "l");
    await first.release();
    await db.batch([next.check]);
  });

  it("fences every kind of batch and transaction", async () => {
    const { db, clock } = await start();
    const [texts, tuples] = [db.collection("text:"), db.collection("tuple:", { keys: "tuple" })];
    const writes = (check, value: string) => [
      () => db.batch([check, { type: "put", key: "raw", value }]),
      () => texts.batch([check, { type: "put", key: "a", value }]),
      () => tuples.batch([check, { type: "put", key: ["a"], value }]),
      () => db.transaction((tx) => Promise.all([tx.batch([check]), tx.put("raw", value)])),
      () => texts.transaction((tx) => tx.batch([check, { type: "put", key: "b", value }])),
      () => tuples.transaction((tx) => tx.batch([check, { type: "put", key: ["b"], value }])),
      () => db.transaction((tx) => tx.collection(tuples).batch([check, { type: "put", key: ["c"], value }])),
      () => db.transaction((tx) => tx.batch([check])),
    ];
    const former = await lock(db, "l", { ttlMs: 20_000 });
    for (const write of writes(former.check, "held")) await write();
    const open = await db.begin();
    await open.batch([former.check, { type: "put", key: "raw", value: "stale" }]);

    clock.advance(20_000);
    await expect(db.batch([former.check])).rejects.toMatchObject(REFUSED);
    await using next = await lock(db, "l", LONG);
    expect(next.token).toBeGreaterThan(former.token);
    for (const write of [...writes(former.check, "stale"), () => open.commit()]) {
      await expect(write()).rejects.toMatchObject({ ...REFUSED, key: Buffer.from(former.check.key) });
    }
    const stored = (await db.scan({ start: "m" }).toArray()).map(({ value }) => String(value));
    expect(stored).toEqual(Array(6).fill("held"));
    await former.release();
    await db.batch([next.check]);
  });

  it("keeps its check valid through renewals, which wake no waiter", async () => {
    const { db, clock } = await start();
    const [holder, waiter] = [handleOn(db), handleOn(db)];
    const held = await lock(holder.db, "l", { ttlMs: 2400 });
    const next = lock(waiter.db, "l");
    await eventually(() => expect(waiter.count("watch")).toBe(1));
    const tx = await db.begin();
    await tx.batch([held.check, { type: "put", key: "k", value: "v" }]);
    clock.advance(2000);
    await eventually(async () => expect((await db.entry(held.check.key)).expiresAt).toBe(clock.now() + 2400));
    clock.advance(2000);
    await tx.commit();
    expect([held.signal.aborted, waiter.count("watch")]).toEqual([false, 1]);
    await held.release();
    await (await next).release();
  });

  it("serves waiters in order, and a release wakes one and the one behind it", async () => {
    const { db } = await start();
    let held = await lock(db, "l", LONG);
    const waiters = [];
    for (let at = 0; at < 8; at++) {
      const handle = handleOn(db);
      waiters.push({ ...handle, held: lock(handle.db, "l", LONG) });
      await eventually(() => expect(handle.count("watch")).toBe(1));
    }
    const looks = () => waiters.map(({ count }) => count("scan") + count("watch"));
    for (const [at, waiter] of waiters.entries()) {
      const before = looks();
      await held.release();
      expect(await tryLock(db, "l")).toBeUndefined();
      held = await waiter.held;
      expect(looks().slice(at + 2)).toEqual(before.slice(at + 2));
    }
    await held.release();
    expect(await keysIn(db)).toEqual([]);
  });

  it("lets no newcomer pass a waiter that has yet to take the free lock", async () => {
    const { db } = await start();
    const held = await lock(db, "l", LONG);
    const slow = handleOn(db);
    const waiting = lock(slow.db, "l", LONG);
    await eventually(() => expect(slow.count("watch")).toBe(1));
    let resume = () => {};
    const resumed = new Promise<void>((resolve) => (resume = resolve));
    slow.faults.batch = (real) => resumed.then(real);
    await held.release();
    expect(await tryLock(db, "l")).toBeUndefined();
    const newcomer = lock(db, "l", LONG);
    await untilWaiting(db, 2);
    resume();
    await (await waiting).release();
    await (await newcomer).release();
  });

  it("forgets a cancelled waiter at once, wherever it stood", async () => {
    const { db } = await start();
    const held = await lock(db, "l", LONG);
    const waiters = [];
    for (const handle of [db, handleOn(db).db, db, db]) {
      const stop = new AbortController();
      waiters.push({ stop, held: lock(handle, "l", { ...LONG, signal: stop.signal }) });
      await untilWaiting(db, waiters.length);
    }
    for (const at of [1, 0, 3]) {
      waiters[at].stop.abort();
      await expect(waiters[at].held).rejects.toMatchObject({ code: "CANCELLED" });
    }
    expect(await keysIn(db, "lock:l/waiter/")).toHaveLength(1);
    await held.release();
    const next = await waiters[2].held;
    waiters[2].stop.abort();
    expect(next.signal.aborted).toBe(false);
    await next.release();
    expect(await keysIn(db)).toEqual([]);
  });

  it("passes over dead waiters within five seconds, however long their ttlMs", async () => {
    const { db, clock } = await start();
    const held = await lock(db, "l", LONG);
    const stop = new AbortController();
    const dead = [handleOn(db), handleOn(db)];
    for (const handle of dead) {
      lock(handle.db, "l", { ...LONG, signal: stop.signal }).catch(() => {});
      await eventually(() => expect(handle.count("watch")).toBe(1));
      handle.stall();
    }
    clock.advance(4000);
    const next = lock(db, "l", LONG);
    await untilWaiting(db, 3);
    await held.release();
    clock.advance(1000);
    await (await next).release();
    expect(await keysIn(db)).toEqual([]);
    stop.abort();
  });

  it("ends its waiters and its holder when the database closes", async () => {
    const { db } = await start();
    const held = await lock(db, "l", { ttlMs: 1800 });
    const waits = Promise.allSettled([db, db, handleOn(db).db].map((handle) => lock(handle, "l")));
    await untilWaiting(db, 3);
    await db.close();
    expect((await waits).map(({ reason }) => reason.code)).toEqual(["CLOSED", "CLOSED", "CLOSED"]);
    await aborted(held.signal);
    expect(held.signal.reason.code).toBe("CLOSED");
    await held.release();
    await expect(tryLock(db, "l")).rejects.toMatchObject({ code: "CLOSED" });
  });
});

describe("a lock's name and options", () => {
  it("are refused at the call, before any write", async () => {
    await using db = await openMemory();
    const { revision } = await db.stats();
    for (const take of [lock, tryLock]) {
      for (const [args, code, message] of [
        [[db, ""], "INVALID_ARGUMENT", "non-empty string"],
        [[db, 7], "INVALID_ARGUMENT", "non-empty string"],
        [[db, "\ud800"], "INVALID_ARGUMENT", "lone surrogate"],
        [[db, "é".repeat(513)], "TOO_LARGE", "1,026 bytes"],
        [[db, "l", { ttlMs: 99 }], "INVALID_ARGUMENT", "ttlMs must be"],
        [[db, "l", { ttlMs: 2 ** 31 }], "INVALID_ARGUMENT", "ttlMs must be"],
        [[db, "l", { ttl: 1000 }], "INVALID_ARGUMENT", 'no option "ttl"'],
        [[db, "l", { prefix: 1 }], "INVALID_ARGUMENT", "prefix must be"],
        [[db, "l", { prefix: "p".repeat(513) }], "TOO_LARGE", "prefix"],
        [[db, "l", { signal: {} }], "INVALID_ARGUMENT", "AbortSignal"],
        [[db, "l", { signal: AbortSignal.abort() }], "CANCELLED", "cancelled"],
        [[db, "l", 1000], "INVALID_ARGUMENT", "must be an object"],
        [[db.collection("c:"), "l"], "INVALID_ARGUMENT", "needs a database"],
        [[undefined, "l"], "INVALID_ARGUMENT", "needs a database"],
      ]) {
        await expect(take(...args)).rejects.toMatchObject({
          code,
          message: expect.stringContaining(message),
        });
      }
    }
    expect((await db.stats()).revision).toBe(revision);
  });

  it("keep locks apart, whatever they hold", async () => {
    await using db = await openMemory();
    const prefix = "p".repeat(512);
    for (const name of ["a", "a/holder", "a%2Fholder", "a/waiter/0", "/".repeat(1024)]) {
      const held = await tryLock(db, name, { prefix });
      const next = lock(db, name, { prefix });
      await eventually(async () => expect(await keysIn(db, held.check.key.slice(0, -6))).toHaveLength(3));
      await held.release();
      await next;
    }
    expect(await keysIn(db)).toEqual([]);
    expect(await tryLock(db, "a")).toBeDefined();
  });
});
