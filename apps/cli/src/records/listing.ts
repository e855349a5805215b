/** What `scan` and `find` print: entries, keys, or how many there are. */
import type { Entry, Scan } from "@cairnkv/contract";
import type { Command } from "commander";
import { whileWorking } from "../output/progress.js";
import { write, writeJson, writeLines } from "../output/streams.js";
import { entryLine, keyCell, valueCell } from "./format.js";

export interface ListingFlags {
  json?: boolean;
  keysOnly?: boolean;
  count?: boolean;
}

export function addListingOptions(command: Command): Command {
  return command
    .option("--keys-only", "leave out the values")
    .option("--count", "print only how many there are");
}

/** Returns how many there were. */
export async function printListing(
  open: (keysOnly: boolean) => Scan<Entry>,
  { json, count, keysOnly }: ListingFlags,
): Promise<number> {
  if (count) {
    const total = await whileWorking("Counting", open(true).count());
    await (json ? writeJson({ count: total }) : write(`${total}\n`));
    return total;
  }
  if (keysOnly)
    return writeLines(open(true), (entry) =>
      json ? entryLine({ ...entry, value: undefined }) : keyCell(entry.key),
    );
  return writeLines(open(false), json ? entryLine : (entry) => `${keyCell(entry.key)}\t${valueCell(entry)}`);
}
