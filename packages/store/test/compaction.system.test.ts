import { MemoryDisk } from "@cairnkv/wal";
import { describe, expect, test } from "vitest";
import { openMemory } from "../src/index.js";
import { contents, failureOf, openOn, seeded, TestClock, TINY, tablesOn, turn, until } from "./support.js";

const tablesPerLevel = async (db) => (await db.stats()).levels.map(({ tables }) => tables);
const holdsText = (disk, text) => disk.paths().some((path) => disk.readFile(path).includes(text));

async function fill(db, prefix, count, valueBytes = 40) {
  const random = seeded(count);
  for (let start = 0; start < count; start += 20) {
    const keys = Array.from(
      { length: Math.min(20, count - start) },
      (_, index) => `${prefix}${((start + index) * 7919) % count}`,
    );
    await db.batch(keys.map((key) => ({ type: "put", key, value: random.bytes(valueBytes) })));
  }
}

/** Flushes enough tables around a key that level 0 is compacted, and waits for that. */
async function compactLevel0(db) {
  const { compactionCount } = await db.stats();
  for (let round = 0; (await db.stats()).compactionCount === compactionCount; round++) {
    await db.batch(["a", "z"].map((key) => ({ type: "put", key, value: String(round) })));
    await db.flush();
    await turn();
  }
}

test("a deleted key stays deleted through partial and full compaction and a reopen, and the space returns", async () => {
  const disk = new MemoryDisk();
  let db = await openOn(disk, TINY);
  await db.put("key-victim", "old");
  await fill(db, "key-", 1500);
  await db.compact();
  expect((await tablesPerLevel(db)).findLastIndex(Boolean)).toBeGreaterThanOrEqual(2);
  await db.put("key-victim", "new");
  await compactLevel0(db);
  expect((await db.history("key-victim")).map(({ value }) => String(value))).toEqual(["old", "new"]);

  const reopen = async () => {
    await db.close();
    db = await openOn(disk, TINY);
  };
  await db.delete("key-victim");
  for (const step of [() => db.flush(), () => compactLevel0(db), reopen, () => db.compact(), reopen]) {
    await step();
    expect(await db.get("key-victim")).toBeUndefined();
    expect(await db.get("key-victim", { version: 1 })).toBeUndefined();
    for (const reverse of [false, true]) expect(await db.scan({ prefix: "key-v", reverse }).count()).toBe(0);
  }

  const fullBytes = disk.usedBytes;
  expect(await db.deleteRange({ all: true })).toEqual({ deleted: 1502 });
  expect((await db.compact()).entriesRemoved).toBeGreaterThan(0);
  expect(tablesOn(disk)).toEqual([]);
  expect(disk.usedBytes).toBeLessThan(fullBytes * 0.05);
  expect(await db.stats()).toMatchObject({ keyCount: 0, sstableCount: 0 });
  await db.close();
});

test("compact() takes deleted, replaced and expired data off the disk", async () => {
  const disk = new MemoryDisk();
  let now = 1000;
  const db = await openOn(disk, { history: 1, compression: false, clock: { now: () => now } });
  await db.put("deleted", "secret-1");
  await db.put("replaced", "secret-2");
  await db.put("expired", "secret-3", { ttlMs: 10 });
  await db.flush();
  await db.delete("deleted");
  await db.put("replaced", "public");
  now += 10;
  expect(holdsText(disk, "secret")).toBe(true);
  await db.compact();
  expect(["secret", "deleted", "expired", "public"].map((text) => holdsText(disk, text))).toEqual([
    false,
    false,
    false,
    true,
  ]);
  await db.close();
});

test("tombstones are pushed down to what they hide without a call to compact()", async () => {
  const db = await openMemory({ memtableBytes: 128 * 1024 });
  await fill(db, "key-", 12_000, 100);
  await db.compact();
  const tableBytes = async () => (await db.stats()).levels.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0);
  const fullBytes = await tableBytes();
  await db.deleteRange({ prefix: "key-" });
  await compactLevel0(db);
  await until(async () => (await tableBytes()) < fullBytes / 2);
  expect(await db.scan({ prefix: "key-" }).count()).toBe(0);
  await db.close();
});

