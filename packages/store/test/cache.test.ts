import { MemoryDisk } from "@cairnkv/wal";
import { expect, test } from "vitest";
import { openOn, SEED, seeded } from "./support.js";

const KEYS = 3000;
const keyAt = (index) => `key ${String(index).padStart(5, "0")}`;

/** Reads at random from about 160 kB of blocks, which decompress to twice that. Gives the misses of the later half. */
async function lateMisses(cacheBytes) {
  const random = seeded(SEED);
  const values = Array.from({ length: KEYS }, () => random.bytes(20).toString("hex").repeat(3).slice(0, 100));
  const db = await openOn(new MemoryDisk(), { cacheBytes });
  await db.batch(values.map((value, index) => ({ type: "put", key: keyAt(index), value })));
  await db.compact();
  const misses = [];
  for (let half = 0; half < 2; half++) {
    const read = Array.from({ length: 10_000 }, () => random.int(KEYS));
    expect(read.filter((index) => String(db.getSync(keyAt(index))) !== values[index])).toEqual([]);
    misses.push((await db.stats()).cacheMisses);
  }
  await db.close();
  return misses[1] - misses[0];
}

test(`a cache with room for everything stops missing (seed ${SEED})`, async () => {
  expect(await lateMisses(2_000_000)).toBe(0);
});

test(`a cache with room only for compressed blocks stops missing too (seed ${SEED})`, async () => {
  expect(await lateMisses(250_000)).toBe(0);
});

test(`a cache with too little room gives right answers (seed ${SEED})`, async () => {
  expect(await lateMisses(50_000)).toBeGreaterThan(5000);
});
