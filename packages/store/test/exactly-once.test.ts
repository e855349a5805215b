import { MemoryDisk } from "@cairnkv/wal";
import { describe, expect, test } from "vitest";
import { CLIENTS_MAX } from "../src/3-calls/write/client-limits.js";
import { openMemory } from "../src/index.js";
import { contents, failureOf, fillQuota, openOn, TestClock, TINY, tablesOn, until } from "./support.js";

const INCREMENT = { type: "increment", key: Buffer.from("n"), by: 1 };
const send = (db, client, number, lowestAwaited = 1, write = INCREMENT) =>
  db.engine.write(write, { sync: true, numbered: { client, number, lowestAwaited } });

const RESTARTS = [
  ["from the log", async () => {}],
  ["from tables and the manifest", (db) => db.compact()],
];

async function restart(db, disk, options?) {
  const next = disk.rebooted({ keepUnsynced: "none" });
  await db.close();
  return openOn(next, options);
}

describe("chosen ids", () => {
  test.each(RESTARTS)("keep outcomes, refusals and results %s", async (_name, prepare) => {
    const disk = new MemoryDisk();
    let db = await openOn(disk);
    let runs = 0;
    const calls = () =>
      Promise.all([
        db.increment("n", -5, { requestId: "id" }),
        failureOf(db.put("a", "late", { ifVersion: 1, requestId: "id" })).then((error) => ({ ...error })),
        db.transaction((tx) => tx.put("runs", String(++runs)).then(() => ({ runs })), { requestId: "id" }),
      ]);
    const first = await calls();
    expect(first).toMatchObject([{ value: -5 }, { code: "CONFLICT", currentVersion: 0 }, { runs: 1 }]);
    await db.put("a", "now the condition would hold");
    await prepare(db);
    db = await restart(db, disk);
    expect(await calls()).toEqual(first);
    expect((await failureOf(db.increment("n", 6, { requestId: "id" }))).code).toBe("REQUEST_ID_REUSED");
    expect(await contents(db)).toEqual({ a: "now the condition would hold", n: "-5", runs: "1" });
    await db.close();
  });

  test("are invisible to readers, counted, and gone from the disk after their time", async () => {
    const disk = new MemoryDisk();
    const clock = new TestClock();
    const db = await openOn(disk, { clock, requestIdTtlMs: 5000 });
    await db.put("a", "1", { requestId: "id" });
    await db.put("a", "1", { requestId: "id" });
    await db.delete("a", { requestId: "id" });
    expect(Object.values(await db.engine.deduplicationStats())).toEqual([2, 1, 1, 2, 1, 1, 1, 0]);
    expect(db.engine.findAnswer({ requestId: "id" }, "put")).toMatchObject({
      key: Buffer.from("a"),
      outcome: { version: 1 },
    });
    expect([await db.scan().count(), (await db.stats()).keyCount]).toEqual([0, 0]);

    await clock.advance(5000);
    await db.compact();
    expect(await db.engine.deduplicationStats()).toMatchObject({
      currentCacheSize: 0,
      totalCacheCleanups: 1,
    });
    expect(tablesOn(disk)).toEqual([]);
    expect((await db.put("a", "2", { requestId: "id" })).version).toBe(1);
    await db.close();
  });

  test("of different clients and scopes never meet", async () => {
    const db = await openMemory();
    const names = [{}, { clientId: "a" }, { clientId: "b" }, { scope: "a" }];
    const run = () =>
      Promise.all(names.map((name) => db.engine.write(INCREMENT, { sync: true, requestId: "id", ...name })));
    expect((await run()).map(({ value }) => value)).toEqual([1, 2, 3, 4]);
    expect((await run()).map(({ value }) => value)).toEqual([1, 2, 3, 4]);
    await db.close();
  });
});

