import { LIMITS } from "@cairnkv/contract";
import { MemoryDisk } from "@cairnkv/wal";
import { describe, expect, it } from "vitest";
import { Space } from "../src/1-format/encoding/stored-key.js";
import { propose } from "../src/3-calls/write/housekeeping.js";
import { backup, check, readLog, repair, resetTime, restore } from "../src/index.js";
import { expectRecomputed, peopleOf, SHAPES } from "./index-model.js";
import { flip, using } from "./operations.js";
import { DIR, failureOf, fillQuota, isLogSync, openOn, stall, tablesOn, until } from "./support.js";

const stateOf = (db) => db.engine.machine.state;
const formatOf = (disk) => disk.readFile(`${DIR}/MANIFEST`).readUInt32LE(8);
const countIn = (db, space) => stateOf(db).reads.scanSpace(space).count();
const person = (at, more = {}) => ({
  type: "put",
  key: `${at}`.padStart(5, "0"),
  value: { name: `n${at}`, ...more },
});

async function filled(count, options = {}) {
  const disk = new MemoryDisk();
  const db = await openOn(disk, options);
  const people = peopleOf(db);
  await people.batch(Array.from({ length: count }, (_, at) => person(at)));
  return { disk, db, people };
}

describe("a build", () => {
  it("goes on from where it was after a close, and reports how far it is", async () => {
    const { disk, db, people } = await filled(5000);
    const building = failureOf(people.index("name", SHAPES.name));
    await until(async () => (await people.indexes())[0]?.scannedKeys > 0);
    await db.close();
    expect((await building).code).toBe("CLOSED");

    const readOnly = await openOn(disk, { readOnly: true });
    const [{ state, scannedKeys }] = await readOnly.indexes();
    expect([state, scannedKeys < 5000]).toEqual(["building", true]);
    expect((await failureOf(peopleOf(readOnly).index("name"))).code).toBe("FORBIDDEN");
    await readOnly.close();

    const reopened = await openOn(disk);
    const gate = stall(disk, isLogSync);
    const progress = [];
    await peopleOf(reopened).index("name", { onProgress: (index) => gate.release(progress.push(index)) });
    expect(progress[0]).toMatchObject({ state: "building", scannedKeys });
    expect(await reopened.indexes()).toMatchObject([{ state: "ready", scannedKeys: 5000 }]);
    expect(await expectRecomputed(reopened)).toEqual(["name"]);
    await reopened.close();
  });

  it("takes a key as the writes in flight have left it", async () => {
    const { disk, db, people } = await filled(3);
    const { indexes, storage, log } = stateOf(db);
    indexes.pause(new Error("Nobody waits yet."));
    const building = people.index("name", SHAPES.name);
    await until(() => storage.catalog.all.length > 0);
    const gate = stall(disk, isLogSync);
    const writes = Promise.all([people.put("00000", { name: "other" }), people.delete("00001")]);
    indexes.start();
    await until(() => log.lastRevision === storage.revision + 3);
    gate.release();
    await Promise.all([building, writes]);
    await expectRecomputed(db);
    await db.close();
  });

  it("leaves no record when it fails, is dropped on the way, or is dropped later", async () => {
    const warnings = [];
    const { db, people } = await filled(3000, { onWarning: (message) => warnings.push(message) });
    const expectNothingLeft = async () => {
      await until(() => stateOf(db).storage.catalog.all.length === 0);
      expect([await countIn(db, Space.index), await countIn(db, Space.claim)]).toEqual([0, 0]);
    };
    await people.put("twin", { name: "N0" });
    expect(await failureOf(people.index("name", SHAPES.name))).toMatchObject({
      reason: "unique",
      key: "00000",
    });
    await expectNothingLeft();

    const controller = new AbortController();
    const abandoned = failureOf(people.index("name", { ...SHAPES.name, signal: controller.signal }));
    await until(async () => (await people.indexes()).length > 0);
    controller.abort();
    expect((await abandoned).code).toBe("CANCELLED");
    await expectNothingLeft();
    expect(warnings).toEqual([expect.stringContaining('Key "p:twin" has the same value as key "p:00000"')]);

    await people.delete("twin");
    const building = failureOf(people.index("name", SHAPES.name));
    await until(async () => (await people.indexes())[0]?.scannedKeys > 0);
    await people.dropIndex("name");
    expect((await building).message).toContain("was dropped");
    await expectNothingLeft();

    await people.index("name", SHAPES.name);
    await people.dropIndex("name");
    await expectNothingLeft();
    await db.close();
  });

  it("waits out a full disk", async () => {
    const { disk, db, people } = await filled(20_000);
    const building = failureOf(people.index("name", SHAPES.name));
    await until(async () => (await people.indexes())[0]?.scannedKeys > 0);
    fillQuota(disk);
    expect((await building).code).toBe("DISK_FULL");
    disk.capacityBytes = Number.POSITIVE_INFINITY;
    await until(() => people.index("name").catch((error) => expect(error.code).toBe("DISK_FULL") && false));
    expect(await countIn(db, Space.claim)).toBe(20_000);
    await db.close();
  });

  it("that lacks space holds up the drop of no other index, older or newer", async () => {
    const { disk, db, people } = await filled(3);
    await people.index("older", SHAPES.name);
    // Within the reserve, which only deletions may use.
    disk.freeBytes = () => 1;
    stateOf(db).reserve.isReached();
    for (const name of ["name", "newer"])
      expect((await failureOf(people.index(name, SHAPES.name))).code).toBe("DISK_FULL");

    for (const name of ["newer", "older"]) expect(await people.dropIndex(name)).toEqual({ dropped: true });
    expect(stateOf(db).storage.catalog.all.map(({ name }) => name)).toEqual(["name"]);
    expect((await failureOf(people.index("name"))).code).toBe("DISK_FULL");
    await db.close();
  });
});

