import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { MemoryDisk, openWal } from "@cairnkv/wal";
import { describe, expect, test } from "vitest";
import { open, openMemory } from "../src/index.js";
import { contents, failureOf, openOn, TINY, temporaryDirectory } from "./support.js";

describe("open", () => {
  test.each([
    [{ histroy: 3 }, "histroy"],
    [{ history: 0 }, "history"],
    [{ memtableBytes: "16MiB" }, "memtableBytes"],
    [{ cacheBytes: Number.NaN }, "cacheBytes"],
    [{ clock: Date.now }, "clock"],
    [{ create: false }, "no database"],
  ])("refuses %o and creates nothing", async (options, named) => {
    const directory = join(temporaryDirectory(), "data");
    expect(await failureOf(open(directory, options))).toMatchObject({
      code: "INVALID_ARGUMENT",
      message: expect.stringContaining(named),
    });
    expect(existsSync(directory)).toBe(false);
  });

  test.each([
    ["notes.txt"],
    ["MANIFEST", "setup.py"],
    ["LOCK", "CURRENT", "000003.log"],
    ["tables/users.csv"],
  ])("leaves a directory that holds %s alone", async (...names) => {
    const directory = temporaryDirectory();
    for (const name of names) {
      mkdirSync(join(directory, name, ".."), { recursive: true });
      writeFileSync(join(directory, name), "something else");
    }
    const before = readdirSync(directory, { recursive: true });
    expect(await failureOf(open(directory))).toMatchObject({
      code: "INVALID_ARGUMENT",
      message: expect.stringContaining("not a Cairn database"),
    });
    expect(readdirSync(directory, { recursive: true })).toEqual(before);
  });

  test("names a path that is a file, or cannot be made", async () => {
    const file = join(temporaryDirectory(), "file");
    writeFileSync(file, "");
    expect((await failureOf(open(file))).message).toContain("is a file");
    expect(await failureOf(open(join(file, "data")))).toMatchObject({
      name: "CairnError",
      message: expect.stringContaining(file),
    });
  });

  test("gives a directory one owner, and frees it on close", async () => {
    const directory = temporaryDirectory();
    writeFileSync(join(directory, ".gitkeep"), "");
    const results = await Promise.allSettled([open(directory), open(directory), open(directory)]);
    const [winner, ...others] = results.filter(({ status }) => status === "fulfilled");
    expect(others).toEqual([]);
    for (const { reason } of results.filter((result) => result !== winner)) {
      expect(reason).toMatchObject({
        name: "CairnError",
        code: "LOCKED",
        message: expect.stringContaining(String(process.pid)),
      });
    }
    await Promise.all([winner.value.close(), winner.value.close()]);
    await (await open(directory)).close();
    expect(readdirSync(directory).sort()).toEqual([".gitkeep", "MANIFEST", "log-1", "tables"]);
  });
});

test("256 concurrent puts share their fsyncs", async () => {
  const disk = new MemoryDisk();
  const [counted, real] = [await openOn(disk), await open(temporaryDirectory())];
  const before = disk.syncCount;
  await Promise.all(Array.from({ length: 256 }, (_, index) => counted.put(`key-${index}`, "value")));
  expect(disk.syncCount - before).toBe(1);

  const writer = async (id) => {
    for (let round = 0; round < 10; round++) await real.put(`key-${id}`, "value");
  };
  await Promise.all(Array.from({ length: 256 }, (_, id) => writer(id)));
  const { logSyncCount } = await real.stats();
  expect(logSyncCount).toBeGreaterThanOrEqual(10);
  expect(logSyncCount).toBeLessThanOrEqual(30);
  await Promise.all([counted.close(), real.close()]);
});

test("embedded writes to a primary's directory keep its term, so that its replicas can go on following", async () => {
  const disk = new MemoryDisk();
  await (await openOn(disk)).close();
  const asPrimary = await openWal("/db/log-1", { disk });
  await asPrimary.updateMetadata({ term: 3 });
  await asPrimary.close();
  const db = await openOn(disk);
  await Promise.all([db.put("a", "1"), db.put("b", "1", { sync: false })]);
  await db.close();
  const wal = await openWal("/db/log-1", { disk });
  expect((await wal.read(1)).map(({ term }) => term)).toEqual([3, 3]);
  await wal.close();
});

