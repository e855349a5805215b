/** A scan, snapshot or transaction that has shown nothing can open again, and must then show no later write. */
import { CairnError } from "@cairnkv/contract";
import { describe, expect, it } from "vitest";
import { cast, startActors } from "./support/cluster.js";
import { failureOf, fill, gate, keyAt, startRig, until } from "./support/rig.js";

const LOST = { code: "UNAVAILABLE", reason: "lost" };

async function fiveRows(rig, options = {}) {
  const db = await rig.connect({ requestTimeoutMs: 60_000, ...options });
  await fill(db, 5);
  return db;
}

function refuse(rig, method, times, error = new CairnError("UNAVAILABLE", "Not now.")) {
  let left = times;
  rig.faults[method] = (real) => {
    if (left-- > 0) throw error;
    return real();
  };
}

describe("after a refusal", () => {
  const inSnapshot = (read) => async (db) => {
    await using snapshot = db.snapshot();
    return await read(snapshot);
  };
  const inTransaction = async (db) => {
    await using tx = await db.begin();
    return await tx.scan().count();
  };
  const CALLS = [
    ["a scan", "scan", async (db) => (await db.scan().toArray()).length, 5],
    ["a count", "scan", (db) => db.scan().count(), 5],
    ["getMany", "entries", async (db) => String(await db.getMany([keyAt(0), keyAt(1)])), "v,v"],
    ["history", "scan", async (db) => (await db.history(keyAt(0))).length, 1],
    ["a snapshot's get", "snapshot", inSnapshot(async (view) => String(await view.get(keyAt(0)))), "v"],
    ["a snapshot's scan", "snapshot", inSnapshot((view) => view.scan().count()), 5],
    ["begin", "begin", inTransaction, 5],
    ["transaction(fn)", "begin", (db) => db.transaction((tx) => tx.scan().count()), 5],
    ["deleteRange", "deleteRange", async (db) => (await db.deleteRange({ prefix: "k" })).deleted, 5],
    ["compact", "compact", async (db) => typeof (await db.compact()).entriesRemoved, "number"],
  ];

  it.each(CALLS)("%s is tried again, as often as `retry` allows", async (_, method, call, result) => {
    const rig = await startRig();
    const db = await fiveRows(rig, { retry: { initialBackoffMs: 5, maxRetries: 2 } });
    refuse(rig, method, 3);
    expect(await failureOf(call(db))).toMatchObject({ code: "UNAVAILABLE", message: "Not now." });
    refuse(rig, method, 2);
    expect(await call(db)).toBe(result);
    await until(() => rig.open.size === 0);
  });

  it("a view that fails only while it opens is tried again too, with the reads that went with it", async () => {
    const rig = await startRig();
    const db = await fiveRows(rig);
    const failingOnce = (error) => {
      let failed = false;
      return (real) => {
        if (failed) return real();
        failed = true;
        const fail = () => Promise.reject(error);
        return Object.assign(real(), { opened: fail, entry: fail });
      };
    };
    rig.faults.snapshot = failingOnce(new CairnError("UNAVAILABLE", "Not now."));
    rig.faults.begin = failingOnce(
      new CairnError("TRANSACTION_ENDED", "Its term ended.", { reason: "lost" }),
    );
    expect(String(await inSnapshot((view) => view.get(keyAt(0)))(db))).toBe("v");
    expect(await inTransaction(db)).toBe(5);
    await until(() => rig.open.size === 0);
  });

  it("a snapshot's next try outlives the connection that refused it", async () => {
    const rig = await startRig();
    const db = await fiveRows(rig, { retry: { initialBackoffMs: 500 } });
    refuse(rig, "snapshot", 1);
    const value = db.snapshot().get(keyAt(0));
    await db.get("a round trip");
    rig.proxy.cut();
    expect(String(await value)).toBe("v");
  });

  it("nothing is tried again that a later write has passed", async () => {
    const rig = await startRig();
    const db = await fiveRows(rig);
    for (const [method, call] of [
      ["scan", () => db.scan().toArray()],
      ["snapshot", () => db.snapshot().get("later")],
      ["deleteRange", () => db.deleteRange({ all: true })],
    ]) {
      refuse(rig, method, 1);
      const [refused] = await Promise.all([failureOf(call()), db.put("later", method)]);
      expect([refused.message, String(await db.get("later"))]).toEqual(["Not now.", method]);
    }
  });
});

