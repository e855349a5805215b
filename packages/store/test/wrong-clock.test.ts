import { MemoryDisk } from "@cairnkv/wal";
import { describe, expect, test } from "vitest";
import { check, resetTime } from "../src/index.js";
import { contents, DIR, failureOf, openOn, TestClock, turn } from "./support.js";

const HOUR = 3_600_000;
const YEAR = 365 * 24 * HOUR;
const TODAY = 1_800_000_000_000;

/** Its wall clock can be set wrong, while its timers and its monotonic clock go on. */
class FaultyClock extends TestClock {
  time = TODAY;
  errorMs = 0;

  now() {
    return this.time + this.errorMs;
  }

  monotonicNow() {
    return this.time;
  }
}

/** A database that was written to while its clock was a year ahead. The clock is right again. */
async function aheadByAYear(disk = new MemoryDisk()) {
  const clock = new FaultyClock();
  const warnings = [];
  const reopen = (given = clock) => openOn(disk, { clock: given, onWarning: (text) => warnings.push(text) });
  const db = await reopen();
  await db.put("lasting", "first");
  clock.errorMs = YEAR;
  await db.put("lasting", "second");
  await db.close();
  clock.errorMs = 0;
  return { disk, clock, warnings, reopen };
}

describe("a reading that was never logged", () => {
  test("leaves no trace when it was far ahead", async () => {
    const clock = new FaultyClock();
    const db = await openOn(new MemoryDisk(), { clock });
    await db.put("session", "v", { ttlMs: HOUR });
    await db.increment("n", 1, { requestId: "id" });
    clock.errorMs = YEAR;
    expect(await db.get("session")).toBeUndefined();
    clock.errorMs = 0;
    await db.increment("n", 1, { requestId: "id" });
    await db.put("lease", "v", { ttlMs: 500 });
    await clock.advance(500);
    expect(await contents(db)).toEqual({ n: "1", session: "v" });
    await db.close();
  });

  test("keeps a key expired across a small step back", async () => {
    const clock = new FaultyClock();
    const db = await openOn(new MemoryDisk(), { clock });
    await db.put("lease", "v", { ttlMs: 500 });
    clock.errorMs = 500;
    expect(await db.get("lease")).toBeUndefined();
    clock.errorMs = -5000;
    expect(await db.get("lease")).toBeUndefined();
    await db.close();
  });

  test.each([
    ["read", (tx) => tx.get("lease")],
    ["scanned", (tx) => tx.scan().count()],
  ])("cannot let a transaction commit that %s a key as expired", async (_, read) => {
    const clock = new FaultyClock();
    const db = await openOn(new MemoryDisk(), { clock });
    await db.put("lease", "v", { ttlMs: HOUR });
    clock.errorMs = YEAR;
    const tx = await db.begin();
    expect(await read(tx)).toBeFalsy();
    clock.errorMs = 0;
    await tx.put("taken", "v");
    expect((await failureOf(tx.commit())).code).toBe("CONFLICT");
    await db.close();
  });
});

describe("a stored time that is far ahead", () => {
  test.each([
    ["both clocks", (clock) => clock],
    ["only a wall clock", (clock) => ({ now: () => clock.now() })],
  ])("runs on by %s, so that keys expire on time", async (_, given) => {
    const { clock, warnings, reopen } = await aheadByAYear();
    const db = await reopen(given(clock));
    await db.put("lease", "v", { ttlMs: 500 });
    await db.put("meeting", "v", { expiresAt: clock.now() + HOUR });
    await db.put("past", "v", { expiresAt: clock.now() - 1 });
    const after = async (ms) => clock.advance(ms).then(async () => Object.keys(await contents(db)));
    expect(await after(499)).toEqual(["lasting", "lease", "meeting"]);
    expect(await after(1)).toEqual(["lasting", "meeting"]);
    expect(await after(HOUR - 501)).toEqual(["lasting", "meeting"]);
    expect(await after(1)).toEqual(["lasting"]);
    expect((await db.stats()).timeAheadMs).toBe(YEAR);
    expect(warnings).toEqual([expect.stringMatching(/365 days ahead .* "cairn reset-time"/)]);
    await db.close();
  });

  test("also runs on while the database is closed", async () => {
    const { clock, reopen } = await aheadByAYear();
    const first = await reopen();
    await first.put("lease", "v", { ttlMs: 500 });
    await first.put("session", "v", { ttlMs: 501 });
    await first.close();
    await clock.advance(500);
    const second = await reopen();
    expect(Object.keys(await contents(second))).toEqual(["lasting", "session"]);
    await second.close();
  });

  test.each([
    ["read", (db) => db.get("session")],
    ["wrote", (db) => db.put("other", "v")],
  ])("does not jump when a process %s under a clock that was corrected before the next", async (_, use) => {
    for (const [aheadMs, lastErrorMs] of [
      [0, -300_000],
      [600_000, 0],
      [HOUR, -YEAR / 4],
    ]) {
      const [disk, clock] = [new MemoryDisk(), new FaultyClock()];
      const run = async (errorMs, work) => {
        clock.errorMs = errorMs;
        await using db = await openOn(disk, { clock, onWarning: () => {} });
        return await work(db);
      };
      await run(aheadMs, (db) => db.put("session", "v", { ttlMs: 24 * HOUR }));
      await run(-YEAR, use);
      expect(String(await run(lastErrorMs, (db) => db.get("session")))).toBe("v");
    }
  });

  test("keeps an expiry that is written back as it was read", async () => {
    const { reopen } = await aheadByAYear();
    await using db = await reopen();
    await db.put("session", "old", { ttlMs: HOUR });
    const { expiresAt } = await db.entry("session");
    await db.put("session", "new", { expiresAt });
    expect(await db.entry("session")).toMatchObject({ expiresAt, version: 2 });
  });

  test("does not jump when it was the clock that was behind, and that is corrected in steps", async () => {
    const [disk, clock] = [new MemoryDisk(), new FaultyClock()];
    const db = await openOn(disk, { clock });
    await db.put("session", "v", { ttlMs: HOUR });
    for (const errorMs of [-50 * YEAR, -YEAR, 0]) {
      clock.errorMs = errorMs;
      await db.put("lease", "v", { ttlMs: 500 });
      await clock.advance(500);
      expect(await contents(db)).toEqual({ session: "v" });
    }
    expect((await db.stats()).timeAheadMs).toBeUndefined();
    await db.close();
    expect(disk.paths()).not.toContain("/db/TIME-LEAD");
  });
});

