/** A call's cost must follow what it returns, and not the database's past. These tests count steps, never time. */
import { randomBytes } from "node:crypto";
import { getEventListeners } from "node:events";
import { MemoryDisk } from "@cairnkv/wal";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { RecordView } from "../src/1-format/encoding/record.js";
import { EntryReader } from "../src/1-format/log-entry.js";
import { Memtable } from "../src/1-format/memtable/memtable.js";
import { BlockCursor } from "../src/1-format/table/block-cursor.js";
import { Decompression } from "../src/1-format/table/snappy.js";
import { planRoutine } from "../src/2-tree/compaction/plans.js";
import { failureOf, openOn, SEED, seeded, TestClock, until } from "./support.js";

/** The steps that `work` takes: records, table entries and log entries decoded, and keys looked up. */
async function stepsOf(work) {
  const counted = { total: 0, inOneTurn: 0 };
  const steps = [
    [RecordView.prototype, "decodeBody"],
    [BlockCursor.prototype, "step"],
    [EntryReader.prototype, "open"],
    [Memtable.prototype, "find"],
  ].map(([prototype, name]) => {
    const original = prototype[name];
    prototype[name] = function (...args) {
      counted.total++;
      return original.apply(this, args);
    };
    return () => Object.assign(prototype, { [name]: original });
  });
  let [running, before] = [true, 0];
  const endTurn = () => {
    counted.inOneTurn = Math.max(counted.inOneTurn, counted.total - before);
    before = counted.total;
    if (running) setImmediate(endTurn);
  };
  setImmediate(endTurn);
  try {
    await work();
  } finally {
    running = false;
    endTurn();
    for (const restore of steps) restore();
  }
  return { ...counted };
}

async function database(options = {}) {
  const db = await openOn(new MemoryDisk(), options);
  onTestFinished(() => db.close());
  return db;
}

const name = (prefix, number) => `${prefix}${String(number).padStart(7, "0")}`;
const numbers = (count, from = 0) => Array.from({ length: count }, (_, index) => from + index);
const puts = (prefix, count, from = 0) =>
  numbers(count, from).map((number) => ({ type: "put", key: name(prefix, number), value: "v" }));
const deletes = (prefix, count) => puts(prefix, count).map(({ key }) => ({ type: "delete", key }));

/** Ten times the past may cost at most twice the steps. */
async function expectFlat(size, measure) {
  const [small, large] = [await measure(size), await measure(10 * size)];
  expect(large.total).toBeLessThanOrEqual(2 * small.total);
}

