import { parseArgs } from "node:util";
import { QUICK_SET } from "./quick-set.js";
import { simulate } from "./simulate.js";

const USAGE = `Usage: pnpm simulate [--seeds N [--from S] | --seed S] [--bail]
  With no option, runs the quick set.
  --seeds N   runs N seeds, from 1 or from S
  --seed S    replays one seed, and prints its trace; it can be given several times
  --bail      stops at the first seed that fails`;
const REPORT_EVERY = 200;

interface Request {
  readonly seeds: Iterable<number>;
  readonly traced: boolean;
  readonly bail: boolean;
}

function wholeNumber(flag: string, text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new Error(`${flag} must be a whole number from 1 to 999999999, but is ${JSON.stringify(text)}.`);
}

function* range(from: number, count: number): Iterable<number> {
  for (let seed = from; seed < from + count; seed++) yield seed;
}

function parse(): Request {
  const text = { type: "string" } as const;
  const {
    seeds,
    from,
    seed,
    bail = false,
  } = parseArgs({
    options: { seeds: text, from: text, seed: { ...text, multiple: true }, bail: { type: "boolean" } },
  }).values;
  if (seed !== undefined && seeds !== undefined) throw new Error("Give --seed or --seeds, not both.");
  if (from !== undefined && seeds === undefined) throw new Error("--from needs --seeds.");
  if (seed !== undefined) return { seeds: seed.map((one) => wholeNumber("--seed", one)), traced: true, bail };
  if (seeds === undefined) return { seeds: QUICK_SET, traced: false, bail };
  return {
    seeds: range(wholeNumber("--from", from ?? "1"), wholeNumber("--seeds", seeds)),
    traced: false,
    bail,
  };
}

async function run({ seeds, traced, bail }: Request): Promise<number> {
  // Most errors here are expected ones, and their stacks would cost more than all else.
  Error.stackTraceLimit = traced ? 20 : 0;
  const totals: Record<string, number> = {};
  const failed: number[] = [];
  let ran = 0;
  for (const seed of seeds) {
    const { violation, counts, steps } = await simulate(seed, traced ? console.log : undefined);
    for (const [what, count] of Object.entries({ ...counts, steps }))
      totals[what] = (totals[what] ?? 0) + count;
    if (++ran % REPORT_EVERY === 0) console.error(`${ran} seeds so far`);
    if (violation === undefined) continue;
    failed.push(seed);
    console.log(`Seed ${seed} fails. ${violation}`);
    if (bail) break;
  }
  for (const what of Object.keys(totals).sort()) console.log(`${String(totals[what]).padStart(10)} ${what}`);
  console.log(`${ran - failed.length} seeds passed, ${failed.length} failed`);
  if (failed.length > 0 && !traced) console.log(`Replay one with: pnpm simulate --seed ${failed[0]}`);
  return failed.length === 0 ? 0 : 1;
}

let request: Request | undefined;
try {
  request = parse();
} catch (error) {
  console.error(`${(error as Error).message}\n${USAGE}`);
}
process.exitCode = request === undefined ? 2 : await run(request);
