import type { Database, ScanOptions } from "@cairnkv/contract";
import { type Command, InvalidArgumentError } from "commander";
import { type KeyFlags, keyEncodingOption, rangeOf } from "../arguments/keys.js";
import { wholeNumber } from "../arguments/values.js";
import { levelEnds, SEPARATORS } from "../du/levels.js";
import { type Report, Tally, type Usage } from "../du/tally.js";
import { startProgress } from "../output/progress.js";
import { writeJson, writeLines } from "../output/streams.js";
import { counted, digits, size } from "../output/words.js";
import { bytesMembers } from "../records/base64.js";
import { keyCell } from "../records/format.js";
import { dataCommand, type TargetFlags, withTarget } from "../target.js";

interface DuFlags extends TargetFlags, KeyFlags {
  prefix?: string;
  depth: number;
  limit: number;
  largest: number;
  separators: string;
}

const DEPTH_MAX = 64;
const ROWS_MAX = 10_000;
const KEYS_PER_UPDATE = 1000;

export function addDu(program: Command): void {
  dataCommand(program, "du", ["cairn du", "cairn du --prefix order: --depth 2 --limit 50 --json"])
    .description("Add up keys and bytes by prefix, and list the largest keys")
    .option("--prefix <text>", "only keys that start with this; levels count from its end")
    .option("--depth <n>", "how many levels of prefixes", upTo(DEPTH_MAX), 1)
    .option("--limit <n>", "how many of the largest prefixes to list", upTo(ROWS_MAX), 20)
    .option("--largest <n>", "how many of the largest keys to list", upTo(ROWS_MAX), 5)
    .option("--separators <characters>", "each of these ends a level", ascii, SEPARATORS)
    .addOption(keyEncodingOption())
    .action(async (flags: DuFlags) => {
      const range = rangeOf(flags);
      const report = await withTarget(flags, ({ db }) => measure(db, range, flags));
      await (flags.json ? writeJson(asJson(report)) : writeLines(asLines(report), (line) => line));
    });
}

async function measure(db: Database, range: ScanOptions<Buffer>, flags: DuFlags): Promise<Report> {
  const levels = {
    from: range.prefix?.length ?? 0,
    depth: flags.depth,
    separators: Buffer.from(flags.separators),
  };
  const tally = new Tally({ prefixes: flags.limit, keys: flags.largest });
  const progress = await startProgress("Measuring", "keys");
  try {
    let count = 0;
    for await (const { key, value } of db.scan(range)) {
      tally.add(key, levelEnds(key, levels), key.length + value.length);
      if (++count % KEYS_PER_UPDATE === 0) progress.update(count);
    }
  } finally {
    progress.stop();
  }
  return tally.finish();
}

function asLines(report: Report): string[] {
  const { prefixes, prefixesLeftOut, ungrouped, largestKeys } = report;
  const width = Math.max("KEYS".length, digits(report.keys).length);
  const row = (bytes: string, keys: string, name: string): string =>
    `${bytes.padStart(10)}  ${keys.padStart(width)}  ${name}`;
  const usageRow = ({ bytes, keys }: Usage, name: string): string => row(size(bytes), digits(keys), name);
  const lines = [row("SIZE", "KEYS", "PREFIX"), ...prefixes.map((one) => usageRow(one, keyCell(one.prefix)))];
  if (prefixesLeftOut > 0) {
    lines.push(row("", "", `(${counted(prefixesLeftOut, "more prefix", "more prefixes")}; see --limit)`));
  }
  if (ungrouped.keys > 0 && ungrouped.keys < report.keys) lines.push(usageRow(ungrouped, "(other keys)"));
  lines.push(usageRow(report, "(total)"));
  if (largestKeys.length > 0) lines.push("", `${"SIZE".padStart(10)}  LARGEST KEYS`);
  return lines.concat(largestKeys.map(({ key, bytes }) => `${size(bytes).padStart(10)}  ${keyCell(key)}`));
}

function asJson(report: Report): object {
  return {
    ...report,
    prefixes: report.prefixes.map(({ prefix, ...usage }) => ({
      ...bytesMembers("prefix", prefix),
      ...usage,
    })),
    largestKeys: report.largestKeys.map(({ key, bytes }) => ({ ...bytesMembers("key", key), bytes })),
  };
}

function upTo(maximum: number): (text: string) => number {
  return (text) => {
    const count = wholeNumber(text);
    if (count <= maximum) return count;
    throw new InvalidArgumentError(`It must be at most ${digits(maximum)}.`);
  };
}

function ascii(text: string): string {
  if (/^\p{ASCII}*$/u.test(text)) return text;
  throw new InvalidArgumentError("They must be ASCII characters.");
}
