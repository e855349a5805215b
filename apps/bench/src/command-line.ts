import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { MODES, type ModeName, type Sizes } from "./modes.js";
import { CHANGE_RUNS_MIN, familyOf, type Row } from "./rows.js";
import { SUITES } from "./suites/index.js";

const ROWS: Row[] = SUITES.flatMap((suite) => suite.rows);
const FAMILIES: string[] = [...new Set(ROWS.flatMap((row) => row.contenders.map(familyOf)))];
const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
const DURATION_MS_MAX: number = 24 * UNIT_MS.h;
const RUNS_MAX = 1000;

export const HELP = `Usage: pnpm bench [--tiny | --full] [options]

  --tiny              sizes that only show that every row works
  --full              the sizes that published figures use; the default is a quick run
  --release           also run the last release, and compare this checkout with it
  --give-up TIME      when to stop the release in a growth row; 15s, or 2m with --full
  --only NAMES        rows or groups, with commas
  --skip NAMES        rows or groups to leave out
  --contenders NAMES  of ${FAMILIES.join(", ")}
  --runs N            runs of each contender in each row, loads and failovers too
  --window TIME       the length of each timed run, such as 500ms or 3s
  --steady TIME       the length of the row steady; 10m
  --keep DIR          work in DIR, and keep the embedded data sets there for the next run
  --profile DIR       write CPU profiles of Cairn's processes there
  --out DIR           where results.json and results.svg go; apps/bench/results

Groups and their rows (* only with --full or when named, ** only when named):
${SUITES.map(({ name, rows }) => `  ${name.padEnd(12)} ${rows.map(marked).join(" ")}`).join("\n")}`;

function marked({ id, runs }: Row): string {
  return runs === undefined ? id : `${id}${runs === "in full" ? "*" : "**"}`;
}

export interface Plan {
  mode: ModeName;
  sizes: Sizes;
  rows: Row[];
  /** Rows that this mode does not run unless they are named. */
  leftOut: string[];
  /** Families, such as `cairn`. */
  contenders: Set<string>;
  /** The last release runs too. */
  release: boolean;
  keep?: string;
  profile?: string;
  out?: string;
}

/** Throws for wrong usage, and gives nothing for `--help`. */
export function parseCommandLine(args: string[]): Plan | undefined {
  const [flag, text] = [{ type: "boolean" }, { type: "string" }] as const;
  const list = { type: "string", multiple: true } as const;
  const { values } = parseArgs({
    args,
    options: {
      ...{ help: flag, tiny: flag, full: flag, release: flag, only: list, skip: list, contenders: list },
      ...{ runs: text, window: text, steady: text, "give-up": text, keep: text, profile: text, out: text },
    },
  });
  if (values.help) return undefined;
  if (values.tiny && values.full) throw new Error("Give --tiny or --full, not both.");
  const mode = values.tiny ? "tiny" : values.full ? "full" : "quick";

  const sizes = { ...MODES[mode] };
  const { release = false } = values;
  if (release && mode !== "tiny") {
    sizes.loadRuns = Math.max(sizes.loadRuns, CHANGE_RUNS_MIN);
    sizes.failoverRuns = Math.max(sizes.failoverRuns, CHANGE_RUNS_MIN);
  }
  if (values.runs !== undefined) {
    const runs = /^\d+$/.test(values.runs) ? Number(values.runs) : 0;
    if (runs < 1 || runs > RUNS_MAX)
      throw wrong("--runs", `a whole number from 1 to ${RUNS_MAX}`, values.runs);
    Object.assign(sizes, { runs, loadRuns: runs, failoverRuns: runs });
  }
  if (values.window !== undefined) {
    sizes.windowMs = durationMs("--window", values.window);
    sizes.stallWindowMs = sizes.windowMs;
  }
  if (values.steady !== undefined) sizes.steadyMs = durationMs("--steady", values.steady);
  if (values["give-up"] !== undefined) sizes.releaseRowMs = durationMs("--give-up", values["give-up"]);

  const byDefault = ({ runs }: Row): boolean =>
    mode === "tiny" || runs === undefined || (runs === "in full" && mode === "full");
  const chosen = values.only === undefined ? ROWS.filter(byDefault) : rowsNamed("--only", values.only);
  const skipped = rowsNamed("--skip", values.skip ?? []);
  const families =
    values.contenders === undefined ? FAMILIES : namesIn("--contenders", values.contenders, FAMILIES);
  if (release && !families.includes("cairn")) throw new Error("--release needs cairn among --contenders.");
  const rows = ROWS.filter(
    (row) =>
      chosen.includes(row) &&
      !skipped.includes(row) &&
      row.contenders.some((name) => families.includes(familyOf(name))),
  );
  if (rows.length === 0) throw new Error("These options leave no row to run.");
  const entered = rows.flatMap((row) => row.contenders.map(familyOf));

  return {
    mode,
    sizes,
    rows,
    leftOut: values.only === undefined ? ROWS.filter((row) => !byDefault(row)).map((row) => row.id) : [],
    contenders: new Set(families.filter((family) => entered.includes(family))),
    release,
    keep: directory("--keep", values.keep),
    profile: directory("--profile", values.profile),
    out: directory("--out", values.out),
  };
}

function wrong(flag: string, wanted: string, given: string): Error {
  return new Error(`${flag} must be ${wanted}, but is ${JSON.stringify(given)}.`);
}

function namesIn(flag: string, lists: string[], known: string[]): string[] {
  const names = lists.flatMap((list) => list.split(","));
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) throw wrong(flag, "among the names that --help lists", unknown);
  return names;
}

/** A group stands for its rows, apart from those that run only when named. */
function rowsNamed(flag: string, lists: string[]): Row[] {
  const names = namesIn(flag, lists, [...SUITES.map((suite) => suite.name), ...ROWS.map((row) => row.id)]);
  return SUITES.flatMap(({ name, rows }) =>
    rows.filter(
      (row) =>
        names.includes(row.id) || (names.includes(name) && (flag === "--skip" || row.runs !== "when named")),
    ),
  );
}

function durationMs(flag: string, text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)(ms|s|m|h)$/.exec(text) ?? [];
  const ms = Number(amount) * UNIT_MS[unit];
  if (ms >= 10 && ms <= DURATION_MS_MAX) return ms;
  throw wrong(flag, "a time from 10ms to 24h, such as 500ms, 3s or 10m", text);
}

/** pnpm runs a script in the root, and says in `INIT_CWD` where the user was. */
function directory(flag: string, path: string | undefined): string | undefined {
  if (path === "") throw wrong(flag, "a directory", path);
  return path && resolve(process.env.INIT_CWD ?? ".", path);
}
