import { closeSync, fdatasyncSync, fstatSync, openSync, readSync, statfsSync, writeSync } from "node:fs";
import { type FileHandle, mkdir, open, readdir, rename, rmdir, stat, unlink } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { systemCode } from "../../errors.js";
import type { Disk, DiskFile, PathStat, SyncReader } from "../disk.js";
import { underLocks } from "./held-locks.js";
import { checkNoPipe, lockWithPipe } from "./pipe-lock.js";
import { retrying, retryingSync } from "./retries.js";
import { checkNoSocket, lockWithSocket } from "./socket-lock.js";

const OPEN_FLAGS = { read: "r", create: "w+", update: "r+" } as const;
/** Copying this much into the page cache is quicker than a trip through the thread pool. */
const INLINE_WRITE_BYTES_MAX = 256 * 1024;
/** Node refuses a single read or write of 2 GiB. */
const CALL_BYTES_MAX = 1024 * 1024 * 1024;

/** On Windows, the new names that no `syncDirectory` has covered yet. Each rename has an object of its own. */
const unsyncedRenames: Set<{ readonly path: string }> = new Set();

/** The machine's file system. Files and directories that it makes are private to their owner. */
export const realDisk: Disk = {
  open: async (path, mode) =>
    new RealFile(await retrying(() => underLocks(open(path, OPEN_FLAGS[mode], 0o600)))),
  openSync: (path) => new RealSyncReader(path),
  list: (directory) => retrying(() => readdir(directory)),
  stat: statPath,
  makeDirectory: (path) => makeDirectory(resolve(path)),
  syncDirectory,
  rename: async (from, to) => {
    await retrying(() => underLocks(rename(from, to)));
    if (process.platform === "win32") unsyncedRenames.add({ path: resolve(to) });
  },
  remove: (path) => retrying(() => underLocks(remove(path))),
  lock: (directory, onGuest) =>
    (process.platform === "win32" ? lockWithPipe : lockWithSocket)(resolve(directory), onGuest),
  checkUnlocked: (directory) =>
    (process.platform === "win32" ? checkNoPipe : checkNoSocket)(resolve(directory)),
  freeBytes,
};

function freeBytes(directory: string): number {
  try {
    const { blocks, bfree, bavail, bsize } = statfsSync(directory);
    // A file system with no fixed size reports none. Only root may use the blocks that are set aside.
    return blocks === 0 ? Number.POSITIVE_INFINITY : (process.getuid?.() === 0 ? bfree : bavail) * bsize;
  } catch {
    return Number.POSITIVE_INFINITY;
  }
}

class RealFile implements DiskFile {
  constructor(private readonly handle: FileHandle) {}

  async size(): Promise<number> {
    return (await this.handle.stat()).size;
  }

  async read(target: Uint8Array, position: number): Promise<number> {
    let done = 0;
    while (done < target.length) {
      const length = Math.min(target.length - done, CALL_BYTES_MAX);
      const { bytesRead } = await this.handle.read(target, done, length, position + done);
      if (bytesRead === 0) break;
      done += bytesRead;
    }
    return done;
  }

  async write(bytes: Uint8Array, position: number): Promise<void> {
    // A closed handle has no descriptor, and its own `write` reports that properly.
    const inline = bytes.length < INLINE_WRITE_BYTES_MAX && this.handle.fd >= 0;
    // A write that runs out of space is short and reports nothing; only the next one fails.
    for (let done = 0; done < bytes.length; ) {
      const length = Math.min(bytes.length - done, CALL_BYTES_MAX);
      const written = inline
        ? writeSync(this.handle.fd, bytes, done, length, position + done)
        : (await underLocks(this.handle.write(bytes, done, length, position + done))).bytesWritten;
      if (written === 0) {
        throw Object.assign(new Error("EIO: no byte was accepted, write"), { code: "EIO", syscall: "write" });
      }
      done += written;
    }
  }

