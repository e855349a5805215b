import { MemoryDisk } from "@cairnkv/wal";
import { expect, test } from "vitest";
import { contents, failureOf, isLogSync, openOn, stall, TestClock, turn, until } from "./support.js";

const FENCED_WRITES = [
  [
    "a batch that checked it",
    (db) =>
      db.batch([
        { type: "check", key: "lease", ifVersion: 1 },
        { type: "put", key: "job", value: "done" },
      ]),
  ],
  [
    "a transaction that read it",
    (db) => db.transaction((tx) => tx.get("lease").then(() => tx.put("job", "done"))),
  ],
  [
    "a transaction that scanned it",
    (db) =>
      db.transaction(async (tx) => {
        await tx.scan({ prefix: "lease" }).count();
        await tx.put("job", "done");
      }),
  ],
];

test.each(FENCED_WRITES)("nobody sees a lease expire and only then %s take effect", async (_name, write) => {
  const disk = new MemoryDisk();
  const clock = new TestClock();
  const db = await openOn(disk, { clock });
  await db.put("lease", "held", { ttlMs: 100 });
  const gate = stall(disk, isLogSync);
  const writing = write(db);
  await until(() => gate.held > 0);
  clock.time += 100;
  expect(await contents(db)).toEqual({ lease: "held" });
  gate.release();
  await writing;
  expect(await contents(db)).toEqual({ job: "done" });
  await db.close();
});

test("keys still expire after a failed fsync", async () => {
  const disk = new MemoryDisk();
  const clock = new TestClock();
  const db = await openOn(disk, { clock });
  await db.put("renewed", "1", { ttlMs: 100 });
  await db.put("session", "1", { ttlMs: 200 });
  disk.failNextSync();
  expect((await failureOf(db.touch("renewed", { ttlMs: 100 }))).code).toBe("OUTCOME_UNKNOWN");
  clock.time += 200;
  expect(await contents(db)).toEqual({});
  await db.close();
});

test("later keys are still deleted when the clock was looked at during compact()", async () => {
  const disk = new MemoryDisk();
  const clock = new TestClock();
  const db = await openOn(disk, { clock });
  await db.put("first", "1", { ttlMs: 100 });
  await db.put("second", "1", { ttlMs: 10_000 });
  clock.time += 100;
  const gate = stall(disk, isLogSync);
  const compacting = db.compact();
  await until(() => gate.held > 0);
  await clock.advance(250);
  gate.release();
  await compacting;
  const deletion = db.watch().next();
  await clock.advance(10_000);
  expect((await deletion).value).toMatchObject({ type: "delete", key: Buffer.from("second") });
  await db.close();
});

test("the sweep does not wait for an fsync per page, which writers would outrun", async () => {
  const disk = new MemoryDisk();
  const clock = new TestClock();
  const db = await openOn(disk, { clock });
  await db.batch(
    Array.from({ length: 6000 }, (_, index) => ({ type: "put", key: `key-${index}`, value: "", ttlMs: 100 })),
  );
  const before = await db.stats();
  const gate = stall(disk, isLogSync);
  await clock.advance(100);
  await until(() => gate.held > 0);
  for (let turns = 0; turns < 20; turns++) await turn();
  gate.release();
  await until(async () => (await db.stats()).keyCount === 0);
  expect((await db.stats()).logSyncCount - before.logSyncCount).toBeLessThanOrEqual(3);
  await db.close();
});
