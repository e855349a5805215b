import { expect, it } from "vitest";
import { bytes, expectFailure, put, putAll, take, times } from "./observe.js";
import { describeContract } from "./targets.js";

const summary = async (watch, count) =>
  (await take(watch, count)).map(({ type, key, value }) =>
    type === "put" ? `${key}=${value}` : `${type} ${key}`,
  );

describeContract("watch", (start) => {
  it("sees each write issued after the call, and nothing that changed nothing", async () => {
    const { db } = await start();
    const before = db.put("before", "v");
    const watch = db.watch();
    const [first, , , , second, third, deletion] = await Promise.all([
      db.put("k", "1", { requestId: "id" }),
      db.put("k", "1", { requestId: "id" }),
      expectFailure(db.put("k", "no", { ifVersion: 0 }), "CONFLICT"),
      db.delete("missing"),
      db.increment("k", 1, { sync: false }),
      db.touch("k", { ttlMs: 1000 }),
      db.delete("k"),
      before,
    ]);
    const key = bytes("k");
    expect(await take(watch, 4)).toMatchObject([
      { type: "put", key, value: bytes("1"), version: 1, revision: first.revision },
      { type: "put", key, value: bytes("2"), version: 2, revision: second.revision },
      { type: "put", key, value: bytes("2"), version: 3, revision: third.revision },
      { type: "delete", key, value: undefined, revision: deletion.revision },
    ]);
  });

  it("filters by key or by prefix, whichever call wrote", async () => {
    const { db } = await start();
    const [byKey, byPrefix] = [db.watch({ key: "b" }), db.watch({ prefix: "b" })];
    await putAll(db, ["a", "b", "b1", "c"]);
    await db.deleteRange({ all: true });
    await db.transaction((tx) => tx.put("b", "last"));
    expect(await summary(byKey, 3)).toEqual(["b=b", "delete b", "b=last"]);
    expect(await summary(byPrefix, 5)).toEqual(["b=b", "b1=b1", "delete b", "delete b1", "b=last"]);
  });

  it("resumes after a revision with no gap and no duplicate, also over a restart", async () => {
    const { db, spill, restart } = await start({ history: 1 });
    const { revision } = await db.put("k", "seen");
    await db.put("k", "missed");
    await db.delete("k");
    await spill();
    const again = await restart();
    const [resumed, whole] = [again.watch({ afterRevision: revision }), again.watch({ afterRevision: 0 })];
    await again.put("k", "live");
    expect(await summary(resumed, 3)).toEqual(["k=missed", "delete k", "k=live"]);
    expect(await summary(whole, 2)).toEqual(["k=seen", "k=missed"]);
  });

  it("says when a revision is gone, and can resume from the oldest one held", async () => {
    const { db } = await start();
    const { revision } = await db.put("k", "1");
    const dropped = await db.put("k", "2");
    await db.compact();
    await db.put("k", "3");
    const { oldestRevision } = await expectFailure(
      db.watch({ afterRevision: revision }).next(),
      "REVISION_GONE",
    );
    expect(oldestRevision).toBeGreaterThan(dropped.revision);
    expect(await summary(db.watch({ afterRevision: oldestRevision - 1 }), 1)).toEqual(["k=3"]);
  });

  it("loses nothing while its reader is slow, even to a compaction", async () => {
    const { db } = await start();
    const watch = db.watch();
    await db.put("first", "v");
    await take(watch, 1);
    await Promise.all(times(2000, () => db.put("k", "v".repeat(200))));
    await db.compact();
    expect((await take(watch, 2000)).map(({ version }) => version)).toEqual(
      times(2000, (index) => index + 1),
    );
  });

  it("with initial gives the present entries, a mark, then every change, while writes go on", async () => {
    const { db, spill } = await start();
    const keys = times(1500, (index) => `k${String(index).padStart(4, "0")}`);
    await putAll(db, ["outside", ...keys]);
    await spill();
    const writing = (async () => {
      for (let round = 0; round < 30; round++) {
        await db.batch([put("k-round", `${round}`), { type: "delete", key: keys[1499 - round] }]);
      }
      await db.put("k-end", "v");
    })();
    await take(db.watch({ key: "k-round" }), 1);

    const mirror = new Map();
    const marks = [];
    for await (const { type, key, value, version, revision } of db.watch({ prefix: "k", initial: true })) {
      if (type === "synced") marks.push(revision);
      else if (marks.length > 0) expect(revision).toBeGreaterThan(marks[0]);
      if (type === "delete") expect(mirror.delete(`${key}`)).toBe(true);
      if (type === "put") {
        if (marks.length > 0) expect(version).toBe((mirror.get(`${key}`)?.version ?? 0) + 1);
        mirror.set(`${key}`, { value, version });
      }
      if (marks.length > 0 && mirror.has("k-end")) break;
    }
    await writing;
    const stored = await db.scan({ prefix: "k" }).toArray();
    expect(Object.fromEntries(mirror)).toEqual(
      Object.fromEntries(stored.map(({ key, value, version }) => [key, { value, version }])),
    );
    expect(marks).toHaveLength(1);
  });

  it("with initial marks an empty state too", async () => {
    const { db } = await start();
    const watch = db.watch({ key: "k", initial: true });
    await db.put("k", "v");
    expect(await take(watch, 2)).toMatchObject([
      { type: "synced", revision: expect.any(Number) },
      { type: "put" },
    ]);
  });

  it("never splits a revision over two batches", async () => {
    const { db } = await start();
    const batches = db.watch().batches();
    const sizes = [1, 3000, 2, 1500];
    const writes = await Promise.all(
      sizes.map((size) => db.batch(times(size, (index) => put(`k${index}`, "v".repeat(400))))),
    );
    const pieces = [];
    let reached = 0;
    for await (const { revision, changes } of batches) {
      for (const each of new Set(changes.map((change) => change.revision))) {
        expect(each).toBeGreaterThan(reached);
        expect(each).toBeLessThanOrEqual(revision);
        pieces.push([each, changes.filter((change) => change.revision === each).length]);
      }
      reached = revision;
      if (reached >= writes[3].revision) break;
    }
    expect(pieces).toEqual(writes.map(({ revision }, index) => [revision, sizes[index]]));
  });

  it("marks progress with an empty batch while only other keys change", async () => {
    const { db } = await start();
    const batches = db.watch({ prefix: "quiet" }).batches();
    const { revision } = await db.put("busy", "v");
    let mark = { revision: 0 };
    while (mark.revision < revision) {
      [mark] = await take(batches, 1);
      expect(mark).toMatchObject({ changes: [] });
    }
  });

  it("ends a waiting reader on close or disposal", async () => {
    const { db } = await start();
    for (const end of ["close", Symbol.asyncDispose]) {
      const watch = db.watch();
      const waiting = watch.next();
      await db.get("a round trip");
      await watch[end]();
      await db.put("k", "v");
      expect(await waiting).toMatchObject({ done: true });
      expect(await watch.batches().next()).toMatchObject({ done: true });
    }
  });
});
