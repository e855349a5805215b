import type { Command } from "commander";
import { addMomentOptions, hasMoment, locationOf, type MomentFlags, momentOf } from "../arguments/archive.js";
import { wholeNumber } from "../arguments/values.js";
import { usage } from "../failure.js";
import { tell, writeJson, writeLines } from "../output/streams.js";
import { counted } from "../output/words.js";
import { lossesJson, lossLines } from "../recovery/describe.js";
import { directoryOperand, runTool, toolCommand } from "../recovery/tool.js";

const NOTE = `The source is a backup's directory, or an archive: a directory or s3://bucket/path.
Of an archive it gives the latest state, or the one at --at or --at-revision.
All that is read is verified. The database is a new one: it has no peers, its
revisions start far above the old ones, and replicas of the old one must start
again from empty directories.`;

interface RestoreFlags extends MomentFlags {
  salvage?: boolean;
  afterRevision?: number;
  json?: boolean;
}

export function addRestore(program: Command): void {
  const command = toolCommand(program, "restore", NOTE, [
    "cairn restore ./backups/monday ./data",
    "cairn restore s3://backups/shop ./data --at 10m",
  ])
    .description("Make a database from a backup or an archive")
    .argument("<backup>", "the backup's directory, or an archive", (text) =>
      /^s3:\/\//i.test(text) ? text : directoryOperand(text),
    )
    .argument("<dir>", "a new or empty directory for the database", directoryOperand)
    .option("--salvage", "restore what is readable of a damaged backup")
    .option("--after-revision <n>", "start above this revision too, if this clock is behind", wholeNumber);
  addMomentOptions(command).action(async (source: string, directory: string, flags: RestoreFlags) => {
    const { isArchive } = await import("@cairnkv/archive/internal");
    return ((await isArchive(source)) ? restoreMoment : restoreBackup)(source, directory, flags);
  });
}

async function restoreMoment(target: string, directory: string, flags: RestoreFlags): Promise<void> {
  if (flags.salvage)
    throw usage("--salvage is for a plain backup. Of a damaged archive, restore an earlier moment.");
  const { restoreArchive } = await import("@cairnkv/archive");
  const moment = { ...momentOf(flags), afterRevision: flags.afterRevision };
  const result = await runTool((options) =>
    restoreArchive(locationOf(target, flags), directory, { ...options, ...moment }),
  );
  if (flags.json) return writeJson({ directory, ...result });
  const { keyCount, backupRevision, time, revision } = result;
  const what = `${counted(keyCount, "key")} as of revision ${backupRevision} (${new Date(time).toJSON()})`;
  tell(`Restored ${what} to ${directory}. Revisions go on from ${revision + 1}.`);
}

async function restoreBackup(backup: string, directory: string, flags: RestoreFlags): Promise<void> {
  if (hasMoment(flags))
    throw usage(`--at, --at-revision and --timeline need an archive, and there is none in ${backup}.`);
  const { restore } = await import("@cairnkv/store");
  const { salvage, afterRevision } = flags;
  const result = await runTool((options) =>
    restore(backup, directory, { ...options, salvage, afterRevision }),
  );
  const { keyCount, backupRevision, revision, losses } = result;
  if (flags.json) return writeJson({ directory, ...result, losses: losses && lossesJson(losses) });
  const what = `${counted(keyCount, "key")} as of revision ${backupRevision}`;
  tell(`Restored ${what} to ${directory}. Revisions go on from ${revision + 1}.`);
  if (losses !== undefined) await writeLines(lossLines(losses), String);
}
