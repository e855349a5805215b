/** The names that say that a directory is not, or not yet, a database. */
import { join } from "node:path";
import { CairnError } from "@cairnkv/contract";
import { showPath } from "../0-base/errors.js";

/** Lists a backup's files. It gets this name last. */
export const BACKUP_NAME = "BACKUP";
/** A backup's manifest. Under this name, and with no log, no release takes it for a database. */
export const CHECKPOINT_NAME = "CHECKPOINT";
export const UNFINISHED_BACKUP_NAME = "UNFINISHED-BACKUP";
export const UNFINISHED_RESTORE_NAME = "UNFINISHED-RESTORE";
export const UNFINISHED_REPAIR_NAME = "UNFINISHED-REPAIR";

const UNFINISHED: Readonly<Record<string, string>> = {
  [UNFINISHED_BACKUP_NAME]: "a backup that was never finished. Take it again",
  [UNFINISHED_RESTORE_NAME]: 'a restore that was never finished. Run "cairn restore" again',
  [UNFINISHED_REPAIR_NAME]: 'a repair that was never finished. Run "cairn repair" again',
};

export function isBackup(names: readonly string[]): boolean {
  return names.includes("tables")
    ? !names.includes("MANIFEST") && (names.includes(BACKUP_NAME) || names.includes(CHECKPOINT_NAME))
    : names.includes(BACKUP_NAME) && names.includes(CHECKPOINT_NAME);
}

export function refuseUnfinished(directory: string, names: readonly string[]): void {
  const mark = Object.keys(UNFINISHED).find((name) => names.includes(name));
  if (mark === undefined) return;
  const message = `${showPath(directory)} is ${UNFINISHED[mark]}.`;
  throw new CairnError("CORRUPTED", message, { file: join(directory, mark) });
}

export function refuseMarked(directory: string, names: readonly string[]): void {
  refuseUnfinished(directory, names);
  if (!isBackup(names)) return;
  const advice = 'Make a database of it with "cairn restore BACKUP DIR", or with restore().';
  throw new CairnError("INVALID_ARGUMENT", `${showPath(directory)} is a backup. ${advice}`);
}
