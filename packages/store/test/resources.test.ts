/** Several stores in one process, on one cache, memtable budget and worker thread. */
import { expect, onTestFinished, test } from "vitest";
import { LocalCommitter } from "../src/2-tree/log/local-committer.js";
import { openWithCommitter, Resources } from "../src/internal.js";
import { contents, SEED, seeded, temporaryDirectory, until } from "./support.js";

async function storesOn(resources, count = 3, options = {}) {
  const open = async () => {
    const connect = (machine) => new LocalCommitter(machine, { readOnly: false });
    const db = await openWithCommitter(temporaryDirectory(), { resources, ...options }, connect);
    onTestFinished(() => db.close());
    db.engine.machine.roleChanged("leading", 1);
    await db.engine.machine.start(true);
    return db;
  };
  return Promise.all(Array.from({ length: count }, open));
}

const rows = (value, count) =>
  Array.from({ length: count }, (_, number) => ({ type: "put", key: `key${number}`, value }));

test("stores whose tables have the same ids and keys each read their own, also after one has closed", async () => {
  const resources = new Resources({ cacheBytes: 2 ** 20 });
  const stores = await storesOn(resources);
  await Promise.all(stores.map((db, index) => db.batch(rows(`of ${index}`, 500)).then(() => db.flush())));
  const read = (some) => some.map((db) => String(db.getSync("key7")));
  expect([read(stores), read(stores)]).toEqual(Array(2).fill(["of 0", "of 1", "of 2"]));
  expect(resources.tables.cache.hits).toBeGreaterThanOrEqual(3);

  await stores[0].close();
  await stores[1].put("key7", "changed");
  await stores[1].compact();
  expect(read(stores.slice(1))).toEqual(["changed", "of 2"]);
});

test("the largest memtable is flushed when all together pass their budget", async () => {
  const stores = await storesOn(new Resources({ cacheBytes: 0, memtableBytes: 100_000 }));
  const tables = () => stores.map((db) => db.engine.machine.state.storage.levels.all.length);
  for (const [index, count] of [20, 50].entries()) await stores[index].batch(rows("v".repeat(1000), count));
  expect(tables()).toEqual([0, 0, 0]);
  await stores[2].batch(rows("v".repeat(1000), 30));
  await until(() => tables().includes(1));
  expect(tables()).toEqual([0, 1, 0]);
});

test(`a compaction that is divided among threads keeps every key, version and snapshot (seed ${SEED})`, async () => {
  const resources = new Resources({ cacheBytes: 0, threads: 3 });
  const bounds = new Set();
  const runner = resources.workers.runner.bind(resources.workers);
  resources.workers.runner = (lockFile) => {
    const real = runner(lockFile);
    const run = (job) => {
      if (job.from !== undefined) bounds.add(Buffer.from(job.from).toString("hex"));
      return real.run(job);
    };
    return { ...real, run };
  };
  const [db] = await storesOn(resources, 1, { memtableBytes: 16_384, history: "all" });
  const random = seeded(SEED);
  const versions = new Map();
  const newest = () => Object.fromEntries([...versions].map(([key, values]) => [key, values.at(-1)]));
  const write = async (rounds) => {
    for (let round = 0; round < rounds; round++) {
      const keys = new Set(Array.from({ length: 100 }, () => `key${random.int(1500)}`));
      const operations = [...keys].map((key) =>
        random.chance(0.1)
          ? { type: "delete", key }
          : { type: "put", key, value: random.bytes(30).toString("hex") },
      );
      for (const { key, value } of operations) {
        if (value === undefined) versions.delete(key);
        else versions.set(key, [...(versions.get(key) ?? []), value]);
      }
      await db.batch(operations);
    }
  };
  await write(20);
  const [snapshot, earlier] = [db.snapshot(), newest()];
  await write(20);
  await db.compact();

  expect(bounds.size).toBeGreaterThanOrEqual(2);
  expect(await contents(snapshot)).toEqual(earlier);
  expect(await contents(db)).toEqual(newest());
  const run = db.engine.machine.state.storage.levels.all;
  for (const [at, { smallestKey }] of run.entries())
    if (at > 0) expect(Buffer.compare(run[at - 1].largestKey, smallestKey)).toBe(-1);
  for (const [key, values] of versions)
    expect((await db.history(key)).map(({ value }) => String(value))).toEqual(values);
});

test("a store with peers refuses blockingSync", async () => {
  await expect(storesOn(undefined, 1, { blockingSync: true })).rejects.toMatchObject({
    code: "INVALID_ARGUMENT",
    message: expect.stringContaining("blockingSync"),
  });
});

test("stores that take turns with their memtables' buffers each keep their own values", async () => {
  const stores = await storesOn(new Resources({ cacheBytes: 0 }), 2, { memtableBytes: 2 ** 20 });
  const bytesOf = (index, round) => Buffer.alloc(50_000, `${index}-${round}`);
  await Promise.all(
    stores.map(async (db, index) => {
      for (let round = 0; round < 200; round++) {
        await db.put(`key${round}`, bytesOf(index, round));
        const earlier = Math.max(0, round - 20);
        expect(db.getSync(`key${earlier}`).equals(bytesOf(index, earlier))).toBe(true);
      }
      await db.flush();
      for (let round = 0; round < 200; round++)
        expect(db.getSync(`key${round}`).equals(bytesOf(index, round))).toBe(true);
    }),
  );
});
