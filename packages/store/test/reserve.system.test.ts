import { randomBytes } from "node:crypto";
import { MemoryDisk } from "@cairnkv/wal";
import { expect, test, vi } from "vitest";
import { check } from "../src/index.js";
import { DIR, failureOf, openOn, TestClock, until } from "./support.js";
import { voter } from "./voter.js";

const CAPACITY_BYTES = 4 * 2 ** 20;
const SMALL = { memtableBytes: 16 * 1024, segmentBytes: 16 * 1024 };

async function filled(options = {}) {
  const disk = new MemoryDisk({ capacityBytes: CAPACITY_BYTES });
  const [clock, warnings] = [new TestClock(), []];
  const db = await openOn(disk, { clock, onWarning: (message) => warnings.push(message), ...options });
  let keys = 0;
  // The first refusals pass by themselves, as the log that was kept for watches is dropped.
  for (let refusals = 0; refusals < 200; await clock.advance(100)) {
    const [{ status }] = await Promise.allSettled([db.put(`key:${keys++}`, randomBytes(8000))]);
    refusals = status === "rejected" ? refusals + 1 : 0;
  }
  return { db, disk, clock, warnings };
}

/** Fails if a minute on the test's clock is not enough. */
async function putInTime(db, clock, key = "more", bytes = 1) {
  for (let rounds = 0; rounds < 6000 && db.engine.writeFailure !== undefined; rounds++)
    await clock.advance(10);
  await db.put(key, randomBytes(bytes));
}

test.each([
  ["one memtable", {}],
  ["many tables", { memtableBytes: 64 * 1024, segmentBytes: 64 * 1024 }],
])("a disk that is full of data in %s refuses puts, and deleting gets out of that", async (_, options) => {
  const { db, disk, clock, warnings } = await filled(options);
  const refusal = await failureOf(db.put("more", "v"));
  expect(refusal).toMatchObject({ code: "DISK_FULL", message: expect.stringContaining('the disk of "/db"') });
  expect(db.engine.writeFailure.code).toBe("DISK_FULL");
  expect(new Set(warnings)).toEqual(new Set([`Writes are refused for now. ${refusal.message}`]));
  expect(disk.usedBytes).toBeGreaterThan(0.4 * CAPACITY_BYTES);

  const { keyCount } = await db.stats();
  expect(await db.delete("key:0")).toMatchObject({ deleted: true });
  expect(await db.deleteRange({ prefix: "key:" })).toEqual({ deleted: keyCount - 1 });
  await until(() => clock.advance(1000).then(() => db.engine.writeFailure === undefined));
  await db.put("more", "v");
  await db.close();
});

test("deleting keys all over a database that is far larger than its reserve gets out of a full disk", async () => {
  const { db, disk, clock, warnings } = await filled(SMALL);
  const keys = (await db.scan({ keysOnly: true }).toArray()).map(({ key }) => key);
  await db.batch(keys.filter((_, index) => index % 3 === 0).map((key) => ({ type: "delete", key })));
  await db.compact();
  expect(disk.usedBytes).toBeLessThan(0.7 * CAPACITY_BYTES);
  expect(warnings.filter((message) => message.includes("failed"))).toEqual([]);
  await putInTime(db, clock);
  const left = await db.scan({ prefix: "key:", keysOnly: true }).toArray();
  expect(left.map(({ key }) => key)).toEqual(keys.filter((_, index) => index % 3 !== 0));
  await db.close();
  expect((await check(DIR, { disk })).damageCount).toBe(0);
});

test.each([true, false])(
  "a wide level 0 over a large level 1 is compacted in the reserve's room (the disk shows its size: %s)",
  async (showsCapacity) => {
    const disk = new MemoryDisk();
    let db = await openOn(disk, { memtableBytes: 256 * 1024, segmentBytes: 4096 });
    const keys = Array.from({ length: 200 }, (_, index) => `key:${1000 + index}`);
    await db.batch(keys.map((key) => ({ type: "put", key, value: randomBytes(4000) })));
    await db.compact();
    for (const round of [0, 1]) {
      await db.batch(keys.filter((_, index) => index % 4 === round).map((key) => ({ type: "delete", key })));
      await db.flush();
    }
    const { levels } = db.engine.machine.state.storage;
    const inputBytes = levels.all.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0);
    expect(levels.tables.map((tables) => tables.length)).toEqual([2, 7, 0, 0, 0, 0, 0]);
    await db.close();

    // The one step that this tree would take with plenty of room writes half of its inputs.
    Object.assign(disk, { showsCapacity, capacityBytes: disk.usedBytes + 0.25 * inputBytes });
    db = await openOn(disk, { memtableBytes: 32 * 1024, clock: new TestClock() });
    await db.compact();
    const left = await db.scan({ keysOnly: true }).toArray();
    expect(left.map(({ key }) => String(key))).toEqual(keys.filter((_, index) => index % 4 > 1));
    await db.close();
  },
);

test("deleted keys that a snapshot held on a full disk go once it closes", async () => {
  const { db, clock } = await filled(SMALL);
  const snapshot = db.snapshot();
  await db.deleteRange({ all: true });
  const compactions = vi.spyOn(db.engine.machine.state.compaction, "compactFully");
  await until(() => clock.advance(100).then(() => compactions.mock.settledResults[0]?.type === "fulfilled"));
  // The log that this dropped has left some room.
  while (db.engine.writeFailure === undefined)
    await db.put(randomBytes(8), randomBytes(8000)).catch(() => {});
  for (let rounds = 0; rounds < 100; rounds++) await clock.advance(100);
  expect(compactions).toHaveBeenCalledTimes(1);
  await snapshot.close();
  for (let rounds = 0; rounds < 100; rounds++) await clock.advance(100);
  expect(compactions).toHaveBeenCalledTimes(2);
  await putInTime(db, clock);
  await db.close();
});

test.each(["replica", "watch"])(
  "at the reserve, the log goes that only a stopped %s needs",
  async (reader) => {
    const disk = new MemoryDisk({ capacityBytes: CAPACITY_BYTES / 4 });
    const { db, clock, machine, engine } = await (await voter({ disk, history: 1, ...SMALL })).lead();
    const watch = reader === "watch" ? db.watch() : undefined;
    if (reader === "replica")
      vi.spyOn(engine.machine.state.log, "needs").mockReturnValue({ resyncs: 1e9, replicas: 1 });
    while (engine.writeFailure === undefined) await db.put("key", randomBytes(8000)).catch(() => {});

    // A healthy reader is given a moment to catch up.
    for (let rounds = 0; rounds < 90; rounds++) await clock.advance(10);
    expect(machine.wal.firstSequence).toBeLessThan(5);
    for (let bytes = 0; bytes < disk.capacityBytes; bytes += 8000) await putInTime(db, clock, "key", 8000);
    await watch?.close();
  },
);

test("a repeat is still answered on a full disk", async () => {
  const disk = new MemoryDisk();
  const db = await openOn(disk);
  const first = await db.increment("n", 1, { requestId: "id" });
  disk.capacityBytes = disk.usedBytes + 1000;
  expect(db.engine.writeFailure.code).toBe("DISK_FULL");
  expect(await db.increment("n", 1, { requestId: "id" })).toEqual(first);
  expect((await failureOf(db.increment("n", 1, { requestId: "other" }))).code).toBe("DISK_FULL");
  await db.close();
});