describe("resetTime", () => {
  async function withExpiries() {
    const ahead = await aheadByAYear();
    const db = await ahead.reopen();
    await db.put("expired", "v", { ttlMs: 10 });
    await db.put("session", "old", { ttlMs: 5 });
    await db.put("session", "new", { ttlMs: HOUR });
    await db.flush();
    await db.increment("n", 1, { requestId: "id" });
    const history = await db.history("session");
    await db.close();
    ahead.clock.time += 1000;
    return { ...ahead, history };
  }

  test("deletes what has expired, and leaves every other key the time that it had", async () => {
    const { disk, clock, warnings, reopen, history } = await withExpiries();
    expect(await resetTime(DIR, { disk, clock })).toMatchObject({ movedMs: YEAR, expired: 1 });
    expect((await check(DIR, { disk })).damageCount).toBe(0);
    expect(await resetTime(DIR, { disk, clock })).toMatchObject({ movedMs: 0 });

    warnings.length = 0;
    const db = await reopen();
    expect(await db.history("session")).toEqual(
      history.map((entry) => ({ ...entry, writtenAt: TODAY, expiresAt: entry.expiresAt - YEAR })),
    );
    await db.increment("n", 1, { requestId: "id" });
    expect(await contents(db)).toEqual({ lasting: "second", n: "1", session: "new" });
    expect((await db.put("now", "v").then(() => db.entry("now"))).writtenAt).toBe(clock.now());
    const deletion = db.watch().next();
    await turn();
    await clock.advance(HOUR - 1000);
    expect((await deletion).value).toMatchObject({ type: "delete", key: Buffer.from("session") });
    expect(warnings).toEqual([]);
    await db.close();
  });

  test("moves the time at which a token was made back with its expiry", async () => {
    const { disk, clock, reopen } = await aheadByAYear();
    const ahead = await reopen();
    const { token } = await ahead.engine.tokens.create({ role: "read", ttlMs: HOUR });
    await ahead.close();
    await resetTime(DIR, { disk, clock });
    const db = await reopen();
    expect(db.engine.tokens.verify(token)).toMatchObject({ createdAt: TODAY, expiresAt: TODAY + HOUR });
    await db.close();
  });

  test("leaves the old time or the new after a power cut at any step", async () => {
    const { disk: original, clock } = await withExpiries();
    const times = new Set();
    for (let step = 0, isDone = false; !isDone; step++) {
      const disk = original.rebooted({ keepUnsynced: "all", losePowerAfter: step });
      isDone = await resetTime(DIR, { disk, clock }).then(
        () => true,
        () => false,
      );
      const after = disk.rebooted();
      const db = await openOn(after, { clock });
      const { timeAheadMs = 0 } = await db.stats();
      times.add(timeAheadMs);
      expect((await db.entry("session")).expiresAt).toBe(TODAY + HOUR + timeAheadMs);
      expect(Object.keys(await contents(db))).toEqual(["lasting", "n", "session"]);
      await db.close();
      expect((await resetTime(DIR, { disk: after, clock })).movedMs).toBe(timeAheadMs);
    }
    expect(times).toEqual(new Set([YEAR, 0]));
  });
});
