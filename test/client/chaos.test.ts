import { CairnError } from "@cairnkv/client";
import fc from "fast-check";
import { expect, it } from "vitest";
import { fill, range, startRig, until } from "./support/rig.js";

const seed = Number(process.env.SEED ?? 1);
const WORKERS = 12;

it(`settles every call, once, under lost replies and refusals (seed ${seed})`, async () => {
  const draws = fc.sample(fc.noBias(fc.integer({ min: 0, max: 999 })), { seed, numRuns: 5000 });
  let drawn = 0;
  const chance = (perMille) => draws[drawn++ % draws.length] < perMille;
  const rig = await startRig();
  await fill(rig.store, 600, "x".repeat(200), "fixed");
  const db = await rig.connect({ retry: { initialBackoffMs: 1 }, requestTimeoutMs: 60_000 });
  const watch = db.watch({ key: "n" });
  await db.put("n", "0");
  rig.proxy.losesReply = () => chance(40);
  rig.faults.write = (real) =>
    chance(30) ? Promise.reject(new CairnError("OVERLOADED", "Not now.")) : real();

  const tally = { acknowledged: 0, unknown: 0 };
  const count = (increment) =>
    increment.then(
      () => tally.acknowledged++,
      (error) => {
        if (error.code === "OUTCOME_UNKNOWN") tally.unknown++;
        else expect(["OVERLOADED", "UNAVAILABLE", "CANCELLED"]).toContain(error.code);
      },
    );
  const read = (check) =>
    check().catch((error) => (error.code === "UNAVAILABLE" ? undefined : Promise.reject(error)));
  const steps = [
    () => count(db.increment("n")),
    () => count(db.transaction((tx) => tx.increment("n"))),
    () => count(db.increment("n", 1, { signal: AbortSignal.timeout(1) })),
    () => read(async () => expect(await db.scan({ prefix: "fixed" }).toArray()).toHaveLength(600)),
    () =>
      read(async () => {
        const floor = tally.acknowledged;
        const snapshot = db.snapshot();
        try {
          const first = Number(await snapshot.get("n"));
          expect(first).toBeGreaterThanOrEqual(floor);
          expect(Number(await snapshot.get("n"))).toBe(first);
        } finally {
          await snapshot.close();
        }
      }),
  ];
  const watched = [];
  const watching = (async () => {
    for await (const { value } of watch) watched.push(Number(value));
  })();
  await Promise.all(
    range(WORKERS, async (worker) => {
      for (let step = 0; step < 25; step++) await steps[draws[step * WORKERS + worker] % steps.length]();
    }),
  );
  rig.proxy.losesReply = undefined;
  delete rig.faults.write;

  const total = (await db.increment("n")).value - 1;
  expect(rig.headers.length).toBeGreaterThan(1);
  expect(total).toBeGreaterThanOrEqual(tally.acknowledged);
  expect(total).toBeLessThanOrEqual(tally.acknowledged + tally.unknown);
  await until(() => watched.at(-1) === total + 1);
  expect(watched).toEqual(range(total + 2, (index) => index));
  await watch.close();
  await watching;
  await until(() => rig.open.size === 0);
});
