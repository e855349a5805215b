/** Large values, unsorted memtables, and tables. */
import { randomBytes } from "node:crypto";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import type { Store } from "@cairnkv/store";
import { DataSet, keyAt, VALUE_BYTES } from "../load/data-set.js";
import type { Sample } from "../rows.js";
import { batchEach, keyOf, numbers } from "./past.js";
import { type Scenario, type Site, verify } from "./scenario.js";

const MIB: number = 2 ** 20;

const VALUES: Record<string, (bytes: number) => Buffer> = {
  /** It compresses in many short pieces, as real text does, and those are the slowest to decode. */
  compressible: (bytes) =>
    Buffer.alloc(
      bytes,
      numbers(50_000)
        .map((number) => `{"id":${number},"state":"open"}`)
        .join(),
    ),
  random: (bytes) => randomBytes(bytes),
};

/** Each run opens the database afresh, since the cache would hold only the smaller size. */
function hugeValues(
  call: "count" | "get",
  kind: string,
  title: string,
  time: (site: Site, db: Store, keys: string[], value: Buffer) => Promise<Sample>,
): Scenario {
  return {
    id: `${call}-${kind}`,
    title,
    size: (sizes) => sizes.hugeValueBytes,
    async prepare(site, bytes) {
      const keys = numbers(site.setup.sizes.hugeValues).map((number) => keyOf("huge:", number));
      const value = VALUES[kind](bytes);
      let db = await site.create();
      for (const key of keys) await db.put(key, value);
      await db.compact();
      return {
        async reset() {
          db = await site.reopen();
        },
        run: () => time(site, db, keys, value),
      };
    },
  };
}

function hugeValueScenarios(kind: string): Scenario[] {
  return [
    hugeValues("count", kind, `count() of ${kind} values of N bytes, for each key`, (site, db, keys) =>
      site.once(keys.length, async () => verify("The count", await db.scan().count(), keys.length)),
    ),
    hugeValues("get", kind, `Gets of ${kind} values of N bytes, for each MiB`, (site, db, keys, value) =>
      site.once((keys.length * value.length) / MIB, async () => {
        for (const key of keys)
          if (!(await db.get(key))?.equals(value)) throw new Error(`${key} has a wrong value.`);
      }),
    ),
  ];
}

export const STORAGE: Scenario[] = [
  ...Object.keys(VALUES).flatMap(hugeValueScenarios),
  {
    id: "refusal",
    title: "Refusing a put of N bytes",
    // Untouched zeros take no memory, so this suits every mode.
    size: () => 1000 * MIB,
    async prepare(site, bytes) {
      const [db, value] = [await site.create(), Buffer.alloc(bytes)];
      const put = async (): Promise<void> =>
        verify("The answer", await db.put("key", value).catch((error) => error.code), "TOO_LARGE");
      return { run: () => site.repeat(100, put) };
    },
  },
  {
    id: "first-scan",
    title: "The first scan for one key, after N puts in no order",
    size: (sizes) => sizes.pastWrites,
    async prepare(site, keys) {
      let db: Store;
      const scan = async (): Promise<void> =>
        verify("The first key", (await db.scan({ limit: 1 }).toArray())[0]?.key, keyAt(0));
      return {
        async reset() {
          db = await site.create();
          await batchEach(db, keys, (index) => ({ type: "put", key: keyAt(index), value: "v" }));
        },
        run: () => site.once(1, scan),
      };
    },
  },
  {
    id: "reverse",
    title: "A scan of N compacted keys, for each key",
    size: (sizes) => sizes.pastKeys,
    ways: ["reverse", "forward"],
    async prepare(site, keys) {
      const [db, data] = [await site.create(), new DataSet({ keys, valueBytes: VALUE_BYTES })];
      await batchEach(db, keys, (index) => ({
        type: "put",
        key: keyOf("row:", index),
        value: data.valueAt(index),
      }));
      await db.compact();
      const reverse = site.setup.variant === "reverse";
      const scan = async (): Promise<void> => {
        let seen = 0;
        await db.scan({ reverse }).forEach(({ value }) => {
          data.check(reverse ? keys - 1 - seen : seen, value);
          seen++;
        });
        verify("The count", seen, keys);
      };
      return { run: () => site.once(keys, scan) };
    },
  },
  {
    id: "backup",
    title: "Table files on disk, with a backup held open through N flushes",
    unit: "count",
    size: (sizes) => sizes.flushes,
    async prepare(site, flushes) {
      return {
        async run() {
          const db = await site.create();
          await db.put("key", "v");
          const backup = await db.engine.openBackup();
          try {
            const { stallMs } = await site.once(flushes, async () => {
              for (const flush of numbers(flushes)) await db.put("key", String(flush)).then(() => db.flush());
              // The count then does not depend on how far the compactions have come.
              await db.compact();
            });
            return { value: (await readdir(join(site.setup.directory, "tables"))).length, stallMs };
          } finally {
            await backup.close();
          }
        },
      };
    },
  },
];
