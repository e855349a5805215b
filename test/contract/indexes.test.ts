import { LIMITS } from "@cairnkv/contract";
import { expect, it } from "vitest";
import { expectFailure, times } from "./observe.js";
import { describeContract } from "./targets.js";

const keysOf = async (scan) => (await scan.toArray()).map(({ key }) => key);
const put = (key, value, more = {}) => ({ type: "put", key, value, ...more });
const named = (at) => `k${String(at).padStart(5, "0")}`;

async function users(db, emails = {}) {
  const collection = db.collection("user:");
  await collection.batch(Object.entries(emails).map(([key, email]) => put(key, { email })));
  return {
    users: collection,
    byEmail: await collection.index("email", { on: ["email"], unique: true, ignoreCase: true }),
  };
}

async function scores(db, values) {
  const collection = db.collection("score:");
  const byScore = await collection.index("score", { on: ["score"] });
  await collection.batch(Object.entries(values).map(([key, score]) => put(key, { score })));
  return { scores: collection, byScore };
}

describeContract("an index", (start) => {
  it("holds JSON that only resembles a rich value to a unique index", async () => {
    const { db } = await start();
    const { users: collection } = await users(db, { ada: "a@x" });
    const lookalikes = [
      { $cairn: "mine", email: "a@x" },
      { $cairn: "date", value: "2030-01-31T00:00:00.000Z", email: "a@x" },
      { $cairn: "object", value: { $cairn: 1, email: "other" }, email: "a@x" },
    ];
    for (const value of lookalikes)
      await expectFailure(collection.put("eve", value), "CONFLICT", { reason: "unique", key: "ada" });
  });

  it("shows tuple keys as their parts when it refuses a write", async () => {
    const { db } = await start();
    const orders = db.collection("order:", { keys: "tuple" });
    await orders.index("code", { on: ["code"], unique: true });
    await orders.put(["ada", 1], { code: 7 });
    const { message, stack } = await orders.put(["$&"], { code: 7 }).catch((error) => error);
    expect(message).toBe(
      'Key ["$&"] of "order:" has the same value as key ["ada", 1] of "order:" for the unique index "code".',
    );
    expect(stack).toContain(message);
  });

  it("gives a collection's entries by their values, ties by key", async () => {
    const { db, spill } = await start();
    const orders = db.collection("order:", { keys: "tuple", values: "rich" });
    const order = (status, day) => ({ status, placed: { at: new Date(Date.UTC(2030, 0, day)) } });
    await orders.batch([put(["ada", 2], order("paid", 3)), put(["bob", 1], order("sent", 1))]);
    await spill();
    const byStatus = await orders.index("byStatus", { on: ["status", "placed.at"] });
    await orders.batch([
      put(["ada", 1], order("paid", 3)),
      put(["cy", 1], order("paid", 2)),
      put(["di", 1], { status: "paid" }),
    ]);
    await db.collection("orders:").put("elsewhere", order("paid", 1));

    const [cy, ada1, ada2, bob] = [
      ["cy", 1],
      ["ada", 1],
      ["ada", 2],
      ["bob", 1],
    ];
    const third = order("paid", 3).placed.at;
    expect(await keysOf(byStatus.scan())).toEqual([cy, ada1, ada2, bob]);
    expect(await keysOf(byStatus.scan({ prefix: ["paid"], reverse: true, limit: 2 }))).toEqual([ada2, ada1]);
    expect(await keysOf(byStatus.scan({ start: ["paid", third] }))).toEqual([ada1, ada2, bob]);
    expect(await keysOf(byStatus.scan({ prefix: ["paid"], end: ["paid", third], reverse: true }))).toEqual([
      cy,
    ]);
    expect(await keysOf(byStatus.scan({ prefix: ["pai"] }))).toEqual([]);
    expect(await keysOf(byStatus.scan({ start: ["z"], end: ["a"] }))).toEqual([]);
    expect(await keysOf(byStatus.scan({ limit: 0 }))).toEqual([]);
    expect(await byStatus.scan({ prefix: ["paid"] }).count()).toBe(3);
    expect(await byStatus.get(["paid", third])).toStrictEqual(await orders.entry(ada1));
    expect(await byStatus.get("sent", { consistency: "eventual" })).toMatchObject({ key: bob });
    expect(await byStatus.get("lost")).toBeUndefined();
  });

  it("orders every kind of value, and numbers exactly", async () => {
    const { db } = await start();
    const things = db.collection("thing:", { values: "rich" });
    const byValue = await things.index("value", { on: ["v"] });
    const ascending = [
      null,
      false,
      true,
      -1.5,
      1,
      2n ** 53n,
      2n ** 53n + 1n,
      1e300,
      new Date(0),
      "",
      "1",
      Buffer.of(1),
    ];
    await things.batch(ascending.map((v, at) => put(named(99 - at), { v })));
    expect((await byValue.scan().toArray()).map(({ value }) => value.v)).toEqual(ascending);
    for (const [at, v] of ascending.entries()) expect((await byValue.get(v)).key).toBe(named(99 - at));

    await db.put("thing:text", '{ "v": 9007199254740993.0 }', { format: "json" });
    await db.put("thing:bytes", '{ "v": 1 }');
    expect(await keysOf(byValue.scan({ prefix: [2n ** 53n + 1n] }))).toEqual([named(93), "text"]);
    expect(await keysOf(byValue.scan({ prefix: [1n] }))).toEqual([named(95)]);
  });

  it("takes a date as its string where values are plain JSON", async () => {
    const { scores: collection, byScore } = await scores((await start()).db, {
      a: new Date(5),
      b: new Date(9),
    });
    expect(await keysOf(byScore.scan({ start: [new Date(6)] }))).toEqual(["b"]);
    expect(await collection.get("b")).toEqual({ score: new Date(9).toISOString() });
  });

  it("has an entry for each distinct element of an array", async () => {
    const posts = (await start()).db.collection("post:");
    const byTag = await posts.index("tags", { on: ["tags[]"] });
    await posts.batch([
      put("a", { tags: ["x", "y", "x"] }),
      put("b", { tags: ["y"] }),
      put("c", { tags: [] }),
    ]);
    expect(await keysOf(byTag.scan())).toEqual(["a", "a", "b"]);
    await posts.put("a", { tags: ["y", "z"] });
    expect(await keysOf(byTag.scan())).toEqual(["a", "b", "a"]);
  });

  it("follows every kind of write, an expiry and a restart", async () => {
    const { db, clock, spill, restart } = await start();
    const { scores: collection, byScore } = await scores(db, { a: 1, b: 2, c: 3, d: 4, e: 5, f: 6 });
    await spill();
    await collection.update("a", () => ({ score: 9 }));
    await collection.delete("b");
    await collection.deleteRange({ prefix: "c" });
    await collection.touch("d", { ttlMs: 1000 });
    await db.put("score:e", "no longer JSON");
    await db.transaction((tx) => tx.collection(collection).put("g", { score: 0 }));
    expect(await keysOf(byScore.scan())).toEqual(["g", "d", "f", "a"]);
    clock.advance(1000);
    expect(await keysOf(byScore.scan({ limit: 2 }))).toEqual(["g", "f"]);
    await db.compact();
    const reopened = await (await restart()).collection("score:").index("score");
    expect(await keysOf(reopened.scan())).toEqual(["g", "f", "a"]);
  });

  it("scans one snapshot, however long the reader takes", async () => {
    const { db } = await start();
    const { scores: collection, byScore } = await scores(
      db,
      Object.fromEntries(times(300, (at) => [named(at), at])),
    );
    await using snapshot = db.snapshot();
    const scan = byScore.scan();
    await collection.batch(times(300, (at) => put(named(at), { score: -at })));
    await db.compact();
    for (const old of [scan, snapshot.index(byScore).scan()])
      expect((await old.toArray()).map(({ value }) => value.score)).toEqual(times(300, (at) => at));
    expect((await byScore.page({ limit: 1 })).entries[0].key).toBe(named(299));
  });

  it("pages in both directions, through ties, and no cursor leaves the range", async () => {
    const { byScore } = await scores((await start()).db, { a: 1, b: 2, c: 2, d: 2, e: 2, f: 3 });
    for (const reverse of [false, true]) {
      const pages = [];
      let cursor: string | undefined;
      do {
        const page = await byScore.page({ prefix: [2], reverse, limit: 2, cursor });
        pages.push(page.entries.map(({ key }) => key).join(""));
        cursor = page.cursor;
      } while (cursor !== undefined);
      expect(pages).toEqual(reverse ? ["ed", "cb"] : ["bc", "de"]);
    }
    const { cursor } = await byScore.page({ limit: 1 });
    expect((await byScore.page({ prefix: [3], cursor })).entries).toMatchObject([{ key: "f" }]);
  });

  it("is listed, opened again, and dropped, and another definition is refused", async () => {
    const { db } = await start();
    const { users: collection, byEmail } = await users(db, { ada: "ada@example.com" });
    await scores(db, {});
    const info = {
      prefix: "user:",
      name: "email",
      on: ["email"],
      unique: true,
      ignoreCase: true,
      state: "ready",
      scannedKeys: 1,
    };
    expect(await collection.indexes()).toEqual([info]);
    expect(await db.indexes()).toMatchObject([info, { name: "score" }]);
    expect((await (await collection.index("email")).get("ADA@example.com")).key).toBe("ada");
    await expectFailure(collection.index("email", { on: ["email"] }), "CONFLICT", { index: "email" });
    await expectFailure(collection.index("other"), "INVALID_ARGUMENT", { index: "other" });

    await using before = db.snapshot();
    expect([await collection.dropIndex("email"), await collection.dropIndex("email")]).toEqual([
      { dropped: true },
      { dropped: false },
    ]);
    await expectFailure(byEmail.get("ada@example.com"), "INVALID_ARGUMENT");
    expect((await before.index(byEmail).get("ada@example.com")).key).toBe("ada");
    await collection.put("eve", { email: "ada@example.com" });
    const anew = await collection.index("email", { on: ["email"] });
    expect(await keysOf(anew.scan())).toEqual(["ada", "eve"]);
    await expectFailure(byEmail.get("ada@example.com"), "INVALID_ARGUMENT");
  });

  it("is built beside writers, and misses none of their writes", async () => {
    const { db } = await start();
    const collection = db.collection("score:");
    await collection.batch(times(2500, (at) => put(named(at), { score: at })));
    let isBuilt = false;
    const building = Promise.all(
      times(2, () => collection.index("score", { on: ["score"], unique: true })),
    ).finally(() => {
      isBuilt = true;
    });
    for (let step = 1; !isBuilt; step++) {
      const writes = times(20, (at) => named((step * 397 + at * 131) % 3000));
      await Promise.all(
        writes.map((key, at) =>
          at % 4 ? collection.put(key, { score: -20 * step - at }) : collection.delete(key),
        ),
      );
    }
    const [byScore] = await building;
    const expected = (await collection.scan().toArray()).sort((a, b) => a.value.score - b.value.score);
    expect(await byScore.scan().toArray()).toEqual(expected);
  });

  it("refuses a write past a limit, and names itself", async () => {
    const posts = (await start()).db.collection("post:");
    const long = { tags: ["x".repeat(LIMITS.indexValueBytes)] };
    await posts.put("old", long);
    await expectFailure(posts.index("tags", { on: ["tags[]"] }), "TOO_LARGE", { index: "tags", key: "old" });
    await posts.delete("old");
    const byTag = await posts.index("tags", { on: ["tags[]"] });
    for (const value of [long, { tags: times(LIMITS.indexElements + 1, String) }])
      await expectFailure(posts.batch([put("a", { tags: ["x"] }), put("b", value)]), "TOO_LARGE", {
        index: "tags",
        key: "b",
      });
    expect(await posts.scan().count()).toBe(0);
    expect(await byTag.get(long.tags[0])).toBeUndefined();
  });

  it("refuses bad arguments at the call", async () => {
    const { db } = await start();
    const { scores: collection, byScore } = await scores(db, { a: 1 });
    const coded = db.collection("coded:", { values: { encode: Buffer.from, decode: String } });
    for (const call of [
      ...["", "a b", 7].map((name) => collection.index(name, { on: ["a"] })),
      ...[[], "a", [""], ["a..b"], ["a[].b"], ["a[]", "b[]"], [1], times(9, String)].map((on) =>
        collection.index("i", { on }),
      ),
      collection.index("i", { unique: true }),
      coded.index("i", { on: ["a"] }),
      ...[undefined, [], [1, 2], {}, [[1]]].map((values) => byScore.get(values)),
      byScore.page({ prefix: 1 }),
      byScore.page({ cursor: "nonsense" }),
      db.transaction((tx) => tx.index("score")),
    ].map((call) => expectFailure(call, "INVALID_ARGUMENT")))
      await call;
    expect(await db.indexes()).toHaveLength(1);
  });
});

