/** Transactions and single calls that read or write much. */
import type { Transaction } from "@cairnkv/store";
import type { Sizes } from "../modes.js";
import { keyOf, numbers, putKeys, UNSYNCED } from "./past.js";
import { type Scenario, type Site, type Trial, verify } from "./scenario.js";

/** One commit is too short to time well. */
const COMMITS = 2;

/** `otherBytes` are written elsewhere between the count and the commit. */
async function commitAfterCount(site: Site, keys: number, otherBytes: number): Promise<Trial> {
  const db = await site.create();
  await putKeys(db, "row:", keys);
  const open: Transaction[] = [];
  const commitAll = async (): Promise<void> => {
    for (const tx of open.splice(0)) await tx.commit(UNSYNCED);
  };
  return {
    async reset() {
      while (open.length < COMMITS) {
        const tx = await db.begin();
        verify("The count", await tx.scan({ prefix: "row:" }).count(), keys);
        await tx.put("total", String(keys));
        open.push(tx);
      }
      await db.put("other", Buffer.alloc(otherBytes));
    },
    run: () => site.once(COMMITS, commitAll),
  };
}

/** The most that one call takes. */
function batchSize(sizes: Sizes): number {
  return Math.min(sizes.pastWrites, 100_000);
}

export const TRANSACTIONS: Scenario[] = [
  {
    id: "commit",
    title: "The commit of a transaction that counted N keys",
    size: (sizes) => sizes.pastKeys,
    prepare: (site, keys) => commitAfterCount(site, keys, 1),
  },
  {
    id: "commit-busy",
    title: "The commit of a transaction that counted N new keys, after 3 MiB of other writes",
    runs: "in full",
    size: (sizes) => sizes.pastWrites / 2,
    prepare: (site, keys) => commitAfterCount(site, keys, 3 * 2 ** 20),
  },
  {
    id: "commit-scans",
    title: "The commit of a transaction that made N scans, for each scan",
    runs: "in full",
    size: (sizes) => sizes.pastWrites / 4,
    async prepare(site, scans) {
      const db = await site.create();
      await putKeys(db, "row:", scans);
      let tx: Transaction;
      return {
        async reset() {
          tx = await db.begin();
          for (const number of numbers(scans))
            await tx.scan({ start: keyOf("row:", number), limit: 1 }).count();
          await tx.put("total", String(scans));
        },
        run: () => site.once(scans, () => tx.commit(UNSYNCED)),
      };
    },
  },
  {
    id: "transaction-scan",
    title: "A scan for one key, in a transaction that has made N writes",
    runs: "in full",
    size: (sizes) => sizes.pastWrites / 4,
    async prepare(site, writes) {
      const db = await site.create();
      let tx: Transaction | undefined;
      const scan = async (): Promise<void> =>
        verify("The first key", (await tx?.scan({ limit: 1 }).toArray())?.[0]?.key, keyOf("row:", 0));
      return {
        async reset() {
          await tx?.rollback();
          tx = await db.begin();
          await tx.batch(
            numbers(writes).map((number) => ({ type: "put", key: keyOf("row:", number), value: "v" })),
          );
        },
        run: () => site.repeat(10, scan),
      };
    },
  },
  {
    id: "batch",
    title: "One batch of N puts, for each put",
    runs: "in full",
    size: batchSize,
    async prepare(site, count) {
      const db = await site.create();
      const puts = numbers(count).map((number) => ({
        type: "put" as const,
        key: keyOf("row:", number),
        value: "v",
      }));
      return {
        async run() {
          const sample = await site.once(count, () => db.batch(puts, UNSYNCED));
          verify("The count", (await db.stats()).keyCount, count);
          return sample;
        },
      };
    },
  },
  {
    id: "get-many-server",
    title: "One getMany of N keys through a server, for each key",
    runs: "in full",
    size: batchSize,
    serve: [],
    async prepare(site, count) {
      const db = await site.connect();
      await putKeys(db, "row:", count);
      const keys = numbers(count).map((number) => keyOf("row:", number));
      const read = async (): Promise<void> =>
        verify("The count of values", (await db.getMany(keys)).filter(Boolean).length, count);
      return { run: () => site.once(count, read) };
    },
  },
];
