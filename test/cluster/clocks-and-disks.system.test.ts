import { randomBytes } from "node:crypto";
import { setTimeout as pause } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { EVENTUAL, eventually, TestCluster, text } from "./support.js";

const HOUR = 3_600_000;
const YEAR = 365 * 24 * HOUR;

describe("a clock that is a year ahead", () => {
  async function started() {
    const cluster = await TestCluster.plan();
    for (const member of cluster.members) {
      member.errorMs = 0;
      member.slewedMs = 0;
      const now = () => Date.now() + member.errorMs + member.slewedMs;
      member.storeOptions = { clock: { now, monotonicNow: () => performance.now() + member.slewedMs } };
    }
    const members = await (await cluster.start()).whole();
    const db = await members[0].connect();
    await db.put("session", "v", { ttlMs: HOUR });
    await db.increment("n", 1, { requestId: "id" });
    return { cluster, members, db };
  }

  async function expectNoHarm(db) {
    expect(await db.increment("n", 1, { requestId: "id" })).toMatchObject({ value: 1 });
    expect(await text(db, "session")).toBe("v");
    await db.put("lease", "v", { ttlMs: 500 });
    expect((await db.entry("n")).writtenAt).toBeLessThan(Date.now() + HOUR);
    await eventually(async () => expect(await db.get("lease")).toBeUndefined());
  }

  it("shows on a follower, and does no harm when that leads later", async () => {
    const { cluster, members, db } = await started();
    const [primary, follower] = members;
    follower.errorMs = YEAR;
    await follower.store.get("session", EVENTUAL);
    await eventually(async () => {
      const shown = (await primary.get("/cluster_status")).members.find(({ name }) => name === follower.name);
      expect(Math.round(shown.clock_skew_ms / HOUR)).toBe(YEAR / HOUR);
      const metrics = await (await fetch(`${follower.url}/metrics`)).text();
      expect(metrics).toMatch(
        new RegExp(`^cairn_clock_skew_seconds\\{peer="${follower.name}"\\} 3153\\d{4}`, "m"),
      );
      expect(primary.logged).toContainEqual(
        expect.stringContaining(`The clock of "${follower.name}" is 31,53`),
      );
    });
    follower.errorMs = 0;
    await cluster.transferTo(follower);
    await expectNoHarm(db);
  });

  it("makes a primary hand over, and is never logged", async () => {
    const { cluster, members, db } = await started();
    members[0].errorMs = YEAR;
    await expectNoHarm(db);
    await eventually(async () => expect(await cluster.primary()).not.toBe(members[0]));
    expect(members[0].logged).toContainEqual(
      expect.stringMatching(/ahead of the majority's, so it hands over/),
    );
    await expectNoHarm(db);
  });

  it("is not believed by a primary with only one other voter to ask", async () => {
    const { members, db } = await started();
    await members[2].stop();
    members[0].errorMs = YEAR;
    await expectNoHarm(db);
  });

  it("does no harm when it is behind instead, on one of the last two voters", async () => {
    const { cluster, members, db } = await started();
    members[2].errorMs = -YEAR;
    // The next primary never hears from the first.
    members[0].cutOff();
    await eventually(async () => expect(await cluster.primary()).toBe(members[1]));
    // Long enough for a primary that doubted its clock to have given in.
    await pause(3000);
    await db.put("meeting", "v", { expiresAt: Date.now() + HOUR });
    expect((await db.entry("meeting")).expiresAt).toBeLessThan(Date.now() + 2 * HOUR);
    expect(members[1].logged).not.toContainEqual(expect.stringContaining("so it hands over"));
  });

  it("leaves no lead on a follower whose clock was behind, and was slewed back", async () => {
    const { cluster, members, db } = await started();
    const follower = members[1];
    await db.put("lease", "v", { ttlMs: 240_000 });
    await follower.store.get("lease");
    follower.errorMs = -300_000;
    await follower.store.get("lease", EVENTUAL);
    follower.slewedMs = 300_000;
    await follower.store.get("lease", EVENTUAL);
    await cluster.transferTo(follower);
    await db.put("other", "v");
    expect(await text(db, "lease")).toBe("v");
  });

  it("is believed at once when every clock says so", async () => {
    const { members, db } = await started();
    for (const member of members) member.errorMs = YEAR;
    expect(await db.get("session")).toBeUndefined();
  });
});

it("serves reads when all three disks have filled with its data, and deleting gets it out", async () => {
  const cluster = await TestCluster.plan();
  for (const member of cluster.members) member.disk.capacityBytes = 4 * 2 ** 20;
  const [first] = await (await cluster.start()).whole();
  const db = await first.connect();
  let keys = 0;
  await eventually(async () => {
    for (;;) {
      const refusal = await db.put(`key:${keys}`, randomBytes(20_000)).then(
        () => void keys++,
        (error) => error,
      );
      if (refusal === undefined) continue;
      expect(refusal).toMatchObject({
        code: "DISK_FULL",
        message: expect.stringMatching(/disks of "n\d", "n\d"/),
      });
      return;
    }
  });
  expect(await db.scan().count()).toBe(keys);
  const { members } = await first.get("/cluster_status");
  expect(members.filter((member) => member.disk_full).length).toBeGreaterThan(1);

  expect(await db.deleteRange({ prefix: "key:" })).toEqual({ deleted: keys });
  await eventually(() => db.put("more", randomBytes(20_000)));
  await cluster.whole();
});

it("keeps its primary, for reads, when something else has filled all three disks to the last byte", async () => {
  const cluster = await TestCluster.start();
  const [primary] = await cluster.whole();
  const db = await primary.connect();
  await db.put("a", "1");
  for (const { disk } of cluster.members) disk.capacityBytes = 0;
  await eventually(async () => {
    expect((await primary.get("/cluster_status")).members.map((member) => member.disk_full)).toEqual([
      true,
      true,
      true,
    ]);
  });
  await expect(db.delete("a")).rejects.toMatchObject({ code: "DISK_FULL" });
  await expect(db.put("b", "2")).rejects.toThrow('the disks of "n1", "n2", "n3"');
  expect(await text(db, "a")).toBe("1");
});