describeContract("a unique index", (start) => {
  const taken = (key) => ({ reason: "unique", index: "email", key });

  it("gives each value to one key, also in a race, and to the next once it is free", async () => {
    const { users: collection, byEmail } = await users((await start()).db);
    const racing = await Promise.allSettled(
      times(20, (at) => collection.put(named(at), { email: at % 2 ? "A@x" : "a@x" })),
    );
    expect(racing.map(({ reason }) => reason?.key)).toEqual([undefined, ...times(19, () => named(0))]);
    await collection.put(named(0), { email: "A@X", again: true });
    await expectFailure(
      collection.batch([put("b", { email: "b@x" }), put("c", { email: "b@x" })]),
      "CONFLICT",
      taken("b"),
    );
    for (const _ of times(2, String))
      await expectFailure(
        collection.put("b", { email: "a@x" }, { requestId: "r" }),
        "CONFLICT",
        taken(named(0)),
      );
    await expectFailure(
      collection.transaction((tx) => tx.put("b", { email: "a@x" })),
      "CONFLICT",
      taken(named(0)),
    );
    await Promise.all([collection.delete(named(0)), collection.put("b", { email: "a@x" })]);
    await collection.batch([put("none", {}), put("neither", {})]);
    expect(await keysOf(byEmail.scan())).toEqual(["b"]);
  });

  it("lets a batch swap two values", async () => {
    const { users: collection, byEmail } = await users((await start()).db, { a: "1", b: "2" });
    await collection.batch([put("a", { email: "2" }), put("b", { email: "1" })]);
    expect([(await byEmail.get("1")).key, (await byEmail.get("2")).key]).toEqual(["b", "a"]);
    await expectFailure(collection.put("c", { email: "1" }), "CONFLICT", taken("b"));
  });

  it("is not blocked by a holder that has expired", async () => {
    const { db, clock } = await start({ timers: false });
    const { users: collection, byEmail } = await users(db);
    await collection.put("old", { email: "a@x" }, { ttlMs: 1000 });
    clock.advance(1000);
    await collection.put("new", { email: "a@x" });
    await db.compact();
    expect((await byEmail.get("a@x")).key).toBe("new");
    await expectFailure(collection.put("old", { email: "a@x" }), "CONFLICT", taken("new"));
  });

  it("fails on duplicates, names two keys, and leaves nothing behind", async () => {
    const { db } = await start();
    const collection = db.collection("user:");
    await collection.batch([
      ...times(1500, (at) => put(named(at), { email: `${at}@x` })),
      put("twin", { email: "7@x" }),
    ]);
    const create = () => collection.index("email", { on: ["email"], unique: true });
    await expectFailure(create(), "CONFLICT", {
      ...taken(named(7)),
      message: expect.stringMatching(/"user:twin".*"user:k00007"/),
    });
    expect(await db.indexes()).toEqual([]);
    await collection.batch([put("twin", { email: "8@x" }), { type: "delete", key: named(8) }]);
    expect(await (await create()).scan().count()).toBe(1500);
  });
});

