export {
  type DirectoryLock,
  type Disk,
  type DiskFile,
  type FileIdentity,
  type GuestListener,
  LOCK_NAME_PREFIX,
  type PathStat,
  type SyncReader,
} from "./disk/disk.js";
export { MemoryDisk, type MemoryDiskOptions, type RebootOptions } from "./disk/memory/memory-disk.js";
export { realDisk } from "./disk/real/real-disk.js";
export { replaceFile, swapFileIn, withFile } from "./disk/whole-file.js";
export { WalError, type WalErrorCode } from "./errors.js";
export { crc32 } from "./format/crc32.js";
export { entryCrc } from "./format/entry.js";
export { type InspectOptions, inspectWal, type WalFinding } from "./inspection/inspect-wal.js";
export { openWal } from "./open-wal.js";
export type {
  AppendAllOptions,
  AppendOptions,
  Clock,
  SkippedDamage,
  TornTail,
  Wal,
  WalEntry,
  WalEntryKind,
  WalFork,
  WalMetadata,
  WalObserver,
  WalOptions,
  WalRecovery,
  WalSegment,
  WrittenGroup,
} from "./wal.js";
