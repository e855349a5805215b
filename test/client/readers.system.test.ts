import { CairnError } from "@cairnkv/client";
import { TRANSPORT } from "@cairnkv/protocol";
import { afterEach, describe, expect, it, vi } from "vitest";
import { collectGarbage, connectFor, failureOf, fill, keyAt, range, startRig, until } from "./support/rig.js";

const WIDE = "x".repeat(1000);

afterEach(() => vi.useRealTimers());

async function filledRig(count, value) {
  const rig = await startRig();
  await fill(rig.store, count, value);
  return { rig, db: await rig.connect() };
}

describe("a remote scan", () => {
  it("is sent no more than a page ahead of a reader that stops", async () => {
    const { rig, db } = await filledRig(2000, WIDE);
    rig.keepMessages = true;
    const scan = db.scan();
    const pulls = () => rig.messages.flatMap(({ requests }) => requests).filter(({ next }) => next).length;
    let read = 0;
    for (; pulls() === 0; read++) await scan.next();
    for (let trip = 0; trip < 5; trip++) await db.get("other work goes on");
    expect(pulls()).toBe(2);
    expect(await scan.toArray()).toHaveLength(2000 - read);
    expect(rig.open.size).toBe(0);
  });

  it("holds nothing after 100,000 short ones, half of them abandoned", async () => {
    const rig = await startRig();
    await fill(rig.store, 100);
    const db = await connectFor(rig.address);
    for (let round = 0; round < 100; round++) {
      const firsts = await Promise.all(
        range(1000, async (index) => {
          const scan = db.scan({ start: keyAt(index % 90), limit: 2 });
          return index % 2 === 0 ? (await scan.toArray())[0] : (await scan.next()).value;
        }),
      );
      expect(firsts.every(({ key }, index) => String(key) === keyAt(index % 90))).toBe(true);
    }
    expect([rig.calls.scan, rig.open.size]).toEqual([100_000, 0]);
  });

  it("is released, as a snapshot is, once the program drops it", async () => {
    const { rig, db } = await filledRig(2000, WIDE);
    const kept = db.snapshot();
    await Promise.all(range(10, () => Promise.all([db.scan().next(), db.snapshot().get("k")])));
    expect([rig.calls.scan, rig.calls.snapshot]).toEqual([10, 11]);
    await until(async () => {
      await collectGarbage();
      return rig.open.size <= 1;
    });
    expect(await kept.scan().count()).toBe(2000);
  });

  it("evicts the one unused for longest past the session's bound", async () => {
    const { rig, db } = await filledRig(3, "v");
    // Pages that never end keep each cursor open at little cost.
    rig.faults.scan = () => ({ next: async () => ({ entries: [], done: false }), close() {} });
    const scans = range(4100, () => db.scan());
    await db.get("after them");
    expect(rig.open.size).toBe(4096);
    expect(await failureOf(scans[0].next())).toMatchObject({ code: "UNAVAILABLE", reason: "expired" });
  });

  it("expires when unused, as a transaction does, while a snapshot that is still held does not", async () => {
    vi.useFakeTimers({ toFake: ["setInterval", "clearInterval", "performance"] });
    const { rig, db } = await filledRig(2000, WIDE);
    const [scan, snapshot, tx] = [db.scan(), db.snapshot(), await db.begin()];
    // The put's keep-alive has no answer. The get behind it shows that it arrived before time moves.
    await Promise.all([scan.next(), tx.put("a", "1"), tx.get("a")]);
    for (let minute = 0; minute <= TRANSPORT.idleMs / 60_000; minute++) {
      vi.advanceTimersByTime(60_000);
      await db.get("a round trip");
    }
    expect(rig.open.size).toBe(1);
    expect(await failureOf(scan.toArray())).toMatchObject({ code: "UNAVAILABLE", reason: "expired" });
    expect(await failureOf(tx.commit())).toMatchObject({ code: "TRANSACTION_ENDED", reason: "expired" });
    expect(await snapshot.scan().count()).toBe(2000);
  });

  it("gives CLOSED when the database is closed under it", async () => {
    const { rig, db } = await filledRig(2000, WIDE);
    const scan = db.scan();
    await scan.next();
    const reading = failureOf(scan.toArray());
    await db.close();
    expect(await reading).toMatchObject({ code: "CLOSED" });
    await until(() => rig.open.size === 0);
  });
});

