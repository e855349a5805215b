import type { Command } from "commander";
import { type KeyFlags, keyEncodingOption, keyOf } from "../arguments/keys.js";
import { positiveNumber } from "../arguments/values.js";
import { notFound } from "../failure.js";
import { safeText } from "../output/escape.js";
import { write } from "../output/streams.js";
import { entryLine } from "../records/format.js";
import { quoteKey } from "../records/tuple-keys.js";
import { dataCommand, type TargetFlags, withTarget } from "../target.js";

interface GetFlags extends TargetFlags, KeyFlags {
  version?: number;
}

export function addGet(program: Command): void {
  dataCommand(program, "get", [
    "cairn get greeting",
    "cairn get user:ada --version 2 --json",
    "cairn get logo --db ./data > logo.png",
  ])
    .description("Print a value; into a pipe or a file, its exact bytes")
    .argument("<key>")
    .option("--version <n>", "an earlier version, if the history still holds it", positiveNumber)
    .addOption(keyEncodingOption())
    .action(get);
}

async function get(keyText: string, flags: GetFlags): Promise<void> {
  const key = keyOf(keyText, flags);
  const { version } = flags;
  const entry = await withTarget(flags, ({ db }) => db.entry(key, { version }));
  if (entry === undefined) {
    throw notFound(
      `${version === undefined ? "Key" : `Version ${version} of key`} ${quoteKey(key)} was not found.`,
    );
  }
  if (flags.json) return write(`${entryLine(entry)}\n`);
  if (!process.stdout.isTTY) return write(entry.value);
  const text = safeText(entry.value);
  return write(text.endsWith("\n") ? text : `${text}\n`);
}
