/** Counts calls and what they cover, which does not depend on the machine's speed. */
import { lock } from "@cairnkv/locks";
import { openMemory } from "@cairnkv/store";
import { expect, it } from "vitest";
import { TestClock } from "../../../test/contract/clock.js";
import { handleOn, keysIn, untilWaiting } from "./support.js";

const LONG = { ttlMs: 600_000 };
const ticketIn = (key: string) => Number(key.slice(key.lastIndexOf("/") + 1));
const openStill = () => openMemory({ clock: { now: new TestClock().now } });

it("takes one write to lock and one to release, when nobody waits", async () => {
  await using store = await openStill();
  const { db, calls } = handleOn(store);
  await (await lock(db, "l", LONG)).release();
  expect(calls.map(({ name }) => name)).toEqual(["batch", "batch"]);
});

it("serves 1,000 calls of one handle in the order made, with one watch at a time", async () => {
  await using store = await openStill();
  const { db, count } = handleOn(store);
  const first = await lock(store, "l", LONG);
  const served = [];
  const all = Array.from({ length: 1000 }, async (_, at) => {
    await using _held = await lock(db, "l", LONG);
    served.push(at);
  });
  await untilWaiting(store, 1000);
  expect(count("watch")).toBeLessThanOrEqual(1);
  await first.release();
  await Promise.all(all);
  expect(served).toEqual([...all.keys()]);
  expect(count("scan")).toBeLessThan(4 * 1000);
  expect(await keysIn(store)).toEqual([]);
});

it("scans over no waiter of the distant past, though the queue is never empty", async () => {
  await using store = await openStill();
  // The revisions that each scan covers. A turn for each of the four takes about 20.
  const spans = [];
  await Promise.all(
    [1, 2, 3, 4].map(async () => {
      const { db, calls } = handleOn(store);
      for (let round = 0; round < 150; round++) await (await lock(db, "l", LONG)).release();
      for (const { name, args } of calls) {
        if (name === "scan") spans.push(ticketIn(args[0].end) - ticketIn(args[0].start));
      }
    }),
  );
  expect((await store.stats()).revision).toBeGreaterThan(2500);
  expect(spans.length).toBeGreaterThan(600);
  expect(Math.max(...spans)).toBeLessThan(200);
});
