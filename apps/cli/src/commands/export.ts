import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Database } from "@cairnkv/contract";
import type { Command } from "commander";
import { addMomentOptions, hasMoment, locationOf, type MomentFlags, momentOf } from "../arguments/archive.js";
import { addRangeOptions, type RangeFlags, rangeOf } from "../arguments/keys.js";
import { usage } from "../failure.js";
import { NO_PROGRESS, startProgress } from "../output/progress.js";
import { tell, writeLines, writesToFile } from "../output/streams.js";
import { counted } from "../output/words.js";
import { exportLine } from "../records/format.js";
import { runOverKeys } from "../recovery/tool.js";
import { dataCommand, type TargetFlags, withTarget } from "../target.js";

export function addExport(program: Command): void {
  const command = dataCommand(program, "export", [
    "cairn export > all.jsonl",
    "cairn export --prefix user: | cairn import - --db ./copy",
    "cairn export s3://backups/shop --at 1d > yesterday.jsonl",
  ])
    .description("Print one snapshot as JSON Lines that import reads back")
    .argument("[archive]", "an archive or a backup to read, in place of --db");
  addMomentOptions(addRangeOptions(command)).action(
    async (source: string | undefined, flags: ExportFlags) => {
      if (source !== undefined && command.getOptionValueSource("db") === "cli")
        throw usage("Give an archive or --db to export, and not both.");
      const from = source ?? (isArchiveOrBackup(flags.db) ? flags.db : undefined);
      const rows = await (from === undefined ? exportDatabase(flags) : exportArchive(from, flags));
      if (writesToFile() && !flags.json) tell(`Exported ${counted(rows, "row")}.`);
    },
  );
}

type ExportFlags = TargetFlags & RangeFlags & MomentFlags;

/** By the names that mark them, so that the export of a database loads nothing more. */
function isArchiveOrBackup(target: string): boolean {
  return (
    /^s3:\/\//i.test(target) || ["CAIRN-ARCHIVE", "BACKUP"].some((mark) => existsSync(join(target, mark)))
  );
}

async function exportArchive(target: string, flags: ExportFlags): Promise<number> {
  const { scanArchive } = await import("@cairnkv/archive");
  const [location, selection] = [locationOf(target, flags), { ...rangeOf(flags), ...momentOf(flags) }];
  const progress = { label: "Exporting", unit: "rows", isShown: writesToFile(), json: flags.json };
  return runOverKeys(progress, (options, onKey) =>
    writeLines(scanArchive(location, { ...options, ...selection }), (entry) => {
      onKey();
      return exportLine(entry);
    }),
  );
}

async function exportDatabase(flags: ExportFlags): Promise<number> {
  if (hasMoment(flags))
    throw usage('--at, --at-revision and --timeline need an archive, as in "cairn export ARCHIVE --at 1h".');
  const range = rangeOf(flags);
  return withTarget(flags, async ({ db }) => {
    const whole = (flags.prefix ?? flags.start ?? flags.end) === undefined;
    const total = whole && writesToFile() && process.stderr.isTTY ? await keyCount(db) : undefined;
    // The next command of a pipeline may draw on the terminal too, and the rows themselves may go there.
    const progress = writesToFile() ? await startProgress("Exporting", "rows", total) : NO_PROGRESS;
    return writeLines(db.scan(range), exportLine, progress.update).finally(progress.stop);
  });
}

/** Only for the progress bar, and a token with a prefix may not ask. */
async function keyCount(db: Database): Promise<number | undefined> {
  return (await db.stats().catch(() => undefined))?.keyCount;
}
