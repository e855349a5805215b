/**
 * Puts a rebuilt database in the place of a damaged one.
 *
 * 1. The new files are made under `repairing/` and moved beside the old ones as `NAME.repaired`. A crash up
 *    to here has changed no original, and the next repair starts over.
 * 2. `UNFINISHED-REPAIR` is written, with the report in it. From here on nothing opens the directory, and
 *    the next repair only does what is left.
 * 3. Each original becomes `NAME.damaged-N`, and then its successor takes its name. These renames stay
 *    within one directory, where no file system can lose both names.
 * 4. The mark becomes `report.damaged-N`.
 */
import { join } from "node:path";
import { type Disk, replaceFile } from "@cairnkv/wal";
import { corrupted } from "../../0-base/errors.js";
import { isLogName, removeAll } from "../../1-format/directory.js";
import { MANIFEST_BYTES_MAX, MANIFEST_NAME } from "../../1-format/manifest.js";
import { UNFINISHED_REPAIR_NAME } from "../../1-format/marks.js";
import { TABLES_DIRECTORY } from "../../1-format/table/table-info.js";
import type { RepairReport } from "../../api/tools.js";
import { readWhole } from "../inspect/layout.js";

const WORKSHOP_NAME = "repairing";
const MEMBER_NAME = "cluster";
const STAGED = ".repaired";
const SUFFIX_PATTERN = /\.damaged-(\d{1,9})$/;

/** Removes what an unfinished step 1 left, and returns the path to build under. */
export async function clearWorkshop(disk: Disk, directory: string): Promise<string> {
  for (const name of stagedIn(await disk.list(directory)))
    await removeAll(disk, join(directory, name + STAGED));
  await removeAll(disk, join(directory, WORKSHOP_NAME));
  await disk.syncDirectory(directory);
  return join(directory, WORKSHOP_NAME);
}

export async function nextSuffix(disk: Disk, directory: string): Promise<string> {
  const used = (await disk.list(directory)).map((name) => Number(SUFFIX_PATTERN.exec(name)?.[1] ?? 0));
  return `.damaged-${Math.max(0, ...used) + 1}`;
}

/** The rest of step 1. */
export async function stage(disk: Disk, directory: string): Promise<void> {
  const workshop = join(directory, WORKSHOP_NAME);
  for (const name of await disk.list(workshop)) {
    await disk.rename(join(workshop, name), join(directory, name + STAGED));
  }
  await disk.syncDirectory(workshop);
  await disk.remove(workshop);
  await disk.syncDirectory(directory);
}

export function commit(disk: Disk, directory: string, report: RepairReport): Promise<void> {
  const keys = report.losses.keys.map(({ firstKey, lastKey, file }) => {
    return { firstKey: firstKey?.toString("base64"), lastKey: lastKey?.toString("base64"), file };
  });
  const text = JSON.stringify({ ...report, losses: { ...report.losses, keys } }, undefined, 2);
  return replaceFile(disk, join(directory, UNFINISHED_REPAIR_NAME), Buffer.from(`${text}\n`));
}

/** Steps 3 and 4, from wherever they were left. */
export async function finish(disk: Disk, directory: string): Promise<RepairReport> {
  const report = await readReport(disk, join(directory, UNFINISHED_REPAIR_NAME));
  const rename = async (from: string, to: string): Promise<void> => {
    await disk.rename(join(directory, from), join(directory, to));
    await disk.syncDirectory(directory);
  };
  // A killed repair may have left its last step unsynced.
  await disk.syncDirectory(directory);
  const names = await disk.list(directory);
  for (const staged of stagedIn(names)) {
    const originals = names.filter((name) => (isLogName(staged) ? isLogName(name) : name === staged));
    for (const name of originals) await rename(name, name + report.originalsSuffix);
    await rename(staged + STAGED, staged);
  }
  // It names the former peers, from which a server would refill the directory.
  if (report.newTimeline && names.includes(MEMBER_NAME))
    await rename(MEMBER_NAME, MEMBER_NAME + report.originalsSuffix);
  await rename(UNFINISHED_REPAIR_NAME, `report${report.originalsSuffix}`);
  return report;
}

/** Without their suffix. */
function stagedIn(names: readonly string[]): string[] {
  return names
    .filter((name) => name.endsWith(STAGED))
    .map((name) => name.slice(0, -STAGED.length))
    .filter((name) => name === MANIFEST_NAME || name === TABLES_DIRECTORY || isLogName(name));
}

async function readReport(disk: Disk, file: string): Promise<RepairReport> {
  const text = String(await readWhole(disk, file, MANIFEST_BYTES_MAX));
  const isKey = (name: string): boolean => name === "firstKey" || name === "lastKey";
  try {
    const report = JSON.parse(text, (name, value) => (isKey(name) ? Buffer.from(value, "base64") : value));
    // The suffix becomes part of paths.
    if (SUFFIX_PATTERN.exec(report.originalsSuffix)?.index === 0) return report;
  } catch {
    // Reported below.
  }
  throw corrupted(file, 0, "the record of the unfinished repair is unreadable");
}
