import type { Database, ScanOptions } from "@cairnkv/contract";
import type { Command } from "commander";
import { addRangeOptions, boundOf, type RangeFlags, rangeOf } from "../arguments/keys.js";
import { wholeNumber } from "../arguments/values.js";
import { whileWorking } from "../output/progress.js";
import { write, writeJson, writeLines } from "../output/streams.js";
import { entryLine, keyCell, valueCell } from "../records/format.js";
import { dataCommand, type TargetFlags, withTarget } from "../target.js";

interface ScanFlags extends TargetFlags, RangeFlags {
  suffix?: string;
  after?: string;
  limit?: number;
  reverse?: boolean;
  keysOnly?: boolean;
  count?: boolean;
}

export function addScan(program: Command): void {
  const command = dataCommand(program, "scan", [
    "cairn scan --prefix user: --limit 20",
    "cairn scan --start 2024-01 --end 2024-02 --reverse --json",
    "cairn scan --prefix city:NZ/ --count",
  ]).description("List keys and values in byte order, from one snapshot");
  addRangeOptions(command)
    .option("--suffix <text>", "only keys that end with this")
    .option("--after <key>", "continue past this key, in the direction of travel")
    .option("--limit <n>", "at most this many", wholeNumber)
    .option("--reverse", "from the highest key down")
    .option("--keys-only", "leave out the values")
    .option("--count", "print only how many there are")
    .action((flags: ScanFlags) => {
      const options: ScanOptions = {
        ...rangeOf(flags),
        suffix: boundOf(flags.suffix, flags),
        after: boundOf(flags.after, flags),
        limit: flags.limit,
        reverse: flags.reverse,
      };
      return withTarget(flags, ({ db }) => scan(db, options, flags));
    });
}

async function scan(db: Database, options: ScanOptions, { json, count, keysOnly }: ScanFlags): Promise<void> {
  if (count) {
    const total = await whileWorking("Counting", db.scan({ ...options, keysOnly: true }).count());
    await (json ? writeJson({ count: total }) : write(`${total}\n`));
  } else if (keysOnly) {
    await writeLines(db.scan({ ...options, keysOnly }), json ? entryLine : ({ key }) => keyCell(key));
  } else {
    await writeLines(
      db.scan(options),
      json ? entryLine : (entry) => `${keyCell(entry.key)}\t${valueCell(entry)}`,
    );
  }
}
