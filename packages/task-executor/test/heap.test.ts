import fc from "fast-check";
import { expect, test } from "vitest";
import { Heap } from "../src/heap.js";
import { seed } from "./seeded.js";

test("what is left after any removals comes out in order", () => {
  const entries = fc.array(fc.record({ rank: fc.nat(50), removed: fc.boolean() }), {
    maxLength: 80,
    size: "max",
  });
  const property = fc.property(entries, (list) => {
    const heap = new Heap((a, b) => a.rank < b.rank);
    const items = list.map((entry) => ({ ...entry, heapIndex: -1 }));
    for (const item of items) heap.add(item);
    for (const item of [...items, ...items]) if (item.removed) heap.remove(item);
    const ranks = [];
    for (; heap.first; heap.remove(heap.first)) ranks.push(heap.first.rank);
    const kept = list.filter((entry) => !entry.removed).map((entry) => entry.rank);
    expect(ranks).toEqual(kept.sort((a, b) => a - b));
  });
  fc.assert(property, { seed });
});
