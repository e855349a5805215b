import { symlink } from "node:fs/promises";
import { join } from "node:path";
import { realDisk } from "@cairnkv/wal";
import { corrupted, showPath, toCairnError } from "../../0-base/errors.js";
import { FIRST_LOG_NAME, namesIn } from "../../1-format/directory.js";
import { writeManifest } from "../../1-format/manifest.js";
import { CHECKPOINT_NAME, isBackup, refuseUnfinished } from "../../1-format/marks.js";
import { TABLES_DIRECTORY } from "../../1-format/table/table-info.js";
import { Findings } from "../inspect/findings.js";
import { tryManifest } from "../inspect/layout.js";
import { startLog } from "../repair/timeline.js";
import { noBackup } from "./restore.js";

/**
 * Makes an empty directory a database whose tables are a backup's own files, so nothing is copied. It must
 * only be opened with `readOnly`.
 */
export async function linkBackup(backup: string, directory: string): Promise<void> {
  try {
    const names = await namesIn(realDisk, backup);
    refuseUnfinished(backup, names);
    if (!isBackup(names)) throw noBackup(backup, names);
    const findings = new Findings();
    const manifest = await tryManifest(realDisk, join(backup, CHECKPOINT_NAME), findings);
    if (manifest === undefined) {
      const [{ file, offset, reason }] = findings.damage;
      throw corrupted(file, offset, reason);
    }
    // Windows lets anyone make a junction, and other systems ignore the word.
    await symlink(join(backup, TABLES_DIRECTORY), join(directory, TABLES_DIRECTORY), "junction");
    await startLog(realDisk, join(directory, FIRST_LOG_NAME), manifest.checkpoint);
    await writeManifest(realDisk, directory, { ...manifest, log: FIRST_LOG_NAME });
  } catch (error) {
    throw toCairnError(error, `read the backup in ${showPath(backup)}`);
  }
}