  truncate(sizeBytes: number): Promise<void> {
    return underLocks(this.handle.truncate(sizeBytes));
  }

  sync(): Promise<void> {
    return this.handle.datasync();
  }

  async syncBlocking(): Promise<void> {
    return this.handle.fd >= 0 ? fdatasyncSync(this.handle.fd) : this.sync();
  }

  close(): Promise<void> {
    return this.handle.close();
  }
}

class RealSyncReader implements SyncReader {
  readonly sizeBytes: number;
  /** Forgotten at close, because the number may then come to mean another file. */
  private descriptor: number | undefined;

  constructor(path: string) {
    this.descriptor = retryingSync(() => openSync(path, "r"));
    try {
      this.sizeBytes = fstatSync(this.descriptor).size;
    } catch (error) {
      this.close();
      throw error;
    }
  }

  read(target: Uint8Array, length: number, position: number): number {
    if (this.descriptor === undefined) {
      throw Object.assign(new Error("EBADF: file closed, read"), { code: "EBADF", syscall: "read" });
    }
    let done = 0;
    while (done < length) {
      const bytesRead = readSync(this.descriptor, target, done, length - done, position + done);
      if (bytesRead === 0) break;
      done += bytesRead;
    }
    return done;
  }

  close(): void {
    const descriptor = this.descriptor;
    this.descriptor = undefined;
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

async function statPath(path: string): Promise<PathStat | undefined> {
  try {
    const stats = await retrying(() => stat(path));
    return { kind: stats.isDirectory() ? "directory" : "file", sizeBytes: stats.size };
  } catch (error) {
    if (systemCode(error) === "ENOENT" || systemCode(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

/**
 * Makes and syncs one level at a time, so a process that dies here leaves at most the deepest name
 * unsynced. That is why the name of a directory that already exists is synced too.
 */
async function makeDirectory(path: string): Promise<void> {
  const parent = dirname(path);
  if (parent === path) return;
  const existed = (await statPath(path))?.kind === "directory";
  if (!existed) {
    if ((await statPath(parent))?.kind !== "file") await makeDirectory(parent);
    await mkdir(path, 0o700).catch(async (error: unknown) => {
      if ((await statPath(path))?.kind !== "directory") throw error;
    });
  }
  await syncDirectory(parent).catch((error: unknown) => {
    // The parent of a mount point or of a home directory may be closed to us, or read-only.
    const notOurs = ["EACCES", "EPERM", "EROFS", "EINVAL"].includes(systemCode(error) ?? "");
    if (!(existed && notOurs)) throw error;
  });
}

async function syncDirectory(path: string): Promise<void> {
  await (process.platform === "win32" ? syncRenamedFiles(resolve(path)) : syncPath(path, "r"));
}

/**
 * Windows answers a directory's sync with EPERM. NTFS journals changes of names in order, and a file's sync writes
 * the journal out as far as that file's last change. A new file is synced anyway, so that leaves the renamed ones.
 */
async function syncRenamedFiles(directory: string): Promise<void> {
  for (const renamed of [...unsyncedRenames].filter(({ path }) => dirname(path) === directory)) {
    try {
      // Only a handle that may write can sync.
      if ((await statPath(renamed.path))?.kind === "file") await syncPath(renamed.path, "r+");
    } catch (error) {
      if (systemCode(error) !== "ENOENT") throw error;
    }
    unsyncedRenames.delete(renamed);
  }
}

async function syncPath(path: string, flags: "r" | "r+"): Promise<void> {
  const handle = await retrying(() => open(path, flags));
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

async function remove(path: string): Promise<void> {
  try {
    await unlink(path);
  } catch (error) {
    if (systemCode(error) === "ENOENT") return;
    // Systems disagree on the code for unlinking a directory.
    if ((await statPath(path))?.kind !== "directory") throw error;
    await rmdir(path);
  }
}
