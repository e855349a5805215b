import { expect, it } from "vitest";
import { SeenKeys } from "../../src/import/seen-keys.js";

const keys = (count) => Array.from({ length: count }, (_, id) => Buffer.from(`user:${id}`));

it("knows every key that it has seen and no other, as it grows", () => {
  const seen = new SeenKeys();
  const all = keys(200_000);
  expect(all.filter((key) => seen.repeats(key)).length).toBe(0);
  expect(all.filter((key) => seen.repeats(key)).length).toBe(all.length);
  expect(seen.full).toBe(false);
});

it("stops learning at its bound, and says so", () => {
  const seen = new SeenKeys(64);
  for (const key of keys(1000)) seen.repeats(key);
  expect(seen.full).toBe(true);
  expect(keys(1000).filter((key) => seen.repeats(key))).toEqual(keys(48));
});
