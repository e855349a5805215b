import { CairnError, LIMITS } from "@cairnkv/client";
import { describe, expect, it } from "vitest";
import { failureOf, fill, gate, keyAt, range, startRig, until } from "./support/rig.js";

const MIB = 1024 * 1024;

/** A client that has registered, on a rig that notes each message from here on. */
async function warmClient(options) {
  const rig = await startRig();
  const db = await rig.connect(options);
  await db.put("a", "1");
  rig.keepMessages = true;
  return { rig, db };
}

describe("messages", () => {
  it("carries a turn's operations in one, each with its own result", async () => {
    const { rig, db } = await warmClient();
    const [conflict, value, ...puts] = await Promise.all([
      failureOf(db.put("a", "2", { ifVersion: 7 })),
      db.get("a"),
      ...range(250, (index) => db.put(keyAt(index), "v")),
    ]);
    expect(rig.messages.map(({ requests }) => requests.length)).toEqual([252]);
    expect(conflict).toBeInstanceOf(CairnError);
    expect(conflict).toMatchObject({
      code: "CONFLICT",
      reason: "condition",
      key: Buffer.from("a"),
      currentVersion: 1,
    });
    expect(String(value)).toBe("1");
    expect(new Set(puts.map(({ revision }) => revision)).size).toBe(250);
  });

  it.each([0, 1, 3])("number one more than the %i awaited reads of a transaction", async (reads) => {
    const { rig, db } = await warmClient();
    await db.transaction(async (tx) => {
      for (let read = 0; read < reads; read++) await tx.get(`key${read}`);
      await tx.put("b", "1");
      await tx.put("c", "1");
    });
    // Anything else that the transaction sent would arrive before this.
    await db.get("b");
    expect(rig.messages).toHaveLength(reads + 2);
    expect(rig.messages.at(-1).requests).toHaveLength(1);
    expect(rig.open.size).toBe(0);
  });

  it("number one for a short scan, and one for a count of any size", async () => {
    const { rig, db } = await warmClient();
    await fill(rig.store, 5000);
    expect(await db.scan({ prefix: "k", limit: 20 }).toArray()).toHaveLength(20);
    expect(await db.scan({ prefix: "k00001" }).toArray()).toHaveLength(10);
    expect(await db.scan({ prefix: "k" }).count()).toBe(5000);
    expect(rig.messages.map(({ requests }) => requests.length)).toEqual([1, 1, 1]);
  });

  it("keep the order between writes, scans, snapshots and watches", async () => {
    const { db } = await warmClient();
    await db.put("k0", "acknowledged");
    const before = db.put("k1", "before");
    const [scan, snapshot, watch] = [db.scan({ prefix: "k" }), db.snapshot(), db.watch({ prefix: "k" })];
    await Promise.all([before, db.put("k2", "after")]);
    const scanned = (await scan.toArray()).map(({ key }) => String(key));
    // A plain read need not see a write that has not been acknowledged.
    expect(scanned.filter((key) => key !== "k1")).toEqual(["k0"]);
    expect(await snapshot.getMany(["k1", "k2"])).toEqual([Buffer.from("before"), undefined]);
    expect(String((await watch.next()).value.key)).toBe("k2");
  });
});

