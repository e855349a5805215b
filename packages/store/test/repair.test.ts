import { crc32, MemoryDisk, openWal } from "@cairnkv/wal";
import { describe, expect, test } from "vitest";
import { check, readLog, repair } from "../src/index.js";
import {
  admits,
  copyOf,
  differing,
  filesOf,
  flip,
  flipInLog,
  keyOf,
  layered,
  removeDurably,
  segmentsOn,
  using,
} from "./operations.js";
import { contents, DIR, failureOf, openOn, TestClock, tablesOn } from "./support.js";

const NEWER_TABLE = "/db/tables/00000002.table";
const indexOffsetOf = (bytes) => Number(bytes.readBigUInt64LE(bytes.length - 36));
const cut = (disk, path, length) => disk.writeFile(path, disk.readFile(path).subarray(0, length));

async function metadataOf(disk, log, changes?) {
  const wal = await openWal(`/db/${log}`, { disk, create: false });
  if (changes) await wal.updateMetadata(changes);
  await wal.close();
  return wal.metadata;
}

/** Checks and repairs, and holds both to all that they promise whatever the damage. */
async function repaired(disk, { whole, revisions }) {
  const before = filesOf(disk);
  const steps = disk.steps;
  const checked = await check(DIR, { disk });
  expect([checked.sound, disk.steps]).toEqual([false, steps]);
  const report = await repair(DIR, { disk });
  expect(report).toMatchObject({ repaired: true, damage: checked.damage, losses: checked.losses });
  const after = filesOf(disk);
  for (const [path, bytes] of Object.entries(before)) {
    expect(after[path.replace(/^\/db\/[^/]+/, "$&.damaged-1")], path).toBe(bytes);
  }
  expect([(await check(DIR, { disk })).damage, disk.openFiles]).toEqual([[], 0]);
  return using(disk, DIR, async (db) => {
    const found = await contents(db);
    const changed = differing(found, whole);
    expect(changed.filter((key) => !admits(report.losses, key, revisions.get(key)))).toEqual([]);
    expect((await db.stats()).keyCount).toBe(Object.keys(found).length);
    const { revision } = await db.put("next", "1");
    expect(revision).toBe(report.newTimeline ? report.revision + 1 : 15);
    if (report.losses.any) expect(revision).toBeGreaterThan(2 ** 32);
    return { report, found, changed };
  });
}