test("history does not depend on compaction, when the setting is raised or a key is made again", async () => {
  const disk = new MemoryDisk();
  let db = await openOn(disk, { history: 2 });
  const versions = async (key) => (await db.history(key)).map(({ version, value }) => `${version}:${value}`);
  for (let round = 1; round <= 6; round++) {
    await db.batch(
      ["raised", "untouched", "remade"].map((key) => ({ type: "put", key, value: `v${round}` })),
    );
    if (round % 3 === 0) await db.flush();
  }
  await db.close();

  db = await openOn(disk, { history: "all" });
  await db.put("raised", "v7");
  await db.delete("remade");
  await db.flush();
  await db.put("remade", "again");
  const reopenWithoutSetting = async () => {
    await db.close();
    db = await openOn(disk);
  };
  for (const step of [() => {}, () => db.flush(), () => db.compact(), reopenWithoutSetting]) {
    await step();
    expect(await versions("raised")).toEqual(["5:v5", "6:v6", "7:v7"]);
    expect(await versions("untouched")).toEqual(["5:v5", "6:v6"]);
    expect(await versions("remade")).toEqual(["1:again"]);
    expect(await db.get("raised", { version: 4 })).toBeUndefined();
  }
  for (let round = 0; round < 20; round++) await db.put("raised", "more");
  expect(await db.history("raised")).toHaveLength(23);
  await db.close();
});

test("a key whose history fills many blocks reads right from both sides", async () => {
  const db = await openMemory({ history: "all" });
  await Promise.all(Array.from({ length: 3000 }, (_, index) => db.put("m", `value ${index + 1}`)));
  await db.batch(["a", "z"].map((key) => ({ type: "put", key, value: key })));
  await db.compact();
  const expected = [
    ["a", "a"],
    ["m", "value 3000"],
    ["z", "z"],
  ];
  expect(Object.entries(await contents(db))).toEqual(expected);
  expect(Object.entries(await contents(db, { reverse: true }))).toEqual(expected.toReversed());
  expect(String(await db.get("m", { version: 17 }))).toBe("value 17");
  expect(await db.history("m")).toHaveLength(3000);
  await db.close();
});

describe("order across tables", () => {
  async function withOneTableEach(keys) {
    const db = await openMemory();
    for (const key of keys.toReversed()) {
      await db.put(key, "");
      await db.flush();
    }
    return db;
  }

  test("prefixes that end in 0xff select what a filter would", async () => {
    const sorted = ["61", "6100", "61ff", "61ff00", "61ffff", "62", "ff", "ffff01"];
    const db = await withOneTableEach(sorted.map((key) => Buffer.from(key, "hex")));
    for (const step of [() => {}, () => db.compact()]) {
      await step();
      for (const [prefix, reverse, start] of ["61", "61ff", "ff"].flatMap((prefix) => [
        [prefix, false],
        [prefix, true],
        [prefix, false, "00"],
        [prefix, true, "00"],
      ])) {
        const range = {
          prefix: Buffer.from(prefix, "hex"),
          reverse,
          start: start && Buffer.from(start, "hex"),
        };
        const wanted = sorted.filter((key) => key.startsWith(prefix));
        expect((await db.scan(range).toArray()).map(({ key }) => key.toString("hex"))).toEqual(
          reverse ? wanted.toReversed() : wanted,
        );
      }
    }
    await db.close();
  });

  test("strings sort by their UTF-8 bytes, and lone surrogates are refused", async () => {
    const sorted = ["k\uff61", "k\uffff", "k\u{1f600}"];
    const db = await withOneTableEach(sorted);
    expect(Object.keys(await contents(db))).toEqual(sorted);
    await db.compact();
    expect(Object.keys(await contents(db))).toEqual(sorted);
    for (const key of ["k\ud800", "k\udc00"])
      expect((await failureOf(db.put(key, ""))).code).toBe("INVALID_ARGUMENT");
    await db.close();
  });
});

describe("a load", () => {
  /** Each batch fills a memtable, and is flushed before the next. */
  async function load(db, batches, keyOf) {
    const random = seeded(1);
    for (let batch = 0; batch < batches; batch++) {
      const put = (_, index) => ({ type: "put", key: keyOf(batch, index), value: random.bytes(100) });
      await db.batch(Array.from({ length: 12 }, put));
      await db.flush();
    }
  }

  test("leaves level 0 to grow, and that is compacted once the load pauses", async () => {
    const clock = new TestClock();
    const db = await openOn(new MemoryDisk(), { ...TINY, clock });
    await load(db, 11, (batch, index) => `${index}-${batch}`);
    expect((await tablesPerLevel(db))[0]).toBe(11);
    await clock.advance(3000);
    await until(async () => (await tablesPerLevel(db))[0] === 0);
    expect(await db.scan().count()).toBe(11 * 12);
    await db.close();
  });

  test("in key order is moved down, and never rewritten", async () => {
    const clock = new TestClock();
    const db = await openOn(new MemoryDisk(), { ...TINY, clock });
    await load(db, 40, (batch, index) => String(1000 + batch * 12 + index));
    await clock.advance(3000);
    await until(async () => (await tablesPerLevel(db))[0] < 4);
    expect(await db.stats()).toMatchObject({ compactionCount: 0, sstableCount: 40 });
    expect(await db.scan().count()).toBe(40 * 12);
    await db.close();
  });
});

