/** The directory that a backup or a restore fills. */
import { join, sep } from "node:path";
import { CairnError } from "@cairnkv/contract";
import { type Disk, LOCK_NAME_PREFIX } from "@cairnkv/wal";
import { isClutter } from "../directory.js";
import { showPath } from "../errors.js";

export function refuseInside(target: string, source: string, what: "database" | "backup"): void {
  if (!`${target}${sep}`.startsWith(`${source}${sep}`)) return;
  throw new CairnError(
    "INVALID_ARGUMENT",
    `${showPath(target)} is inside the ${what} itself. Choose another place.`,
  );
}

/** `ignores` passes names that are no data. */
export async function checkVacant(
  disk: Disk,
  target: string,
  ignores: (name: string, names: readonly string[]) => boolean = () => false,
): Promise<void> {
  const found = await disk.stat(target);
  if (found === undefined) return;
  const names = found.kind === "directory" ? await disk.list(target) : undefined;
  if (names?.every((name) => isClutter(name) || name.startsWith(LOCK_NAME_PREFIX) || ignores(name, names)))
    return;
  const problem = names === undefined ? "is a file" : "is not empty";
  throw new CairnError(
    "INVALID_ARGUMENT",
    `${showPath(target)} ${problem}, and nothing is ever overwritten. Choose a new or empty directory.`,
  );
}

/**
 * Runs `fill` in a vacant directory that is locked and holds `mark`. It is for `fill` to take the mark away,
 * as its last step, so after a failure or a crash the directory is plainly unfinished.
 */
export async function whileMarked<T>(
  disk: Disk,
  target: string,
  mark: string,
  checkTarget: () => Promise<void>,
  fill: () => Promise<T>,
): Promise<T> {
  await checkTarget();
  await disk.makeDirectory(target);
  const lock = await disk.lock(target);
  try {
    // Another tool, or an opener, may have come between the first look and the lock.
    await checkTarget();
    await (await disk.open(join(target, mark), "create")).close();
    await disk.syncDirectory(target);
    const result = await fill();
    await disk.syncDirectory(target);
    return result;
  } finally {
    await lock.release();
  }
}
