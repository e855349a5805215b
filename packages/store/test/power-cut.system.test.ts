import { MemoryDisk } from "@cairnkv/wal";
import { expect, test } from "vitest";
import {
  contents,
  failureOf,
  isLogSync,
  openOn,
  SEED,
  seeded,
  stall,
  TINY,
  tablesOn,
  turn,
  until,
} from "./support.js";

const OPTIONS = { ...TINY, memtableBytes: 512, segmentBytes: 1024 };
const WRITES = 28;
/** Each first cut is followed by a second at one in this many of the recovery's steps, in rotation. */
const STRIDE = Number(process.env.STRIDE ?? 10);

/** Each write is a batch of three keys, so that half of one would show. */
function batchAt(index) {
  const random = seeded(SEED + index);
  return [
    { type: "put", key: "count", value: String(index + 1) },
    { type: "put", key: `key-${random.int(12)}`, value: random.bytes(30).toString("hex") },
    { type: "delete", key: `key-${random.int(12)}` },
  ];
}

const STATES = [{}];
for (let index = 0; index < WRITES; index++) {
  const state = { ...STATES[index] };
  for (const { type, key, value } of batchAt(index)) {
    if (type === "put") state[key] = value;
    else delete state[key];
  }
  STATES.push(state);
}

/** Writes until the disk fails, and returns how many writes were acknowledged. */
async function runWorkload(disk) {
  const run = { acknowledged: 0, stats: undefined };
  const db = await openOn(disk, OPTIONS).catch(() => undefined);
  if (db === undefined) return run;
  try {
    for (let index = 0; index < WRITES; index += 2) {
      const write = async (at) => {
        await db.batch(batchAt(at), { requestId: `write-${at}` });
        run.acknowledged = at + 1;
      };
      const results = await Promise.allSettled([write(index), write(index + 1)]);
      const failed = results.find(({ status }) => status === "rejected");
      if (failed) throw failed.reason;
      if (index === 20) await db.compact();
      await turn();
    }
    run.stats = await db.stats();
  } catch (error) {
    expect(["OUTCOME_UNKNOWN", "IO_FAILED"]).toContain(error.code);
  }
  await db.close().catch((error) => expect(error.code).toMatch(/OUTCOME_UNKNOWN|IO_FAILED/));
  return run;
}

/** The database must be exactly the state after some write at or past the last acknowledged. */
async function expectWhole(disk, acknowledged, label) {
  const db = await openOn(disk, OPTIONS);
  const found = await contents(db);
  const count = Number(found.count ?? 0);
  expect(count, label).toBeGreaterThanOrEqual(acknowledged);
  expect(found, label).toEqual(STATES[count]);
  expect((await db.stats()).keyCount, label).toBe(Object.keys(found).length);
  // Receipts are exactly as durable as their writes: repeating the last two and the next has one effect each.
  for (let index = Math.max(0, count - 2); index <= Math.min(count, WRITES - 1); index++) {
    await db.batch(batchAt(index), { requestId: `write-${index}` });
  }
  expect((await db.entry("count")).version, label).toBe(Math.min(count + 1, WRITES));
  await db.close();
}

async function countSteps() {
  const disk = new MemoryDisk();
  const { acknowledged, stats } = await runWorkload(disk);
  expect(acknowledged).toBe(WRITES);
  expect(stats.flushCount).toBeGreaterThan(4);
  expect(stats.compactionCount).toBeGreaterThan(1);
  return disk.steps;
}

test(`a power cut at every step of writes, flushes and compactions, and again in recovery, loses nothing acknowledged (SEED=${SEED})`, async () => {
  const steps = await countSteps();
  let recoveriesCut = 0;
  for (let step = 0; step <= steps; step++) {
    const disk = new MemoryDisk({ seed: SEED, losePowerAfter: step });
    const { acknowledged } = await runWorkload(disk);
    await expectWhole(disk.rebooted({ keepUnsynced: "none" }), acknowledged, `step ${step}`);
    for (let second = (SEED + step) % STRIDE; ; second += STRIDE) {
      // After a kill, what was unsynced is still there to be lost by the second cut.
      const options = { losePowerAfter: second };
      const recovering = step % 3 === 0 ? disk.killed(options) : disk.rebooted(options);
      const db = await openOn(recovering, OPTIONS).catch(() => undefined);
      await db?.close().catch(() => {});
      await expectWhole(recovering.rebooted(), acknowledged, `step ${step}, then ${second}`);
      if (recovering.steps < second) break;
      recoveriesCut++;
    }
  }
  expect(recoveriesCut).toBeGreaterThan(steps / 2);
});

test("a kill just after a manifest's rename, a reopen and a power cut leave a manifest whose tables exist", async () => {
  const disk = new MemoryDisk();
  const db = await openOn(disk);
  await db.put("a", "1");
  await db.flush();
  let renames = 0;
  const gate = stall(disk, (operation, path) => {
    if (operation === "rename" && path.includes("MANIFEST")) renames++;
    return renames > 0 && operation === "syncDirectory" && path === "/db";
  });
  const compacting = db.engine.compactTables().catch(() => {});
  await until(() => gate.held > 0);
  const killed = disk.killed();
  gate.release();
  await compacting;
  await db.close().catch(() => {});

  await (await openOn(killed)).close();
  // A real disk may persist the removal of the old table, and not the rename that made it safe.
  await killed.syncDirectory("/db/tables");
  const reopened = await openOn(killed.rebooted({ keepUnsynced: "none" }));
  expect(await contents(reopened)).toEqual({ a: "1" });
  await reopened.close();
});

test("a write that was killed before its fsync, and is then answered from its receipt, survives a power cut", async () => {
  const disk = new MemoryDisk();
  const db = await openOn(disk);
  const gate = stall(disk, isLogSync);
  const first = failureOf(db.increment("n", 1, { requestId: "once" }));
  await until(() => gate.held > 0);
  const killed = disk.killed();
  gate.release();
  expect((await first).code).toBe("OUTCOME_UNKNOWN");
  await db.close();

  const restarted = await openOn(killed);
  expect(await restarted.increment("n", 1, { requestId: "once" })).toEqual({
    value: 1,
    version: 1,
    revision: 1,
  });
  expect(restarted.engine.revision).toBe(1);
  const afterCut = await openOn(killed.rebooted({ keepUnsynced: "none" }));
  expect(await contents(afterCut)).toEqual({ n: "1" });
  await Promise.all([restarted.close(), afterCut.close()]);
});

test("tables are never ahead of the synced log", async () => {
  const disk = new MemoryDisk();
  const db = await openOn(disk);
  const gate = stall(disk, isLogSync);
  await db.put("a", "1", { sync: false });
  const flushing = db.flush();
  await until(() => gate.held > 0);
  for (let turns = 0; turns < 20; turns++) await turn();
  expect(tablesOn(disk)).toEqual([]);
  gate.release();
  await flushing;
  expect(tablesOn(disk)).toHaveLength(1);
  await db.close();
});
