import fc from "fast-check";
import { expect, test } from "vitest";
import { Memtable } from "../../src/1-format/memtable/memtable.js";
import { MemtableCursor } from "../../src/1-format/memtable/memtable-cursor.js";

function walk(list, reverse) {
  const cursor = new MemtableCursor(list);
  const keys = [];
  if (reverse) cursor.seekBefore(Buffer.alloc(40, 255));
  else cursor.seek(Buffer.alloc(0));
  for (; cursor.valid; reverse ? cursor.previousKey() : cursor.nextKey()) {
    keys.push(cursor.keyBytes.toString("hex", cursor.keyStart, cursor.keyEnd));
  }
  return keys;
}

test("keys come out in byte order, however many were added between seeks", async () => {
  const tail = fc.array(fc.constantFrom(0, 0, 0, 1, 127, 128, 255), { maxLength: 9 });
  const key = fc.tuple(fc.constantFrom("a", "a\0\0\0", "shared prefix "), tail);
  const bursts = fc.array(fc.array(key, { maxLength: 300, size: "max" }), { maxLength: 4 });
  const staysSorted = fc.asyncProperty(bursts, async (added) => {
    const memtable = new Memtable();
    const known = new Set();
    for (const burst of added) {
      for (const [prefix, rest] of burst) {
        const bytes = Buffer.concat([Buffer.from(prefix), Buffer.from(rest)]);
        memtable.add({ bytes, keyStart: 0, keyEnd: bytes.length, bodyStart: 0, bodyEnd: 0 }, 1, 1);
        known.add(bytes.toString("hex"));
      }
      const sorted = [...known].sort();
      expect(walk(await memtable.copy(), false)).toEqual(sorted);
      expect(walk(memtable, true)).toEqual(sorted.reverse());
    }
  });
  await fc.assert(staysSorted, { seed: 11, numRuns: 60 });
});

test("a large copy is whole, though a scan runs between its steps", async () => {
  const memtable = new Memtable();
  const keys = Array.from({ length: 5000 }, (_, index) => String((index * 7919) % 5000).padStart(4, "0"));
  for (const key of keys) {
    const bytes = Buffer.alloc(1000, key);
    memtable.add({ bytes, keyStart: 0, keyEnd: 4, bodyStart: 4, bodyEnd: 1000 }, 1, 1);
  }
  let scanned = [];
  setImmediate(() => {
    scanned = walk(memtable, false);
  });
  const copy = await memtable.copy();
  expect(scanned).toHaveLength(5000);
  expect(walk(copy, false)).toEqual(scanned);
  expect(copy.arena.length).toBeGreaterThan(5_000_000);
  expect(copy.arena.equals(memtable.arena.subarray(0, copy.arena.length))).toBe(true);
});