describe.each(["memtable", "table"])("with the past in a %s", (place) => {
  /** The snapshot keeps the tombstones and the old versions through compaction. */
  async function withPast(before, after, options = {}) {
    const db = await database(options);
    await before(db);
    const snapshot = db.snapshot();
    await after(db);
    if (place === "table") await db.compact();
    // Compaction runs on this thread here, and its steps are not the ones to count.
    await until(() => planRoutine(db.engine.machine.state.storage.levels, 2 ** 24, 2 ** 30) === undefined);
    return { db, snapshot };
  }
  const afterJobs = (count) =>
    withPast(
      (db) => db.batch(puts("job:", count)),
      (db) => db.batch(deletes("job:", count)),
    );
  const afterRewrites = (count) =>
    withPast(
      (db) => db.put("key", "first"),
      (db) => Promise.all(numbers(count).map((number) => db.put("key", `${number + 2}`))),
      { history: "all" },
    );

  test.each([
    ["queue", false, (count, round) => count + round],
    ["stack", true, (count, round) => count + round],
    ["queue with keys in no order", false, (count, round) => (round * 7919) % count],
  ])("taking a job from a %s costs the same after any number of jobs", async (_, reverse, numberOf) => {
    await expectFlat(2000, async (count) => {
      const { db } = await afterJobs(count);
      const cycle = async (round) => {
        await db.put(name("job:", numberOf(count, round)), "v");
        const jobs = await db.scan({ prefix: "job:", limit: 2, reverse }).toArray();
        expect(jobs).toHaveLength(1);
        await db.delete(jobs[0].key);
      };
      await cycle(0);
      return stepsOf(async () => {
        for (const round of numbers(40, 1)) await cycle(round);
      });
    });
  });

  test("so does claiming one in a transaction, while others are claimed", async () => {
    await expectFlat(2000, async (count) => {
      const { db } = await afterJobs(count);
      await db.batch(puts("job:", 120, count));
      const claim = () =>
        db.transaction(async (tx) =>
          tx.delete((await tx.scan({ prefix: "job:", limit: 1 }).toArray())[0].key),
        );
      await claim();
      return stepsOf(() => Promise.all(numbers(100).map(claim)));
    });
  });

  test("a snapshot reads a key without passing each later version", async () => {
    await expectFlat(2000, async (count) => {
      const { snapshot } = await afterRewrites(count);
      return stepsOf(async () => {
        expect(String(await snapshot.get("key"))).toBe("first");
        expect(await snapshot.history("key")).toHaveLength(1);
        for (const reverse of [false, true]) expect(await snapshot.scan({ reverse }).count()).toBe(1);
      });
    });
  });

  test.each([
    ["all", 1],
    ["half", 2],
  ])("a snapshot's scan passes the keys made since only once, with %s of them deleted", async (_, every) => {
    await expectFlat(1000, async (count) => {
      const { db, snapshot } = await withPast(
        (db) => db.batch([...puts("a", 1), ...puts("z", 1)]),
        async (db) => {
          await db.batch(puts("job:", count));
          await db.batch(deletes("job:", count).filter((_, index) => index % every === 0));
        },
      );
      const scan = async () => {
        for (const reverse of [false, true]) expect(await snapshot.scan({ reverse }).count()).toBe(2);
      };
      await scan();
      expect(await db.scan({ prefix: "job:" }).count()).toBe(count - count / every);
      return stepsOf(scan);
    });
  });

  test("an old version is found without passing each later one", async () => {
    await expectFlat(place === "table" ? 5000 : 2000, async (count) => {
      const { db } = await afterRewrites(count);
      return stepsOf(async () => {
        for (const version of [2, count / 2])
          expect(String(await db.get("key", { version }))).toBe(`${version}`);
      });
    });
  });

  test("a commit is validated by the writes since its snapshot, not by the keys that it counted", async () => {
    await expectFlat(2000, async (count) => {
      const { db } = await withPast(
        (db) => db.batch(puts("row:", count)),
        () => {},
      );
      const tx = await db.begin();
      await tx.put("total", String(await tx.scan({ prefix: "row:" }).count()));
      await db.put("unrelated", "v");
      if (place === "table") await db.compact();
      return stepsOf(() => tx.commit());
    });
  });
});

test("a version of a key's earlier life is never mistaken for one of its history", async () => {
  const db = await database({ history: "all" });
  const rewrite = (count, life) =>
    Promise.all(numbers(count, 1).map((version) => db.put("key", `${life} ${version}`)));
  await rewrite(6000, "old");
  const snapshot = db.snapshot();
  await db.delete("key");
  await rewrite(1500, "new");
  for (const move of [() => {}, () => db.compact()]) {
    await move();
    for (const version of [1, 2, 700, 1499, 1500]) {
      expect(String(await db.get("key", { version }))).toBe(`new ${version}`);
      expect(String(await snapshot.get("key", { version }))).toBe(`old ${version}`);
    }
    expect([await db.get("key", { version: 0 }), await db.get("key", { version: 1501 })]).toEqual([
      undefined,
      undefined,
    ]);
  }
});

test(`scans that jump over deleted ranges agree with a map, at every snapshot (SEED=${SEED})`, async () => {
  const random = seeded(SEED);
  const db = await database({ memtableBytes: 32 * 1024, history: 2 });
  const live = new Set();
  const snapshots = [];
  for (let round = 0; round < 1500; round++) {
    const [from, count] = [random.int(600), random.chance(0.5) ? 1 : 1 + random.int(90)];
    const type = random.chance(count === 1 ? 0.7 : 0.3) ? "put" : "delete";
    const keys = numbers(count, from).map((number) => name("k", number));
    await db.batch(keys.map((key) => (type === "put" ? { type, key, value: "v" } : { type, key })));
    for (const key of keys) type === "put" ? live.add(key) : live.delete(key);
    if (random.chance(0.1)) snapshots.push([db.snapshot(), new Set(live)]);
    if (snapshots.length > 4) await snapshots.splice(random.int(5), 1)[0][0].close();

    const [reader, model] = random.chance(0.6) ? [db, live] : (random.pick(snapshots) ?? [db, live]);
    const [start, end] = [name("k", random.int(400)), name("k", 200 + random.int(600))];
    const range = { start, end, reverse: random.chance(0.5), limit: random.pick([1, 5, 1000]) };
    const inside = [...model].filter((key) => key >= start && key < end).sort();
    const found = (await reader.scan(range).toArray()).map(({ key }) => String(key));
    expect(found, `round ${round}`).toEqual(
      (range.reverse ? inside.reverse() : inside).slice(0, range.limit),
    );
  }
});

