import { queue } from "@cairnkv/jobs";
import { describe, expect, it } from "vitest";
import { TARGETS } from "../../../test/adapter-targets.js";
import { start, times, until } from "./support.js";

const DAILY = { cron: "0 6 * * *", timeZone: "Europe/Paris" };

describe.each(TARGETS)("a schedule, %s", (target) => {
  /** A database whose time can be set, and handles that each learn it afresh, as new processes would. */
  async function startAt(time) {
    let aheadMs = Date.parse(time) - Date.now();
    const started = await start(
      target,
      { keepCompletedMs: 1e12 },
      { clock: { now: () => Date.now() + aheadMs } },
    );
    const moveTo = (later) => {
      aheadMs = Date.parse(later) - Date.now();
    };
    return { ...started, moveTo, fresh: () => queue(started.db, "q", { keepCompletedMs: 1e12 }) };
  }

  it("fires once for each tick, however many workers run", async () => {
    const { db, jobs, work } = await start(target);
    const ran = [];
    for (const handle of times(4, () => queue(db, "q"))) {
      await handle.schedule("tick", "data", { cron: "* * * * * *" });
      work(({ id, data }) => ran.push([id, data]), {}, handle);
    }
    await until(() => expect(ran.length).toBeGreaterThanOrEqual(2));
    expect([await jobs.unschedule("tick"), await jobs.unschedule("tick")]).toEqual([true, false]);
    expect(ran[0]).toEqual([expect.stringMatching(/^tick@\d{4}-.*\.000Z$/), "data"]);
    expect(new Set(ran.map(([id]) => id)).size).toBe(ran.length);
    expect(await db.scan({ prefix: "jobs:q:due:schedule:" }).count()).toBe(0);
  });

  it("fires once for all the ticks that were missed, though each start registers it again", async () => {
    const { jobs, work, reaches, moveTo, fresh } = await startAt("2040-03-20T12:00Z");
    await fresh().schedule("digest", "old", DAILY);
    expect(await jobs.schedules()).toEqual([
      { name: "digest", data: "old", ...DAILY, nextRunAt: Date.parse("2040-03-21T05:00Z") },
    ]);

    moveTo("2040-03-30T12:00Z");
    const processes = times(5, fresh);
    await Promise.all(processes.map((handle) => handle.schedule("digest", "new", { ...DAILY, priority: 3 })));
    for (const handle of processes) work(() => {}, {}, handle);
    await reaches({ completed: 1 });
    expect(await jobs.list("completed")).toMatchObject([
      { id: "digest@2040-03-21T05:00:00.000Z", data: "new", priority: 3 },
    ]);
    // Summer time has begun in between.
    expect(await jobs.schedules()).toMatchObject([{ nextRunAt: Date.parse("2040-03-31T04:00Z") }]);
  });

  it("still fires a missed tick when the start that follows it brings a new expression", async () => {
    const { jobs, work, moveTo, fresh } = await startAt("2040-01-01T00:00Z");
    await jobs.schedule("digest", 1, DAILY);
    moveTo("2040-01-01T12:00Z");
    await fresh().schedule("digest", 1, { cron: "0 9 * * *", timeZone: "UTC" });
    expect(await jobs.schedules()).toMatchObject([{ nextRunAt: Date.parse("2040-01-01T05:00Z") }]);
    work(() => {}, {}, fresh());
    await until(async () => expect((await jobs.counts()).completed).toBe(1));
    expect(await jobs.schedules()).toMatchObject([{ nextRunAt: Date.parse("2040-01-02T09:00Z") }]);
  });

  it("follows a new expression", async () => {
    const { db, jobs } = await startAt("2040-01-01T00:00Z");
    await jobs.schedule("digest", 1, DAILY);
    await jobs.schedule("digest", 1, { cron: "0 9 * * *", timeZone: "UTC" });
    expect(await jobs.schedules()).toMatchObject([{ nextRunAt: Date.parse("2040-01-01T09:00Z") }]);
    expect(await db.scan({ prefix: "jobs:q:due:schedule:" }).count()).toBe(1);
  });

  it("that cannot be read joins the failed list, and the others go on", async () => {
    const { db, jobs, work, reaches, moveTo, fresh } = await startAt("2040-01-01T00:00Z");
    for (const name of ["broken", "good"]) await jobs.schedule(name, 1, DAILY);
    await db.put("jobs:q:schedule:broken", "{");
    moveTo("2040-01-02T00:00Z");
    work(() => {}, {}, fresh());
    await reaches({ completed: 1, failed: 1 });
    expect((await jobs.list("failed"))[0].error.message).toContain("The schedule cannot be read");
  });
});
