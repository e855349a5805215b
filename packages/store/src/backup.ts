import { join, sep } from "node:path";
import { CairnError, throwIfCancelled } from "@cairnkv/contract";
import { type Disk, LOCK_NAME_PREFIX, openWal } from "@cairnkv/wal";
import { FIRST_LOG_NAME, isClutter, UNFINISHED_BACKUP_NAME } from "./directory.js";
import { showPath, toCairnError } from "./errors.js";
import { flush } from "./maintenance.js";
import type { Parts } from "./parts.js";
import { writeManifest } from "./storage/manifest.js";
import { TABLES_DIRECTORY, tablePath } from "./table/table-info.js";
import { verifyTable } from "./table/verify.js";

const COPY_BYTES = 1024 * 1024;

/** A backup is a database: the tables of one manifest, and an empty log that follows them. */
export async function backUp(
  parts: Parts,
  disk: Disk,
  target: string,
  signal: AbortSignal | undefined,
): Promise<{ revision: number }> {
  const { config, storage, reads } = parts;
  const check = (): void => {
    reads.assertOpen();
    throwIfCancelled(signal);
  };
  try {
    if (disk === config.disk && `${target}${sep}`.startsWith(`${config.directory}${sep}`)) {
      throw new CairnError(
        "INVALID_ARGUMENT",
        `A backup cannot go to ${showPath(target)}, inside the database itself.`,
      );
    }
    await checkVacant(disk, target, isClutter);
    await flush(parts);
    await disk.makeDirectory(target);
    return await whileUnfinished(disk, target, () =>
      storage.withManifest(async (manifest) => {
        await disk.makeDirectory(join(target, TABLES_DIRECTORY));
        for (const table of manifest.levels.all) {
          const path = tablePath(target, table.id);
          await copyFile(config.disk, tablePath(config.directory, table.id), disk, path, check);
          await verifyTable(config.disk, tablePath(config.directory, table.id), table, check);
        }
        await disk.syncDirectory(join(target, TABLES_DIRECTORY));
        const { revision } = manifest.checkpoint;
        await (
          await openWal(join(target, FIRST_LOG_NAME), { disk, lock: false, firstSequence: revision + 1 })
        ).close();
        // A client's later writes are not in the copy, so there it must count as forgotten.
        const checkpoint = { ...manifest.checkpoint, clients: [] };
        await writeManifest(disk, target, { ...manifest, log: FIRST_LOG_NAME, checkpoint });
        return { revision };
      }),
    );
  } catch (error) {
    throw toCairnError(error, `back up to ${showPath(target)}`);
  }
}

async function checkVacant(disk: Disk, target: string, ignores: (name: string) => boolean): Promise<void> {
  const found = await disk.stat(target);
  if (found === undefined || (found.kind === "directory" && (await disk.list(target)).every(ignores))) return;
  throw new CairnError(
    "INVALID_ARGUMENT",
    `${showPath(target)} is not empty. A backup never overwrites anything.`,
  );
}

/** Marks the directory while `write` runs. After a failure or a crash the mark stays, and `open` refuses it. */
async function whileUnfinished<T>(disk: Disk, target: string, write: () => Promise<T>): Promise<T> {
  const lock = await disk.lock(target);
  try {
    // Another backup, or an opener, may have come between the first look and the lock.
    await checkVacant(disk, target, (name) => isClutter(name) || name.startsWith(LOCK_NAME_PREFIX));
    const mark = join(target, UNFINISHED_BACKUP_NAME);
    await (await disk.open(mark, "create")).close();
    await disk.syncDirectory(target);
    const result = await write();
    await disk.remove(mark);
    await disk.syncDirectory(target);
    return result;
  } finally {
    await lock.release();
  }
}

async function copyFile(
  fromDisk: Disk,
  from: string,
  toDisk: Disk,
  to: string,
  check: () => void,
): Promise<void> {
  const source = await fromDisk.open(from, "read");
  try {
    const copy = await toDisk.open(to, "create");
    try {
      const chunk = Buffer.allocUnsafeSlow(Math.min(COPY_BYTES, (await source.size()) + 1));
      for (let offset = 0, count = chunk.length; count === chunk.length; offset += count) {
        check();
        count = await source.read(chunk, offset);
        await copy.write(chunk.subarray(0, count), offset);
      }
      await copy.sync();
    } finally {
      await copy.close();
    }
  } finally {
    await source.close();
  }
}
