import { expect, it } from "vitest";
import { CALLS, TRANSACTION_CALLS } from "./calls.js";
import { expectFailure, put, versionsOf } from "./observe.js";
import { describeContract } from "./targets.js";

const refused = (call, cause) =>
  expectFailure(call, "INVALID_ARGUMENT", { message: expect.stringContaining(cause) });

describeContract("bad arguments", (start) => {
  it("every call refuses an unknown option by name, and changes nothing", async () => {
    const { db } = await start();
    await db.put("k", "1");
    for (const call of Object.values(CALLS)) await refused(call(db, { ifVerison: 1 }), "ifVerison");
    const tx = await db.begin();
    for (const call of Object.values(TRANSACTION_CALLS))
      await refused(call(tx, { requestId: "id" }), "requestId");
    await tx.commit();
    await refused(tx.rollback({ force: true }), "force");
    await refused(db.batch([put("k", "2", { sync: false })]), "sync");
    await refused(db.batch([{ type: "delete", key: "k", value: "" }]), "value");
    expect(() => db.collection("c:", { scheme: {} })).toThrow("scheme");
    expect(await versionsOf(db, "k")).toEqual(["1:1"]);
  });

  it("an option with a wrong value is refused by name", async () => {
    const { db } = await start();
    const wrong = {
      get: { version: [-1, 1.5, "1"], consistency: ["weak"], preferReplica: [0], signal: [{}] },
      scan: {
        limit: [-1, Number.NaN],
        reverse: ["yes"],
        keysOnly: [1],
        prefix: [1],
        suffix: [null],
        after: [{}],
      },
      put: {
        ifVersion: [-1, null],
        ifRevision: ["1"],
        ttlMs: [0, -1, 0.5],
        keepTtl: [1],
        format: ["text"],
        asVersion: [0],
        sync: ["no"],
        requestId: ["", 1],
      },
      delete: { ifVersion: [1n], ifRevision: [Number.NaN] },
      increment: { min: [0.5], max: ["9"], ttlMs: [0] },
      touch: { ttlMs: [undefined, 0], ifRevision: [-1] },
      deleteRange: { all: ["true"], end: [1] },
      transaction: { readOnly: [1], fingerprint: [1, "without an id"] },
      begin: { exclusive: [1] },
      watch: { afterRevision: [-1], initial: [1] },
    };
    for (const [call, options] of Object.entries(wrong)) {
      for (const [name, values] of Object.entries(options)) {
        for (const value of values) await refused(CALLS[call](db, { [name]: value }), name);
      }
    }
    expect(await db.scan().count()).toBe(0);
  });

  it("wrong types and contradictions are refused with their cause", async () => {
    const { db } = await start();
    await refused(db.get(7), "7");
    await refused(db.put("k"), "undefined");
    await refused(db.put("k", { an: "object" }), "an object");
    await refused(db.put("k", "v", null), "null");
    await refused(db.getMany("k"), "array");
    await refused(db.batch(put("k")), "array");
    await refused(db.batch([{ type: "del", key: "k" }]), '"del"');
    await refused(db.batch([{ type: "check", key: "k" }]), "ifVersion");
    await refused(db.increment("k", 0.5), "0.5");
    await refused(db.increment("k", 1, { min: 2, max: 1 }), "min");
    await refused(db.put("k", "v", { ttlMs: 1, keepTtl: true }), "keepTtl");
    await refused(db.transaction("work"), "function");
    await refused(
      db.transaction(() => {}, { readOnly: true, requestId: "id" }),
      "requestId",
    );
    await refused(db.begin({ readOnly: true, exclusive: true }), "exclusive");
    await refused(db.watch({ key: "k", prefix: "k" }).next(), "prefix");
    await refused(db.watch({ initial: true, afterRevision: 1 }).next(), "afterRevision");
    expect(await db.scan().count()).toBe(0);
  });

  it("a key in a message stays on one harmless line", async () => {
    const { db } = await start();
    const { message } = await expectFailure(db.put("é\n\u001b[2J", "v", { ifVersion: 1 }), "CONFLICT");
    expect(message).toContain('"é\\n\\u001b[2J"');
  });
});
