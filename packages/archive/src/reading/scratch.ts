/** The temporary directories of scans. They hold an archive's data unencrypted, so none may outlast the process. */
import { rmSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { showPath, toCairnError } from "@cairnkv/store/internal";

/** At an exit, a write that is under way may still add a file. */
const REMOVAL = { recursive: true, force: true, maxRetries: 3 } as const;

const inUse = new Set<string>();

/** Only this user can enter it. */
export async function makeScratch(): Promise<string> {
  const path = await mkdtemp(join(tmpdir(), "cairn-archive-")).catch((error: unknown) => {
    throw toCairnError(error, `make a temporary directory in ${showPath(tmpdir())}`);
  });
  if (inUse.size === 0) process.on("exit", removeAllScratch);
  inUse.add(path);
  return path;
}

export async function removeScratch(path: string): Promise<void> {
  await rm(path, REMOVAL);
  inUse.delete(path);
  if (inUse.size === 0) process.off("exit", removeAllScratch);
}

/** A signal ends a process with no `exit` event. Signals are the program's own, so it is for that to call this. */
export function removeAllScratch(): void {
  for (const path of inUse) {
    try {
      rmSync(path, REMOVAL);
    } catch {
      // Windows keeps a file that is open, and the process must still end.
    }
  }
}
