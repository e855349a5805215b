import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";

const RUNNER = fileURLToPath(new URL("fuzz/run.mjs", import.meta.url));
const SEED = "1";

// Each must reach both kinds of outcome, or its mutations all stop at the first check.
test.each([
  ["log", 500, ["CORRUPTED", "forged: CORRUPTED", "forged: answered"]],
  ["tables", 400, ["CORRUPTED", "forged: CORRUPTED", "forged: answered"]],
  ["manifest", 700, ["CORRUPTED", "forged: CORRUPTED", "forged: answered"]],
  ["snapshot", 300, ["CORRUPTED", "forged: CORRUPTED", "forged: answered"]],
  ["replication", 60, ["agreed", "forged: agreed", "forged: apart"]],
  ["requests", 60, ["INVALID_ARGUMENT", "answered"]],
  // Which answers share a message, and so what a seed does to them, depends on timing.
  ["answers", 25, []],
  ["json", 5000, ["syntax", "truncated", "depth", "answered"]],
])(`mutated %s give a right answer or a typed error (seed ${SEED})`, async (target, cases, reached) => {
  const flags = ["--seed", SEED, "--cases", String(cases)];
  const { stdout } = await promisify(execFile)(process.execPath, [RUNNER, target, ...flags]);
  const report = JSON.parse(stdout);
  expect(report.cases).toBe(cases);
  expect(Object.keys(report.outcomes)).toEqual(expect.arrayContaining(reached));
});