describe("repair", () => {
  const made = layered();

  test.each([
    ["a table's index", (disk) => flip(disk, NEWER_TABLE, indexOffsetOf(disk.readFile(NEWER_TABLE)) + 3)],
    ["a table's filter", (disk) => flip(disk, NEWER_TABLE, -60)],
    ["a table's footer", (disk) => flip(disk, NEWER_TABLE, -30)],
    [
      "all after a table's blocks",
      (disk) => cut(disk, NEWER_TABLE, indexOffsetOf(disk.readFile(NEWER_TABLE))),
    ],
    ["a segment's header", (disk) => flip(disk, segmentsOn(disk)[1], 20)],
    ["a mark in the log", (disk) => flip(disk, segmentsOn(disk)[1], 50)],
  ])("loses nothing to %s, and keeps the database's identity", async (_name, spoil) => {
    const disk = copyOf((await made).disk);
    const identity = await metadataOf(disk, "log-1");
    spoil(disk);
    const { report, changed } = await repaired(disk, await made);
    expect([changed, report.losses.any, report.newTimeline]).toEqual([[], false, false]);
    expect(await metadataOf(disk, "log-2")).toEqual(identity);
  });

  test.each([
    ["damaged metadata", (disk) => flip(disk, "/db/log-1/METADATA", 30), false],
    ["missing metadata", (disk) => removeDurably(disk, "/db/log-1/METADATA"), false],
    ["a damaged manifest", (disk) => flip(disk, "/db/MANIFEST", 30), true],
    ["a missing manifest", (disk) => removeDurably(disk, "/db/MANIFEST"), true],
  ])("finds all the data with %s, under a new identity", async (_name, spoil, manifest) => {
    const disk = copyOf((await made).disk);
    const identity = await metadataOf(disk, "log-1");
    await spoil(disk);
    const { report, changed } = await repaired(disk, await made);
    expect([changed, report.losses.manifest, report.newTimeline]).toEqual([[], manifest, true]);
    expect(report.losses.logEnd).toBe(!manifest);
    const { clusterId, nodeId, timeline } = await metadataOf(disk, "log-2");
    expect([clusterId === identity.clusterId, nodeId === identity.nodeId]).toEqual([false, false]);
    expect(timeline).toBe(report.revision + 1);
  });

  test.each([
    ["a block", true, (disk) => flip(disk, NEWER_TABLE, 3000)],
    ["a block and the footer", true, (disk) => [3000, -30].map((at) => flip(disk, NEWER_TABLE, at))],
    ["a plain block and the footer", false, (disk) => [5000, -30].map((at) => flip(disk, NEWER_TABLE, at))],
  ])("loses only the keys in %s, which show their older values", async (_name, compression, spoil) => {
    const source = await layered({ compression });
    spoil(source.disk);
    const { report, found, changed } = await repaired(source.disk, source);
    expect(changed.length).toBeGreaterThan(0);
    expect(changed.map((key) => found[key].slice(0, 3))).toEqual(changed.map(() => "old"));
    const admitted = Object.keys(source.whole).filter((key) => admits(report.losses, key, 0));
    expect([admitted.length - changed.length, changed.length < 100]).toEqual([2, true]);
  });

  test("reports a missing table's whole range", async () => {
    const disk = copyOf((await made).disk);
    await removeDurably(disk, NEWER_TABLE);
    const { report, changed } = await repaired(disk, await made);
    // The log still holds the newer "filler".
    expect(changed).toHaveLength(300);
    expect(report.losses.keys).toEqual([
      { firstKey: Buffer.from("filler"), lastKey: Buffer.from(keyOf(299)), file: NEWER_TABLE },
    ]);
  });

  test("refills a lost table and a lost manifest from the log that is still there", async () => {
    const source = await layered({ keepsLog: true, keys: 20 });
    await removeDurably(source.disk, NEWER_TABLE);
    await removeDurably(source.disk, "/db/MANIFEST");
    const { report, changed } = await repaired(source.disk, source);
    expect([changed, report.losses.any]).toEqual([[], false]);
    expect(await using(source.disk, DIR, (db) => db.history(keyOf(0)))).toHaveLength(2);
  });

  test("owns up to lost settings, and errs towards keeping history", async () => {
    const disk = new MemoryDisk();
    const db = await openOn(disk, { history: 50 });
    for (let round = 0; round < 12; round++) await db.put("key", String(round));
    await db.close();
    flip(disk, "/db/MANIFEST", 30);
    expect((await repair(DIR, { disk })).losses).toMatchObject({ any: false, settings: true });
    await using(disk, DIR, async (again) => {
      await again.put("key", "more");
      expect(await again.history("key")).toHaveLength(13);
    });
  });

  test("loses one revision to a damaged entry, and keeps the later ones", async () => {
    const disk = copyOf((await made).disk);
    flipInLog(disk, "value-3");
    const { report, changed } = await repaired(disk, await made);
    expect([changed, report.losses.revisions]).toEqual([["log-3"], [{ first: 8, last: 8 }]]);
  });

  test("reports each missing segment, and the end as unknown when it is the newest or the whole log", async () => {
    const { disk: source } = await made;
    const segments = segmentsOn(source);
    expect(segments.length).toBeGreaterThan(2);
    for (const gone of [...segments.map((path) => [path]), [...segments, "/db/log-1/METADATA"]]) {
      const disk = copyOf(source);
      for (const path of gone) await removeDurably(disk, path);
      const { report } = await repaired(disk, await made);
      const ends = report.losses.revisions.map(({ last }) => last === undefined);
      expect(ends).toEqual([gone.includes(segments.at(-1))]);
    }
  });

  test("never says that nothing is lost when the newest segment is gone with the metadata that named it", async () => {
    const { disk: source, whole } = await made;
    const disk = copyOf(source);
    for (const path of [segmentsOn(disk).at(-1), "/db/log-1/METADATA"]) await removeDurably(disk, path);
    expect((await check(DIR, { disk })).losses).toMatchObject({ any: true, logEnd: true });
    expect((await repair(DIR, { disk })).losses).toMatchObject({ any: true, logEnd: true, revisions: [] });
    expect(differing(await using(disk, DIR, contents), whole)).not.toEqual([]);
  });

  test("does not bring a key back by replaying what precedes its lost deletion", async () => {
    const disk = new MemoryDisk();
    const db = await openOn(disk);
    await db.put("gone", "1");
    await db.batch([
      { type: "delete", key: "gone" },
      { type: "put", key: "other", value: "beside-it" },
    ]);
    await db.engine.compactTables();
    await db.close();
    flipInLog(disk, "beside-it");
    expect((await repair(DIR, { disk })).losses.any).toBe(false);
    expect(await using(disk, DIR, contents)).toEqual({ other: "beside-it" });
  });

  test("keeps history inside one life of a key, and expiry working, when the entries between are lost", async () => {
    const disk = new MemoryDisk();
    const clock = new TestClock();
    const db = await openOn(disk, { clock });
    await db.put("key", "first life");
    await db.flush();
    await db.delete("key");
    await db.put("key", "lost-1");
    await db.put("key", "second life");
    await db.put("brief", "1", { ttlMs: 5000 });
    await db.close();
    flipInLog(disk, "lost-1");
    await repair(DIR, { disk });
    const again = await openOn(disk, { clock });
    expect((await again.history("key")).map(({ value }) => String(value))).toEqual(["second life"]);
    await clock.advance(6000);
    await again.compact();
    expect((await again.stats()).keyCount).toBe(1);
    await again.close();
  });

  test("cut short at any step never opens as something else, and ends the same when run again", async () => {
    const { disk: source, whole } = await layered({ keys: 3 });
    flipInLog(source, "value-3");
    const originals = Object.values(filesOf(source));
    for (let step = 0, finished = false; !finished; step++) {
      const disk = copyOf(source, { losePowerAfter: step });
      finished = (await repair(DIR, { disk }).catch(() => undefined)) !== undefined;
      const after = disk.rebooted();
      const opened = await using(after, DIR, contents).catch((error) => error);
      if (opened instanceof Error) {
        expect([finished, opened.code]).toEqual([false, "CORRUPTED"]);
        expect((await repair(DIR, { disk: after })).losses.revisions).toEqual([{ first: 8, last: 8 }]);
      }
      expect(differing(await using(after, DIR, contents), whole)).toEqual(["log-3"]);
      expect(Object.values(filesOf(after))).toEqual(expect.arrayContaining(originals));
      const names = (await after.list(DIR)).filter((name) => !name.endsWith(".damaged-1"));
      expect(names.sort()).toEqual(["MANIFEST", "log-2", "tables"]);
    }
  });

  test("changes nothing when the disk is full, the database is sound or open, or it is a member's", async () => {
    const { disk } = await layered({ keys: 3 });
    const sound = filesOf(disk);
    expect(await repair(DIR, { disk })).toMatchObject({ repaired: false, damage: [] });
    expect(filesOf(disk)).toEqual(sound);
    await using(disk, DIR, async () => {
      for (const tool of [repair, check]) expect((await failureOf(tool(DIR, { disk }))).code).toBe("LOCKED");
    });
    await metadataOf(disk, "log-1", { membership: Buffer.from("peers") });
    disk.writeFile("/db/cluster/peers.json", Buffer.from("{}"));
    flip(disk, NEWER_TABLE, -30);
    const before = filesOf(disk);
    expect((await check(DIR, { disk })).member).toEqual({ committedRevision: 4 });
    expect((await failureOf(repair(DIR, { disk }))).message).toContain("refills from its peers");
    disk.capacityBytes = disk.usedBytes + 100;
    expect((await failureOf(repair(DIR, { disk, force: true }))).code).toBe("DISK_FULL");
    expect(filesOf(disk)).toEqual(before);
    disk.capacityBytes = Infinity;
    expect((await repair(DIR, { disk, force: true })).newTimeline).toBe(true);
    expect((await metadataOf(disk, "log-2")).membership).toBeNull();
    expect(disk.paths().filter((path) => path.includes("peers"))).toEqual([
      "/db/cluster.damaged-1/peers.json",
    ]);
  });

  test("leaves a directory that is no database alone", async () => {
    const disk = new MemoryDisk();
    disk.writeFile("/db/MANIFEST", Buffer.from("include README"));
    disk.writeFile("/db/tables/prices.csv", Buffer.from("1"));
    for (const directory of [DIR, "/nothing", "/db/MANIFEST"]) {
      expect((await failureOf(repair(directory, { disk }))).message).toContain("no database");
    }
    expect(disk.steps).toBe(0);
  });
});