test("a reverse scan of tables decodes each entry twice at most", async () => {
  const db = await database();
  await db.batch(puts("row:", 20_000));
  await db.compact();
  const count = (reverse) => stepsOf(async () => expect(await db.scan({ reverse }).count()).toBe(20_000));
  expect((await count(true)).total).toBeLessThan(2 * (await count(false)).total);
});

test("a transaction's scan for one key does not go through all of its writes", async () => {
  await using tx = await (await database()).begin();
  await tx.batch(puts("row:", 5000));
  const compare = vi.spyOn(Buffer.prototype, "compare");
  onTestFinished(() => compare.mockRestore());
  for (const reverse of [false, true]) {
    const [{ key }] = await tx.scan({ limit: 1, reverse }).toArray();
    expect(String(key)).toBe(name("row:", reverse ? 4999 : 0));
  }
  expect(compare.mock.calls.length).toBeLessThan(50);
});

test("calls that share a signal share one listener, and all end with it", async () => {
  const db = await database();
  const stop = new AbortController();
  const { signal } = stop;
  await Promise.all(numbers(50).map((number) => db.put(name("row:", number), "v", { signal })));
  expect(getEventListeners(signal, "abort")).toHaveLength(0);
  const waits = numbers(50).map(() => failureOf(db.watch({ key: "key", signal }).next()));
  await db.begin({ signal });
  db.snapshot({ signal });
  expect(getEventListeners(signal, "abort")).toHaveLength(1);
  stop.abort();
  expect((await Promise.all(waits)).map(({ code }) => code)).toEqual(waits.map(() => "CANCELLED"));
  expect(db.engine.machine.state.storage.snapshots.revisions).toEqual([]);
});

describe("watches", () => {
  test("each read only their own part of a batch", async () => {
    const db = await database();
    const watches = numbers(300).map((number) => db.watch({ key: name("row:", number) }));
    const heard = Promise.all(watches.map(async (watch) => String((await watch.next()).value.key)));
    const items = vi.spyOn(EntryReader.prototype, "next");
    onTestFinished(() => items.mockRestore());
    await db.batch(puts("row:", 300));
    expect(await heard).toEqual(puts("row:", 300).map(({ key }) => key));
    expect(items.mock.calls.length).toBeLessThan(10 * 300);
  });

  test("cost a write nothing unless they match it", async () => {
    await expectFlat(100, async (count) => {
      const db = await database({ clock: new TestClock() });
      const watches = numbers(count).map((number) => db.watch({ key: name("watched:", number) }));
      const changes = watches.map((watch) => watch.next());
      await db.flush();
      const steps = await stepsOf(async () => {
        for (const number of numbers(20)) await db.put(name("other:", number), "v");
        await db.put(name("watched:", 7), "v");
        expect(String((await changes[7]).value.key)).toBe(name("watched:", 7));
      });
      await Promise.all(watches.map((watch) => watch.close()));
      return steps;
    });
  });

  test("that are behind do not read the log between their changes", async () => {
    await expectFlat(200, async (count) => {
      const db = await database();
      const watch = db.watch({ key: "watched" });
      for (const value of numbers(3)) {
        await Promise.all([db.put("watched", `${value}`), db.put("watched", `${value} again`)]);
        await Promise.all(numbers(count).map(() => db.put("other", "v")));
      }
      await db.put("watched", "last");
      return stepsOf(async () => {
        for (const value of ["0", "0 again", "1", "1 again", "2", "2 again", "last"])
          expect(String((await watch.next()).value.value)).toBe(value);
      });
    });
  });

  test("all hear of progress, a bounded number at a time", async () => {
    const clock = new TestClock();
    const db = await database({ clock });
    const heard = [];
    for (const number of numbers(600)) {
      void db
        .watch({ key: name("watched:", number) })
        .batches()
        .next()
        .then(({ value }) => heard.push(value));
    }
    const { revision } = await db.put("other", "v");
    const counts = [];
    for (const _ of numbers(3)) counts.push(await clock.advance(200).then(() => heard.length));
    expect(counts).toEqual([256, 512, 600]);
    expect(heard.at(-1)).toEqual({ revision, changes: [] });
  });

  test(`with ranges that overlap each get exactly their changes (SEED=${SEED})`, async () => {
    const random = seeded(SEED);
    const db = await database();
    const word = (length) =>
      numbers(length)
        .map(() => random.pick(["a", "b", "c"]))
        .join("");
    const [open, written] = [[], []];
    const finish = async ({ prefix, watch, from }) => {
      await db.put(`${prefix}!`, "");
      written.push(`${prefix}!`);
      for (const key of written.slice(from).filter((key) => key.startsWith(prefix))) {
        expect(String((await watch.next()).value.key)).toBe(key);
      }
      await watch.close();
    };
    for (const _ of numbers(600)) {
      const prefix = word(random.int(4));
      if (random.chance(0.3)) open.push({ prefix, watch: db.watch({ prefix }), from: written.length });
      if (open.length > 30) await finish(open.splice(random.int(open.length), 1)[0]);
      written.push(word(1 + random.int(4)));
      await db.put(written.at(-1), "");
    }
    for (const watch of open) await finish(watch);
  });
});