it("gives the reads that travel with a view's opening the reason why it could not open", async () => {
  const { rig, db } = await filledRig(1, "v");
  rig.faults.begin = rig.faults.snapshot = () => {
    throw new CairnError("OVERLOADED", "Too many are open.");
  };
  const errors = await Promise.all([
    failureOf(db.transaction((tx) => tx.get("a"))),
    failureOf(db.transaction((tx) => tx.scan().toArray())),
    failureOf(db.snapshot().get("a")),
  ]);
  expect(errors).toMatchObject(range(3, () => ({ code: "OVERLOADED", message: "Too many are open." })));
});

describe("a lost connection", () => {
  it("releases a closed snapshot that it had to open again for a read", async () => {
    const { rig, db } = await filledRig(1, "v");
    rig.proxy.dropReplies = true;
    const snapshot = db.snapshot();
    const value = snapshot.get(keyAt(0));
    await snapshot.close();
    await until(() => rig.calls.snapshot === 1 && rig.open.size === 0);
    rig.proxy.cut();
    expect(String(await value)).toBe("v");
    await db.get("a round trip");
    expect([rig.calls.snapshot, rig.open.size]).toEqual([2, 0]);
  });

  it("ends scans, snapshots and transactions clearly, and frees them on the server", async () => {
    const { rig, db } = await filledRig(2000, WIDE);
    const [scan, snapshot, tx] = [db.scan(), db.snapshot(), await db.begin()];
    await Promise.all([scan.next(), snapshot.get("a"), tx.get("a"), tx.put("a", "1")]);
    rig.proxy.cut();
    await until(() => rig.open.size === 0);
    const fresh = db.snapshot();
    expect(await failureOf(scan.toArray())).toMatchObject({ code: "UNAVAILABLE", reason: "lost" });
    expect(await failureOf(snapshot.get("a"))).toMatchObject({ code: "UNAVAILABLE", reason: "lost" });
    expect(await failureOf(tx.commit())).toMatchObject({ code: "TRANSACTION_ENDED", reason: "lost" });
    await fresh.close();
    expect(await db.get("a")).toBeUndefined();
  });

  it.each(["a read", "the commit"])("starts transaction(fn) over when it takes %s", async (victim) => {
    const { rig, db } = await filledRig(1, "v");
    await db.put("n", "0");
    let runs = 0;
    const done = db.transaction(async (tx) => {
      const first = ++runs === 1;
      await tx.increment("n");
      rig.proxy.dropRequests = first;
      if (victim === "a read") await tx.get("another");
    });
    await until(() => runs === 1 && rig.proxy.droppedBytes > 30);
    rig.proxy.cut();
    await done;
    expect([runs, String(await db.get("n"))]).toEqual([2, "1"]);
  });

  it("opens a scan again only if no later write could get into it", async () => {
    const { rig, db } = await filledRig(3, "v");
    await db.put("registered", "1");
    rig.proxy.dropReplies = true;
    const early = failureOf(db.scan({ prefix: "k" }).toArray());
    const put = db.put("k-later", "1");
    const late = db.scan({ prefix: "k" }).toArray();
    await until(() => rig.store.getSync("k-later"));
    rig.proxy.cut();
    await put;
    expect(await early).toMatchObject({ code: "UNAVAILABLE", reason: "lost" });
    expect(await late).toHaveLength(4);
  });

  it("frees the writer's turn at once, though the server has not noticed", async () => {
    const { rig, db } = await filledRig(1, "v");
    await db.begin({ exclusive: true });
    rig.proxy.cut({ halfOpen: true });
    await db.get("reconnected");
    expect(rig.open.size).toBe(0);
  });
});

it("a transaction that times out while it opens is ended on the server, also long after a write", async () => {
  const rig = await startRig();
  const db = await rig.connect({ requestTimeoutMs: 1000 });
  await db.put("earlier", "write");
  // A transaction with the same id keeps the client's waiting for as long as it runs.
  let finish = () => {};
  const running = rig.store.transaction(() => new Promise((resolve) => (finish = resolve)), {
    requestId: "x",
  });
  await expect(db.transaction(() => {}, { requestId: "x" })).rejects.toMatchObject({ code: "TIMEOUT" });
  // The server starts this after whatever the client sent before it.
  await db.get("earlier");
  expect(rig.open.size).toBe(0);
  finish();
  await running;
});
