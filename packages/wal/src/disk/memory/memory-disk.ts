import { basename, dirname, resolve } from "node:path";
import { checkChoice, checkInteger, checkOptions } from "../../arguments.js";
import type { DirectoryLock, Disk, DiskFile, PathStat, SyncReader } from "../disk.js";
import { lockedBy } from "../locked.js";
import { Chance, type KeepUnsynced } from "./chance.js";
import { FileTree, spelled, systemError } from "./file-tree.js";
import type { MemoryDirectory } from "./memory-directory.js";
import { PagedFile } from "./paged-file.js";

export interface MemoryDiskOptions {
  /** Decides what a power cut keeps. The same seed and the same operations give the same disk. */
  readonly seed?: number;
  /** This many mutating operations succeed, and the power fails before the next. */
  readonly losePowerAfter?: number;
  readonly capacityBytes?: number;
}

export interface RebootOptions extends MemoryDiskOptions {
  /** Default `some`: a seeded choice of pages is lost, kept, torn or filled with zeros. */
  readonly keepUnsynced?: KeepUnsynced;
}

const OPTION_NAMES = ["seed", "losePowerAfter", "capacityBytes"];

/** A disk in memory that keeps no more promises than a real one, and can fail as one does. */
export class MemoryDisk implements Disk {
  /** A write past this stores the part that fits, then fails with `ENOSPC`. */
  capacityBytes: number;
  /** When false, `freeBytes` does not see the capacity, as the real one does not see a user's quota. */
  showsCapacity = true;
  /** Runs before each asynchronous operation, which waits for it and fails with its error. */
  intercept: ((operation: string, path: string) => void | Promise<void>) | undefined;

  #tree = new FileTree();
  readonly #seed: number;
  readonly #losePowerAfter: number;
  readonly #locked = new Set<MemoryDirectory>();
  #steps = 0;
  #syncCount = 0;
  #openFiles = 0;
  #dead = false;
  #failNextSync = false;

  constructor(options: MemoryDiskOptions = {}) {
    checkOptions(options, OPTION_NAMES);
    const { seed = 1, losePowerAfter = Infinity, capacityBytes = Infinity } = options;
    checkInteger("seed", seed, Number.MIN_SAFE_INTEGER);
    if (losePowerAfter !== Infinity) checkInteger("losePowerAfter", losePowerAfter, 0);
    if (capacityBytes !== Infinity) checkInteger("capacityBytes", capacityBytes, 0);
    this.#seed = seed;
    this.#losePowerAfter = losePowerAfter;
    this.capacityBytes = capacityBytes;
  }

  /** Mutating operations so far: creates, writes, truncations, renames, removals and syncs. */
  get steps(): number {
    return this.#steps;
  }

  /** Syncs of files so far. Those of directories count only as steps. */
  get syncCount(): number {
    return this.#syncCount;
  }

  /** The sizes of all files, with removed ones that are still open. */
  get usedBytes(): number {
    return this.#tree.usedBytes;
  }

  get openFiles(): number {
    return this.#openFiles;
  }

  /** Every later operation fails with `EIO`, except closing a file and releasing a lock. */
  losePower(): void {
    this.#dead = true;
  }

  /** The next sync of a file fails, and its dirty pages stay readable but will not be written. */
  failNextSync(): void {
    this.#failNextSync = true;
  }

