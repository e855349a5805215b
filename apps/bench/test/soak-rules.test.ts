import { openMemory } from "@cairnkv/store";
import { expect, test } from "vitest";
import { FULL_RUN_MS, judge } from "../src/soak/judge.js";
import { Ledger } from "../src/soak/ledger.js";
import { play } from "../src/soak/load.js";

const MIB = 1024 * 1024;
const FLAT = { heap: 30 * MIB, buffers: 80 * MIB, resident: 350 * MIB, descriptors: 60, disk: 300 * MIB };

/** Fifteen minutes, in which `measure` is its flat figure times `shape(minute)`. */
function growth(measure, shape, durationMs = FULL_RUN_MS) {
  const samples = Array.from({ length: 90 }, (_, at) => ({
    ...FLAT,
    [measure]: FLAT[measure] * shape(at / 6),
  }));
  return judge({ durationMs, nodes: [{ name: "n2", samples, differences: [] }], tallies: [] })[0].breaches;
}

test.each(Object.keys(FLAT))("%s may fill, swing and spike, but not keep growing", (measure) => {
  expect(growth(measure, (minute) => Math.min(1, minute / 6))).toEqual([]);
  expect(growth(measure, (minute) => 1 + (minute % 1))).toEqual([]);
  expect(growth(measure, (minute) => (minute > 14 ? 3 : 1))).toEqual([]);
  expect(growth(measure, (minute) => 0.1 + minute / 5)).toEqual([`n2: ${measure} kept growing`]);
});

test("a heap that leaks 1 MiB a minute fails, and a short run is not judged", () => {
  const leak = (minute) => 1 + minute / 30;
  expect(growth("heap", leak)).toEqual(["n2: heap kept growing"]);
  expect(growth("heap", leak, FULL_RUN_MS - 1)).toBeUndefined();
});

test.each([
  { wellBehaved: true, failures: 0, broken: [] },
  { wellBehaved: true, failures: 1, broken: ["Well-behaved clients were served throughout"] },
  { wellBehaved: false, failures: 1, broken: [] },
  { wellBehaved: false, failures: 2, broken: ["Each ill-behaved load was applied"] },
])("$failures of 4 rounds fail, with wellBehaved $wellBehaved", async ({ wellBehaved, failures, broken }) => {
  const end = new AbortController();
  let released = 0;
  async function round({ number, hold }) {
    hold(() => released++);
    if (number === 3) end.abort();
    if (number < failures) throw new Error("Refused.");
  }
  const tally = await play({ name: "load", pauseMs: 0, wellBehaved, round }, [], end.signal);
  const verdicts = judge({ durationMs: 1000, nodes: [], tallies: [tally] });
  expect(verdicts.filter(({ breaches }) => breaches?.length).map(({ rule }) => rule)).toEqual(broken);
  expect(released).toBe(4);
});

test("the ledger finds a write that was lost, repeated or changed, even under a later one", async () => {
  const db = await openMemory();
  const ledger = new Ledger();
  const [first, second] = [Buffer.from("first"), Buffer.from("second")];
  await ledger.record("missing", first, async () => {});
  await ledger.record("lost", first, async () => {});
  await ledger.record("repeated", first, () =>
    db.put("repeated", first).then(() => db.put("repeated", first)),
  );
  for (const key of ["lost", "repeated", "sound", "doubtful"]) await ledger.put(db, key, second);
  await ledger.record("changed", first, () => db.put("changed", second));
  const unanswered = () => db.put("doubtful", first).then(() => Promise.reject(new Error("No answer.")));
  await expect(ledger.record("doubtful", first, unanswered)).rejects.toThrow("No answer.");

  const differences = await ledger.differences(db);
  await db.close();
  expect(differences).toEqual([
    "missing is at version 0 after 1 acknowledged writes",
    "lost is at version 1 after 2 acknowledged writes",
    "repeated is at version 3 after 2 acknowledged writes",
    "changed does not hold the value last acknowledged",
  ]);
  const [verdict] = judge({
    durationMs: 1,
    nodes: [{ name: "n1", samples: [], differences }],
    tallies: [],
  }).slice(-1);
  expect(verdict.breaches).toHaveLength(4);
});
