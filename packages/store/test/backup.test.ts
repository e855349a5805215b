import { join } from "node:path";
import { MemoryDisk, openWal } from "@cairnkv/wal";
import { describe, expect, test, vi } from "vitest";
import { encodeBackupRecord } from "../src/4-tools/inspect/backup-record.js";
import { backup, check, open, openMemory, restore, saveBackup } from "../src/index.js";
import {
  admits,
  copyOf,
  differing,
  filesOf,
  flip,
  flipInLog,
  layered,
  removeDurably,
  using,
} from "./operations.js";
import {
  contents,
  DIR,
  failureOf,
  openOn,
  stall,
  TINY,
  tablesOn,
  temporaryDirectory,
  until,
} from "./support.js";

async function backedUp(options?) {
  const made = await layered(options);
  return { ...made, result: await backup(DIR, "/copy", { disk: made.disk }) };
}

describe("backup", () => {
  test("is one consistent state, while writes and compactions go on", async () => {
    const disk = new MemoryDisk();
    const db = await openOn(disk, TINY);
    const write = (round) =>
      db.batch(["a", `key-${round}`, "z"].map((key) => ({ type: "put", key, value: String(round) })));
    for (let round = 1; round <= 200; round++) await write(round);
    const gate = stall(disk, (operation, path) => operation === "sync" && path.startsWith("/copy/tables"));
    const backingUp = db.backup("/copy");
    await until(() => gate.held > 0);
    for (let round = 201; round <= 300; round++) await write(round);
    await db.compact();
    gate.release();
    expect(await backingUp).toMatchObject({ revision: 200, keyCount: 202 });
    expect(disk.paths().filter((path) => path.startsWith("/db/tables"))).toHaveLength(
      (await db.stats()).sstableCount,
    );

    const after = disk.rebooted({ keepUnsynced: "none" });
    await restore("/copy", "/new", { disk: after });
    await using(after, "/new", async (copy) => {
      expect(await contents(copy)).toMatchObject({ a: "200", z: "200" });
      expect([await copy.scan().count(), (await copy.history("a")).length]).toEqual([202, 10]);
    });
    await db.close();
  });

  test("of a closed database holds its log too, and changes none of its files", async () => {
    const { disk, whole } = await layered({ history: 3 });
    const before = filesOf(disk);
    expect(await backup(DIR, "/copy", { disk })).toEqual({
      revision: 14,
      keyCount: 311,
      sizeBytes: expect.any(Number),
    });
    expect(filesOf(disk, "/db/")).toEqual(before);
    await restore("/copy", "/new", { disk });
    await using(disk, "/new", async (db) => {
      expect(await contents(db)).toEqual(whole);
      for (let round = 0; round < 5; round++) await db.put("log-0", "again");
      expect(await db.history("log-0")).toHaveLength(3);
    });
  });

  test("of a stopped member says how far it is known to be committed, and restores with no peers", async () => {
    const { disk, whole } = await layered({ keys: 3 });
    const wal = await openWal("/db/log-1", { disk });
    await wal.updateMetadata({ membership: Buffer.from("peers") });
    await wal.close();
    expect(await backup(DIR, "/copy", { disk })).toMatchObject({ revision: 14, committedRevision: 4 });
    await restore("/copy", "/new", { disk });
    expect(await using(disk, "/new", contents)).toEqual(whole);
  });

  test("refuses a damaged log and an open database", async () => {
    const { disk } = await layered({ keys: 3 });
    await using(disk, DIR, async () =>
      expect((await failureOf(backup(DIR, "/copy", { disk }))).code).toBe("LOCKED"),
    );
    const file = flipInLog(disk, "value-3");
    expect(await failureOf(backup(DIR, "/copy", { disk }))).toMatchObject({ code: "CORRUPTED", file });
    expect(await disk.stat("/copy")).toBeUndefined();
  });

  test("that is cut short at any step is whole or plainly not, and never opens", async () => {
    const { disk: source, whole } = await layered({ keys: 3 });
    const outcomes = new Set();
    for (let step = 0, finished = false; !finished; step++) {
      const disk = copyOf(source, { losePowerAfter: step });
      finished = (await backup(DIR, "/copy", { disk }).catch(() => undefined)) !== undefined;
      const after = disk.rebooted();
      await failureOf(open("/copy", { disk: after, create: false }));
      const failure = await restore("/copy", "/new", { disk: after }).then(
        () => undefined,
        (error) => error,
      );
      if (finished || failure === undefined) expect(await using(after, "/new", contents)).toEqual(whole);
      outcomes.add(failure ? /never finished|no backup/.exec(failure.message)?.[0] : "whole");
    }
    expect([...outcomes].sort()).toEqual(["never finished", "no backup", "whole"]);
  });

  test("of a database in memory lands on the real disk, overwrites nothing, and is no database", async () => {
    const directory = temporaryDirectory();
    const [copy, restored] = [join(directory, "copy"), join(directory, "new")];
    const db = await openMemory();
    await db.put("a", "1");
    await db.backup(copy);
    expect((await failureOf(db.backup(copy))).message).toContain("not empty");
    expect((await failureOf(open(copy))).message).toContain("cairn restore");
    await restore(copy, restored);
    const other = await open(restored);
    expect(await contents(other)).toEqual({ a: "1" });
    expect((await failureOf(other.backup(join(restored, "inner")))).message).toContain("inside the database");
    await Promise.all([db.close(), other.close()]);
  });

  test.each([
    ["ends early", (chunks) => chunks.slice(0, -1)],
    [
      "has a flipped bit",
      (chunks) => [chunks[0], chunks[1].map((byte, at) => (at === 9 ? byte ^ 1 : byte)), ...chunks.slice(2)],
    ],
    ["goes on", (chunks) => [...chunks, Buffer.from("more")]],
  ])("from a stream that %s is left unfinished, and can be taken again", async (_name, spoil) => {
    const { disk } = await layered({ keys: 3 });
    await using(disk, DIR, async (db) => {
      const source = await db.engine.openBackup();
      const chunks = [];
      for await (const chunk of source.chunks) chunks.push(chunk);
      await source.close();
      const spoiled = async () => ({
        sizeBytes: 1,
        chunks: (async function* () {
          yield* spoil(chunks);
        })(),
      });
      expect((await failureOf(saveBackup(spoiled, "/copy", { disk }))).code).toBe("CORRUPTED");
    });
    expect((await failureOf(check("/copy", { disk }))).message).toContain("never finished");
    expect(Object.keys(filesOf(disk, "/copy/"))).toEqual(["/copy/UNFINISHED-BACKUP"]);
    await backup(DIR, "/copy", { disk });
    expect((await check("/copy", { disk })).sound).toBe(true);
  });
});

