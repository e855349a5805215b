/** The directory that a backup or a restore fills. */
import { join, sep } from "node:path";
import { CairnError } from "@cairnkv/contract";
import { type Disk, LOCK_NAME_PREFIX } from "@cairnkv/wal";
import { showPath } from "../../0-base/errors.js";
import { isClutter, removeAll } from "../../1-format/directory.js";
import type { Task } from "../inspect/task.js";

export function refuseInside(target: string, source: string, what: "database" | "backup" | "archive"): void {
  if (!`${target}${sep}`.startsWith(`${source}${sep}`)) return;
  throw new CairnError(
    "INVALID_ARGUMENT",
    `${showPath(target)} is inside the ${what} itself. Choose another place.`,
  );
}

/** What a backup or a restore makes. Beside its mark these names are no data, since nothing can open them. */
export interface Filling {
  readonly mark: string;
  readonly names: readonly string[];
}

/** Passes a new or empty directory, and what an unfinished attempt of the same kind has left. */
export async function checkVacant(disk: Disk, target: string, { mark, names: own }: Filling): Promise<void> {
  const found = await disk.stat(target);
  if (found === undefined) return;
  const names = found.kind === "directory" ? await disk.list(target) : undefined;
  const leftovers = names?.includes(mark) ? [mark, ...own] : [];
  const isNoData = (name: string): boolean =>
    isClutter(name) || name.startsWith(LOCK_NAME_PREFIX) || leftovers.includes(name);
  if (names?.every(isNoData)) return;
  const problem = names === undefined ? "is a file" : "is not empty";
  throw new CairnError(
    "INVALID_ARGUMENT",
    `${showPath(target)} ${problem}, and nothing is ever overwritten. Choose a new or empty directory.`,
  );
}

/**
 * Runs `fill` in a vacant directory that is locked and holds the mark. It is for `fill` to take the mark away,
 * as its last step, so after a failure or a crash the directory is plainly unfinished.
 */
export async function whileMarked<T>(
  task: Task,
  target: string,
  filling: Filling,
  fill: (disk: Disk) => Promise<T>,
): Promise<T> {
  await checkVacant(task.disk, target, filling);
  await task.disk.makeDirectory(target);
  return task.owning(target, async (disk) => {
    const clear = async (): Promise<void> => {
      for (const name of filling.names) await removeAll(disk, join(target, name));
    };
    // Another tool, or an opener, may have come between the first look and the lock.
    await checkVacant(disk, target, filling);
    await (await disk.open(join(target, filling.mark), "create")).close();
    await disk.syncDirectory(target);
    await clear();
    const result = await fill(disk).catch(async (error: unknown) => {
      // Gives the space back. The first failure is the one to report.
      await clear().catch(() => {});
      throw error;
    });
    await disk.syncDirectory(target);
    return result;
  });
}
