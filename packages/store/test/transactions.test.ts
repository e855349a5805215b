import { MemoryDisk } from "@cairnkv/wal";
import { describe, expect, test } from "vitest";
import { openMemory } from "../src/index.js";
import {
  contents,
  failureOf,
  isLogSync,
  openOn,
  SEED,
  seeded,
  stall,
  TestClock,
  TINY,
  turn,
} from "./support.js";

test(`a bank keeps its total in every snapshot, through flushes and compactions (SEED=${SEED})`, async () => {
  const db = await openMemory({ ...TINY, history: 1 });
  const accounts = db.collection("account:");
  await accounts.batch(
    Array.from({ length: 20 }, (_, index) => ({ type: "put", key: String(index), value: 100 })),
  );
  const total = async (reader) => (await reader.scan().toArray()).reduce((sum, { value }) => sum + value, 0);

  let transfers = 0;
  const teller = async (random) => {
    for (let round = 0; round < 60; round++) {
      const [from, to, amount] = [String(random.int(20)), String(random.int(30)), random.int(150)];
      await accounts.transaction(async (tx) => {
        const balance = (await tx.get(from)) ?? 0;
        if (random.chance(0.3)) await turn();
        // Emptied accounts close and new ones open, so scans meet tombstones and phantoms.
        if (balance <= amount) await tx.delete(from);
        else await tx.put(from, balance - amount);
        await tx.increment(to, Math.min(balance, amount));
      });
      transfers++;
    }
  };
  const working = Promise.all(Array.from({ length: 12 }, (_, index) => teller(seeded(SEED + index))));
  const held = [];
  while (transfers < 720) {
    held.push(accounts.snapshot());
    expect(await total(accounts)).toBe(2000);
    expect(await accounts.transaction(total, { readOnly: true })).toBe(2000);
    await Promise.race([turn(), working]);
  }
  await db.compact();
  expect(held.length).toBeGreaterThan(20);
  for (const snapshot of held) expect(await total(snapshot)).toBe(2000);
  expect((await db.stats()).compactionCount).toBeGreaterThan(3);
  await db.close();
});

test.each([
  ["still in flight", async () => {}],
  ["in the memtable", (_db, write) => write],
  ["in a table", (db) => db.flush()],
  ["compacted", (db) => db.compact()],
])("a change to what was read is a conflict when it is %s", async (_name, settle) => {
  const changes = {
    phantom: [(tx) => tx.scan({ prefix: "k" }).count(), (db) => db.put("k2", "new")],
    "deletion in a range": [(tx) => tx.scan({ prefix: "k" }).count(), (db) => db.delete("k1")],
    update: [(tx) => tx.get("k1"), (db) => db.put("k1", "new")],
    deletion: [(tx) => tx.get("k1"), (db) => db.delete("k1")],
    creation: [(tx) => tx.get("k2"), (db) => db.put("k2", "new")],
  };
  for (const [name, [read, change]] of Object.entries(changes)) {
    const db = await openMemory();
    await db.put("k1", "old");
    await db.compact();
    const [reader, bystander] = [await db.begin(), await db.begin()];
    await read(reader);
    await bystander.scan({ prefix: "other" }).count();
    await Promise.all([reader.put("result", name), bystander.put("bystander", name)]);
    await settle(db, change(db));
    const [refused, accepted] = [failureOf(reader.commit()), bystander.commit()];
    expect(await refused, name).toMatchObject({ code: "CONFLICT", reason: "stale" });
    expect((await accepted).revision).toBe(3);
    await db.close();
  }
});

test("a key that was read alive and has expired by the commit is a conflict", async () => {
  for (const read of [(tx) => tx.get("lease"), (tx) => tx.scan().toArray()]) {
    const clock = new TestClock();
    const db = await openMemory({ clock });
    await db.put("lease", "mine", { ttlMs: 100 });
    await db.compact();
    const tx = await db.begin();
    await read(tx);
    await tx.put("work", "done");
    clock.time += 100;
    expect(await failureOf(tx.commit())).toMatchObject({ code: "CONFLICT", key: Buffer.from("lease") });
    await db.close();
  }
});

test("a key that a write in flight has renewed does not vanish and come back", async () => {
  const disk = new MemoryDisk();
  const clock = new TestClock();
  const db = await openOn(disk, { clock });
  await db.put("lease", "mine", { ttlMs: 100 });
  const gate = stall(disk, isLogSync);
  const touching = db.touch("lease", { ttlMs: 1000 });
  await clock.advance(200);
  expect([String(await db.get("lease")), await contents(db)]).toEqual(["mine", { lease: "mine" }]);
  gate.release();
  expect((await touching).touched).toBe(true);
  await clock.advance(200);
  expect(await contents(db)).toEqual({ lease: "mine" });
  await db.close();
});

test("a slow transaction finishes among quick ones that never stop", async () => {
  const db = await openMemory();
  let slowDone = false;
  let quick = 0;
  const hammer = async () => {
    for (; !slowDone; quick++) {
      await db.transaction((tx) => tx.increment("n"));
      await turn();
    }
  };
  const hammering = Promise.all([hammer(), hammer()]);
  let attempts = 0;
  await db.transaction(async (tx) => {
    attempts++;
    await tx.increment("n", 1_000_000);
    for (let turns = 0; turns < 20; turns++) await turn();
  });
  slowDone = true;
  await hammering;
  expect(attempts).toBeLessThanOrEqual(4);
  expect(Number(await db.get("n"))).toBe(1_000_000 + quick);
  await db.close();
});

describe("limits", () => {
  const expired = { code: "TRANSACTION_ENDED", reason: "expired" };

  test("an idle transaction expires after 30 s, and frees the writer's turn", async () => {
    const clock = new TestClock();
    const db = await openMemory({ clock });
    const abandoned = await db.begin({ exclusive: true });
    await abandoned.put("a", "1");
    const impatient = failureOf(db.begin({ exclusive: true }));
    await clock.advance(10_000);
    expect((await impatient).code).toBe("TIMEOUT");
    await db.put("plain", "never waits");
    await clock.advance(19_999);
    const next = db.begin({ exclusive: true });
    await clock.advance(1);
    await (await next).commit();
    expect(await failureOf(abandoned.commit())).toMatchObject(expired);
    expect(await db.get("a")).toBeUndefined();
    await db.close();
    expect(clock.timers.size).toBe(0);
  });

  test.each([
    [false, 60],
    [true, 180],
  ])("a busy transaction with readOnly %s lasts %i s", async (readOnly, seconds) => {
    const clock = new TestClock();
    const db = await openMemory({ clock });
    const tx = await db.begin({ readOnly });
    for (let age = 0; age < seconds; age += 20) {
      await (readOnly ? tx.get("a") : tx.put("a", "1"));
      await clock.advance(20_000);
    }
    expect(await failureOf(tx.get("a"))).toMatchObject({
      ...expired,
      message: expect.stringContaining(`${seconds} s`),
    });
    await db.close();
  });

  test("10,000 may be open, and no more", async () => {
    const db = await openMemory();
    const open = await Promise.all(Array.from({ length: 10_000 }, () => db.begin()));
    expect((await failureOf(db.begin())).code).toBe("OVERLOADED");
    await open[0].rollback();
    await db.begin();
    await db.close();
    expect((await failureOf(open[1].get("a"))).code).toBe("CLOSED");
  });
});
