import fc from "fast-check";
import { expect, test } from "vitest";
import { Memtable } from "./memtable.js";
import { MemtableCursor } from "./memtable-cursor.js";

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

test("keys come out in byte order, however many were added between seeks", () => {
  const tail = fc.array(fc.constantFrom(0, 0, 0, 1, 127, 128, 255), { maxLength: 9 });
  const key = fc.tuple(fc.constantFrom("a", "a\0\0\0", "shared prefix "), tail);
  const bursts = fc.array(fc.array(key, { maxLength: 300, size: "max" }), { maxLength: 4 });
  const staysSorted = fc.property(bursts, (added) => {
    const memtable = new Memtable();
    const known = new Set();
    for (const burst of added) {
      for (const [prefix, rest] of burst) {
        const bytes = Buffer.concat([Buffer.from(prefix), Buffer.from(rest)]);
        memtable.add({ bytes, keyStart: 0, keyEnd: bytes.length, bodyStart: 0, bodyEnd: 0 }, 1, 1);
        known.add(bytes.toString("hex"));
      }
      const sorted = [...known].sort();
      expect(walk(memtable.copy(), false)).toEqual(sorted);
      expect(walk(memtable, true)).toEqual(sorted.reverse());
    }
  });
  fc.assert(staysSorted, { seed: 11, numRuns: 60 });
});
