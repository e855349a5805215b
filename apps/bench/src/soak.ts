import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { Launcher } from "./processes/launcher.js";
import { FULL_RUN_MS } from "./soak/judge.js";
import { soak } from "./soak/run.js";

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000 };
const DURATION_MS_MAX = 24 * UNIT_MS.h;
const HELP = `Usage: pnpm soak [--duration 15m]

Runs three nodes on loopback under mixed and ill-behaved load, and exits with 1 unless they hold up.
The duration is from 1s to 24h. Under 15m, memory, descriptors and disk are shown but not judged.
docs/testing.md has the method.`;

/** `undefined` asks for help. */
function parseDurationMs(args: string[]): number | undefined {
  const options = { duration: { type: "string" }, help: { type: "boolean", short: "h" } } as const;
  const { duration, help } = parseArgs({ args, options }).values;
  if (help) return undefined;
  if (duration === undefined) return FULL_RUN_MS;
  const [, count, unit] = /^([1-9]\d*)([smh])$/.exec(duration) ?? [];
  const durationMs = Number(count) * UNIT_MS[unit];
  if (durationMs <= DURATION_MS_MAX) return durationMs;
  throw new Error(`--duration must be from 1s to 24h, such as 15m, but is ${JSON.stringify(duration)}.`);
}

async function main(): Promise<number> {
  let durationMs: number | undefined;
  try {
    durationMs = parseDurationMs(process.argv.slice(2));
  } catch (error) {
    console.error(`${error instanceof Error ? error.message : error}\nSee pnpm soak --help.`);
    return 2;
  }
  if (durationMs === undefined) {
    console.log(HELP);
    return 0;
  }
  if (process.platform !== "linux") {
    console.error("The soak needs Linux, since it counts descriptors in /proc.");
    return 2;
  }
  const launcher = new Launcher(undefined);
  const stopped = launcher.abandonOnExit();
  const interrupted = new Promise<number>((resolve) => {
    stopped.addEventListener("abort", () => resolve(stopped.reason));
  });
  const root = await mkdtemp(join(tmpdir(), "cairn-soak-"));
  try {
    return await Promise.race([interrupted, soak(launcher, root, durationMs).then((held) => (held ? 0 : 1))]);
  } catch (error) {
    console.log(`FAILED  ${error instanceof Error ? error.message : error}`);
    return 1;
  } finally {
    await launcher.abandon();
    await rm(root, { recursive: true, maxRetries: 3 });
  }
}

// A run that was cut short leaves clients that would keep dialling.
process.exit(await main());
