import { MemoryDisk } from "@cairnkv/wal";
import { describe, expect, test } from "vitest";
import {
  contents,
  failureOf,
  fillQuota,
  isLogSync,
  openOn,
  stall,
  TINY,
  tablesOn,
  turn,
  until,
} from "./support.js";

const systemError = (code, syscall) => Object.assign(new Error(`${code}: injected`), { code, syscall });

function failWhere(disk, matches, error) {
  disk.intercept = (operation, path) => {
    if (matches(operation, path)) throw error;
  };
}

async function afterPowerCut(disk) {
  const db = await openOn(disk.rebooted({ keepUnsynced: "some", capacityBytes: Number.POSITIVE_INFINITY }));
  const found = await contents(db);
  await db.close();
  return found;
}

describe("a full disk", () => {
  test("refuses an append, serves reads, and takes writes again when space returns", async () => {
    const disk = new MemoryDisk();
    const db = await openOn(disk);
    await db.put("a", "1");
    fillQuota(disk, 300);
    expect((await failureOf(db.put("b", "x".repeat(1000)))).code).toBe("DISK_FULL");
    expect(db.engine.writeFailure.code).toBe("DISK_FULL");
    expect(await contents(db)).toEqual({ a: "1" });
    disk.capacityBytes = Number.POSITIVE_INFINITY;
    expect(await db.put("b", "2")).toEqual({ version: 1, revision: 2 });
    expect(db.engine.writeFailure).toBeUndefined();
    expect(await afterPowerCut(disk)).toEqual({ a: "1", b: "2" });
    await db.close();
  });

  test("drops the decisions that rested on the refused write", async () => {
    const disk = new MemoryDisk();
    const db = await openOn(disk);
    await db.put("a", "1");
    fillQuota(disk, 300);
    const huge = failureOf(db.put("a", "x".repeat(1000), { requestId: "huge" }));
    const onTop = failureOf(db.put("a", "3", { ifVersion: 2 }));
    // Refused at first, because of the two writes in flight. Without them it is right.
    const second = db.put("a", "2", { ifVersion: 1 });
    const snapshot = db.snapshot();
    expect([(await huge).code, (await onTop).code]).toEqual(["DISK_FULL", "DISK_FULL"]);
    expect(await second).toEqual({ version: 2, revision: 2 });
    expect(await contents(snapshot)).toEqual({ a: "2" });
    disk.capacityBytes = Number.POSITIVE_INFINITY;
    expect(await db.put("a", "x".repeat(1000), { requestId: "huge" })).toEqual({ version: 3, revision: 3 });
    await db.close();
  });

  test.each([
    ["a flush", (path) => path.endsWith(".table"), (db) => db.flush()],
    ["a flush's manifest", (path) => path.includes("MANIFEST"), (db) => db.flush()],
    ["a compaction", (path) => path.endsWith(".table"), (db) => db.engine.compactTables(), true],
    ["a compaction's manifest", (path) => path.includes("MANIFEST"), (db) => db.engine.compactTables(), true],
  ])(
    "in %s leaves no half table, and the work is done later",
    async (_name, matches, work, flushFirst = false) => {
      const disk = new MemoryDisk();
      const db = await openOn(disk);
      await db.put("a", "1");
      if (flushFirst) await db.flush();
      const tables = tablesOn(disk);
      failWhere(
        disk,
        (operation, path) => operation === "write" && matches(path),
        systemError("ENOSPC", "write"),
      );
      expect((await failureOf(work(db))).code).toBe("DISK_FULL");
      expect(tablesOn(disk)).toEqual(tables);
      await db.put("b", "2");
      expect(await contents(db)).toEqual({ a: "1", b: "2" });
      expect(await afterPowerCut(disk)).toEqual({ a: "1", b: "2" });
      disk.intercept = undefined;
      await work(db);
      expect((await db.stats()).backgroundError).toBeUndefined();
      expect(await afterPowerCut(disk)).toEqual({ a: "1", b: "2" });
      await db.close();
    },
  );

  test("that stops flushes refuses writes before memory grows, and the first write after it is taken", async () => {
    const disk = new MemoryDisk();
    const db = await openOn(disk, TINY);
    failWhere(
      disk,
      (operation, path) => operation === "write" && path.endsWith(".table"),
      systemError("ENOSPC", "write"),
    );
    const written = {};
    const error = await failureOf(async () => {
      for (let index = 0; index < 1000; index++) {
        await db.put(`key-${index}`, "x".repeat(100));
        written[`key-${index}`] = "x".repeat(100);
      }
    });
    expect(error.code).toBe("DISK_FULL");
    expect((await db.stats()).memtableCount).toBeLessThanOrEqual(4);
    expect(await contents(db)).toEqual(written);
    disk.intercept = undefined;
    await db.put("last", "1");
    expect(await afterPowerCut(disk)).toEqual({ ...written, last: "1" });
    await db.close();
  });

  test("at any size keeps exactly the acknowledged writes", async () => {
    for (let room = 200; room < 16_000; room += 397) {
      const disk = new MemoryDisk();
      const db = await openOn(disk, TINY);
      fillQuota(disk, room);
      const written = {};
      const put = async (key) => {
        await db.put(key, key.repeat(10));
        written[key] = key.repeat(10);
      };
      let refusals = 0;
      for (let index = 0; refusals < 10; index += 2) {
        for (const result of await Promise.allSettled([put(`key-${index}`), put(`key-${index + 1}`)])) {
          if (result.status === "rejected" && ++refusals) expect(result.reason.code).toBe("DISK_FULL");
        }
        await turn();
      }
      expect(await contents(db), `room ${room}`).toEqual(written);
      disk.capacityBytes = Number.POSITIVE_INFINITY;
      await put("after");
      await db.compact();
      expect(await afterPowerCut(disk), `room ${room}`).toEqual(written);
      await db.close();
    }
  });

  test("still opens for reading", async () => {
    const disk = new MemoryDisk();
    const db = await openOn(disk);
    await db.put("a", "1");
    await db.close();
    fillQuota(disk);
    const reopened = await openOn(disk);
    expect(await contents(reopened)).toEqual({ a: "1" });
    await reopened.close();
  });
});

