/**
 * A backup is a manifest and its tables, with no log. This is the one writer of backups, whether their source
 * (`source.ts`) is an open store, a closed directory (`closed.ts`) or a server. `restore.ts` makes a database of one.
 */
import { join } from "node:path";
import { CairnError } from "@cairnkv/contract";
import { replaceFile, withFile } from "@cairnkv/wal";
import { showPath, toCairnError } from "../../0-base/errors.js";
import { FIRST_LOG_NAME } from "../../1-format/directory.js";
import { totalBytes } from "../../1-format/levels.js";
import { encodeManifest, type Manifest } from "../../1-format/manifest.js";
import { BACKUP_NAME, CHECKPOINT_NAME, UNFINISHED_BACKUP_NAME } from "../../1-format/marks.js";
import { TABLES_DIRECTORY } from "../../1-format/table/table-info.js";
import { checkDirectory } from "../../2-tree/config.js";
import { receiveSnapshot } from "../../2-tree/storage/snapshot-stream.js";
import type { BackupResult, BackupSource, ToolOptions } from "../../api/tools.js";
import { type BackupFile, digestFile, encodeBackupRecord, fileNamesOf } from "../inspect/backup-record.js";
import { Task } from "../inspect/task.js";
import { checkVacant, type Filling, whileMarked } from "./target.js";

export const BACKUP_FILLING: Filling = {
  mark: UNFINISHED_BACKUP_NAME,
  names: [CHECKPOINT_NAME, `${CHECKPOINT_NAME}.tmp`, TABLES_DIRECTORY],
};

/**
 * Stores a backup that comes from elsewhere, such as a server, and verifies each block of it. `open` is
 * called once the directory is known to be new or empty, and nothing is made until it has resolved.
 */
export async function saveBackup(
  open: () => Promise<BackupSource>,
  directory: string,
  options?: ToolOptions,
): Promise<BackupResult> {
  const task = new Task("saveBackup", options);
  const target = checkDirectory(directory);
  if (typeof open !== "function") {
    throw new CairnError(
      "INVALID_ARGUMENT",
      "saveBackup takes a function that resolves with the backup's source.",
    );
  }
  try {
    await checkVacant(task.disk, target, BACKUP_FILLING);
    return await writeBackup(task, await open(), target);
  } catch (error) {
    throw toCairnError(error, `back up to ${showPath(target)}`);
  }
}

/** `extend` may add tables to those received. Their ids run from 1 to below `nextTableId`. */
export function writeBackup(
  task: Task,
  source: BackupSource,
  target: string,
  extend: (received: Manifest) => Promise<Manifest> = async (received) => received,
): Promise<BackupResult> {
  const takenAt = Date.now();
  return whileMarked(task, target, BACKUP_FILLING, async (disk) => {
    const whole = await extend(await receiveInto(task, source, target));
    // A client's later writes are not in the copy, so there it must count as forgotten.
    const manifest = { ...whole, checkpoint: { ...whole.checkpoint, clients: [] } };
    await replaceFile(disk, join(target, CHECKPOINT_NAME), encodeManifest(manifest));

    task.begin("checking", totalBytes(manifest.levels.all));
    const files: BackupFile[] = [];
    for (const name of fileNamesOf(manifest)) {
      files.push(await digestFile(task, target, name, (chunk) => task.advance(chunk.length)));
    }
    const { revision, keyCount } = manifest.checkpoint;
    const mark = join(target, UNFINISHED_BACKUP_NAME);
    await withFile(disk, mark, "update", async (file) => {
      await file.write(encodeBackupRecord({ revision, takenAt, files }), 0);
      await file.sync();
    });
    // One step ends the one state and begins the other.
    await disk.rename(mark, join(target, BACKUP_NAME));
    return { revision, keyCount, sizeBytes: totalBytes(files) };
  });
}

/** Stores and verifies a source's tables in a directory that has none, and returns their manifest. */
export async function receiveInto(task: Task, source: BackupSource, directory: string): Promise<Manifest> {
  const { disk, check } = task;
  await disk.makeDirectory(join(directory, TABLES_DIRECTORY));
  task.begin("copying", source.sizeBytes);
  let nextTableId = 1;
  const receiver = { config: { disk, directory }, nextTableId: () => nextTableId++, check };
  const received = await receiveSnapshot(receiver, counted(task, source.chunks));
  return { ...received, log: FIRST_LOG_NAME, nextTableId };
}

async function* counted(task: Task, chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  for await (const chunk of chunks) {
    task.check();
    yield chunk;
    await task.advance(chunk.length);
  }
}