describe("sizes", () => {
  it("passes the largest value, though grpc-js stops at 4 MiB by default", async () => {
    const { db } = await warmClient();
    const value = Buffer.alloc(LIMITS.valueBytes, "x");
    await Promise.all([db.put("x", value), db.put("y", value)]);
    const values = await db.getMany(["x", "missing", "y"]);
    expect(values.map((found) => found?.equals(value))).toEqual([true, undefined, true]);
  });

  it("splits requests and answers to fit maxMessageBytes", async () => {
    const { rig, db } = await warmClient({ maxMessageBytes: 64 * 1024 });
    const value = Buffer.alloc(10_000, "x");
    const watch = db.watch({ prefix: "b" }).batches();
    await Promise.all(range(200, (index) => db.put(keyAt(index), value)));
    expect(Math.max(...rig.messages.map(({ bytes }) => bytes))).toBeLessThanOrEqual(64 * 1024);
    expect(await db.getMany(range(200, (index) => keyAt(index)))).toHaveLength(200);
    const { revision } = await fill(rig.store, 200, value, "b");
    let batch = { changes: [] };
    while (batch.changes.length === 0) batch = (await watch.next()).value;
    expect([batch.revision, batch.changes.length]).toEqual([revision, 200]);
    expect(rig.headers).toHaveLength(1);
  });

  it("sends a batch in pieces when its options take it past the limit", async () => {
    const { rig, db } = await warmClient({ maxMessageBytes: 8192 });
    await db.batch(
      range(1000, (index) => ({ type: "put", key: keyAt(index), value: "v", ttlMs: 1e9, ifVersion: 0 })),
    );
    expect(rig.messages.length).toBeGreaterThan(2);
    expect(Math.max(...rig.messages.map(({ bytes }) => bytes))).toBeLessThanOrEqual(8192);
    expect(await rig.store.scan({ prefix: "k" }).count()).toBe(1000);
  });

  it("splits a turn's batches by their operations too, however few bytes those hold", async () => {
    const { rig, db } = await warmClient();
    rig.keepMessages = false;
    // Only their way to the engine is in question, and applying them is slow.
    rig.faults.write = async () => ({ revision: 1, version: 0, changed: true });
    const operations = range(1000, () => ({ type: "put", key: "k", value: "v" }));
    await Promise.all(range(260, () => db.batch(operations)));
    expect([rig.calls.write, rig.headers.length]).toEqual([1 + 260, 1]);
  });

  it("fails only the operation that is beyond maxMessageBytes", async () => {
    const { rig, db } = await warmClient({ maxMessageBytes: 4096 });
    await rig.store.put("large", Buffer.alloc(MIB));
    const [put, get, scan, small] = await Promise.all([
      failureOf(db.put("b", Buffer.alloc(5000))),
      failureOf(db.get("large")),
      failureOf(db.scan().toArray()),
      db.get("a"),
    ]);
    for (const error of [put, get, scan]) {
      expect(error).toMatchObject({ code: "TOO_LARGE", message: expect.stringContaining("maxMessageBytes") });
    }
    expect(String(small)).toBe("1");
    expect(await rig.store.get("b")).toBeUndefined();
  });
});

describe("the window", () => {
  it("slows a flood of writes down rather than fail any", async () => {
    const { rig, db } = await warmClient();
    rig.keepMessages = false;
    let widest = 0;
    rig.faults.write = (real, _write, { numbered }) => {
      widest = Math.max(widest, numbered.number - numbered.lowestAwaited + 1);
      return real();
    };
    const results = await Promise.all(range(17_000, () => db.increment("n")));
    expect(results.every(({ value }, index) => value === index + 1)).toBe(true);
    expect(widest).toBe(8192);
  });

  it("stops at the server's memory for outcomes while one write stays unanswered", async () => {
    const { rig, db } = await warmClient();
    const stuck = gate();
    rig.faults.write = (real, write) =>
      write.type === "put" ? real().then((outcome) => stuck.opened.then(() => outcome)) : real();
    const slow = db.put("slow", "1");
    let answered = 0;
    const rest = Promise.all(range(9000, () => db.increment("n").then(() => answered++)));
    await until(() => answered >= 8191);
    // Another client's round trips give any further write the time to arrive.
    const other = await rig.connect();
    for (let trip = 0; trip < 5; trip++) await other.get("n");
    const written = String(await other.get("n"));
    stuck.open();
    expect(written).toBe("8191");
    await Promise.all([slow, rest]);
  });
});

describe("the pool", () => {
  it("opens sockets of its own on demand, up to poolSize", async () => {
    const { rig, db } = await warmClient({ poolSize: 3 });
    await Promise.all(range(100, () => db.get("a")));
    expect(rig.proxy.accepted).toBe(1);
    await fill(rig.store, 2000, "x".repeat(500));
    const lanesUsed = () => new Set(rig.messages.flatMap(({ requests }) => requests.map(({ lane }) => lane)));
    await until(async () => {
      const scans = await Promise.all(range(4, () => db.scan({ prefix: "k" }).toArray()));
      expect(scans.map((entries) => entries.length)).toEqual([2000, 2000, 2000, 2000]);
      return lanesUsed().size === 3;
    });
    expect(rig.proxy.accepted).toBe(3);
    await db.close();
    await until(() => rig.proxy.open === 0);
  });

  it("is one socket with poolSize 1", async () => {
    const { rig, db } = await warmClient({ poolSize: 1 });
    await fill(rig.store, 2000, "x".repeat(500));
    expect(await db.scan({ prefix: "k" }).toArray()).toHaveLength(2000);
    expect(rig.proxy.accepted).toBe(1);
  });
});
