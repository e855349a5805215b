// Plants each known bug in a bundle of the simulation, and fails unless the quick set finds it. No source changes.
// Usage: node scripts/simulate-faults.mjs [PART OF A FAULT'S NAME]
import { spawnSync } from "node:child_process";
import { withBundle } from "../test/simulation/bundle.mjs";
import { PLANTED_FAULTS } from "../test/simulation/planted-faults.mjs";

const [wanted = ""] = process.argv.slice(2);
const faults = PLANTED_FAULTS.filter(({ name }) => name.includes(wanted));

/** The first seed that fails, with its reason. */
function run(bundle, ...flags) {
  const options = { encoding: "utf8", maxBuffer: 2 ** 28 };
  const { status, stdout, stderr } = spawnSync(process.execPath, [bundle, ...flags], options);
  const [, seed, reason] = /^Seed (\d+) fails\. (.*)/m.exec(stdout) ?? [];
  if (status !== 0 && seed === undefined) throw new Error(`The simulation did not run.\n${stderr}`);
  return seed && { seed, reason };
}

let missed = 0;
for (const fault of faults) {
  const failure = await withBundle((bundle) => run(bundle, "--bail"), [fault]);
  // A seed that fails anyway proves nothing.
  const anyway = failure && (await withBundle((bundle) => run(bundle, "--seed", failure.seed)));
  if (!failure || anyway) missed++;
  if (!failure) console.log(`SURVIVED  ${fault.name}`);
  else if (anyway) console.log(`UNPROVEN  ${fault.name}\n          Seed ${anyway.seed} fails without it.`);
  else
    console.log(`caught    ${fault.name}\n          Seed ${failure.seed}: ${failure.reason.slice(0, 160)}`);
}
if (faults.length === 0) console.error(`No fault's name holds ${JSON.stringify(wanted)}.`);
console.log(`${faults.length - missed} caught, ${missed} missed`);
process.exitCode = missed === 0 && faults.length > 0 ? 0 : 1;
