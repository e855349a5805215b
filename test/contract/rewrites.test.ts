import { openMemory } from "@cairnkv/store";
import { expect, it, onTestFinished } from "vitest";
import { expectFailure, put, schemaOf, take, text, times } from "./observe.js";
import { describeContract } from "./targets.js";

const valuesOf = async (collection) => (await collection.scan().toArray()).map(({ value }) => value);

describeContract("update", (start) => {
  it("creates, changes and deletes, keeps the expiry, and gives what was stored", async () => {
    const { db } = await start();
    const schema = schemaOf(({ n }) => (n >= 0 ? { value: { n } } : { issues: [{ message: "negative" }] }));
    const counts = db.collection("c:", { keys: "tuple", values: "rich", schema });
    expect(await counts.update(["k"], (old) => old && { n: 9n })).toBeUndefined();
    expect(await counts.update(["k"], async (old) => old ?? { n: 1n, extra: true })).toEqual({ n: 1n });
    await counts.touch(["k"], { ttlMs: 60_000 });
    const { expiresAt } = await counts.entry(["k"]);
    await counts.update(["k"], ({ n }) => ({ n: n + 1n }));
    await expectFailure(
      counts.update(["k"], () => ({ n: -1n })),
      "INVALID_ARGUMENT",
      { key: ["k"] },
    );
    await expect(counts.update(["k"], () => Promise.reject(new Error("no")))).rejects.toThrow("no");
    await expectFailure(counts.update(["k"], { n: 1n }), "INVALID_ARGUMENT");
    await expectFailure(
      counts.update(["k"], () => undefined, { signal: AbortSignal.abort() }),
      "CANCELLED",
    );
    expect(await counts.entry(["k"])).toMatchObject({ value: { n: 2n }, expiresAt });
    expect(await counts.update(["k"], () => undefined)).toBeUndefined();
    expect(await counts.get(["k"])).toBeUndefined();
  });

  it("runs again when a write came between, even one that restores the version", async () => {
    const { db } = await start();
    const counts = db.collection("c:");
    await counts.put("k", 1);
    const seen = [];
    await counts.update("k", async (n) => {
      if (seen.push(n) < 3) await Promise.all([counts.delete("k"), counts.put("k", 10 * n)]);
      return n + 1;
    });
    expect([seen, await counts.get("k")]).toEqual([[1, 10, 100], 101]);
  });

  it("loses nothing under contention", async () => {
    const { db } = await start();
    const counts = db.collection("c:");
    const results = await Promise.all(times(16, () => counts.update("k", (n = 0) => n + 1)));
    expect(results.sort((a, b) => a - b)).toEqual(times(16, (index) => index + 1));
  });
});

describeContract("migrate", (start) => {
  const toSecond = (row) => (row.shape === 2 ? row : { shape: 2, n: row.n });

  it("stores what upgrade gives, keeps expiries, and finishes when run again", async () => {
    const { db, restart } = await start();
    await db.batch([put("r:"), put("s:outside")]);
    await db.collection("r:", { keys: "tuple" }).batch(times(600, (n) => put([n], { n }, { ttlMs: 60_000 })));
    const open = (database) => database.collection("r:", { keys: "tuple", upgrade: toSecond });
    const { expiresAt } = await open(db).entry([0]);
    const stop = new AbortController();
    const progress = [];
    const onProgress = (step) => progress.push(step) === 2 && stop.abort();
    await expectFailure(
      open(db).migrate((row) => row, { onProgress, signal: stop.signal }),
      "CANCELLED",
    );
    expect(progress).toEqual([
      { scanned: 256, rewritten: 256 },
      { scanned: 512, rewritten: 512 },
    ]);

    const again = await restart();
    expect(await open(again).migrate((row) => row)).toEqual({ scanned: 600, rewritten: 88 });
    const stored = await again.collection("r:", { keys: "tuple" }).scan().toArray();
    expect(stored).toMatchObject(times(600, (n) => ({ value: { shape: 2, n }, version: 2, expiresAt })));
  });

  it("keeps other writers' changes, revives nothing, and changes each value once", async () => {
    const { db } = await start();
    const rows = db.collection("r:");
    await rows.batch([..."abcd"].map((key) => put(key, key)));
    const result = await rows.migrate(async (value, key) => {
      if (key === "d") await rows.batch([put("a", "new"), { type: "delete", key: "b" }, put("e", "later")]);
      return key === "c" ? undefined : `${value}!`;
    });
    expect(await valuesOf(rows)).toEqual(["new!", "c", "d!", "later"]);
    expect(result).toEqual({ scanned: 4, rewritten: 2 });
    expect(await rows.migrate((value) => value)).toEqual({ scanned: 4, rewritten: 0 });
  });

  it("stops at a value that it cannot read, unless onInvalid takes it", async () => {
    const { db } = await start();
    await db.batch([put("r:a", Buffer.of(0xff)), put("r:b", "b")]);
    await expectFailure(
      db.collection("r:").migrate(() => "new"),
      "INVALID_ARGUMENT",
      { key: "a" },
    );
    const reported = [];
    await db.collection("r:", { onInvalid: (key) => reported.push(key) }).migrate(() => "new");
    expect([reported, await db.get("r:a"), await text(db, "r:b")]).toEqual([["a"], Buffer.of(0xff), "new"]);
  });
});

