/**
 * A lock keeps other openers out only while its file exists, and anyone can delete that, or the whole
 * directory. Open files go on taking writes all the same. So an owner looks again before each change, and
 * after each sync, and stops for good once the directory is no longer its own.
 */
import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import { quote, WalError } from "../errors.js";
import type { DirectoryLock, Disk, DiskFile, FileIdentity, GuestListener } from "./disk.js";
import { identify, isInPlace } from "./real/identity.js";

/** A close can wait for an open backup, and so for ever. */
const CLOSE_WAIT_MS_MAX = 30_000;

/** The owners in this thread that are closing. */
const closing: Map<OwnedDirectory, Promise<unknown>> = new Map();

/** Takes the lock of a directory, given by its absolute path. It first waits for an owner that is closing. */
export async function ownDirectory(
  disk: Disk,
  directory: string,
  onGuest?: GuestListener,
): Promise<OwnedDirectory> {
  const closed = [...closing].find(([owner]) => owner.isAt(disk, directory))?.[1];
  if (closed !== undefined) {
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, CLOSE_WAIT_MS_MAX);
      void closed.then(() => resolve(clearTimeout(timer)));
    });
  }
  return new OwnedDirectory(disk, directory, await disk.lock(directory, onGuest));
}

export class OwnedDirectory {
  /** Refuses every change once the directory is lost. */
  readonly disk: Disk;
  readonly lockFile: FileIdentity | undefined;
  /** Called once, when the loss is found. */
  onLost: ((loss: WalError) => void) | undefined;
  readonly #unguarded: Disk;
  readonly #directory: string;
  readonly #lock: DirectoryLock;
  #loss: WalError | undefined;

  constructor(disk: Disk, directory: string, lock: DirectoryLock) {
    this.#unguarded = disk;
    this.#directory = directory;
    this.#lock = lock;
    this.lockFile = lock.file;
    this.disk = lock.file === undefined ? disk : this.#guard(disk, lock.file);
  }

  /** Whether a path leads to this directory, by whatever links. */
  isAt(disk: Disk, directory: string): boolean {
    if (disk !== this.#unguarded) return false;
    if (directory === this.#directory) return true;
    return (
      this.lockFile !== undefined &&
      isInPlace({ ...this.lockFile, path: join(directory, basename(this.lockFile.path)) })
    );
  }

  /** Looks now. Once the directory is lost it stays so, since another owner may have used it meanwhile. */
  findLoss(): WalError | undefined {
    if (this.#loss === undefined && this.lockFile !== undefined && !isInPlace(this.lockFile)) {
      this.#lose("it was deleted, moved or replaced, or its LOCK file was removed");
    }
    return this.#loss;
  }

  release(): Promise<void> {
    return this.#lock.release();
  }

  /** Releases the lock once `work` has ended. An open that comes meanwhile waits, instead of being refused. */
  closeAfter(work: Promise<void>): Promise<void> {
    const released = work.finally(() => this.release());
    const forget = (): boolean => closing.delete(this);
    closing.set(this, released.then(forget, forget));
    return released;
  }

  #lose(how: string): void {
    const message = `The directory ${quote(this.#directory)} is no longer this process's: ${how}.`;
    this.#loss = new WalError("IO_FAILED", message);
    this.onLost?.(this.#loss);
  }

  #check(): void {
    const loss = this.findLoss();
    if (loss !== undefined) throw loss;
  }

  #guard(disk: Disk, lockFile: FileIdentity): Disk {
    const checked =
      <A extends unknown[]>(change: (...args: A) => Promise<void>) =>
      async (...args: A): Promise<void> => {
        this.#check();
        await change.apply(disk, args);
      };
    return {
      open: async (path, mode) => {
        if (mode === "read") return disk.open(path, mode);
        this.#check();
        return this.#guardFile(await disk.open(path, mode), path, lockFile);
      },
      openSync: (path) => disk.openSync(path),
      list: (directory) => disk.list(directory),
      stat: (path) => disk.stat(path),
      makeDirectory: checked(disk.makeDirectory),
      syncDirectory: checked(disk.syncDirectory),
      rename: checked(disk.rename),
      remove: checked(disk.remove),
      lock: (directory) => disk.lock(directory),
      checkUnlocked: disk.checkUnlocked?.bind(disk),
      freeBytes: disk.freeBytes?.bind(disk),
    };
  }

  #guardFile(file: DiskFile, path: string, lockFile: FileIdentity): DiskFile {
    const identity = identify(path);
    // Every commit runs this twice, and whether a name exists is far cheaper to ask than what it names.
    // A directory that was replaced by its own copy is caught by `identity`.
    const checkName = (): void => {
      if (this.#loss !== undefined || !existsSync(lockFile.path)) this.#check();
    };
    const checkPlace = (): void => {
      if (identity !== undefined && !isInPlace(identity) && this.findLoss() === undefined) {
        this.#lose(`${quote(path)} was deleted, moved or replaced`);
      }
      checkName();
    };
    return {
      size: () => file.size(),
      read: (target, position) => file.read(target, position),
      // Before the change too: it would land on top of what the next owner has acknowledged.
      write: async (bytes, position) => {
        checkName();
        await file.write(bytes, position);
      },
      truncate: async (sizeBytes) => {
        checkName();
        await file.truncate(sizeBytes);
      },
      sync: () => file.sync().then(checkPlace),
      syncBlocking: () => (file.syncBlocking?.() ?? file.sync()).then(checkPlace),
      close: () => file.close(),
    };
  }
}
