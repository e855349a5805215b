import { expect, it } from "vitest";
import {
  bytes,
  expectFailure,
  hex,
  keysOf,
  pairsOf,
  put,
  putAll,
  text,
  times,
  versionsOf,
} from "./observe.js";
import { describeContract } from "./targets.js";

describeContract("put, get and delete", (start) => {
  it("gives back what was put, with its version, revision and time", async () => {
    const { db, clock, spill } = await start();
    expect(await db.get("k")).toBeUndefined();
    expect(await db.entry("k")).toBeUndefined();
    const first = await db.put("k", "one");
    clock.advance(5);
    const second = await db.put(bytes("k"), new TextEncoder().encode("twö"), { sync: false });
    expect([first, second]).toEqual([1, 2].map((version) => ({ version, revision: expect.any(Number) })));
    expect(second.revision).toBeGreaterThan(first.revision);
    await spill();
    expect(await db.get("k")).toStrictEqual(bytes("twö"));
    const entry = { key: bytes("k"), value: bytes("twö"), format: "bytes", writtenAt: clock.now() };
    expect(await db.entry("k")).toStrictEqual({ ...entry, ...second, expiresAt: undefined });
    for (const consistency of ["strong", "causal", "eventual"]) {
      expect(await text(db, "k", { consistency, preferReplica: false })).toBe("twö");
    }
  });

  it("reads many keys in the order asked, and tells an empty value from none", async () => {
    const { db, spill } = await start();
    const everyByte = Buffer.from(times(256, (byte) => byte));
    await db.batch([put("empty", ""), put(everyByte), put(hex("00"), "zero")]);
    await spill();
    const values = await db.getMany([everyByte, "missing", "empty", hex("00"), everyByte]);
    expect(values).toStrictEqual([everyByte, undefined, bytes(""), bytes("zero"), everyByte]);
    expect(await db.getMany([])).toEqual([]);
  });

  it("says whether a delete found the key, whose versions then start again", async () => {
    const { db, spill } = await start();
    await db.put("k", "1");
    const last = await db.put("k", "2");
    await spill();
    const deletion = await db.delete("k", { sync: false });
    expect(deletion).toEqual({ deleted: true, revision: expect.any(Number) });
    expect(deletion.revision).toBeGreaterThan(last.revision);
    await spill();
    expect(await db.get("k")).toBeUndefined();
    expect(await db.delete("k")).toEqual({ deleted: false, revision: expect.any(Number) });
    const again = await db.put("k", "3");
    expect(again.version).toBe(1);
    expect(again.revision).toBeGreaterThan(deletion.revision);
  });

  it("applies writes in the order issued, awaited or not", async () => {
    const { db } = await start();
    const writes = times(1000, (index) => db.put("k", String(index), { sync: index % 3 === 0 }));
    const mixed = [
      db.put("n", "5"),
      db.delete("n"),
      db.increment("n"),
      db.batch([put("n", "10")]),
      db.increment("n"),
    ];
    expect((await Promise.all(writes)).map(({ version }) => version)).toEqual(
      times(1000, (index) => index + 1),
    );
    expect(await Promise.all(mixed)).toMatchObject([
      { version: 1 },
      { deleted: true },
      { value: 1 },
      {},
      { value: 11, version: 3 },
    ]);
    expect(await text(db, "k")).toBe("999");
  });

  it("shares no buffer with its caller", async () => {
    const { db, spill } = await start();
    const [key, value] = [bytes("key"), bytes("value")];
    const watch = db.watch();
    const written = db.put(key, value);
    key.fill(0);
    value.fill(0);
    await written;
    (await watch.next()).value.value.fill(0);
    for (let round = 0; round < 2; round++) {
      (await db.get("key")).fill(0);
      (await db.getMany(["key"]))[0].fill(0);
      for (const entry of [
        await db.entry("key"),
        ...(await db.history("key")),
        ...(await db.scan().toArray()),
      ]) {
        entry.key.fill(0);
        entry.value.fill(0);
      }
      expect(await pairsOf(db.scan())).toEqual(["key=value"]);
      await spill();
    }
  });

  it("keeps JSON text exactly, and stores a JSON string as plain UTF-8", async () => {
    const { db, spill } = await start();
    const exact = '{"id": 9007199254740993, "n": 1.0}';
    await db.put("object", exact, { format: "json" });
    await db.put("string", '"caf\\u00e9"', { format: "json" });
    await spill();
    expect(await db.entry("object")).toMatchObject({ value: bytes(exact), format: "json" });
    expect(await db.entry("string")).toMatchObject({ value: bytes("café"), format: "bytes" });
    for (const bad of ["", "{", "1 2", hex("22ff22")]) {
      await expectFailure(db.put("bad", bad, { format: "json" }), "INVALID_ARGUMENT");
    }
  });

  it("adopts an imported version only above the current one", async () => {
    const { db } = await start();
    expect(await db.put("k", "a", { asVersion: 7 })).toMatchObject({ version: 7 });
    await expectFailure(db.put("k", "b", { asVersion: 7 }), "CONFLICT", { currentVersion: 7 });
    expect(await db.put("k", "c")).toMatchObject({ version: 8 });
    await db.batch([put("k", "d", { asVersion: 2 ** 40 })]);
    expect(await versionsOf(db, "k")).toEqual(["7:a", "8:c", `${2 ** 40}:d`]);
  });
});

