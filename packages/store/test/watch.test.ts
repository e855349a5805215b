import { MemoryDisk } from "@cairnkv/wal";
import { expect, test } from "vitest";
import { openMemory } from "../src/index.js";
import { failureOf, openOn, TestClock, TINY, turn } from "./support.js";

async function take(watch, count) {
  const changes = [];
  while (changes.length < count) changes.push((await watch.next()).value);
  return changes;
}

test("a slow watcher reads what it missed from the disk, in order", async () => {
  const disk = new MemoryDisk();
  const db = await openOn(disk, { memtableBytes: 1024 * 1024 });
  const watch = db.watch();
  await Promise.all(
    Array.from({ length: 800 }, (_, index) => db.put(`key-${index}`, Buffer.alloc(10_000, index))),
  );
  await db.compact();
  let bytesRead = false;
  disk.intercept = (operation, path) => {
    bytesRead ||= operation === "read" && path.includes("/log-");
  };
  const changes = await take(watch, 800);
  expect(changes.map(({ key, revision, value }) => [String(key), revision, value[9999]])).toEqual(
    Array.from({ length: 800 }, (_, index) => [`key-${index}`, index + 1, index % 256]),
  );
  expect(bytesRead).toBe(true);
  await db.close();
});

test("a watcher that falls out of the window gets REVISION_GONE, and pins nothing", async () => {
  const db = await openMemory({ memtableBytes: 256 * 1024, segmentBytes: 256 * 1024, retentionBytes: 0 });
  const watch = db.watch();
  for (let index = 0; index < 60; index++) await db.put("key", Buffer.alloc(100_000));
  await db.flush();
  expect(db.engine.segments().length).toBeLessThanOrEqual(2);
  const { code, oldestRevision } = await failureOf(watch.next());
  expect(code).toBe("REVISION_GONE");
  await db.put("key", "");
  expect((await db.watch({ afterRevision: oldestRevision - 1 }).next()).value.revision).toBe(oldestRevision);
  await db.close();
});

test("a quiet watcher keeps up while the log is trimmed, and hears of its progress", async () => {
  const clock = new TestClock();
  const db = await openMemory({ ...TINY, clock });
  const batches = db.watch({ prefix: "quiet" }).batches();
  const mark = batches.next();
  for (let index = 0; index < 20; index++) await db.put("noisy", Buffer.alloc(300));
  await db.compact();
  await clock.advance(1000);
  expect((await mark).value).toEqual({ revision: 20, changes: [] });
  await db.put("quiet", "1");
  expect((await batches.next()).value).toMatchObject({ revision: 21, changes: [{ type: "put" }] });
  await db.close();
});

test("a watch resumes after a reopen, and sees the keys that expired meanwhile", async () => {
  const disk = new MemoryDisk();
  const clock = new TestClock();
  const db = await openOn(disk, { clock });
  const { revision } = await db.put("seen", "1");
  await db.put("brief", "1", { ttlMs: 50 });
  await db.put("renewed", "1", { ttlMs: 50 });
  await db.touch("renewed", { ttlMs: 5000 });
  await db.close();

  clock.time += 100;
  const reopened = await openOn(disk, { clock });
  await clock.advance(10);
  await reopened.put("last", "1");
  const changes = await take(reopened.watch({ afterRevision: revision }), 5);
  expect(changes.map(({ type, key }) => `${type} ${key}`)).toEqual([
    "put brief",
    "put renewed",
    "put renewed",
    "delete brief",
    "put last",
  ]);
  await reopened.close();
});

test("time never goes back, even across a reopen", async () => {
  const disk = new MemoryDisk();
  const clock = new TestClock();
  const db = await openOn(disk, { clock });
  await db.put("brief", "1", { ttlMs: 50 });
  clock.time += 50;
  await db.put("later", "1");
  clock.time -= 1000;
  await turn();
  expect(await db.get("brief")).toBeUndefined();
  await db.flush();
  await db.close();
  const reopened = await openOn(disk, { clock });
  expect(await reopened.get("brief")).toBeUndefined();
  await reopened.close();
});

test("a watch cannot resume from a revision that an older copy of the files has not reached", async () => {
  const disk = new MemoryDisk();
  const db = await openOn(disk);
  const { revision: copied } = await db.put("key", "1");
  const copy = disk.rebooted({ keepUnsynced: "all" });
  const { revision: lost } = await db.put("key", "2");
  await db.close();
  const restored = await openOn(copy);
  const resumed = restored.watch({ afterRevision: copied });
  const ahead = failureOf(restored.watch({ afterRevision: lost }).next());
  await restored.put("key", "would be skipped");
  await restored.put("key", "would be seen");
  expect((await ahead).code).toBe("REVISION_GONE");
  expect(String((await resumed.next()).value.value)).toBe("would be skipped");
  await restored.close();
});

test.each([{ afterRevision: 0 }, { initial: true }])(
  "watchers of one large value do not all copy it in one turn, or each read it: %o",
  async (start) => {
    const disk = new MemoryDisk();
    const db = await openOn(disk, { memtableBytes: 64 * 1024 * 1024 });
    await db.put("key", Buffer.alloc(4 * 1024 * 1024));
    let reads = 0;
    disk.intercept = (operation) => void (operation === "read" && reads++);
    const watches = Array.from({ length: 20 }, () => db.watch(start));
    let served = 0;
    for (const watch of watches) void watch.next().then(() => served++);
    let mostInOneTurn = 0;
    while (served < watches.length) {
      const before = served;
      await turn();
      mostInOneTurn = Math.max(mostInOneTurn, served - before);
    }
    expect(mostInOneTurn).toBeLessThanOrEqual(8);
    expect(reads).toBeLessThan(watches.length);
    await db.close();
  },
);
