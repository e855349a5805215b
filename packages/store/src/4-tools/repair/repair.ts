/**
 * Repair surveys a damaged directory, builds a new database from all that is readable (`rebuild.ts`), and
 * swaps that in by steps that survive a crash (`swap.ts`).
 */
import { join } from "node:path";
import { CairnError, oneOf, wholeNumber } from "@cairnkv/contract";
import { showPath, toCairnError } from "../../0-base/errors.js";
import { namesIn } from "../../1-format/directory.js";
import { Format, writeManifest } from "../../1-format/manifest.js";
import { isBackup, UNFINISHED_REPAIR_NAME } from "../../1-format/marks.js";
import { checkDirectory } from "../../2-tree/config.js";
import type { RepairOptions, RepairReport } from "../../api/tools.js";
import { checkIndexes } from "../inspect/index-check.js";
import { logNumber, logsIn, requireDatabase } from "../inspect/layout.js";
import { lossesOf } from "../inspect/losses.js";
import { type Survey, surveyDatabase } from "../inspect/survey.js";
import { Task } from "../inspect/task.js";
import { rebuild } from "./rebuild.js";
import { clearWorkshop, commit, finish, nextSuffix, stage } from "./swap.js";
import { AFTER_REVISION_MAX, newTimeline, startLog } from "./timeline.js";

/**
 * Makes a damaged, closed database whole again from all that is readable, and reports what is lost. The
 * originals are renamed, never changed. After a crash, run it again. A sound database is left as it is.
 */
export async function repair(directory: string, options?: RepairOptions): Promise<RepairReport> {
  const rules = { force: oneOf(true, false), afterRevision: wholeNumber(0, AFTER_REVISION_MAX) };
  const task = new Task("repair", options, rules);
  const { disk } = task;
  const path = checkDirectory(directory);
  const isUnfinished = async (): Promise<boolean> =>
    (await namesIn(disk, path)).includes(UNFINISHED_REPAIR_NAME);
  try {
    if (isBackup(await namesIn(disk, path))) throw notForBackups(path);
    // Before the lock, so that a directory which is not ours is not touched at all.
    if (!(await isUnfinished())) await requireDatabase(disk, path);
    return await task.owning(path, async (owned) =>
      (await isUnfinished()) ? finish(owned, path) : repairLocked(task, path, options ?? {}),
    );
  } catch (error) {
    throw toCairnError(error, `repair ${showPath(path)}`);
  }
}

async function repairLocked(task: Task, directory: string, options: RepairOptions): Promise<RepairReport> {
  const { disk } = task;
  const survey = await surveyDatabase(task, directory);
  await checkIndexes(task, directory, survey);
  const { damage, count: damageCount } = survey.findings;
  const found = { damage, damageCount, losses: lossesOf(survey) };
  if (damageCount === 0) return { repaired: false, ...found, newTimeline: false, revision: survey.revision };
  if (survey.log?.member && !options.force) throw notForMembers(directory);

  const workshop = await clearWorkshop(disk, directory);
  let report: RepairReport;
  try {
    const built = await build(task, survey, directory, workshop, options);
    report = { repaired: true, ...found, ...built, originalsSuffix: await nextSuffix(disk, directory) };
    await stage(disk, directory);
    task.check();
  } catch (error) {
    // The first failure is the one to report, and the next repair removes whatever stays.
    await clearWorkshop(disk, directory).catch(() => {});
    throw error;
  }
  await commit(disk, directory, report);
  return finish(disk, directory);
}

async function build(
  task: Task,
  survey: Survey,
  directory: string,
  workshop: string,
  { afterRevision }: RepairOptions,
): Promise<Pick<RepairReport, "newTimeline" | "revision" | "keyCount">> {
  const { disk } = task;
  const rebuilt = await rebuild(task, survey, workshop);
  // With nothing lost it is still the same database, and its replicas may go on following it. Not so if it has
  // indexes, which start again from nothing.
  const isWhole = !lossesOf(survey).any && rebuilt.checkpoint.format === Format.plain;
  const isSame = isWhole && survey.manifest !== undefined && !survey.log?.member;
  const metadata = isSame ? survey.log?.metadata : undefined;
  const checkpoint = metadata
    ? rebuilt.checkpoint
    : newTimeline(rebuilt.checkpoint, { revision: survey.revision, afterRevision });
  const [newestLog = "log-0"] = await logsIn(disk, directory);
  const log = `log-${logNumber(newestLog) + 1}`;
  await startLog(disk, join(workshop, log), checkpoint, metadata);
  await writeManifest(disk, workshop, { ...rebuilt, log, checkpoint });
  return {
    newTimeline: metadata === undefined,
    revision: checkpoint.revision,
    keyCount: checkpoint.keyCount,
  };
}

function notForBackups(directory: string): CairnError {
  const advice = 'To get what is readable of it, run "cairn restore --salvage".';
  return new CairnError(
    "INVALID_ARGUMENT",
    `${showPath(directory)} is a backup, which is never changed. ${advice}`,
  );
}

function notForMembers(directory: string): CairnError {
  return new CairnError(
    "INVALID_ARGUMENT",
    `${showPath(directory)} is a replica's or a cluster member's directory, and needs no repair. A member refills ` +
      "from its peers by itself when it is started, and a replica when it is started with an empty directory. If no " +
      "peer has the data, repair it with --force, which makes it a database of its own that cannot rejoin them.",
  );
}
