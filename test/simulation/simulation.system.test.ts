import { execFile } from "node:child_process";
import { expect, onTestFinished, test } from "vitest";
import { withBundle } from "./bundle.mjs";
import { PLANTED_FAULTS } from "./planted-faults.mjs";
import { QUICK_SET } from "./quick-set.js";

/** In a process of its own, since a run takes over the timers and the randomness. */
function run(bundle, ...flags) {
  return new Promise((resolve) => {
    const child = execFile(
      process.execPath,
      [bundle, ...flags],
      { maxBuffer: 2 ** 28 },
      (error, stdout, stderr) => resolve({ status: error?.code ?? 0, output: stdout + stderr }),
    );
    onTestFinished(() => void child.kill());
  });
}

test("the quick set of seeds breaks no promise, and meets every kind of fault", {
  timeout: 900_000,
}, async () => {
  const { status, output } = await withBundle(run);
  expect(output).toContain(`\n${QUICK_SET.length} seeds passed, 0 failed`);
  expect(status).toBe(0);
  const faults = [
    "kill",
    "power cut everywhere",
    "orderly restart",
    "pause",
    "one-way partition",
    "partition",
  ];
  for (const met of [
    ...[...faults, "clock jump", "clock years off", "full disk", "failed fsync", "join"].map(
      (fault) => `fault: ${fault}`,
    ),
    ...["lost", "late", "repeated"].map((fate) => `${fate} messages`),
    ...["clusters of 5", "wiped nodes", "snapshots installed", "removals", "handovers", "moment: cut"],
    ...["acknowledged writes", "checked reads", "watched changes", "state comparisons"],
    ...["pipelined writes", "broken connections", "damaged files", "refills", "promotions that lost writes"],
    ...["building", "ready"].map((state) => `comparisons of an index that is ${state}`),
    ...["checked index reads", "refused duplicates", "dropped indexes", "comebacks"],
    ...["batches passed on", "snapshots passed on", "trees of replicas", "loops broken"],
    ...["fault: region lost", "fault: region cut off", "bounded reads that were stale"],
    ...["regions lost among tiers", "bounded reads at a lower tier"],
    ...["handovers by priority", "returns to the preferred voter"],
    ...["reads at an expiry", "steps back of every clock"],
    ...["moment: early send", "primaries that lost an entry which they had sent"],
    ...["failed syncs of a primary", "proposals dropped by a full disk"],
  ]) {
    expect(output).toMatch(new RegExp(`^ *[1-9]\\d* ${met}$`, "m"));
  }
});

test("a seed replays exactly, alone or after others", async () => {
  const [alone, third] = await withBundle(async (bundle) => [
    await run(bundle, "--seed", "3"),
    await run(bundle, "--seed", "1", "--seed", "2", "--seed", "3"),
  ]);
  const traces = ({ output }) =>
    output
      .split(/^.* The plan is /m)
      .map((trace) => trace.split("\n").filter((line) => /^ *\d+\.\d{3} /.test(line)));
  expect(traces(alone)[1].length).toBeGreaterThan(500);
  expect(traces(third)[3]).toEqual(traces(alone)[1]);
  expect(traces(third)[2]).not.toEqual(traces(alone)[1]);
});

test("every planted fault still fits the sources, and one that does not is refused", async () => {
  await withBundle(() => {}, PLANTED_FAULTS);
  const stale = { ...PLANTED_FAULTS[0], find: "no such text" };
  await expect(withBundle(() => {}, [stale])).rejects.toThrow("exactly once");
});

test("a wrong flag is refused with the usage", async () => {
  expect(await withBundle((bundle) => run(bundle, "--seeds", "many"))).toMatchObject({
    status: 2,
    output: expect.stringContaining('--seeds must be a whole number from 1 to 999999999, but is "many".'),
  });
});