describeContract("conditions", (start) => {
  it.each([
    ["ifVersion", "version"],
    ["ifRevision", "revision"],
  ])("%s guards a put, a delete and a check", async (condition, field) => {
    const { db, spill } = await start();
    const absent = { key: bytes("k"), currentVersion: 0, currentRevision: 0, reason: "condition" };
    await expectFailure(db.put("k", "no", { [condition]: 1 }), "CONFLICT", absent);
    await expectFailure(db.delete("k", { [condition]: 1 }), "CONFLICT", absent);
    await putAll(db, ["moves the revision on"]);
    const first = await db.put("k", "1", { [condition]: 0 });
    await spill();
    const second = await db.put("k", "2", { [condition]: first[field] });
    const present = { ...absent, currentVersion: 2, currentRevision: second.revision };
    for (const wrong of [0, first[field], second[field] + 1]) {
      const options = { [condition]: wrong };
      await expectFailure(db.put("k", "no", options), "CONFLICT", present);
      await expectFailure(db.delete("k", options), "CONFLICT", present);
      await expectFailure(db.batch([{ type: "check", key: "k", ...options }]), "CONFLICT", present);
    }
    expect(await versionsOf(db, "k")).toEqual(["1:1", "2:2"]);
    expect(await db.delete("k", { [condition]: second[field] })).toMatchObject({ deleted: true });
    expect(await db.delete("k", { [condition]: 0 })).toMatchObject({ deleted: false });
  });

  it("tells a recreated key from the old one by its revision", async () => {
    const { db } = await start();
    const [old] = await Promise.all([db.put("k", "old"), db.delete("k"), db.put("k", "new")]);
    await expectFailure(db.put("k", "no", { ifVersion: 1, ifRevision: old.revision }), "CONFLICT");
  });

  it("lets exactly one of many racing creators win", async () => {
    const { db } = await start();
    const results = await Promise.allSettled(
      times(50, (index) => db.put("lock", String(index), { ifRevision: 0 })),
    );
    expect(results.map(({ reason }) => reason?.code)).toEqual([undefined, ...times(49, () => "CONFLICT")]);
    expect(await text(db, "lock")).toBe("0");
  });
});

describeContract("batch", (start) => {
  it("applies every operation at one revision, with the options of each", async () => {
    const { db, clock } = await start();
    await putAll(db, ["gone", "guard"]);
    const operations = [
      put("a", "[1]", { format: "json", ifVersion: 0 }),
      put("b", "2", { ttlMs: 1000 }),
      { type: "delete", key: "gone", ifVersion: 1 },
      { type: "check", key: "guard", ifVersion: 1 },
      { type: "check", key: "missing", ifRevision: 0 },
    ];
    const { revision } = await db.batch(operations, { sync: false });
    expect(await db.scan().toArray()).toMatchObject([
      { key: bytes("a"), format: "json", revision },
      { key: bytes("b"), expiresAt: clock.now() + 1000, revision },
      { key: bytes("guard"), version: 1 },
    ]);
    expect((await db.batch([])).revision).toBeGreaterThanOrEqual(revision);
  });

  it("writes nothing when one operation is refused", async () => {
    const { db } = await start();
    await db.put("kept", "1");
    const writes = [put("new"), { type: "delete", key: "kept" }];
    await expectFailure(db.batch([...writes, put("x", "", { ifVersion: 3 })]), "CONFLICT", {
      key: bytes("x"),
    });
    await expectFailure(db.batch([...writes, put("")]), "INVALID_ARGUMENT");
    expect(await keysOf(db.scan())).toEqual(["kept"]);
  });

  it("judges conditions by the state before it, and lets a key's last write win", async () => {
    const { db } = await start();
    await db.batch([put("a", "1"), put("a", "2", { ifVersion: 0 }), put("b"), { type: "delete", key: "b" }]);
    expect(await pairsOf(db.scan())).toEqual(["a=2"]);
    expect(await versionsOf(db, "a")).toEqual(["1:2"]);
  });

  it("is never seen in part", async () => {
    const { db } = await start();
    const keys = times(20, (index) => `k${index}`);
    for (let round = 0; round < 20; round++) {
      const write = db.batch(keys.map((key) => put(key, String(round))));
      const [many, scanned] = await Promise.all([db.getMany(keys), db.scan().toArray(), write]);
      expect(new Set(many.map(String)).size).toBe(1);
      expect(scanned.map(({ value }) => value)).toEqual(
        scanned.length === 0 ? [] : keys.map(() => scanned[0].value),
      );
    }
  });
});
