import { createHash } from "node:crypto";
import { readFile, realpath, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { systemCode } from "../../errors.js";
import { type DirectoryLock, LOCK_NAME_PREFIX } from "../disk.js";
import { lockedBy } from "../locked.js";
import { startBeacon } from "./beacon.js";

/** Windows lets one process at a time create a named pipe, and frees the name when it dies. */
export async function lockWithPipe(directory: string): Promise<DirectoryLock> {
  const identity = createHash("sha256").update((await realpath(directory)).toLowerCase());
  const ownerPath = join(directory, `${LOCK_NAME_PREFIX}-owner`);
  const beacon = await startBeacon(`\\\\.\\pipe\\cairn-${identity.digest("hex")}`).catch(
    async (error: unknown) => {
      if (systemCode(error) !== "EADDRINUSE") throw error;
      const pid = await readFile(ownerPath, "utf8").catch(() => "");
      throw lockedBy(directory, /^\d+$/.test(pid) ? Number(pid) : undefined);
    },
  );
  // The file only names the owner in messages, so a full disk need not refuse the lock.
  await writeFile(ownerPath, String(process.pid)).catch(() => {});
  let released: Promise<void> | undefined;
  return {
    release: () => {
      released ??= rm(ownerPath, { force: true }).finally(() => beacon.close());
      return released;
    },
  };
}
