import { resolve } from "node:path";
import type { BackupResult } from "@cairnkv/store";
import type { Command } from "commander";
import { tokenFromEnvironment } from "../arguments/token.js";
import { conclude, tell } from "../output/streams.js";
import { counted, size } from "../output/words.js";
import { uncommittedNote } from "../recovery/describe.js";
import { type Download, openDownload } from "../recovery/download.js";
import { directoryOperand, runTool } from "../recovery/tool.js";
import { dataCommand, kindOf, type TargetFlags, withTarget } from "../target.js";

type Outcome = BackupResult & { warning?: string };

export function addBackup(program: Command): void {
  const command = dataCommand(program, "backup", [
    "cairn backup ./backups/monday",
    "cairn backup ./backups/monday --db ./data --json",
  ])
    .description("Copy a server or a directory, in use or not, into a backup on this machine")
    .argument("<dir>", "a new or empty directory for the backup", directoryOperand)
    .action(backUp);
  for (const option of command.options.filter(({ long }) => long === "--timeout")) {
    option.description = "how long to wait for a server; 3s to connect, 1m for each part";
  }
}

async function backUp(directory: string, flags: TargetFlags): Promise<void> {
  const outcome = await (kindOf(flags.db) === "server" ? ofServer : ofDirectory)(directory, flags);
  const { keyCount, revision, sizeBytes, warning } = outcome;
  const what = `${counted(keyCount, "key")} at revision ${revision}`;
  await conclude(flags, { directory, ...outcome }, `Backed up ${what} to ${directory} (${size(sizeBytes)}).`);
  if (warning !== undefined && !flags.json) tell(warning);
}

async function ofDirectory(directory: string, { db, timeout }: TargetFlags): Promise<Outcome> {
  const { backup, refuseInside, saveBackup } = await import("@cairnkv/store/internal");
  const { backupFromOwner } = await import("@cairnkv/db/internal");
  const result = await runTool(
    async (options) => {
      const source = await backupFromOwner(resolve(db), {
        token: tokenFromEnvironment(),
        timeoutMs: timeout,
        signal: options.signal,
      });
      if (source === undefined) return backup(db, directory, options);
      try {
        refuseInside(resolve(directory), resolve(db), "database");
        return await saveBackup(async () => source, directory, options);
      } finally {
        source.close();
      }
    },
    { LOCKED: "If that is a server, back it up with --db cairn://HOST:PORT." },
  );
  const { committedRevision } = result;
  if (committedRevision === undefined || committedRevision === result.revision) return result;
  return { ...result, warning: uncommittedNote(committedRevision) };
}

async function ofServer(directory: string, flags: TargetFlags): Promise<Outcome> {
  const { saveBackup } = await import("@cairnkv/store");
  // The client waits for a server that is starting, and explains a failure to connect.
  await withTarget(flags, async () => {}, { create: false, direct: true });
  let download: Download | undefined;
  try {
    const result = await runTool((options) => {
      const open = async (): Promise<Download> => {
        download = await openDownload(flags, options.signal);
        return download;
      };
      return saveBackup(open, directory, options);
    }, {});
    if (!download?.replica) return result;
    const warning = `${download.address} is a replica, so the backup may lack the newest writes. ${download.problem}`;
    return { ...result, warning: warning.trim() };
  } finally {
    download?.close();
  }
}