describe("after a lost connection", () => {
  it("a scan and a transaction open again, though writes to other keys have passed them", async () => {
    const rig = await startRig();
    const db = await fiveRows(rig);
    rig.proxy.dropReplies = true;
    const results = Promise.all([
      db.scan({ prefix: "k" }).toArray(),
      db.scan({ prefix: "k" }).count(),
      db.begin(),
      db.batch(["j", "l"].map((key) => ({ type: "put", key, value: "" }))),
    ]);
    await until(() => rig.store.getSync("l"));
    rig.proxy.cut();
    const [rows, count, tx] = await results;
    expect([rows.length, count, String(await tx.get(keyAt(0)))]).toEqual([5, 5, "v"]);
  });

  it("a scan stays lost if a later write to its range was answered before it", async () => {
    const rig = await startRig();
    const db = await fiveRows(rig);
    rig.faults.scan = (real) => Object.assign(real(), { next: () => gate().opened });
    const lost = failureOf(db.scan({ prefix: "k" }).toArray());
    await db.delete(keyAt(0));
    delete rig.faults.scan;
    rig.proxy.cut();
    expect(await lost).toMatchObject(LOST);
  });

  it("a snapshot that is open but unread opens again, before any later write", async () => {
    const rig = await startRig();
    const db = await fiveRows(rig);
    const passed = db.snapshot();
    await db.put(keyAt(0), "before");
    const unread = db.snapshot();
    await db.scan().count();
    rig.proxy.cut();
    await db.get("reconnected");
    await db.put(keyAt(0), "after");
    expect(String(await unread.get(keyAt(0)))).toBe("before");
    expect(await failureOf(passed.get(keyAt(0)))).toMatchObject(LOST);
    await unread.close();
    await until(() => rig.open.size === 0);
  });
});

describe("when the primary hands over", () => {
  async function handingOver() {
    const [first, second] = await startActors(1);
    const db = await fiveRows(first);
    const refuseWrite = () => {
      cast(second, [first]);
      throw new CairnError("NOT_PRIMARY", "Handing over.", { primaryAddress: second.proxy.address });
    };
    return { first, db, refuseWrite };
  }

  it("what was issued before a refused write moves with it, and stays before it", async () => {
    const { first, db, refuseWrite } = await handingOver();
    first.faults.write = first.faults.deleteRange = refuseWrite;
    const [deleted, rows, value] = await Promise.all([
      db.deleteRange({ prefix: keyAt(4) }),
      db.scan({ end: keyAt(4) }).toArray(),
      db.snapshot().get(keyAt(0)),
      db.delete(keyAt(0)),
    ]);
    expect([deleted.deleted, rows.length, String(value)]).toEqual([1, 4, "v"]);
  });

  it.each(["before", "after"])(
    "a scan that cannot move takes the old primary's answer, which comes %s the last write's",
    async (when) => {
      const { first, db, refuseWrite } = await handingOver();
      const [page, outcome] = [gate(), gate()];
      first.faults.scan = (real) => {
        const source = real();
        const next = source.next();
        return Object.assign(source, { next: () => page.opened.then(() => next) });
      };
      let writes = 0;
      first.faults.write = (real) => (++writes > 1 ? refuseWrite() : real().finally(() => outcome.opened));
      const rows = db.scan({ prefix: "k0" }).toArray();
      const [made, moved] = [db.delete(keyAt(0)), db.delete(keyAt(1))];
      await until(() => writes === 2);
      if (when === "before") page.open();
      if (when === "before") await until(() => first.open.size === 0);
      outcome.open();
      await made;
      page.open();
      expect([(await rows).length, (await moved).deleted]).toEqual([5, true]);
    },
  );
});