test("check finds keys out of order under sound checksums", async () => {
  const disk = new MemoryDisk();
  const db = await openOn(disk, { compression: false, clock: { now: () => 1 } });
  await db.batch(["a", "b", "c", "d"].map((key) => ({ type: "put", key, value: "1" })));
  await db.flush();
  await db.close();
  const [file] = tablesOn(disk);
  const table = disk.readFile(file);
  const end = indexOffsetOf(table) - 4;
  const [b, c] = [table.indexOf("b"), table.indexOf("c")];
  [table[b], table[c]] = [table[c], table[b]];
  table.writeUInt32LE(crc32(table, 0, end), end);
  disk.writeFile(file, table);
  expect((await check(DIR, { disk })).damage).toEqual([
    { file, offset: 0, reason: "the keys are out of order" },
  ]);
});

test("readLog goes past damage, hides internal records, and reads an open database", async () => {
  const disk = new MemoryDisk();
  const db = await openOn(disk);
  await db.put("a", "spoiled");
  await db.put("b", "2", { requestId: "secret" });
  await db.delete("a");
  const read = async (fromRevision?) => {
    const items = [];
    for await (const item of readLog(DIR, { disk, fromRevision })) items.push(item);
    return items.slice(1);
  };
  expect(await read(3)).toMatchObject([
    { revision: 3, changes: [{ type: "delete", key: Buffer.from("a") }] },
  ]);
  await db.close();
  const file = flipInLog(disk, "spoiled");
  const [damage, put, deletion] = await read();
  expect(damage).toMatchObject({ kind: "damage", file, lost: { first: 1, last: 1 } });
  expect(put.changes).toContainEqual({ type: "internal", space: "receipt", deleted: false });
  expect(put.changes[0]).toMatchObject({ type: "put", value: Buffer.from("2"), version: 1 });
  expect(deletion.revision).toBe(3);
  expect(await read(2)).toEqual([put, deletion]);
});
