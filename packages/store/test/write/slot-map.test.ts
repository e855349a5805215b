import fc from "fast-check";
import { expect, test } from "vitest";
import { SlotMap } from "../../src/3-calls/write/slot-map.js";

const seed = Number(process.env.SEED ?? 1);
const KEYS = [0, 1, 2, 3, 4, 5];

test(`keys that share a hash stay apart, and only a key's newest slot counts, SEED=${seed}`, () => {
  const step = fc.oneof(fc.record({ set: fc.constantFrom(...KEYS) }), fc.record({ remove: fc.nat() }));
  const property = fc.property(fc.array(step, { size: "medium" }), (steps) => {
    const map = new SlotMap([]);
    const model = new Map();
    const made = [];
    for (const { set, remove } of steps) {
      if (set !== undefined) {
        const slot = { key: Buffer.of(set), hash: set % 2 };
        made.push(slot);
        model.set(set, slot);
        map.set(slot);
      } else if (made.length > 0) {
        const slot = made[remove % made.length];
        if (model.get(slot.key[0]) === slot) model.delete(slot.key[0]);
        map.delete(slot);
      }
      for (const key of KEYS) expect(map.get(Buffer.of(key), key % 2)).toBe(model.get(key));
      expect([map.size, map.values().length]).toEqual([model.size, model.size]);
    }
  });
  fc.assert(property, { seed });
});