describe("long work leaves the event loop its turns", () => {
  test("and reads that are spread over many turns never wait", async () => {
    const db = await database();
    await db.put("key", "v");
    const { reads } = db.engine.machine.state;
    for (let turn = 0; turn < 100; turn++) {
      for (let count = 0; count < 200; count++)
        expect(reads.entryAtOnce(Buffer.from("key"))).not.toBe("later");
      await new Promise(setImmediate);
    }
  });

  const STEPS_IN_ONE_TURN_MAX = 30_000;

  test("many reads at once, which still see the moment at which they were made", async () => {
    const db = await database();
    await db.put("key", "before");
    const { inOneTurn } = await stepsOf(async () => {
      const reads = numbers(50_000).map(() => db.get("key"));
      const written = db.put("key", "after");
      const closed = db.close();
      expect(new Set((await Promise.all(reads)).map(String))).toEqual(new Set(["before"]));
      await Promise.all([written, closed]);
    });
    expect(inOneTurn).toBeLessThan(STEPS_IN_ONE_TURN_MAX);
  });

  test("a few reads of large values", async () => {
    const db = await database();
    await db.put("key", Buffer.alloc(5 * 2 ** 20));
    const { inOneTurn } = await stepsOf(() => Promise.all(numbers(20).map(() => db.get("key"))));
    expect(inOneTurn).toBeLessThanOrEqual(4);
  });

  test("a long history", async () => {
    const db = await database({ history: "all" });
    await Promise.all(numbers(40_000, 1).map((version) => db.put("key", `${version}`)));
    const { inOneTurn } = await stepsOf(async () => {
      expect((await db.history("key")).map(({ value }) => Number(value))).toEqual(numbers(40_000, 1));
    });
    expect(inOneTurn).toBeLessThan(STEPS_IN_ONE_TURN_MAX);
  });

  test.each([
    ["many keys", (tx) => tx.getMany(puts("row:", 60_000).map(({ key }) => key))],
    ["a large range, after more writes than are remembered", (tx) => tx.scan({ prefix: "row:" }).count()],
  ])("the validation of %s, which still finds the last one changed", async (_, read) => {
    const db = await database();
    await db.batch(puts("row:", 60_000));
    const [clean, stale] = [await db.begin(), await db.begin()];
    for (const tx of [clean, stale]) await read(tx).then(() => tx.put("result", "v"));
    await db.put("unrelated", Buffer.alloc(3 * 2 ** 20));
    const { inOneTurn } = await stepsOf(async () => {
      const committed = clean.commit();
      const later = db.put(name("row:", 59_999), "changed");
      expect((await later).revision).toBe((await committed).revision + 1);
      expect(String((await failureOf(stale.commit())).key)).toBe(name("row:", 59_999));
    });
    expect(inOneTurn).toBeLessThan(STEPS_IN_ONE_TURN_MAX);
  });
});