test("a passing shortage of descriptors in a manifest write does not stop writes", async () => {
  const disk = new MemoryDisk();
  const db = await openOn(disk);
  await db.put("a", "1");
  failWhere(
    disk,
    (operation, path) => operation === "open" && path.includes("MANIFEST"),
    systemError("EMFILE", "open"),
  );
  expect((await failureOf(db.flush())).code).toBe("IO_FAILED");
  disk.intercept = undefined;
  await db.put("b", "2");
  await db.flush();
  expect(await afterPowerCut(disk)).toEqual({ a: "1", b: "2" });
  await db.close();
});

describe("a failed fsync", () => {
  test.each(["none", "all"])(
    "of the log stops writes, and a repeat after reopen applies once (keeping %s)",
    async (keepUnsynced) => {
      const disk = new MemoryDisk();
      const db = await openOn(disk);
      const earlier = await db.increment("n", 1, { requestId: "earlier" });
      const watching = failureOf(db.watch().next());
      disk.failNextSync();
      expect((await failureOf(db.increment("n", 1, { requestId: "once" }))).code).toBe("OUTCOME_UNKNOWN");
      expect((await failureOf(db.increment("n", 1, { requestId: "once" }))).code).toBe("OUTCOME_UNKNOWN");
      expect(await db.increment("n", 1, { requestId: "earlier" })).toEqual(earlier);
      expect((await failureOf(db.put("other", "1"))).code).toBe("IO_FAILED");
      expect((await watching).code).toBe("IO_FAILED");
      expect(await contents(db)).toEqual({ n: "1" });
      expect(await contents(db.snapshot())).toEqual({ n: "1" });
      await db.close();

      const next = keepUnsynced === "all" ? disk.killed() : disk.rebooted({ keepUnsynced });
      const reopened = await openOn(next);
      expect((await reopened.increment("n", 1, { requestId: "once" })).value).toBe(2);
      expect(await afterPowerCut(next)).toEqual({ n: "2" });
      await reopened.close();
    },
  );

  test("leaves a repeat that was waiting for the write unknown too", async () => {
    const disk = new MemoryDisk();
    const db = await openOn(disk);
    disk.failNextSync();
    const errors = await Promise.all([1, 2].map(() => failureOf(db.put("a", "1", { requestId: "twice" }))));
    expect(errors.map(({ code }) => code)).toEqual(["OUTCOME_UNKNOWN", "OUTCOME_UNKNOWN"]);
    await db.close();
  });

  test.each([
    ["a table", (operation, path) => operation === "sync" && path.endsWith(".table")],
    ["the manifest", (operation, path) => operation === "sync" && path.includes("MANIFEST")],
    [
      "the directory, after the manifest's rename",
      (operation, path) => operation === "syncDirectory" && path === "/db",
    ],
  ])("of %s stops writes and loses nothing", async (_name, matches) => {
    const disk = new MemoryDisk();
    const db = await openOn(disk);
    await db.put("a", "1");
    failWhere(disk, matches, systemError("ENOSPC", "fsync"));
    expect((await failureOf(db.flush())).code).toBe("IO_FAILED");
    disk.intercept = undefined;
    expect((await failureOf(db.put("b", "2"))).code).toBe("IO_FAILED");
    expect(await contents(db)).toEqual({ a: "1" });
    await db.close();
    for (const next of [disk.rebooted({ keepUnsynced: "none" }), disk.killed()]) {
      const reopened = await openOn(next);
      expect(await contents(reopened)).toEqual({ a: "1" });
      await reopened.close();
    }
  });
});

