import { join } from "node:path";
import { corrupted, showPath, toCairnError } from "../../0-base/errors.js";
import { keepOpenersOut } from "../../1-format/directory.js";
import { MANIFEST_NAME, type Manifest } from "../../1-format/manifest.js";
import { checkDirectory } from "../../2-tree/config.js";
import type { BackupResult, ToolOptions } from "../../api/tools.js";
import { Findings } from "../inspect/findings.js";
import { bytesIn, requireDatabase, tryManifest } from "../inspect/layout.js";
import { surveyLog } from "../inspect/log-survey.js";
import { Task } from "../inspect/task.js";
import { soundEntries, withEntries } from "../repair/replay.js";
import { BACKUP_FILLING, writeBackup } from "./save.js";
import { sourceOf } from "./source.js";
import { checkVacant, refuseInside } from "./target.js";

/**
 * Backs up a database that is not open, also a replica's or a cluster member's, into a new or empty directory.
 * It changes none of the database's files, so it works on a full or read-only disk.
 */
export async function backup(
  directory: string,
  target: string,
  options?: ToolOptions,
): Promise<BackupResult> {
  const task = new Task("backup", options);
  const from = checkDirectory(directory);
  const to = checkDirectory(target);
  try {
    refuseInside(to, from, "database");
    await requireDatabase(task.disk, from);
    await checkVacant(task.disk, to, BACKUP_FILLING);
    const lock = await keepOpenersOut(task.disk, from);
    try {
      return await copy(task, from, to);
    } finally {
      await lock.release();
    }
  } catch (error) {
    throw toCairnError(error, `back up ${showPath(from)} to ${showPath(to)}`);
  }
}

async function copy(task: Task, directory: string, target: string): Promise<BackupResult> {
  const { disk } = task;
  const findings = new Findings();
  const manifest = await tryManifest(disk, join(directory, MANIFEST_NAME), findings);
  if (manifest === undefined) throw firstOf(findings);
  const committedRevision = manifest.checkpoint.revision;
  const logPath = join(directory, manifest.log);
  task.begin("checking", await bytesIn(disk, logPath));
  const { member } = await surveyLog(task, logPath, committedRevision, findings);
  if (findings.count > 0) throw firstOf(findings);

  const addLog = (received: Manifest): Promise<Manifest> =>
    withEntries(task, target, received, soundEntries(task, logPath, committedRevision + 1));
  const result = await writeBackup(task, sourceOf({ disk, directory }, manifest, task.check), target, addLog);
  return member ? { ...result, committedRevision } : result;
}

function firstOf({ damage: [{ file, offset, reason }] }: Findings): Error {
  return corrupted(file, offset, reason);
}
