/**
 * Reads a directory's files without opening the database, and goes on past damage. `survey.ts` finds what is
 * there and what is broken, and `losses.ts` works out what that costs. Repair and restore start from the same
 * survey.
 */

import { showPath, toCairnError } from "../../0-base/errors.js";
import { namesIn } from "../../1-format/directory.js";
import { isBackup, refuseUnfinished } from "../../1-format/marks.js";
import { checkDirectory } from "../../2-tree/config.js";
import type { CheckReport, ToolOptions } from "../../api/tools.js";
import { checkIndexes } from "./index-check.js";
import { requireDatabase } from "./layout.js";
import { lossesOf } from "./losses.js";
import { type Survey, surveyBackup, surveyDatabase } from "./survey.js";
import { Task } from "./task.js";

/**
 * Verifies every checksum, the order of keys, and the indexes, in a closed database or a backup. It writes nothing,
 * not even a lock, so it works on a read-only disk. Damage is in the report; only a failure to look is an error.
 */
export async function check(directory: string, options?: ToolOptions): Promise<CheckReport> {
  const task = new Task("check", options);
  const { disk } = task;
  const path = checkDirectory(directory);
  try {
    const names = await namesIn(disk, path);
    refuseUnfinished(path, names);
    if (isBackup(names)) {
      const survey = await surveyBackup(task, path);
      await checkIndexes(task, path, survey);
      return { ...reportOf("backup", survey), takenAt: survey.record?.takenAt };
    }
    await requireDatabase(disk, path);
    await disk.checkUnlocked?.(path);
    const survey = await surveyDatabase(task, path);
    await checkIndexes(task, path, survey);
    // Files that an opener has since replaced would pass for missing.
    if (survey.findings.count > 0) await disk.checkUnlocked?.(path);
    return reportOf("database", survey);
  } catch (error) {
    throw toCairnError(error, `check ${showPath(path)}`);
  }
}

function reportOf(kind: CheckReport["kind"], survey: Survey): CheckReport {
  const { findings, tables, log, revision, sizeBytes } = survey;
  return {
    kind,
    sound: findings.count === 0,
    damage: findings.damage,
    damageCount: findings.count,
    losses: lossesOf(survey),
    revision,
    tables: tables.length,
    records: tables.reduce((sum, { records }) => sum + records, 0),
    logEntries: log?.entries ?? 0,
    sizeBytes,
    ...(log?.tornTail && { tornTail: log.tornTail }),
    ...(log?.member && { member: { committedRevision: survey.tablesRevision } }),
  };
}
