import type { Command } from "commander";
import { type KeyFlags, keyEncodingOption, keyOf } from "../arguments/keys.js";
import { notFound } from "../failure.js";
import { writeLines } from "../output/streams.js";
import { entryLine, historyLine } from "../records/format.js";
import { quoteKey } from "../records/tuple-keys.js";
import { dataCommand, type TargetFlags, withTarget } from "../target.js";

export function addHistory(program: Command): void {
  dataCommand(program, "history", ["cairn history user:ada", "cairn history user:ada --json"])
    .summary("List the versions of a key, oldest first")
    .description("List the versions of a key, oldest first, as version, revision, time and value")
    .argument("<key>")
    .addOption(keyEncodingOption())
    .action(history);
}

async function history(keyText: string, flags: TargetFlags & KeyFlags): Promise<void> {
  const key = keyOf(keyText, flags);
  const entries = await withTarget(flags, ({ db }) => db.history(key));
  if (entries.length === 0) throw notFound(`Key ${quoteKey(key)} was not found.`);
  await writeLines(entries, flags.json ? entryLine : historyLine);
}