  /** A new disk with what a power cut at this moment would leave. This one is not changed. */
  rebooted(options: RebootOptions = {}): MemoryDisk {
    checkOptions(options, [...OPTION_NAMES, "keepUnsynced"]);
    const { keepUnsynced = "some", ...rest } = options;
    checkChoice("keepUnsynced", keepUnsynced, ["none", "some", "all"]);
    const disk = this.#successor(rest);
    // With the step mixed in, a loop over every step tries different losses under one seed.
    const chance = new Chance(Math.imul(disk.#seed, 0x01000193) + this.#steps, keepUnsynced);
    disk.#tree = this.#tree.afterPowerCut(chance);
    return disk;
  }

  /** The disk as the next process finds it after `kill -9`. This one stops working. */
  killed(options: MemoryDiskOptions = {}): MemoryDisk {
    const disk = this.#successor(options);
    disk.#tree = this.#tree.copy();
    this.#dead = true;
    return disk;
  }

  /** A copy of a file as a reader would see it. */
  readFile(path: string): Buffer {
    const file = this.#tree.file(path, "open");
    const bytes = Buffer.alloc(file.size);
    file.read(bytes, bytes.length, 0);
    return bytes;
  }

  /** Sets a file's bytes durably, making its directories. It is no step, and ignores the capacity. */
  writeFile(path: string, bytes: Uint8Array): void {
    const directory = this.#tree.makeDirectory(dirname(resolve(path)));
    const file = this.#tree.create(path);
    this.#tree.resize(file, () => file.write(bytes, 0));
    file.sync();
    directory.setDurably(basename(path), file);
  }

  /** The absolute paths of all files, sorted. On Windows too they look like `/log/METADATA`. */
  paths(): string[] {
    return Array.from(this.#tree.files(), ([path]) => path).sort();
  }

  async open(path: string, mode: "read" | "create" | "update"): Promise<DiskFile> {
    await this.#intercept("open", path);
    if (mode === "create") this.#step("open", path);
    else this.#checkPower("open", path);
    const file = mode === "create" ? this.#tree.create(path) : this.#tree.file(path, "open");
    const handle = this.#openHandle(file, path);
    const change = async (operation: string, syscall: string, apply: () => void): Promise<void> => {
      await this.#intercept(operation, path);
      handle.check(syscall);
      if (mode === "read") throw systemError("EBADF", syscall, path);
      this.#step(syscall, path);
      apply();
    };
    return {
      size: async () => {
        await this.#intercept("size", path);
        handle.check("fstat");
        return file.size;
      },
      read: async (target, position) => {
        await this.#intercept("read", path);
        handle.check("read");
        return file.read(target, target.length, position);
      },
      write: (bytes, position) => change("write", "write", () => this.#write(file, path, bytes, position)),
      truncate: (size) => change("truncate", "ftruncate", () => this.#truncate(file, path, size)),
      sync: () => change("sync", "fdatasync", () => this.#sync(file, path)),
      close: async () => {
        try {
          await this.#intercept("close", path);
        } finally {
          handle.close();
        }
      },
    };
  }

  openSync(path: string): SyncReader {
    this.#checkPower("open", path);
    const file = this.#tree.file(path, "open");
    const handle = this.#openHandle(file, path);
    return {
      sizeBytes: file.size,
      read: (target, length, position) => {
        handle.check("read");
        return file.read(target, length, position);
      },
      close: handle.close,
    };
  }

  async list(directory: string): Promise<string[]> {
    await this.#intercept("list", directory);
    this.#checkPower("scandir", directory);
    return [...this.#tree.directory(directory, "scandir").names.keys()];
  }

  async stat(path: string): Promise<PathStat | undefined> {
    await this.#intercept("stat", path);
    this.#checkPower("stat", path);
    const inode = this.#tree.find(path);
    if (inode instanceof PagedFile) return { kind: "file", sizeBytes: inode.size };
    return inode && { kind: "directory", sizeBytes: 0 };
  }

  async makeDirectory(path: string): Promise<void> {
    await this.#intercept("makeDirectory", path);
    this.#step("mkdir", path);
    this.#tree.makeDirectory(path);
  }

  async syncDirectory(path: string): Promise<void> {
    await this.#intercept("syncDirectory", path);
    this.#step("fsync", path);
    this.#tree.directory(path, "open").sync();
  }

  async rename(from: string, to: string): Promise<void> {
    await this.#intercept("rename", from);
    this.#step("rename", from);
    this.#tree.rename(from, to);
  }

  async remove(path: string): Promise<void> {
    await this.#intercept("remove", path);
    this.#step("unlink", path);
    this.#tree.remove(path);
  }

  freeBytes(): number {
    return this.showsCapacity ? Math.max(0, this.capacityBytes - this.usedBytes) : Number.POSITIVE_INFINITY;
  }

  async checkUnlocked(directory: string): Promise<void> {
    this.#checkPower("open", directory);
    if (this.#locked.has(this.#tree.directory(directory, "open"))) throw lockedBy(directory, "this process");
  }

  async lock(directory: string): Promise<DirectoryLock> {
    await this.#intercept("lock", directory);
    this.#checkPower("open", directory);
    const inode = this.#tree.directory(directory, "open");
    if (this.#locked.has(inode)) throw lockedBy(directory, "this process");
    this.#locked.add(inode);
    let held = true;
    return {
      release: async () => {
        if (held) this.#locked.delete(inode);
        held = false;
      },
    };
  }

  #intercept(operation: string, path: string): void | Promise<void> {
    return this.intercept?.(operation, spelled(path));
  }

  #successor(options: MemoryDiskOptions): MemoryDisk {
    const disk = new MemoryDisk({
      ...options,
      seed: options.seed ?? this.#seed,
      capacityBytes: options.capacityBytes ?? this.capacityBytes,
    });
    disk.showsCapacity = this.showsCapacity;
    return disk;
  }

  #openHandle(file: PagedFile, path: string): { check(syscall: string): void; close(): void } {
    let open = true;
    this.#openFiles++;
    this.#tree.retain(file);
    return {
      check: (syscall) => {
        this.#checkPower(syscall, path);
        if (!open) throw systemError("EBADF", syscall, path);
      },
      close: () => {
        if (!open) return;
        open = false;
        this.#openFiles--;
        this.#tree.release(file);
      },
    };
  }

  #write(file: PagedFile, path: string, bytes: Uint8Array, position: number): void {
    const fitting = Math.max(0, this.#largestSize(file) - position);
    this.#tree.resize(file, () => file.write(bytes.subarray(0, fitting), position));
    if (fitting < bytes.length) throw systemError("ENOSPC", "write", path);
  }

  #truncate(file: PagedFile, path: string, size: number): void {
    if (size > this.#largestSize(file)) throw systemError("ENOSPC", "ftruncate", path);
    this.#tree.resize(file, () => file.truncate(size));
  }

  #largestSize(file: PagedFile): number {
    return file.size + Math.max(0, this.capacityBytes - this.usedBytes);
  }

  #sync(file: PagedFile, path: string): void {
    this.#syncCount++;
    if (this.#failNextSync) {
      this.#failNextSync = false;
      file.markClean();
      throw systemError("EIO", "fdatasync", path);
    }
    file.sync();
  }

  #step(syscall: string, path: string): void {
    if (this.#steps >= this.#losePowerAfter) this.#dead = true;
    this.#checkPower(syscall, path);
    this.#steps++;
  }

  #checkPower(syscall: string, path: string): void {
    if (this.#dead) throw systemError("EIO", syscall, path);
  }
}
