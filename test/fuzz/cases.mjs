// Runs one target's cases, a seed each, and tells `run.mjs` of each on descriptor 3 before it starts.
// A target's `prepare()` resolves with `attempt(random)`, which names its outcome or throws.
import crypto from "node:crypto";
import { writeSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { seeded } from "./mutate.mjs";

/** Every input is a few kilobytes, and the largest buffer that the product keeps is its cache. */
const ALLOCATION_BYTES_MAX = 64 * 1024 * 1024;
const RESIDENT_BYTES_MAX = 1024 * 1024 * 1024;

const [target, ...numbers] = process.argv.slice(2);
const [firstSeed, cases, seconds] = numbers.map(Number);

// Untouched pages cost nothing, so a huge request would not show in the process's size.
for (const name of ["alloc", "allocUnsafe", "allocUnsafeSlow"]) {
  const allocate = Buffer[name];
  Buffer[name] = (size, ...rest) => {
    if (size > ALLOCATION_BYTES_MAX) fail(new Error(`${size} bytes were asked for.`));
    return allocate(size, ...rest);
  };
}

// The ids in a sample are among the bytes that are mutated, so they must be the same in every run.
const ids = seeded(0);
crypto.randomBytes = (count) => Buffer.from(Array.from({ length: count }, () => ids.int(256)));
syncBuiltinESMExports();

// A case that waits for nothing that can happen is a hang too, and must not pass for a clean exit.
setInterval(() => {}, 1000);

const attempt = await (await import(`./targets/${target}.mjs`)).prepare();
const outcomes = {};
const deadline = performance.now() + seconds * 1000;
let done = 0;
for (; done < cases && performance.now() < deadline; done++) {
  announce(firstSeed + done);
  const outcome = await attempt(seeded(firstSeed + done)).catch(fail);
  outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
  if (process.memoryUsage.rss() > RESIDENT_BYTES_MAX) fail(new Error("The process has grown past 1 GiB."));
}
console.log(JSON.stringify({ target, firstSeed, cases: done, outcomes }));
process.exit(0);

function announce(seed) {
  writeSync(3, `${seed}\n`);
}

/** Exits, since the code under test might catch what is thrown. */
function fail(error) {
  console.error(error);
  process.exit(1);
}
