import type { Socket } from "node:net";

/**
 * The file system, as far as a database needs it. Failures look like Node's own: an `Error` with a
 * `code` (`ENOENT`, `EEXIST`, `ENOSPC`, `EIO`) and a `syscall`.
 *
 * Nothing is durable by itself. A file's bytes need `DiskFile.sync`, and its name, after a create,
 * a rename, a link or a removal, needs `syncDirectory` of the directory that holds it.
 */
export interface Disk {
  /** `create` makes an empty file in place of any other; `update` opens an existing one to write. */
  open(path: string, mode: "read" | "create" | "update"): Promise<DiskFile>;
  /** Opens a file for reads that finish in the caller's turn. */
  openSync(path: string): SyncReader;
  /** The names in a directory, in no order. */
  list(directory: string): Promise<string[]>;
  /** Resolves with `undefined` when nothing is at the path. */
  stat(path: string): Promise<PathStat | undefined>;
  /** Makes the directory and its missing parents, and makes their names durable. */
  makeDirectory(path: string): Promise<void>;
  syncDirectory(path: string): Promise<void>;
  /** Replaces any file at `to` in one step. */
  rename(from: string, to: string): Promise<void>;
  /** Removes a file or an empty directory. A missing one is no error. */
  remove(path: string): Promise<void>;
  /**
   * Takes the one lock of an existing directory, or rejects with a `WalError` whose code is `LOCKED`
   * and that names the owner's process. An owner's death frees it. It keeps no process alive.
   */
  lock(directory: string, onGuest?: GuestListener): Promise<DirectoryLock>;
  /** Rejects as `lock` would while the directory has an owner, but changes nothing. A disk may lack it. */
  checkUnlocked?(directory: string): Promise<void>;
  /** The space left for files in a directory, or infinity if that is not known. A disk may lack it. */
  freeBytes?(directory: string): number;
}

export interface PathStat {
  readonly kind: "file" | "directory";
  readonly sizeBytes: number;
}

export interface DiskFile {
  size(): Promise<number>;
  /** Fills `target`, and returns fewer bytes than that only at the end of the file. */
  read(target: Uint8Array, position: number): Promise<number>;
  /** Writes all of `bytes`, or rejects having written any part of them. */
  write(bytes: Uint8Array, position: number): Promise<void>;
  truncate(sizeBytes: number): Promise<void>;
  /** Makes the bytes and the size durable. After a failure, unsynced bytes may never become so. */
  sync(): Promise<void>;
  /** Like `sync`, but the calling thread waits for the disk. A file may lack it. */
  syncBlocking?(): Promise<void>;
  close(): Promise<void>;
}

export interface SyncReader {
  readonly sizeBytes: number;
  /** Reads into the start of `target`, and returns less than `length` only at the end of the file. */
  read(target: Uint8Array, length: number, position: number): number;
  close(): void;
}

/** A file on the machine's file system, as plain data that can cross to a worker thread. */
export interface FileIdentity {
  readonly path: string;
  readonly device: bigint;
  readonly inode: bigint;
}

/** The real disk's lock is a local socket. This is given each connection to it, so that an owner can share its directory. */
export type GuestListener = (socket: Socket) => void;

export interface DirectoryLock {
  /** If the lock is a real file: it holds only while that very file is at its path. */
  readonly file?: FileIdentity;
  release(): Promise<void>;
}

/** Every name that `Disk.lock` leaves in a directory starts with this. */
export const LOCK_NAME_PREFIX = "LOCK";
