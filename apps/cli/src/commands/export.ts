import type { Database } from "@cairnkv/contract";
import type { Command } from "commander";
import { addRangeOptions, type RangeFlags, rangeOf } from "../arguments/keys.js";
import { NO_PROGRESS, startProgress } from "../output/progress.js";
import { tell, writeLines, writesToFile } from "../output/streams.js";
import { counted } from "../output/words.js";
import { exportLine } from "../records/format.js";
import { dataCommand, type TargetFlags, withTarget } from "../target.js";

export function addExport(program: Command): void {
  const command = dataCommand(program, "export", [
    "cairn export > all.jsonl",
    "cairn export --prefix user: | cairn import - --db ./copy",
  ]).description("Print one snapshot as JSON Lines that import reads back");
  addRangeOptions(command).action(exportRange);
}

async function exportRange(flags: TargetFlags & RangeFlags): Promise<void> {
  const range = rangeOf(flags);
  const rows = await withTarget(flags, async ({ db }) => {
    const whole = (flags.prefix ?? flags.start ?? flags.end) === undefined;
    const total = whole && writesToFile() && process.stderr.isTTY ? await keyCount(db) : undefined;
    // The next command of a pipeline may draw on the terminal too, and the rows themselves may go there.
    const progress = writesToFile() ? await startProgress("Exporting", "rows", total) : NO_PROGRESS;
    return writeLines(db.scan(range), exportLine, progress.update).finally(progress.stop);
  });
  if (writesToFile() && !flags.json) tell(`Exported ${counted(rows, "row")}.`);
}

/** Only for the progress bar, and a token with a prefix may not ask. */
async function keyCount(db: Database): Promise<number | undefined> {
  return (await db.stats().catch(() => undefined))?.keyCount;
}