describeContract("an index in a transaction", (start) => {
  it("shows the transaction's own writes, as of the scan's start", async () => {
    const { db } = await start();
    const { scores: collection, byScore } = await scores(db, { a: 1, b: 2, c: 3, d: 4, e: 5 });
    const seen = await collection.transaction(async (tx) => {
      await tx.batch([
        put("a", { score: 4 }),
        { type: "delete", key: "b" },
        put("c", { score: 3, new: true }),
        put("e", {}),
      ]);
      await tx.batch([put("f", { score: 7 }), put("f", { score: 0 })]);
      const index = tx.index(byScore);
      const scan = index.scan();
      await tx.put("g", { score: 2 });
      expect(await keysOf(index.scan({ reverse: true, limit: 4 }))).toEqual(["d", "a", "c", "g"]);
      expect([await index.get(1), await index.get(7)]).toEqual([undefined, undefined]);
      const { cursor } = await index.page({ limit: 3 });
      expect((await index.page({ cursor })).entries).toMatchObject([{ key: "a" }, { key: "d" }]);
      return (await scan.toArray()).map(({ key, value, version }) => [key, value, version]);
    });
    expect(seen).toEqual([
      ["f", { score: 0 }, 1],
      ["c", { score: 3, new: true }, 2],
      ["a", { score: 4 }, 2],
      ["d", { score: 4 }, 1],
    ]);
  });

  const CHANGES = {
    "a new entry in the range": (collection) => collection.put("x", { score: 15 }),
    "an entry that moves in": (collection) => collection.put("c", { score: 15 }),
    "an entry that is deleted": (collection) => collection.delete("a"),
    "a change that leaves the position": (collection) => collection.put("b", { score: 20, more: 1 }),
    "an entry that expires": (_, clock) => clock.advance(5000),
    "an expired key that comes back": (collection) => collection.put("gone", { score: 12 }),
    "a dropped index": (collection) => collection.dropIndex("score"),
  };

  it.each(Object.keys(CHANGES))("conflicts with %s", async (change) => {
    const { db, clock } = await start();
    const { scores: collection, byScore } = await scores(db, { a: 10, b: 20, c: 30 });
    await collection.batch([
      put("soon", { score: 11 }, { ttlMs: 5000 }),
      put("gone", { score: 12 }, { ttlMs: 1000 }),
    ]);
    clock.advance(1000);
    await using tx = await db.begin();
    expect(await keysOf(tx.index(byScore).scan({ end: [25] }))).toEqual(["a", "soon", "b"]);
    await CHANGES[change](collection, clock);
    await tx.put("result", "3");
    await expectFailure(tx.commit(), "CONFLICT", { reason: "stale" });
  });

  it("does not conflict with changes beyond what it read", async () => {
    const { db } = await start();
    const { scores: collection, byScore } = await scores(db, { a: 10, b: 20, c: 30 });
    await using tx = await db.begin();
    expect(await keysOf(tx.index(byScore).scan({ start: [5], limit: 1 }))).toEqual(["a"]);
    await collection.batch([put("x", { score: 4 }), put("y", { score: 11 }), put("b", { score: 12 })]);
    await tx.put("result", "1");
    await tx.commit();
  });

  it("keeps a limit on a count exact under contention", async () => {
    const { db } = await start();
    const { scores: collection, byScore } = await scores(db, {});
    const join = (at) =>
      collection.transaction(async (tx) => {
        if (
          (await tx
            .index(byScore)
            .scan({ prefix: [1] })
            .count()) < 5
        )
          await tx.put(named(at), { score: 1 });
      });
    await Promise.all(times(16, join));
    expect(await collection.scan().count()).toBe(5);
  });
});