describe("restore", () => {
  test("repeats no revision, ends old watches and forgets clients, however often a backup is used", async () => {
    vi.useFakeTimers({ toFake: ["Date"] });
    try {
      const disk = new MemoryDisk();
      const db = await openOn(disk);
      const client = await db.engine.registerClient();
      const { revision: copied } = await db.put("key", "1");
      await db.backup("/copy-0");
      let { revision: highest } = await db.put("key", "lost");
      const nodes = [db.engine.nodeId];
      await db.close();
      // The third and fourth use a backup of a timeline that has only just begun.
      for (const [round, from] of ["/copy-0", "/copy-0", "/copy-2", "/copy-2"].entries()) {
        vi.setSystemTime(Date.now() + 1000);
        await restore(from, `/new-${round}`, { disk });
        await using(disk, `/new-${round}`, async (restored) => {
          for (const afterRevision of [copied, highest]) {
            expect((await failureOf(restored.watch({ afterRevision }).next())).code).toBe("REVISION_GONE");
          }
          const resent = restored.engine.write(
            { type: "put", key: Buffer.from("key"), value: Buffer.from("again") },
            { numbered: { client, number: 1, lowestAwaited: 1 } },
          );
          expect((await failureOf(resent)).code).toBe("OUTCOME_UNKNOWN");
          await restored.backup(`/copy-${round + 1}`);
          expect((await restored.put("key", "2")).revision).toBeGreaterThan(highest);
          ({ revision: highest } = await restored.put("key", "3"));
          nodes.push(restored.engine.nodeId);
        });
      }
      expect(new Set(nodes).size).toBe(5);
      const { revision } = await restore("/copy-0", "/late", { disk, afterRevision: 2 ** 52 });
      expect(revision).toBeGreaterThan(2 ** 52);
    } finally {
      vi.useRealTimers();
    }
  });

  test("finds a flipped bit in any file, or a missing file, before it makes anything", async () => {
    const { disk: source } = await backedUp({ keys: 3 });
    expect(await check("/copy", { disk: source })).toMatchObject({
      kind: "backup",
      sound: true,
      revision: 14,
    });
    for (const file of Object.keys(filesOf(source, "/copy/"))) {
      for (const spoil of [
        (disk) => flip(disk, file, 20),
        (disk) => flip(disk, file, -1),
        (disk) => disk.remove(file),
      ]) {
        const disk = copyOf(source);
        await spoil(disk);
        expect(await failureOf(restore("/copy", "/new", { disk }))).toMatchObject({
          code: "CORRUPTED",
          file,
        });
        expect(await disk.stat("/new")).toBeUndefined();
        expect((await check("/copy", { disk })).damage[0].file).toEqual(file);
      }
    }
  });

  test("notices a sound table of another backup", async () => {
    const disks = [new MemoryDisk(), new MemoryDisk()];
    for (const [index, disk] of disks.entries()) {
      const db = await openOn(disk);
      await db.put("key", String(index));
      await db.backup("/copy");
      await db.close();
    }
    const [file] = tablesOn(disks[0]);
    disks[0].writeFile(file, disks[1].readFile(file));
    expect(await failureOf(restore("/copy", "/new", { disk: disks[0] }))).toMatchObject({
      code: "CORRUPTED",
      file,
    });
  });

  test("takes no path from a backup's list of files", async () => {
    const { disk } = await backedUp({ keys: 3 });
    const files = [{ name: "tables/../../db/MANIFEST", sizeBytes: 1, sha256: "" }];
    disk.writeFile("/copy/BACKUP", encodeBackupRecord({ revision: 1, takenAt: 1, files }));
    expect((await failureOf(restore("/copy", "/new", { disk }))).message).toContain("malformed");
  });

  test("never overwrites, and says when the operands are swapped", async () => {
    const { disk } = await backedUp({ keys: 3 });
    disk.writeFile("/notes/tables/mine.txt", Buffer.from("mine"));
    const before = filesOf(disk);
    for (const target of [DIR, "/notes", "/notes/tables/mine.txt", "/copy", "/copy/inner"]) {
      expect((await failureOf(restore("/copy", target, { disk }))).code).toBe("INVALID_ARGUMENT");
    }
    expect((await failureOf(restore(DIR, "/new", { disk }))).message).toContain("It is a database");
    expect(filesOf(disk)).toEqual(before);
  });

  test("that is cut short at any step never opens as a smaller database, and can be run again", async () => {
    const { disk: source, whole } = await backedUp({ keys: 3 });
    for (let step = 0, finished = false; !finished; step++) {
      const disk = copyOf(source, { losePowerAfter: step });
      finished = (await restore("/copy", "/new", { disk }).catch(() => undefined)) !== undefined;
      const after = disk.rebooted();
      const opens = await using(after, "/new", () => true).catch(() => false);
      if (!opens && !finished) await restore("/copy", "/new", { disk: after });
      expect(await using(after, "/new", contents)).toEqual(whole);
    }
  });

  test("salvages a damaged backup only when told to, and says what is lost", async () => {
    const { disk, whole } = await backedUp();
    flip(disk, "/copy/tables/00000001.table", 100);
    await removeDurably(disk, "/copy/BACKUP");
    const { losses } = await restore("/copy", "/new", { disk, salvage: true });
    const changed = differing(await using(disk, "/new", contents), whole);
    expect(changed.length).toBeGreaterThan(0);
    expect(changed.length).toBeLessThan(100);
    expect(changed.filter((key) => !admits(losses, key, 0))).toEqual([]);
  });
});

test("an open backup keeps its own tables on disk, and no others", async () => {
  const disk = new MemoryDisk();
  const db = await openOn(disk, { history: 1 });
  await db.put("key", "first");
  const source = await db.engine.openBackup();
  const pinned = tablesOn(disk);
  for (let round = 0; round < 20; round++) {
    await db.put("key", `round ${round}`);
    await db.flush();
  }
  await db.compact();
  expect(tablesOn(disk)).toEqual([...pinned, expect.any(String)]);
  await source.close();
  expect(tablesOn(disk)).toHaveLength(1);
  await db.close();
});
