import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";
import { measure } from "./measure.js";
import { report } from "./report.js";
import type { Suite } from "./suite.js";
import { pipeline } from "./suites/pipeline.js";
import { tasks } from "./suites/tasks.js";

const SUITES: Record<string, Suite> = { tasks, pipeline };
const USAGE = `Usage: bench [${Object.keys(SUITES).join(" | ")}]... [--runs N] [--tiny]`;

function parseCommandLine(): { suites: Suite[]; runs: number; tiny: boolean } {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { runs: { type: "string" }, tiny: { type: "boolean" } },
  });
  const runs = Number(values.runs ?? 5);
  if (!Number.isSafeInteger(runs) || runs < 3) {
    throw new Error(`--runs must be an integer of at least 3, got ${JSON.stringify(values.runs)}`);
  }
  const suites = (positionals.length > 0 ? positionals : Object.keys(SUITES)).map((name) => {
    if (!Object.hasOwn(SUITES, name)) throw new Error(`Unknown suite ${JSON.stringify(name)}`);
    return SUITES[name];
  });
  return { suites, runs, tiny: values.tiny ?? false };
}

async function main(): Promise<number> {
  let command: ReturnType<typeof parseCommandLine>;
  try {
    command = parseCommandLine();
  } catch (error) {
    console.error(`${error instanceof Error ? error.message : error}\n${USAGE}`);
    return 2;
  }
  const { suites, runs, tiny } = command;
  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model ?? "an unknown processor"}`;
  console.log(`Node ${process.version}, ${machine}; medians of ${runs} runs after a warm-up`);
  if (tiny) console.log("Tiny sizes: these figures mean nothing.");
  for (const suite of suites) {
    for (const comparison of suite({ tiny })) {
      console.log(`\n${report(comparison.title, await measure(comparison, runs))}`);
    }
  }
  return 0;
}

process.exitCode = await main();
