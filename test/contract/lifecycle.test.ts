import { randomBytes } from "node:crypto";
import { expect, it } from "vitest";
import { CALLS } from "./calls.js";
import { expectFailure, put, putAll, text, times } from "./observe.js";
import { describeContract } from "./targets.js";

describeContract("stats and compact", (start) => {
  it("counts keys, operations, bytes and errors", async () => {
    const { db, spill } = await start();
    for (const key of ["a", "b", "c", "a"]) await db.put(key, "1234");
    await spill();
    const { revision } = await db.delete("b");
    // The counts are those of one node, the primary if there are several.
    await db.get("a", { preferReplica: false });
    await expectFailure(db.delete("a", { ifVersion: 9 }), "CONFLICT");
    const stats = await db.stats();
    expect(stats).toMatchObject({
      keyCount: 2,
      operationCounts: { put_ops: 4, get_ops: 1 },
      latencyStats: { put_latency: { count: 4 } },
      errorCounts: { CONFLICT: 1 },
      totalBytesRead: 5,
    });
    expect(stats.revision).toBeGreaterThanOrEqual(revision);
    expect(stats.totalBytesWritten).toBeGreaterThanOrEqual(20);
    expect(stats.storageSize).toBeGreaterThan(20);
  });

  it("gives back the space of deleted data, and keeps the rest", async () => {
    const { db, spill } = await start();
    await db.batch([put("kept"), ...times(500, (index) => put(`gone${index}`, randomBytes(1000)))]);
    await spill();
    const before = await db.stats();
    await db.deleteRange({ prefix: "gone" });
    expect(await db.compact()).toEqual({
      segmentsDropped: expect.any(Number),
      entriesRemoved: expect.any(Number),
    });
    const after = await db.stats();
    expect([before.keyCount, after.keyCount]).toEqual([501, 1]);
    expect(after.storageSize).toBeLessThan(before.storageSize / 20);
    expect(await text(db, "kept")).toBe("kept");
  });
});

describeContract("close", (start) => {
  it("lets the writes already issued finish, and keeps them", async () => {
    const { db, restart } = await start();
    const writes = times(300, (index) => db.put(`k${index}`, "v", { sync: index % 2 === 0 }));
    const [last] = (await Promise.all([Promise.all(writes), db.close(), db.close()]))[0].slice(-1);
    const again = await restart();
    expect(await again.scan().count()).toBe(300);
    expect(await again.entry("k299")).toMatchObject(last);
    expect((await again.put("next", "v")).revision).toBeGreaterThan(last.revision);
  });

  it("refuses every later call", async () => {
    const { db } = await start();
    const things = db.collection("c:");
    await db[Symbol.asyncDispose]();
    for (const call of Object.values(CALLS)) await expectFailure(call(db), "CLOSED");
    await expectFailure(things.get("k"), "CLOSED");
  });

  it("ends open scans, snapshots, transactions and watches", async () => {
    const { db, restart } = await start();
    await putAll(db, ["a", "b"]);
    const [scan, snapshot, tx] = [db.scan(), db.snapshot(), await db.begin({ exclusive: true })];
    const waiting = [db.watch().next(), db.begin({ exclusive: true })].map((call) =>
      expectFailure(call, "CLOSED"),
    );
    await tx.put("uncommitted", "v");
    await scan.next();
    await db.close();
    await Promise.all(waiting);
    await expectFailure(scan.next(), "CLOSED");
    await expectFailure(snapshot.get("a"), "CLOSED");
    await expectFailure(tx.commit(), "CLOSED");
    await Promise.all([scan.close(), snapshot.close(), tx.rollback()]);
    expect(await (await restart()).get("uncommitted")).toBeUndefined();
  });
});
