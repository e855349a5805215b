import { lstatSync } from "node:fs";
import { systemCode } from "../../errors.js";
import type { FileIdentity } from "../disk.js";

/** Returns `undefined` when nothing is at the path. */
export function identify(path: string): FileIdentity | undefined {
  try {
    // Without `bigint`, the result would also stay in a buffer that Node 20's module loader reads. Finding a
    // socket there, it stops following links, and then misses the dependencies of a pnpm project.
    const { dev, ino } = lstatSync(path, { bigint: true });
    return { path, device: dev, inode: ino };
  } catch (error) {
    if (["ENOENT", "ENOTDIR", "ESTALE"].includes(systemCode(error) ?? "")) return undefined;
    throw error;
  }
}

/** False once the file is known to have left its path. A path that cannot be searched says nothing of that. */
export function isInPlace({ path, device, inode }: FileIdentity): boolean {
  try {
    const found = identify(path);
    return found?.device === device && found.inode === inode;
  } catch {
    return true;
  }
}