describe("numbered writes", () => {
  test.each(RESTARTS)("are answered again %s", async (_name, prepare) => {
    const disk = new MemoryDisk();
    let db = await openOn(disk);
    const client = await db.engine.registerClient();
    const [first, resentInFlight, second] = await Promise.all(
      [1, 1, 2].map((number) => send(db, client, number)),
    );
    expect([first.value, resentInFlight, second.value]).toEqual([1, first, 2]);
    const refused = { ...INCREMENT, max: 2 };
    expect((await failureOf(send(db, client, 3, 1, refused))).code).toBe("CONFLICT");
    await db.put("n", "0");
    await prepare(db);
    db = await restart(db, disk);
    expect(await Promise.all([1, 2].map((number) => send(db, client, number)))).toEqual([first, second]);
    expect((await failureOf(send(db, client, 3, 1, refused))).code).toBe("CONFLICT");
    expect((await send(db, client, 4)).value).toBe(1);
    await db.close();
  });

  test("never run below a later number, below the mark, or far ahead of it", async () => {
    const db = await openMemory();
    const client = await db.engine.registerClient();
    await send(db, client, 1);
    await send(db, client, 3);
    expect((await failureOf(send(db, client, 2))).code).toBe("UNAVAILABLE");
    await send(db, client, 4, 4);
    for (const number of [1, 2, 3])
      expect((await failureOf(send(db, client, number))).code).toBe("OUTCOME_UNKNOWN");
    expect((await failureOf(send(db, client, 4 + 16_384, 4))).code).toBe("OVERLOADED");
    expect(await contents(db)).toEqual({ n: "3" });
    await db.close();
  });

  test("can be sent again after a full disk refused them", async () => {
    const disk = new MemoryDisk();
    const db = await openOn(disk);
    const client = await db.engine.registerClient();
    fillQuota(disk);
    expect((await failureOf(send(db, client, 1))).code).toBe("DISK_FULL");
    disk.capacityBytes = Number.POSITIVE_INFINITY;
    expect((await send(db, client, 1)).value).toBe(1);
    await db.close();
  });

  test("of the quietest client make room for one too many, by a choice that is in the log", async () => {
    const db = await openOn(new MemoryDisk(), { clock: new TestClock() });
    const register = () => db.engine.registerClient();
    const [oldest, quietest, third] = await Promise.all(Array.from({ length: CLIENTS_MAX }, register));
    await send(db, oldest, 1);
    await register();
    expect(await failureOf(send(db, quietest, 1))).toMatchObject({ code: "OUTCOME_UNKNOWN" });
    expect([(await send(db, oldest, 2)).value, (await send(db, third, 1)).value]).toEqual([2, 3]);

    // Applying has no limit of its own, so a node of any release keeps what the log leaves it.
    const { clients } = db.engine.machine.state.storage;
    expect(clients.size).toBe(CLIENTS_MAX);
    clients.apply({ kind: "register", name: "from a leader with a higher limit" }, 2 ** 40, 0);
    expect(clients.size).toBe(CLIENTS_MAX + 1);
    await db.close();
  });

  test("of a client that vanished are forgotten in time, and never run again", async () => {
    const clock = new TestClock();
    const db = await openMemory({ clock });
    const [vanished, busy, polite] = await Promise.all([1, 2, 3].map(() => db.engine.registerClient()));
    await send(db, vanished, 1);
    await db.engine.forgetClient(polite);
    await clock.advance(3_000_000);
    await send(db, busy, 1);
    const { revision } = db.engine;
    await clock.advance(600_000);
    await until(() => db.engine.revision > revision);
    for (const client of [vanished, polite]) {
      expect(await failureOf(send(db, client, 1))).toMatchObject({
        code: "OUTCOME_UNKNOWN",
        reason: "expired",
      });
    }
    expect((await send(db, busy, 1)).value).toBe(2);
    await db.close();
  });
});

describe("the repeat of a committed write is never told that nothing was written", () => {
  const named = (db, client, number) =>
    db.engine.write(INCREMENT, {
      sync: true,
      requestId: "id",
      numbered: { client, number, lowestAwaited: 1 },
    });

  test("when flushes have no space", async () => {
    const disk = new MemoryDisk();
    const db = await openOn(disk, TINY);
    const client = await db.engine.registerClient();
    const first = await named(db, client, 1);
    disk.intercept = (operation, path) => {
      if (operation === "write" && path.endsWith(".table"))
        throw Object.assign(new Error("injected"), { code: "ENOSPC" });
    };
    await failureOf(async () => {
      for (let index = 0; index < 100; index++) await db.put("filler", "x".repeat(1000));
    });
    expect(await named(db, client, 1)).toEqual(first);
    expect(await named(db, client, 2)).toEqual(first);
    expect((await db.increment("n", 1, { requestId: "id" })).revision).toBe(first.revision);
    expect((await failureOf(send(db, client, 3))).code).toBe("DISK_FULL");
    expect((await failureOf(db.increment("n", 1, { requestId: "new" }))).code).toBe("DISK_FULL");
    expect(String(await db.get("n"))).toBe("1");
    await db.close();
  });

  test("when the log has no space for its new number", async () => {
    const disk = new MemoryDisk();
    const db = await openOn(disk);
    const client = await db.engine.registerClient();
    const first = await named(db, client, 1);
    fillQuota(disk);
    expect(await named(db, client, 2)).toEqual(first);
    await db.close();
  });

  test("but that of a write which the log refused is", async () => {
    const disk = new MemoryDisk();
    const db = await openOn(disk);
    const client = await db.engine.registerClient();
    fillQuota(disk);
    const errors = await Promise.all([1, 2].map((number) => failureOf(named(db, client, number))));
    expect(errors.map(({ code }) => code)).toEqual(["DISK_FULL", "DISK_FULL"]);
    await db.close();
  });
});

test("a transaction's receipt from a caller that names no collection answers a repeat from any", async () => {
  const db = await openOn(new MemoryDisk());
  const reads = { keys: [], ranges: [] };
  const commit = {
    type: "commit",
    transactionId: 0,
    reads,
    operations: [],
    yields: false,
    result: '"first"',
  };
  await db.engine.write(commit, { sync: true, requestId: "id" });
  expect(await db.collection("users:").transaction(() => "second", { requestId: "id" })).toBe("first");
  await db.close();
});