describe("the format", () => {
  it("stays 1 until the first index, and is then 2 in the manifest without a close", async () => {
    const { disk, db, people } = await filled(3);
    await failureOf(people.index("name"));
    await people.dropIndex("name");
    await db.flush();
    expect(formatOf(disk)).toBe(1);
    await people.index("name", SHAPES.name);
    await until(() => formatOf(disk) === 2);
    await db.close();
  });
});

describe("limits", () => {
  it("bound the indexes of a database, and those over one key", async () => {
    const { db } = await filled(0);
    const create = (prefix, at) => db.collection(prefix).index(`i${at}`, { on: ["a"] });
    await Promise.all(Array.from({ length: LIMITS.indexesPerKey }, (_, at) => create("a:b:", at)));
    for (const prefix of ["a:", "a:b:c:"])
      expect(await failureOf(create(prefix, 99))).toMatchObject({ code: "TOO_LARGE", index: "i99" });
    await Promise.all(
      Array.from({ length: LIMITS.indexes - LIMITS.indexesPerKey }, (_, at) => create(`${at}:`, 0)),
    );
    expect(await failureOf(create("more:", 0))).toMatchObject({ code: "TOO_LARGE", index: "i0" });
    await db.close();
  });

  it("bound the old values that writes read, in one batch and in flight", async () => {
    const { disk, db, people } = await filled(0, { memtableBytes: 128 * 1024 * 1024 });
    const body = "x".repeat(LIMITS.valueBytes - 100);
    const count = Math.ceil(LIMITS.oldValueBytesPerWrite / body.length);
    const keys = Array.from({ length: count }, (_, at) => person(at).key);
    for (const name of keys) await people.put(name, { name, body });
    const each = (type) => keys.map((key) => ({ type, key }));
    expect(await failureOf(people.batch(each("increment")))).toMatchObject({ code: "TOO_LARGE" });
    await people.index("name", SHAPES.name);
    expect(await failureOf(people.batch(each("delete")))).toMatchObject({ code: "TOO_LARGE", index: "name" });

    const gate = stall(disk, isLogSync);
    const { log } = stateOf(db);
    const before = log.lastRevision;
    const deleting = Promise.all(keys.map((key) => people.delete(key)));
    await until(() => log.lastRevision > before);
    const decided = log.lastRevision - before;
    gate.release();
    await deleting;
    expect([decided, await countIn(db, Space.index)]).toEqual([1, 0]);
    await db.close();
  });

  it("refuse a batch with too many index records, and never a range delete or an expiry", async () => {
    let now = 1_000_000;
    const { disk, db, people } = await filled(0, { clock: { now: () => now } });
    await people.index("tags", SHAPES.tags);
    const tags = Array.from({ length: 200 }, (_, at) => at);
    const heavy = (at) => ({
      ...person(at, { group: "g".repeat(1000), tags }),
      ttlMs: at % 2 ? 10 : undefined,
    });
    expect(await failureOf(people.batch(Array.from({ length: 170 }, (_, at) => heavy(at))))).toMatchObject({
      code: "TOO_LARGE",
      index: "tags",
    });
    const { revision } = await people.batch(Array.from({ length: 24 }, (_, at) => heavy(at)));
    now += 10;
    await stateOf(db).expiry.sweepNow();
    expect(await people.deleteRange({ all: true })).toEqual({ deleted: 12 });
    expect(await countIn(db, Space.index)).toBe(0);
    const sizes = [];
    for await (const { changes } of readLog(DIR, { disk, fromRevision: revision + 1 }))
      sizes.push(changes?.length ?? 0);
    expect(Math.max(...sizes)).toBeLessThan(1000);
    await db.close();
  });
});