describe("bounds", () => {
  test("100,000 short scans, half abandoned, hold no memory, file or table", async () => {
    const disk = new MemoryDisk();
    const db = await openOn(disk, { history: 1 });
    await fill(db, "key-", 100);
    await db.flush();
    const heapAfterScans = async (count) => {
      for (let index = 0; index < count; index++) {
        // The first page ends before the limit, so an abandoned scan is still open.
        const scan = db.scan({ limit: index % 100 === 0 ? 90 : 2, keysOnly: true });
        if (index % 2 === 1) await scan.toArray();
        else if (index % 4 === 0) await scan.next();
        if (index % 1000 === 0) await db.put("key-1", String(index));
      }
      for (let round = 0; round < 3; round++) {
        globalThis.gc();
        await turn();
      }
      return process.memoryUsage().heapUsed;
    };
    const warm = await heapAfterScans(5000);
    expect((await heapAfterScans(100_000)) - warm).toBeLessThan(3_000_000);
    expect(disk.openFiles).toBeLessThanOrEqual(3);

    const [oldTable] = tablesOn(disk);
    const abandoned = db.scan();
    await abandoned.next();
    await db.deleteRange({ all: true });
    await db.compact();
    expect(tablesOn(disk)).not.toContain(oldTable);
    expect(await abandoned.count()).toBe(99);
    // An abandoned scan keeps its versions until it is finalised, and V8 promises that of no given collection.
    for (let round = 0; round < 100 && tablesOn(disk).length > 0; round++) {
      globalThis.gc();
      await turn();
      await db.compact();
    }
    expect(tablesOn(disk)).toEqual([]);
    await db.close();
  });

  test("close() ends a scan with CLOSED", async () => {
    const db = await openMemory();
    await fill(db, "key-", 10);
    const scan = db.scan();
    await scan.next();
    await db.close();
    expect((await failureOf(scan.next())).code).toBe("CLOSED");
  });

  test("open files stay bounded however many tables there are", async () => {
    const disk = new MemoryDisk();
    let db = await openOn(disk);
    await fill(db, "key-", 900, 300);
    await db.close();
    db = await openOn(disk, { memtableBytes: 512 });
    await db.compact();
    expect(tablesOn(disk).length).toBeGreaterThan(800);
    expect(await db.scan().count()).toBe(900);
    expect(disk.openFiles).toBeLessThanOrEqual(410);
    await db.close();
    expect(disk.openFiles).toBe(0);
  });

  test("flushed segments go once they leave the window, so an open replays little", async () => {
    const disk = new MemoryDisk();
    const options = { memtableBytes: 8192, segmentBytes: 4096, retentionBytes: 16_384 };
    const db = await openOn(disk, options);
    await fill(db, "key-", 5000);
    await db.flush();
    const logBytes = db.engine.segments().reduce((sum, { sizeBytes }) => sum + sizeBytes, 0);
    expect(logBytes).toBeGreaterThanOrEqual(16_384);
    expect(logBytes).toBeLessThan(16_384 + 2 * 4096);
    await db.put("one", "more");
    await db.close();
    const reopened = await openOn(disk, options);
    expect(await reopened.stats()).toMatchObject({
      keyCount: 5001,
      recoveryStats: { walEntriesRecovered: 1 },
    });
    await reopened.close();
  });
});

test("compression is on by default, and either kind of block reads under either setting", async () => {
  const sizes = [];
  for (const compression of [undefined, false]) {
    const disk = new MemoryDisk();
    const db = await openOn(disk, { compression });
    await db.put("key", "repeated ".repeat(1000));
    await db.compact();
    await db.close();
    sizes.push(disk.readFile(tablesOn(disk)[0]).length);
    const other = await openOn(disk, { compression: compression === false });
    expect(await contents(other)).toEqual({ key: "repeated ".repeat(1000) });
    await other.close();
  }
  expect(sizes[0]).toBeLessThan(sizes[1] / 5);
});