describe("a slow disk", () => {
  test("shows a write to nobody before its fsync", async () => {
    const disk = new MemoryDisk();
    const db = await openOn(disk);
    const gate = stall(disk, isLogSync);
    const settled = [];
    const calls = [
      db.put("a", "1").then(() => settled.push("put")),
      failureOf(db.put("a", "2", { ifVersion: 0 })).then(() => settled.push("refusal")),
      db.put("b", "1", { sync: false }).then(() => settled.push("unsynced put")),
    ];
    await until(() => gate.held > 0);
    for (let turns = 0; turns < 10; turns++) await turn();
    expect([settled, await contents(db)]).toEqual([[], {}]);
    gate.release();
    await Promise.all(calls);
    expect(await contents(db)).toEqual({ a: "1", b: "1" });
    await db.close();
  });

  test("does not hold up `sync: false`, but its watchers and synced repeats wait", async () => {
    const disk = new MemoryDisk();
    const db = await openOn(disk);
    const watch = db.watch();
    const gate = stall(disk, isLogSync);
    const first = await db.put("a", "1", { sync: false, requestId: "id" });
    expect(await contents(db)).toEqual({ a: "1" });
    let heard = 0;
    const waiting = [watch.next(), db.watch({ initial: true }).next(), db.put("a", "1", { requestId: "id" })];
    for (const call of waiting) call.then(() => heard++);
    await until(() => gate.held > 0);
    for (let turns = 0; turns < 10; turns++) await turn();
    expect(heard).toBe(0);
    gate.release();
    expect(await Promise.all(waiting)).toMatchObject([
      { value: { revision: 1 } },
      { value: { revision: 1 } },
      first,
    ]);
    await db.close();
  });

  test("makes an abort mean unknown once the write is logged, and cancelled before that", async () => {
    const disk = new MemoryDisk();
    const db = await openOn(disk, TINY);
    const gate = stall(disk, isLogSync);
    const controller = new AbortController();
    const { signal } = controller;
    const logged = failureOf(db.put("logged", "x".repeat(20_000), { signal }));
    const waiting = failureOf(db.put("waiting", "1", { signal }));
    controller.abort();
    expect([(await logged).code, (await waiting).code]).toEqual(["OUTCOME_UNKNOWN", "CANCELLED"]);
    gate.release();
    expect(Object.keys(await contents(db.snapshot()))).toEqual(["logged"]);
    await db.close();
  });

  test("slows writers, then stops them, and never refuses them", async () => {
    const disk = new MemoryDisk();
    const db = await openOn(disk, { memtableBytes: 64 * 1024 });
    const gate = stall(disk, (operation, path) => operation === "sync" && path.endsWith(".table"));
    let written = 0;
    let writtenAtFirstStall = 0;
    const writing = (async () => {
      for (; written < 400; written++) {
        await db.put(`key-${written}`, "x".repeat(1000));
        if (writtenAtFirstStall === 0 && (await db.stats()).writeStalls > 0) writtenAtFirstStall = written;
      }
    })();
    await until(async () => (await db.stats()).memtableCount === 4);
    const writtenAtStop = written;
    for (let turns = 0; turns < 20; turns++) await turn();
    expect(written).toBe(writtenAtStop);
    expect(writtenAtFirstStall).toBeGreaterThan(0);
    expect(writtenAtFirstStall).toBeLessThan(writtenAtStop - 20);
    gate.release();
    await writing;
    expect(await db.scan().count()).toBe(400);
    await db.close();
  });
});
