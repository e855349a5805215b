import { expect, it, vi } from "vitest";
import { bytes, expectFailure, put, text, times } from "./observe.js";
import { describeContract } from "./targets.js";

const requestId = "order-1";
/** Each write takes a variant, which makes it a different request. */
const WRITES = {
  put: (db, variant = "") => db.put("k", `7${variant}`, { requestId }),
  delete: (db, variant = "") => db.delete(`k${variant}`, { requestId }),
  increment: (db, variant = "") => db.increment("k", Number(`1${variant}`), { requestId }),
  touch: (db, variant = "") => db.touch("k", { ttlMs: Number(`9000${variant}`), requestId }),
  batch: (db, variant = "") => db.batch([put("k", "7"), put(`other${variant}`)], { requestId }),
};

describeContract("chosen request ids", (start) => {
  it.each(Object.keys(WRITES))(
    "give a repeated %s its first answer, and refuse a different one",
    async (name) => {
      const { db, spill } = await start();
      await db.put("k", "1");
      const [first, ...concurrent] = await Promise.all(times(5, () => WRITES[name](db)));
      expect(concurrent).toEqual(times(4, () => first));
      expect(await db.history("k")).toHaveLength(name === "delete" ? 0 : 2);
      await db.put("k", "100");
      await spill();
      const before = await db.scan().toArray();
      expect(await WRITES[name](db)).toEqual(first);
      await expectFailure(WRITES[name](db, "0"), "REQUEST_ID_REUSED");
      expect(await db.scan().toArray()).toEqual(before);
    },
  );

  it("count other options as a different request, but not sync", async () => {
    const { db } = await start();
    const [first] = await Promise.all([
      db.put("k", "1", { requestId }),
      ...[
        { ttlMs: 5 },
        { ifVersion: 0 },
        { ifRevision: 0 },
        { keepTtl: true },
        { format: "json" },
        { asVersion: 9 },
      ].map((other) => expectFailure(db.put("k", "1", { requestId, ...other }), "REQUEST_ID_REUSED")),
    ]);
    expect(await db.put("k", "1", { requestId, sync: false })).toEqual(first);
  });

  it("are separate for each operation", async () => {
    const { db } = await start();
    await WRITES.put(db);
    expect(await WRITES.increment(db)).toMatchObject({ value: 8 });
    expect(await WRITES.delete(db)).toMatchObject({ deleted: true });
  });

  it("keep a refusal or a miss, so that a late duplicate cannot succeed", async () => {
    const { db } = await start();
    const { revision } = await db.put("lock", "held");
    const acquire = () => db.put("lock", "mine", { ifVersion: 0, requestId });
    const fields = { key: bytes("lock"), reason: "condition", currentVersion: 1, currentRevision: revision };
    await expectFailure(acquire(), "CONFLICT", fields);
    await db.delete("lock");
    await expectFailure(acquire(), "CONFLICT", fields);
    expect(await db.get("lock")).toBeUndefined();

    const miss = await WRITES.delete(db);
    await db.put("k", "new");
    expect(await WRITES.delete(db)).toEqual(miss);
    expect(await text(db, "k")).toBe("new");
  });

  it.each([
    [undefined, 3_600_000],
    [5000, 5000],
  ])("with the setting %s last %i ms, through a compaction and a restart", async (requestIdTtlMs, lifeMs) => {
    const { db, clock, restart } = await start({ requestIdTtlMs });
    const first = await WRITES.increment(db);
    clock.advance(lifeMs - 1);
    await db.compact();
    const again = await restart();
    expect(await WRITES.increment(again)).toEqual(first);
    clock.advance(2);
    expect(await WRITES.increment(again)).toMatchObject({ value: 2 });
  });

  it("make a repeated transaction skip its function and return the first result", async () => {
    const { db, restart } = await start();
    const work = vi.fn(async (tx) => ({ ...(await tx.increment("n")), at: new Date(0) }));
    const options = { requestId, fingerprint: "pay 5" };
    expect(await db.transaction(work, options)).toEqual({ value: 1, at: new Date(0) });
    const again = await restart();
    expect(await again.transaction(work, options)).toEqual({ value: 1, at: "1970-01-01T00:00:00.000Z" });
    await expectFailure(again.transaction(work, { requestId, fingerprint: "pay 6" }), "REQUEST_ID_REUSED");
    await expectFailure(again.transaction(work, { requestId }), "REQUEST_ID_REUSED");
    expect(work).toHaveBeenCalledOnce();
  });

  it("are consumed only by a transaction that succeeds, even if it writes and returns nothing", async () => {
    const { db } = await start();
    await expect(db.transaction(() => Promise.reject(new Error("own")), { requestId })).rejects.toThrow(
      "own",
    );
    await expectFailure(
      db.transaction((tx) => tx.put("k", "v", { ifVersion: 9 }), { requestId }),
      "CONFLICT",
    );
    await expectFailure(
      db.transaction(async (tx) => [await tx.put("k", "v"), 1n], { requestId }),
      "INVALID_ARGUMENT",
    );
    const work = vi.fn();
    await db.transaction(work, { requestId });
    expect(await db.transaction(work, { requestId })).toBeUndefined();
    expect(work).toHaveBeenCalledOnce();
    expect(await db.get("k")).toBeUndefined();
  });

  it("refuse a transaction's id in another collection, also while the first is running", async () => {
    const { db } = await start();
    const handles = [db.collection("users:"), db.collection("orders:"), db];
    const run = (handle) => handle.transaction((tx) => tx.put("k", "v").then(() => "done"), { requestId });
    const outcomes = await Promise.all(handles.map((handle) => run(handle).catch((error) => error.code)));
    expect(outcomes).toEqual(["done", "REQUEST_ID_REUSED", "REQUEST_ID_REUSED"]);
    await expectFailure(run(handles[1]), "REQUEST_ID_REUSED");
    expect(await run(db.collection("users:"))).toBe("done");
    expect(await db.scan().count()).toBe(1);
  });

  it("give concurrent repeats of a transaction one effect and one result", async () => {
    const { db } = await start();
    const results = await Promise.all(
      times(10, (caller) =>
        db.transaction(async (tx) => ({ caller, ...(await tx.increment("n")) }), { requestId }),
      ),
    );
    expect(results).toEqual(times(10, () => results[0]));
    expect(await text(db, "n")).toBe("1");
  });
});
