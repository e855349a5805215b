import fc from "fast-check";
import { expect, it } from "vitest";
import { bytes, expectFailure, keysOf, put, putAll, SEED, take, text, times } from "./observe.js";
import { describeContract } from "./targets.js";

/** Reads in a transaction, lets `interfere` run, then writes: tells whether the commit met a conflict. */
async function conflicts(db, read, interfere) {
  const tx = await db.begin();
  await read(tx);
  await interfere();
  await tx.put("~result", "v");
  return tx.commit().then(
    () => false,
    (error) => (error.code === "CONFLICT" && error.reason === "stale") || Promise.reject(error),
  );
}

describeContract("isolation", (start) => {
  it("prevents write skew, and names the key that changed", async () => {
    const { db } = await start();
    await putAll(db, ["a", "b"]);
    const [first, second] = [await db.begin(), await db.begin()];
    for (const tx of [first, second]) await tx.getMany(["a", "b"]);
    await first.put("a", "off");
    await second.put("b", "off");
    // Issued together, so that the first is still on its way to the disk when the second is decided.
    const [{ revision }, error] = await Promise.all([
      first.commit(),
      expectFailure(second.commit(), "CONFLICT"),
    ]);
    expect(error).toMatchObject({
      reason: "stale",
      key: bytes("a"),
      currentVersion: 2,
      currentRevision: revision,
    });
    expect(await text(db, "b")).toBe("b");
    await expectFailure(second.commit(), "TRANSACTION_ENDED");
  });

  it("meets a conflict when any write changes what any read saw", async () => {
    const { db, spill } = await start();
    const reads = {
      get: (tx) => tx.get("k"),
      getMany: (tx) => tx.getMany(["other", "k"]),
      entry: (tx) => tx.entry("k"),
      history: (tx) => tx.history("k"),
      increment: (tx) => tx.increment("k"),
      scan: (tx) => tx.scan({ prefix: "k" }).toArray(),
      count: (tx) => tx.scan({ prefix: "k" }).count(),
    };
    const writes = {
      put: () => db.put("k", "1"),
      delete: () => db.delete("k"),
      increment: () => db.increment("k"),
      touch: () => db.touch("k", { ttlMs: 1000 }),
      deleteRange: () => db.deleteRange({ prefix: "k" }),
      recreation: () => Promise.all([db.delete("k"), db.put("k", "1")]),
      "delete and compaction": () => db.delete("k").then(() => db.compact()),
    };
    const pairs = [
      ...Object.keys(reads).map((read) => [read, "put"]),
      ...Object.keys(writes).flatMap((write) => [
        ["get", write],
        ["scan", write],
      ]),
    ];
    for (const [read, write] of pairs) {
      await db.put("k", "1");
      expect(
        await conflicts(db, reads[read], () => writes[write]().then(spill)),
        `${read}, then ${write}`,
      ).toBe(true);
    }
    expect(await db.get("~result")).toBeUndefined();
  });

  it("prevents phantoms, in a range and at a missing key", async () => {
    const { db, spill } = await start();
    const empty = (tx) => tx.scan({ prefix: "room/" }).count();
    expect(await conflicts(db, empty, () => putAll(db, ["room", "room0"]))).toBe(false);
    expect(await conflicts(db, empty, () => db.put("room/1", "v").then(spill))).toBe(true);
    expect(
      await conflicts(
        db,
        (tx) => tx.get("new"),
        () => db.put("new", "v"),
      ),
    ).toBe(true);
  });

  it("validates a range only as far as it was read", async () => {
    const { db } = await start();
    const firstTwo = (options) => (tx) => take(tx.scan({ prefix: "k", ...options }), 2);
    for (const [read, written, expected] of [
      [firstTwo(), "k1", true],
      [firstTwo(), "k4", true],
      [firstTwo(), "k4\0", false],
      [firstTwo({ reverse: true }), "k9", true],
      [firstTwo({ reverse: true }), "k6", true],
      [firstTwo({ reverse: true }), "k5", false],
      [(tx) => tx.scan({ prefix: "k", limit: 1 }).toArray(), "k3", false],
      [(tx) => tx.scan({ prefix: "k", limit: 9 }).toArray(), "k9", true],
      [(tx) => tx.scan({ prefix: "k", suffix: "4" }).toArray(), "k5", false],
      [(tx) => tx.scan({ prefix: "k", suffix: "4" }).toArray(), "k54", true],
      [(tx) => void tx.scan(), "k1", false],
    ]) {
      await Promise.all([db.deleteRange({ all: true }), putAll(db, ["k2", "k4", "k6", "k8"])]);
      expect(await conflicts(db, read, () => db.put(written, "v")), `a write of ${written}`).toBe(expected);
    }
  });

  it("meets a conflict when a key that it read expires", async () => {
    const { db, clock } = await start();
    for (const read of [(tx) => tx.get("lease"), (tx) => tx.scan({ prefix: "lease" }).toArray()]) {
      await db.put("lease", "v", { ttlMs: 1000 });
      expect(await conflicts(db, read, () => clock.advance(500))).toBe(false);
      expect(await conflicts(db, read, () => clock.advance(501))).toBe(true);
    }
  });

  it("lets blind writes and transactions that only read commit", async () => {
    const { db } = await start();
    expect(
      await conflicts(
        db,
        (tx) => tx.put("k", "mine"),
        () => db.put("k", "theirs"),
      ),
    ).toBe(false);
    expect(await db.entry("k")).toMatchObject({ value: bytes("mine"), version: 2 });
    const tx = await db.begin();
    await tx.get("k");
    await db.delete("k");
    expect(await tx.commit()).toEqual({ revision: expect.any(Number) });
  });

  it("runs the function again after each conflict, and keeps only the last run's writes", async () => {
    const { db } = await start();
    const result = await db.transaction(async (tx) => {
      const seen = Number((await tx.get("n")) ?? 0);
      await tx.put(`saw ${seen}`, "v");
      // By the third run the transaction holds the writer's turn, which a plain write never waits for.
      if (seen < 4) await db.increment("n");
      return seen;
    });
    expect(result).toBe(4);
    expect(await keysOf(db.scan())).toEqual(["n", "saw 4"]);
  });

  it("finishes 200 concurrent read-modify-writes of one key", async () => {
    const { db } = await start();
    const addOne = async (tx) => {
      const next = Number((await tx.get("n")) ?? 0) + 1;
      await tx.put("n", String(next));
      return next;
    };
    const results = await Promise.all(times(200, () => db.transaction(addOne)));
    expect(results.sort((a, b) => a - b)).toEqual(times(200, (index) => index + 1));
    expect(await text(db, "n")).toBe("200");
  });

  it(`keeps a bank's total in every snapshot (seed ${SEED})`, async () => {
    const { db } = await start();
    const bank = db.collection("account/");
    await bank.batch(times(8, (index) => put(`${index}`, 100)));
    const transfers = fc.sample(fc.tuple(fc.nat(7), fc.nat(7), fc.nat(80)), { seed: SEED, numRuns: 120 });
    const totals = [];
    async function audit() {
      const snapshot = bank.snapshot();
      const balances = [];
      for (let index = 0; index < 8; index += 4)
        balances.push(...(await snapshot.getMany(times(4, (at) => `${index + at}`))));
      await snapshot.close();
      for (const list of [balances, (await bank.scan().toArray()).map(({ value }) => value)]) {
        expect(Math.min(...list)).toBeGreaterThanOrEqual(0);
        totals.push(list.reduce((sum, balance) => sum + balance));
      }
    }
    async function teller() {
      while (transfers.length > 0) {
        const [from, to, amount] = transfers.pop();
        const transfer = bank.transaction(async (tx) => {
          const balance = await tx.get(`${from}`);
          if (balance < amount) return;
          await tx.put(`${from}`, balance - amount);
          await tx.put(`${to}`, (await tx.get(`${to}`)) + amount);
        });
        await Promise.all([transfer, audit()]);
      }
    }
    await Promise.all(times(10, teller));
    await audit();
    expect(totals).toEqual(times(242, () => 800));
  });

  it("runs exclusive transactions one at a time, so that none conflicts", async () => {
    const { db } = await start();
    let holders = 0;
    await Promise.all(
      times(20, async (index) => {
        const tx = await db.begin({ exclusive: true });
        expect(++holders).toBe(1);
        await tx.increment("n");
        holders--;
        await (index % 2 === 0 ? tx.commit() : tx.rollback());
      }),
    );
    expect(await text(db, "n")).toBe("10");
  });

  it("makes neither readers nor plain writes wait for an exclusive transaction", async () => {
    const { db } = await start();
    const tx = await db.begin({ exclusive: true });
    await tx.increment("n");
    await db.put("n", "5");
    expect(await db.transaction((reader) => text(reader, "n"), { readOnly: true })).toBe("5");
    await expectFailure(tx.commit(), "CONFLICT");
  });
});
