import { join } from "node:path";
import { CairnError, oneOf, wholeNumber } from "@cairnkv/contract";
import { withFile } from "@cairnkv/wal";
import { showPath, toCairnError } from "../../0-base/errors.js";
import { FIRST_LOG_NAME, namesIn } from "../../1-format/directory.js";
import { totalBytes } from "../../1-format/levels.js";
import { MANIFEST_NAME, type Manifest, writeManifest } from "../../1-format/manifest.js";
import {
  CHECKPOINT_NAME,
  isBackup,
  refuseUnfinished,
  UNFINISHED_RESTORE_NAME,
} from "../../1-format/marks.js";
import { TABLES_DIRECTORY } from "../../1-format/table/table-info.js";
import { checkDirectory } from "../../2-tree/config.js";
import type { Damage, RestoreOptions, RestoreResult } from "../../api/tools.js";
import { type BackupRecord, digestFile } from "../inspect/backup-record.js";
import { lossesOf } from "../inspect/losses.js";
import { surveyBackup } from "../inspect/survey.js";
import { Task } from "../inspect/task.js";
import { type Rebuilt, rebuild, SCRATCH_NAME } from "../repair/rebuild.js";
import { AFTER_REVISION_MAX, newTimeline, type Past, startLog } from "../repair/timeline.js";
import { checkVacant, type Filling, refuseInside, whileMarked } from "./target.js";

export const RESTORE_FILLING: Filling = {
  mark: UNFINISHED_RESTORE_NAME,
  names: [MANIFEST_NAME, `${MANIFEST_NAME}.tmp`, TABLES_DIRECTORY, FIRST_LOG_NAME, SCRATCH_NAME],
};

/**
 * Verifies a backup, and then makes a database of it in a new or empty directory. That database has new ids
 * and no peers, and its revisions start far above any issued before. After a crash, run it again.
 */
export async function restore(
  backup: string,
  directory: string,
  options?: RestoreOptions,
): Promise<RestoreResult> {
  const rules = { salvage: oneOf(true, false), afterRevision: wholeNumber(0, AFTER_REVISION_MAX) };
  const task = new Task("restore", options, rules);
  const from = checkDirectory(backup);
  const to = checkDirectory(directory);
  try {
    return await restoreTo(task, from, to, options ?? {});
  } catch (error) {
    throw toCairnError(error, `restore ${showPath(from)} to ${showPath(to)}`);
  }
}

async function restoreTo(
  task: Task,
  backup: string,
  target: string,
  { salvage, afterRevision }: RestoreOptions,
): Promise<RestoreResult> {
  const { disk } = task;
  const names = await namesIn(disk, backup);
  refuseUnfinished(backup, names);
  if (!isBackup(names)) throw noBackup(backup, names);
  refuseInside(target, backup, "backup");
  await checkVacant(disk, target, RESTORE_FILLING);

  const survey = await surveyBackup(task, backup);
  const { findings, manifest, record, revision: backupRevision } = survey;
  if (findings.count > 0 && !salvage) throw damagedBackup(findings.damage[0]);
  return whileMarked(task, target, RESTORE_FILLING, async () => {
    const isSound = findings.count === 0 && manifest !== undefined && record !== undefined;
    if (isSound) await copyTables(task, backup, record, target);
    const state: Rebuilt = isSound ? manifest : await rebuild(task, survey, target);
    const past = {
      revision: backupRevision,
      knownAt: record?.takenAt ?? state.checkpoint.time,
      afterRevision,
    };
    const { revision, keyCount } = await finishRestore(task, target, state, past);
    return { backupRevision, revision, keyCount, ...(!isSound && { losses: lossesOf(survey) }) };
  });
}

/** Makes a database, on a new timeline, of the tables in a directory that has a restore's mark. */
export async function finishRestore(
  { disk }: Task,
  directory: string,
  state: Rebuilt,
  past: Past,
): Promise<Manifest["checkpoint"]> {
  const checkpoint = newTimeline(state.checkpoint, past);
  await startLog(disk, join(directory, FIRST_LOG_NAME), checkpoint);
  await writeManifest(disk, directory, { ...state, log: FIRST_LOG_NAME, checkpoint });
  await disk.remove(join(directory, UNFINISHED_RESTORE_NAME));
  return checkpoint;
}

async function copyTables(
  task: Task,
  backup: string,
  { files }: BackupRecord,
  target: string,
): Promise<void> {
  const { disk } = task;
  await disk.makeDirectory(join(target, TABLES_DIRECTORY));
  task.begin("copying", totalBytes(files));
  for (const { name, sha256 } of files.filter(({ name }) => name !== CHECKPOINT_NAME)) {
    await withFile(disk, join(target, name), "create", async (copy) => {
      const read = await digestFile(task, backup, name, async (chunk, offset) => {
        await copy.write(chunk, offset);
        await task.advance(chunk.length);
      });
      if (read.sha256 !== sha256) {
        throw damagedBackup({
          file: join(backup, name),
          offset: 0,
          reason: "it changed while it was copied",
        });
      }
      await copy.sync();
    });
  }
  await disk.syncDirectory(join(target, TABLES_DIRECTORY));
}

export function noBackup(directory: string, names: readonly string[]): CairnError {
  const hint = names.includes(MANIFEST_NAME) ? " It is a database; the backup is named first." : "";
  return new CairnError("INVALID_ARGUMENT", `There is no backup in ${showPath(directory)}.${hint}`);
}

function damagedBackup({ file, offset, reason }: Damage): CairnError {
  const advice = 'Use another backup, or run "cairn check" on this one and restore it with --salvage.';
  const message = `${showPath(file)} is damaged at offset ${offset}: ${reason}. Nothing was restored. ${advice}`;
  return new CairnError("CORRUPTED", message, { file, offset });
}
