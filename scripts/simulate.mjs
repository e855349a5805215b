// Runs the deterministic simulation of a cluster. See docs/testing.md.
// Usage: node scripts/simulate.mjs [--seeds N [--from S] | --seed S] [--bail]
import { spawnSync } from "node:child_process";
import { withBundle } from "../test/simulation/bundle.mjs";

const run = (bundle) =>
  spawnSync(process.execPath, ["--enable-source-maps", bundle, ...process.argv.slice(2)], {
    stdio: "inherit",
  });
process.exitCode = (await withBundle(run)).status ?? 1;
