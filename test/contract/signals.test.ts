import { expect, it } from "vitest";
import { CALLS, TRANSACTION_CALLS, WRITES } from "./calls.js";
import { expectFailure, gate, putAll, text, versionsOf } from "./observe.js";
import { describeContract } from "./targets.js";

describeContract("signals", (start) => {
  it("every call takes one", async () => {
    const { db } = await start();
    const { signal } = new AbortController();
    for (const call of Object.values(CALLS)) await call(db, { signal });
    const tx = await db.begin();
    for (const call of Object.values(TRANSACTION_CALLS)) await call(tx, { signal });
    await tx.rollback({ signal });
    expect(await db.get("k")).toBeUndefined();
  });

  it("every call refuses one that has fired, and writes nothing", async () => {
    const { db } = await start();
    await db.put("k", "1");
    const options = { signal: AbortSignal.abort("enough") };
    for (const call of Object.values(CALLS))
      await expectFailure(call(db, options), "CANCELLED", { cause: "enough" });
    const tx = await db.begin();
    for (const call of Object.values(TRANSACTION_CALLS)) await expectFailure(call(tx, options), "CANCELLED");
    await tx.rollback(options);
    await expectFailure(tx.get("k"), "TRANSACTION_ENDED");
    expect(await versionsOf(db, "k")).toEqual(["1:1"]);
  });

  it("a write that is cancelled on its way says CANCELLED only if nothing was written", async () => {
    const { db } = await start();
    for (const wait of [() => {}, () => new Promise(setImmediate)]) {
      for (const [name, write] of Object.entries(WRITES)) {
        const { revision } = await db.put("k", "1");
        const controller = new AbortController();
        const outcome = write(db, { signal: controller.signal }).then(
          () => "done",
          (error) => error.code,
        );
        await wait();
        controller.abort();
        const code = await outcome;
        await db.put("follows it", "v");
        const written = (await db.entry("k"))?.revision !== revision;
        expect(code, name).toBeOneOf([written ? "done" : "CANCELLED", "OUTCOME_UNKNOWN"]);
      }
    }
  });

  it("stops a scan in the middle, and a watch that waits", async () => {
    const { db } = await start();
    await putAll(db, ["a", "b"]);
    const controller = new AbortController();
    const { signal } = controller;
    const scan = db.scan({ signal });
    const waiting = expectFailure(db.watch({ signal }).next(), "CANCELLED");
    await scan.next();
    controller.abort();
    await expectFailure(scan.next(), "CANCELLED");
    await waiting;
  });

  it("ends a transaction whose function is still running", async () => {
    const { db } = await start();
    const controller = new AbortController();
    const running = gate();
    const work = async (tx) => {
      await tx.put("k", "v");
      running.open();
      await gate().opened;
    };
    const failure = expectFailure(db.transaction(work, { signal: controller.signal }), "CANCELLED");
    await running.opened;
    controller.abort();
    await failure;
    expect(await db.get("k")).toBeUndefined();
  });

  it("gives up the writer's turn, held or awaited", async () => {
    const { db } = await start();
    const [holder, waiter] = [new AbortController(), new AbortController()];
    const held = await db.begin({ exclusive: true, signal: holder.signal });
    await held.put("k", "cancelled");
    const waiting = expectFailure(db.begin({ exclusive: true, signal: waiter.signal }), "CANCELLED");
    await db.get("a round trip");
    waiter.abort();
    await waiting;
    holder.abort();
    const next = await db.begin({ exclusive: true });
    await next.put("k", "next");
    await next.commit();
    await expectFailure(held.commit(), "CANCELLED");
    expect(await text(db, "k")).toBe("next");
  });
});