describe.each([
  [
    "compressed",
    (size) =>
      Buffer.from(numbers(size / 4).join(" "))
        .subarray(0, size)
        .fill("pattern", size / 4),
  ],
  ["plain", (size) => randomBytes(size)],
])("large %s values in tables", (_, bytesOf) => {
  /** Small neighbours, a long key and a history share their blocks. */
  async function withLargeValues() {
    const db = await database();
    const rows = [
      ...puts("a", 40).map(({ key }) => [key, Buffer.from(key)]),
      ["b", bytesOf(3 * 2 ** 20)],
      ["c".repeat(4096), bytesOf(2 ** 18)],
      ["d", Buffer.from("small")],
      ["e", bytesOf(2 ** 20)],
    ];
    const older = bytesOf(2 ** 19);
    await db.put("e", older, { ttlMs: 1e12 });
    await db.batch(rows.map(([key, value]) => ({ type: "put", key, value })));
    await db.compact();
    return { db, rows, older };
  }

  test("read back whole by every call, each with a buffer to itself", async () => {
    const { db, rows, older } = await withLargeValues();
    const expectValues = (values, expected = rows.map(([, value]) => value)) => {
      expect(values.map((value, index) => value.equals(expected[index]))).toEqual(expected.map(() => true));
      for (const { byteOffset, buffer, length } of values.filter((value) => value.length > Buffer.poolSize))
        expect([byteOffset, buffer.byteLength]).toEqual([0, length]);
    };
    const keys = rows.map(([key]) => key);
    expectValues(await Promise.all(keys.map((key) => db.get(key))));
    expectValues(keys.map((key) => db.getSync(key)));
    expectValues(await db.getMany(keys));
    expectValues((await db.scan().toArray()).map(({ value }) => value));
    expectValues((await db.scan({ reverse: true }).toArray()).map(({ value }) => value).reverse());
    expectValues([await db.get("e", { version: 1 })], [older]);
    await db.touch("e", { ttlMs: 1e9 });
    const newest = rows.at(-1)[1];
    expectValues(
      (await db.history("e")).map(({ value }) => value),
      [older, newest, newest],
    );
  });

  test("are not decoded for a count, a put or a neighbour, and never in one turn", async () => {
    const { db, rows } = await withLargeValues();
    const advance = vi.spyOn(Decompression.prototype, "advance");
    onTestFinished(() => advance.mockRestore());
    expect(await db.scan().count()).toBe(rows.length);
    expect(String(await db.get("d"))).toBe("small");
    await db.put("b", "v", { ifVersion: 1 });
    const decoded = () => advance.mock.contexts.map(({ length }) => length);
    expect(Math.max(0, ...decoded())).toBeLessThan(2 ** 17);
    await db.get("b", { version: 1 });
    expect(
      advance.mock.calls.filter(([count], call) => decoded()[call] > 2 ** 17 && count > 2 ** 20),
    ).toEqual([]);
  });
});

test("input far past a limit is refused before it is copied", async () => {
  const db = await database();
  const [huge, large] = [Buffer.alloc(2 ** 28), Buffer.alloc(2 ** 23)];
  const allocations = vi.spyOn(Buffer, "allocUnsafe");
  onTestFinished(() => allocations.mockRestore());
  const calls = [
    () => db.put("key", huge),
    () => db.put("key", huge, { format: "json" }),
    () => db.get(huge),
    () => db.scan({ prefix: huge }).toArray(),
    () => db.transaction((tx) => tx.put("key", huge)),
    () => db.batch(numbers(100).map((key) => ({ type: "put", key: `${key}`, value: large }))),
  ];
  for (const call of calls) expect((await failureOf(call)).code).toBe("TOO_LARGE");
  expect(allocations.mock.calls.reduce((sum, [bytes]) => sum + bytes, 0)).toBeLessThan(2 ** 27);
});
