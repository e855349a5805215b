import type { ScanOptions } from "@cairnkv/contract";
import type { Command } from "commander";
import { addRangeOptions, boundOf, type RangeFlags, rangeOf } from "../arguments/keys.js";
import { wholeNumber } from "../arguments/values.js";
import { addListingOptions, type ListingFlags, printListing } from "../records/listing.js";
import { dataCommand, type TargetFlags, withTarget } from "../target.js";

interface ScanFlags extends TargetFlags, RangeFlags, ListingFlags {
  suffix?: string;
  after?: string;
  limit?: number;
  reverse?: boolean;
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
    .option("--reverse", "from the highest key down");
  addListingOptions(command).action(async (flags: ScanFlags) => {
    const options: ScanOptions = {
      ...rangeOf(flags),
      suffix: boundOf(flags.suffix, flags),
      after: boundOf(flags.after, flags),
      limit: flags.limit,
      reverse: flags.reverse,
    };
    await withTarget(flags, ({ db }) => printListing((keysOnly) => db.scan({ ...options, keysOnly }), flags));
  });
}