// On one target only: the caller does the splitting, and the values are large.
it("migrate splits a chunk that grows past a batch's limit", async () => {
  const db = await openMemory();
  onTestFinished(() => db.close());
  const rows = db.collection("r:");
  await rows.batch([..."abcd"].map((key) => put(key, key)));
  expect(await rows.migrate((value) => value.repeat(4_000_000))).toEqual({ scanned: 4, rewritten: 4 });
  expect(await rows.get("d")).toHaveLength(4_000_000);
});

describeContract("touch in a transaction", (start) => {
  it("gives a stored or an own value a new expiry, and creates nothing", async () => {
    const { db, clock } = await start();
    await db.put("stored", "[1.0]", { format: "json" });
    await db.transaction(async (tx) => {
      await tx.put("own", "1");
      const touches = ["stored", "own", "missing"].map((key) => tx.touch(key, { ttlMs: 5000 }));
      expect(await Promise.all(touches)).toEqual([{ touched: true }, { touched: true }, { touched: false }]);
      await expectFailure(tx.touch("own", {}), "INVALID_ARGUMENT");
    });
    const expiresAt = clock.now() + 5000;
    expect(await db.scan().toArray()).toMatchObject([
      { value: Buffer.from("1"), expiresAt },
      { value: Buffer.from("[1.0]"), format: "json", version: 2, expiresAt },
    ]);
  });

  it("never writes an old value back, and tests its condition at the commit", async () => {
    const { db } = await start();
    const { revision } = await db.put("k", "old");
    const tx = await db.begin();
    await tx.touch("k", { ttlMs: 5000 });
    await db.put("k", "new");
    await expectFailure(tx.commit(), "CONFLICT", { reason: "stale" });
    for (const key of ["k", "missing"]) {
      const touch = db.transaction((other) => other.touch(key, { ttlMs: 5000, ifRevision: revision }));
      await expectFailure(touch, "CONFLICT", { reason: "condition" });
    }
    const readOnly = db.transaction((other) => other.touch("missing", { ttlMs: 1 }), { readOnly: true });
    await expectFailure(readOnly, "INVALID_ARGUMENT");
  });
});

describeContract("a snapshot's revision", (start) => {
  it("is where a watch takes over, with no gap and no repeat", async () => {
    const { db } = await start();
    const before = db.put("c:before", "1");
    const snapshot = db.snapshot();
    const after = await db.put("c:after", "2");
    const revision = await snapshot.revision();
    expect(revision).toBeGreaterThanOrEqual((await before).revision);
    expect(revision).toBeLessThan(after.revision);
    expect(await snapshot.collection("c:").revision()).toBe(revision);
    expect(await take(db.collection("c:").watch({ afterRevision: revision }), 1)).toMatchObject([
      { key: "after" },
    ]);
    await snapshot.close();
    await expectFailure(snapshot.revision(), "CLOSED");
  });
});
