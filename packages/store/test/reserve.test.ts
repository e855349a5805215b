import { randomBytes } from "node:crypto";
import { MemoryDisk } from "@cairnkv/wal";
import { expect, test } from "vitest";
import { failureOf, openOn, TestClock, until } from "./support.js";

const CAPACITY_BYTES = 4 * 2 ** 20;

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
