/** Several stores in one process, on one cache, memtable budget and worker thread. */
import { expect, onTestFinished, test } from "vitest";
import { LocalCommitter } from "../src/2-tree/log/local-committer.js";
import { openWithCommitter, Resources } from "../src/internal.js";
import { temporaryDirectory, until } from "./support.js";

async function storesOn(resources, count = 3) {
  const open = async () => {
    const connect = (machine) => new LocalCommitter(machine, { readOnly: false });
    const db = await openWithCommitter(temporaryDirectory(), { resources }, connect);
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
