import { dirname } from "node:path";
import { isOutOfDescriptors } from "../errors.js";
import type { Disk, DiskFile } from "./disk.js";

export const TEMPORARY_SUFFIX = ".tmp";
const SYNC_ATTEMPTS_MAX = 60;

/**
 * Replaces a file so that a crash leaves the old bytes or the new ones, and the new ones once this
 * resolves. It rejects with the disk's own error. Only a failure of the last step, the directory's
 * sync, leaves it open which of the two will last.
 */
export async function replaceFile(disk: Disk, path: string, bytes: Uint8Array): Promise<void> {
  await swapFileIn(disk, path, bytes);
  await syncNames(disk, dirname(path));
}

/**
 * Syncs a directory after a change that cannot be undone. A failure would leave it open whether the change
 * lasts, so a lack of descriptors is waited out: on the real disk, for a minute.
 */
export async function syncNames(disk: Disk, directory: string): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await disk.syncDirectory(directory);
    } catch (error) {
      if (attempt === SYNC_ATTEMPTS_MAX || !isOutOfDescriptors(error)) throw error;
    }
  }
}

/** `replaceFile` without the directory's sync. When it rejects, the old file is still in place. */
export async function swapFileIn(disk: Disk, path: string, bytes: Uint8Array): Promise<void> {
  const temporary = path + TEMPORARY_SUFFIX;
  try {
    await withFile(disk, temporary, "create", async (file) => {
      await file.write(bytes, 0);
      await file.sync();
    });
    await disk.rename(temporary, path);
  } catch (error) {
    await disk.remove(temporary).catch(keepFirstError);
    throw error;
  }
}

export async function withFile<T>(
  disk: Disk,
  path: string,
  mode: "read" | "create" | "update",
  use: (file: DiskFile) => Promise<T>,
): Promise<T> {
  const file = await disk.open(path, mode);
  let result: T;
  try {
    result = await use(file);
  } catch (error) {
    await file.close().catch(keepFirstError);
    throw error;
  }
  await file.close();
  return result;
}

/** Handles a failure to clean up after an error that says more. */
export function keepFirstError(): void {}
