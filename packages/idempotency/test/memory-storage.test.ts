import { expect, test } from "vitest";
import { Idempotency, MemoryStorage } from "../src/index.js";

const receipt = (expiresAt) => ({ fingerprint: "", result: 1, expiresAt });

test("at its bound it forgets the oldest, through rewrites and clean-ups", () => {
  const storage = new MemoryStorage({ receiptsMax: 2 });
  for (const key of "abcbd") storage.set(key, receipt(key === "b" ? 5 : 9));
  expect([storage.keys(), storage.evictions]).toEqual([["b", "d"], 2]);
  expect([storage.removeExpired(4), storage.removeExpired(5)]).toEqual([0, 1]);
  for (let index = 0; index < 1000; index++) storage.set(`${index}`, receipt(9));
  expect(storage.keys()).toEqual(["998", "999"]);
});

test("told to refuse, it turns new requests away before they run, until receipts expire", async () => {
  let now = 0;
  let effects = 0;
  const storage = new MemoryStorage({ receiptsMax: 2, whenFull: "refuse" });
  const idempotency = new Idempotency({ storage, ttlMs: 100, clock: { now: () => now } });
  const run = (requestId) =>
    idempotency.run({ requestId }, async () => ++effects).catch((error) => error.code);
  expect(await Promise.all([..."abc"].map(run))).toEqual([1, 2, "OVERLOADED"]);
  expect([await run("a"), await run("c")]).toEqual([1, "OVERLOADED"]);
  now = 100;
  expect(await run("c")).toBe(3);
});

test.each([{ receiptsMax: 0 }, { whenFull: "drop" }, { max: 5 }])("%j is refused by name", (options) => {
  expect(() => new MemoryStorage(options)).toThrow(Object.keys(options)[0]);
});
