// Fuzzes each parser in a process of its own, against the build, so that a crash or a hang names its seed.
// Usage: node test/fuzz/run.mjs [TARGET…] [--seconds 30] [--seed N] [--cases N]
import { spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

/** No case takes a second on an idle machine. */
const HANG_MS = 60_000;
const HEAP_MIB = 384;
const CASES = fileURLToPath(new URL("cases.mjs", import.meta.url));
const TARGETS = readdirSync(new URL("targets", import.meta.url)).map((file) => file.replace(/\.mjs$/, ""));

const text = { type: "string" };
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: text, seed: text, cases: text },
});
const unknown = positionals.find((name) => !TARGETS.includes(name));
if (unknown !== undefined) refuse(`There is no target ${unknown}. Choose from ${TARGETS.join(", ")}.`);
for (const [name, value] of Object.entries(values)) {
  if (!/^[1-9]\d{0,8}$/.test(value)) refuse(`--${name} must be a whole number from 1 to 999999999.`);
}
const { seed = randomInt(1, 1e8), cases = "Infinity", seconds = values.cases ? "Infinity" : 30 } = values;

for (const target of positionals.length > 0 ? positionals : TARGETS) {
  const flags = [`--max-old-space-size=${HEAP_MIB}`, "--enable-source-maps"];
  const child = spawn(process.execPath, [...flags, CASES, target, seed, cases, seconds], {
    stdio: ["ignore", "inherit", "inherit", "pipe"],
  });
  let current = seed;
  const watchdog = setTimeout(() => child.kill("SIGKILL"), HANG_MS);
  createInterface(child.stdio[3]).on("line", (line) => {
    current = line;
    watchdog.refresh();
  });
  const [code] = await once(child, "close");
  clearTimeout(watchdog);
  if (code === 0) continue;
  const what = child.killed ? "hung" : "failed";
  console.error(`${target} ${what}. Repeat it with: pnpm fuzz ${target} --seed ${current} --cases 1`);
  process.exitCode = 1;
}

function refuse(message) {
  console.error(message);
  process.exit(2);
}
