import type { Command } from "commander";
import { createIndex, definitionOf, dropIndex, listIndexes } from "../indexes/manage.js";
import { dataCommand, type TargetFlags, withTarget } from "../target.js";

interface CreateFlags extends TargetFlags {
  on: string;
  unique?: boolean;
  ignoreCase?: boolean;
}

const PREFIX = "the prefix of the collection's keys";
const AFTERWORD = `
An index orders the JSON values under a prefix, and every write keeps it right. "cairn find" reads one.

Examples:
  cairn index create user: email --on email --unique --ignore-case
  cairn index list
  cairn index drop user: email`;

export function addIndex(program: Command): void {
  const index = program
    .command("index")
    .description("Create, list and drop indexes")
    .addHelpText("after", AFTERWORD);
  dataCommand(index, "create", [
    "cairn index create user: email --on email --unique --ignore-case",
    "cairn index create order: byStatus --on status,placedAt",
  ])
    .description("Create an index if it is missing, and wait until it is complete")
    .argument("<prefix>", PREFIX)
    .argument("<name>")
    .requiredOption("--on <paths>", "such as status,address.city; one may end in [] to index each element")
    .option("--unique", "no two keys may have the same values")
    .option("--ignore-case", "compare strings in lower case")
    .action((prefix: string, name: string, flags: CreateFlags) => {
      const definition = definitionOf(prefix, name, flags.on, flags);
      return withTarget(flags, ({ db }) => createIndex({ db, flags }, definition), { create: true });
    });
  dataCommand(index, "list", ["cairn index list", "cairn index list user: --json"])
    .description("List the indexes, as prefix, name, paths, options and state")
    .argument("[prefix]", "only those of this collection")
    .action((prefix: string | undefined, flags: TargetFlags) =>
      withTarget(flags, ({ db }) => listIndexes({ db, flags }, prefix)),
    );
  dataCommand(index, "drop", ["cairn index drop user: email"])
    .description("Remove an index, and leave its keys")
    .argument("<prefix>", PREFIX)
    .argument("<name>")
    .action((prefix: string, name: string, flags: TargetFlags) =>
      withTarget(flags, ({ db }) => dropIndex({ db, flags }, prefix, name)),
    );
}
