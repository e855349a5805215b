import { expect, it } from "vitest";
import { bytes, expectFailure, pairsOf, put, putAll, text, times, versionsOf } from "./observe.js";
import { describeContract } from "./targets.js";

describeContract("snapshot", (start) => {
  it("holds the writes issued before it and none after, awaited or not", async () => {
    const { db } = await start();
    const steps = times(20, (index) => ({ write: db.put("k", String(index)), snapshot: db.snapshot() }));
    await Promise.all(steps.map(({ write }) => write));
    expect(await Promise.all(steps.map(({ snapshot }) => text(snapshot, "k")))).toEqual(times(20, String));
  });

  it("answers every read from its state, through later writes and a compaction", async () => {
    const { db, spill } = await start({ history: 2 });
    await putAll(db, ["c:a", "c:b"]);
    await spill();
    await db.put("c:a", "2");
    const snapshot = db.snapshot();
    for (const value of "345")
      await db.batch([put("c:a", value), { type: "delete", key: "c:b" }, put("c:c")]);
    await db.compact();
    expect(await snapshot.getMany(["c:a", "c:b", "c:c"])).toEqual([bytes("2"), bytes("c:b"), undefined]);
    expect(await snapshot.entry("c:a")).toMatchObject({ version: 2 });
    expect(await text(snapshot, "c:a", { version: 1 })).toBe("c:a");
    expect(await snapshot.get("c:a", { version: 3 })).toBeUndefined();
    expect(await versionsOf(snapshot, "c:a")).toEqual(["1:c:a", "2:2"]);
    expect(await pairsOf(snapshot.scan({ reverse: true }))).toEqual(["c:b=c:b", "c:a=2"]);
    expect(await pairsOf(snapshot.collection("c:").scan())).toEqual(["a=2", "b=c:b"]);
    expect(await pairsOf(db.collection("c:").scan())).toEqual(["a=5", "c=c:c"]);
  });

  it("keeps a key that expires after it was taken, for as long as it is open", async () => {
    const { db, clock } = await start({ timers: true });
    await db.put("k", "v", { ttlMs: 1000 });
    const snapshot = db.snapshot();
    expect(await text(snapshot, "k")).toBe("v");
    clock.advance(3_600_000);
    expect(await db.get("k")).toBeUndefined();
    await db.compact();
    expect(await text(snapshot, "k")).toBe("v");
  });

  it("refuses reads after close, disposal or its signal", async () => {
    const { db } = await start();
    await putAll(db, ["a", "b"]);
    const controller = new AbortController();
    const snapshots = [db.snapshot(), db.snapshot(), db.snapshot({ signal: controller.signal })];
    const scan = snapshots[0].scan();
    await scan.next();
    await snapshots[0].close();
    await snapshots[0].close();
    await snapshots[1][Symbol.asyncDispose]();
    controller.abort();
    await expectFailure(scan.next(), "CLOSED");
    for (const snapshot of snapshots) {
      await expectFailure(snapshot.get("a"), "CLOSED");
      await expectFailure(snapshot.scan().toArray(), "CLOSED");
    }
  });
});
