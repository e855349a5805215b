import type { Command } from "commander";
import { wholeNumber } from "../arguments/values.js";
import { explainNoMatch, find, type Search } from "../indexes/find.js";
import { parseValue } from "../indexes/values.js";
import { addListingOptions, type ListingFlags, printListing } from "../records/listing.js";
import { dataCommand, type TargetFlags, withTarget } from "../target.js";

interface FindFlags extends TargetFlags, ListingFlags, Pick<Search, "start" | "end" | "reverse" | "limit"> {}

const VALUES = `
Values:
  ada@example.com   a string                42, 1.5, true, null   as in JSON, with every digit kept
  '"42"'            the string 42           date:2030-01-31       a rich date; also with a time and its zone
  bytes:00ff        rich bytes, in hex`;

export function addFind(program: Command): void {
  const command = dataCommand(program, "find", [
    "cairn find user: email ada@example.com",
    "cairn find order: byStatus paid --start date:2030-01-01 --reverse --limit 20",
    `cairn find user: zip '"10115"' --count`,
  ])
    .description("List the entries that have these values in an index, in its order")
    .argument("<prefix>", "the prefix of the collection's keys")
    .argument("<name>", "the index")
    .argument("[value...]", "for the index's paths, from the first on")
    .option("--start <value>", "only from this on, in the path that follows the values", parseValue)
    .option("--end <value>", "only below this, in that path", parseValue)
    .option("--limit <n>", "at most this many", wholeNumber)
    .option("--reverse", "from the highest values down")
    .addHelpText("after", VALUES);
  addListingOptions(command).action(
    async (prefix: string, name: string, values: string[], flags: FindFlags) => {
      const search: Search = { ...flags, prefix, name, values: values.map(parseValue) };
      const found = await withTarget(flags, ({ db }) =>
        printListing((keysOnly) => find(db, { ...search, keysOnly }), flags),
      );
      if (found === 0 && !flags.json) explainNoMatch(search);
    },
  );
}
