/** Scans that must get past keys which are gone. */
import { setTimeout as pause } from "node:timers/promises";
import type { Database, Store, TransactionScope } from "@cairnkv/store";
import { batchEach, deleteKeys, keyOf, putKeys, UNSYNCED } from "./past.js";
import { type Scenario, type Site, verify } from "./scenario.js";

const POPS = 200;
const HOUR_MS = 3_600_000;
const POLL_MS = 1;

async function head(db: Database | TransactionScope, prefix: string): Promise<Buffer | undefined> {
  return (await db.scan({ prefix, limit: 1 }).toArray())[0]?.key;
}

/** Adds a job to an empty queue, and takes it out. */
async function pop(db: Database, prefix: string, number: number): Promise<void> {
  const key = keyOf(prefix, number);
  await db.put(key, "v", UNSYNCED);
  verify("The queue's head", await head(db, prefix), key);
  await db.delete(key, UNSYNCED);
}

/** A real queue is read as it is used, so this one has been read to its end. */
async function usedQueue(site: Site, jobs: number): Promise<Store> {
  const db = await site.create();
  await putKeys(db, "job:", jobs);
  await deleteKeys(db, "job:", jobs);
  await pop(db, "job:", jobs);
  return db;
}

/** The database was closed for longer than its keys live, so all are due at once. */
async function reopenedAfterExpiry(site: Site, keys: number): Promise<Store> {
  const db = await site.create();
  await putKeys(db, "session:", keys, { ttlMs: HOUR_MS });
  await db.put("session:last", "v");
  await db.flush();
  return site.reopen({ clock: { now: () => Date.now() + 2 * HOUR_MS } });
}

export const QUEUES: Scenario[] = [
  {
    id: "queue",
    title: "A put, a scan for the head and a delete, after N jobs",
    size: (sizes) => sizes.pastWrites,
    async prepare(site, jobs) {
      const db = await usedQueue(site, jobs);
      let last = jobs;
      return { run: () => site.repeat(POPS, () => pop(db, "job:", ++last)) };
    },
  },
  {
    id: "queue-transaction",
    title: "A put, and a transaction that takes the head, after N jobs",
    size: (sizes) => sizes.pastWrites,
    async prepare(site, jobs) {
      const db = await usedQueue(site, jobs);
      let last = jobs;
      const claim = async (): Promise<void> => {
        const key = keyOf("job:", ++last);
        await db.put(key, "v", UNSYNCED);
        const tx = await db.begin();
        verify("The queue's head", await head(tx, "job:"), key);
        await tx.delete(key);
        await tx.commit(UNSYNCED);
      };
      return { run: () => site.repeat(POPS, claim) };
    },
  },
  {
    id: "queue-reopen",
    title: "The first pop after opening, after N jobs that each left a result",
    size: (sizes) => sizes.pastWrites,
    async prepare(site, jobs) {
      let db = await site.create();
      await putKeys(db, "job:", jobs);
      await db.flush();
      // Without the results, the table would be mostly tombstones, and be compacted away at once.
      await batchEach(db, 2 * jobs, (step) =>
        step % 2 === 0
          ? { type: "put", key: keyOf("result:", step / 2), value: "v" }
          : { type: "delete", key: keyOf("job:", (step - 1) / 2) },
      );
      await db.flush();
      let last = jobs;
      return {
        async reset() {
          db = await site.reopen();
        },
        run: () => site.once(1, () => pop(db, "job:", ++last)),
      };
    },
  },
  {
    id: "queues",
    title: "A pop from each of many queues in turn, after N jobs in all",
    runs: "in full",
    size: (sizes) => 2 * sizes.pastWrites,
    async prepare(site, jobs) {
      const { queues } = site.setup.sizes;
      const db = await site.create();
      const prefixOf = (job: number): string => `${keyOf("queue:", job % queues)}:`;
      await batchEach(db, jobs, (job) => ({ type: "put", key: keyOf(prefixOf(job), job), value: "v" }));
      await batchEach(db, jobs, (job) => ({ type: "delete", key: keyOf(prefixOf(job), job) }));
      for (let queue = 0; queue < queues; queue++) await head(db, prefixOf(queue));
      let last = queues * jobs - 1;
      return { run: () => site.repeat(POPS, () => pop(db, prefixOf(++last), last)) };
    },
  },
  {
    id: "delete-range",
    title: "deleteRange of N keys, for each key",
    size: (sizes) => sizes.pastKeys / 2,
    async prepare(site, keys) {
      let db: Store;
      const clear = async (): Promise<void> =>
        verify("The count of deleted keys", (await db.deleteRange({ prefix: "row:" })).deleted, keys);
      return {
        async reset() {
          db = await site.create();
          await putKeys(db, "row:", keys);
        },
        run: () => site.once(keys, clear),
      };
    },
  },
  {
    id: "expired-scan",
    title: "A scan for one key, behind N that have just expired",
    runs: "in full",
    size: (sizes) => sizes.pastWrites / 2,
    async prepare(site, keys) {
      let db: Store;
      const first = async (): Promise<void> =>
        verify("The first key", await head(db, "session:"), "session:last");
      return {
        async reset() {
          db = await reopenedAfterExpiry(site, keys);
        },
        run: () => site.once(1, first),
      };
    },
  },
  {
    id: "expired-sweep",
    title: "Deleting N keys that have just expired, for each key",
    runs: "in full",
    size: (sizes) => sizes.pastWrites / 2,
    async prepare(site, keys) {
      let db: Store;
      const swept = async (): Promise<void> => {
        while ((await db.stats()).keyCount > 1) await pause(POLL_MS);
      };
      return {
        async reset() {
          db = await reopenedAfterExpiry(site, keys);
        },
        run: () => site.once(keys, swept),
      };
    },
  },
];