describe("the tools", () => {
  async function indexed(options = {}) {
    const { disk, db, people } = await filled(300, options);
    await people.index("name", SHAPES.name);
    await db.flush();
    await people.put("00001", { name: "in the log" });
    return { disk, db };
  }

  async function expectWorking(disk, directory) {
    await using(disk, directory, async (db) => {
      expect(await expectRecomputed(db)).toEqual(["name"]);
      expect((await failureOf(peopleOf(db).put("new", { name: "IN THE LOG" }))).key).toBe("00001");
    });
    expect((await check(directory, { disk })).damage).toEqual([]);
  }

  it("keep an index through a backup, of an open or a closed database, and a reset of the time", async () => {
    const { disk, db } = await indexed({ clock: { now: () => Date.now() + 1e10 } });
    await db.backup("/live");
    await peopleOf(db).put("00002", { name: "later" });
    await db.close();
    await backup(DIR, "/closed", { disk });
    for (const name of ["/live", "/closed"]) {
      expect((await check(name, { disk })).damage).toEqual([]);
      await restore(name, `${name}-restored`, { disk });
      await expectWorking(disk, `${name}-restored`);
    }
    expect((await resetTime(DIR, { disk })).movedMs).toBeGreaterThan(0);
    await expectWorking(disk, DIR);
  });

  const FAULTS = {
    'lacks key "p:00007"': (draft, index) =>
      draft.setIndexRecord(index.recordKey("0n7\0\x01", Buffer.from("\0p:00007")), undefined),
    'lacks key "p:00008"': (draft, index) => draft.delete(draft.slot(index.claimKey("0n8\0\x01"))),
    "has records that belong to no key: 1": (draft, index) =>
      draft.setIndexRecord(index.recordKey("\x01", Buffer.from("\0p:ghost")), Buffer.of(0, 1)),
  };

  it.each(Object.keys(FAULTS))("find and mend an index that %s", async (fault) => {
    const { disk, db } = await indexed();
    await propose(stateOf(db).pipeline, 1, (draft) => FAULTS[fault](draft, draft.catalog.kept[0]));
    await db.close();
    expect(await check(DIR, { disk })).toMatchObject({
      sound: false,
      damage: [{ reason: `index "name" of "p:" ${fault}` }],
    });
    expect(await repair(DIR, { disk })).toMatchObject({
      repaired: true,
      keyCount: 300,
      losses: { any: false },
    });
    await expectWorking(disk, DIR);
  });

  it("make an index agree with what a repair could save", async () => {
    const { disk, db } = await indexed({ retentionBytes: 0 });
    await db.compact();
    await db.close();
    flip(disk, tablesOn(disk)[0], 900);
    const { keyCount } = await repair(DIR, { disk });
    expect([keyCount < 300, formatOf(disk)]).toEqual([true, 2]);
    await expectWorking(disk, DIR);
  });
});
