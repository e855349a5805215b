import type { Command } from "commander";
import { wholeNumber } from "../arguments/values.js";
import { tell, writeJson, writeLines } from "../output/streams.js";
import { counted } from "../output/words.js";
import { lossesJson, lossLines } from "../recovery/describe.js";
import { directoryOperand, runTool, toolCommand } from "../recovery/tool.js";

const NOTE = `The backup is verified first. The database is a new one: it has no peers, its
revisions start far above the old ones, and replicas of the old one must start
again from empty directories.`;

interface RestoreFlags {
  salvage?: boolean;
  afterRevision?: number;
  json?: boolean;
}

export function addRestore(program: Command): void {
  toolCommand(program, "restore", NOTE, ["cairn restore ./backups/monday ./data"])
    .description("Make a database from a backup")
    .argument("<backup>", "the backup's directory", directoryOperand)
    .argument("<dir>", "a new or empty directory for the database", directoryOperand)
    .option("--salvage", "restore what is readable of a damaged backup")
    .option("--after-revision <n>", "start above this revision too, if this clock is behind", wholeNumber)
    .action(restoreBackup);
}

async function restoreBackup(backup: string, directory: string, flags: RestoreFlags): Promise<void> {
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