test("close() lets the writes already issued finish", async () => {
  const disk = new MemoryDisk();
  const db = await openOn(disk, TINY);
  const writes = Array.from({ length: 500 }, (_, index) =>
    db.put(`key-${index}`, "value", { sync: index % 2 === 0 }),
  );
  const deleting = db.deleteRange({ prefix: "key-1" });
  await db.close();
  expect([(await Promise.all(writes)).length, await deleting]).toEqual([500, { deleted: 111 }]);
  const reopened = await openOn(disk.rebooted({ keepUnsynced: "none" }));
  expect(await reopened.scan().count()).toBe(389);
  await reopened.close();
});

test("a loop of reads lets a pending write finish", async () => {
  const db = await open(temporaryDirectory());
  const writing = db.put("flag", "up");
  let reads = 0;
  while ((await db.get("flag")) === undefined && reads < 50_000_000) reads++;
  expect(db.getSync("flag")).toEqual(Buffer.from("up"));
  await writing;
  await db.close();
});

test("buffers that a caller holds are not the store's, whether from the memtable, a table or the cache", async () => {
  const db = await openMemory();
  const [key, value] = [Buffer.from("key"), Buffer.from("value")];
  const writing = db.put(key, value);
  key.fill(0);
  value.fill(0);
  await writing;
  for (const step of [() => {}, () => db.flush(), () => {}]) {
    await step();
    const [entry] = await db.scan().toArray();
    for (const buffer of [entry.key, entry.value, db.getSync("key"), await db.get("key")]) buffer.fill(0);
    expect(await contents(db)).toEqual({ key: "value" });
  }
  await db.close();
});

test("stats are real", async () => {
  const directory = temporaryDirectory();
  const db = await open(directory);
  for (const key of ["a", "b", "c"]) await db.put(key, "four");
  await db.delete("c");
  await failureOf(db.put("a", "x", { ifVersion: 9 }));
  await db.flush();
  await Promise.all([db.get("a"), db.get("b"), db.get("missing"), db.scan().toArray()]);
  await db.transaction((tx) => tx.put("d", "four"));
  await (await db.begin()).rollback();
  await db.compact();
  const stats = await db.stats();
  expect(stats).toMatchObject({
    keyCount: 3,
    memtableCount: 1,
    sstableCount: 1,
    operationCounts: {
      put_ops: 4,
      get_ops: 3,
      delete_ops: 1,
      scan_ops: 1,
      tx_begin_ops: 2,
      tx_commit_ops: 1,
      tx_rollback_ops: 1,
      flush_ops: 1,
      compact_ops: 1,
    },
    errorCounts: { CONFLICT: 1 },
    totalBytesRead: 20,
    totalBytesWritten: 21,
    flushCount: 2,
    compactionCount: 1,
    revision: 5,
    cacheHits: 2,
  });
  const { count, minNs, avgNs, maxNs } = stats.latencyStats.put_latency;
  expect([count, minNs > 0, minNs <= avgNs, avgNs <= maxNs]).toEqual([4, true, true, true]);
  expect(stats.writeAmplification).toBeGreaterThan(1);
  expect(stats.readAmplification).toBeGreaterThan(0);
  const paths = [
    ...db.engine.segments().map(({ path }) => path),
    ...readdirSync(join(directory, "tables")).map((name) => `tables/${name}`),
  ];
  expect(stats.storageSize).toBe(paths.reduce((sum, path) => sum + statSync(join(directory, path)).size, 0));
  await db.close();
});

test.each([
  ["scans", (db) => db.scan().toArray()],
  ["counts", (db) => db.scan().count()],
  ["stats", (db) => db.stats()],
])("a loop of %s lets a pending write finish", async (_name, poll) => {
  const db = await openMemory();
  let written = false;
  db.put("key", "1").then(() => {
    written = true;
  });
  for (let polls = 0; !written && polls < 20_000; polls++) await poll(db);
  expect(written).toBe(true);
  await db.close();
});

test("a clock that gives no time is refused before anything is made", async () => {
  const disk = new MemoryDisk();
  const error = await failureOf(openOn(disk, { clock: { now() {} } }));
  expect([error.code, disk.paths()]).toEqual(["INVALID_ARGUMENT", []]);
  await (await openOn(disk)).close();
});

test("writes that are answered in two waves are still answered in order", async () => {
  const db = await openMemory();
  const heard = [];
  let issued = 0;
  const writer = async () => {
    while (issued < 3000) {
      const number = issued++;
      await db.put(`key${number}`, "v", { sync: number % 1000 < 500 });
      heard.push(number);
    }
  };
  await Promise.all(Array.from({ length: 300 }, writer));
  expect(heard).toEqual(Array.from({ length: 3000 }, (_, number) => number));
  await db.close();
});
