export type {
  BatchOperation,
  BeginOptions,
  Bytes,
  CallOptions,
  Change,
  ChangeBatch,
  Collection,
  CollectionOptions,
  CommitResult,
  CompactResult,
  Consistency,
  Database,
  DeleteOptions,
  DeleteRangeOptions,
  DeleteResult,
  Entry,
  ErrorCode,
  GetOptions,
  IncrementOptions,
  IncrementResult,
  PutOptions,
  PutResult,
  ReadOptions,
  Scan,
  ScanOptions,
  Snapshot,
  Stats,
  Synced,
  TouchOptions,
  TouchResult,
  Transaction,
  TransactionOptions,
  TransactionScope,
  Watch,
  WatchOptions,
  WriteOptions,
} from "@cairnkv/contract";
export { CairnError, LIMITS } from "@cairnkv/contract";
export type {
  Clock,
  Engine,
  LogOwner,
  LogSegment,
  OpenOptions,
  ReceiptOperation,
  ReplicatedOptions,
  ReplicatedStore,
  Store,
  StoredAnswer,
  StoreMachine,
  StoreRole,
  StoreSnapshot,
  Vitals,
} from "./api.js";
export { backup } from "./backup/closed.js";
export { restore } from "./backup/restore.js";
export { saveBackup } from "./backup/save.js";
export type { BackupResult, BackupSource, RestoreOptions, RestoreResult } from "./backup/types.js";
export { check } from "./inspect/check.js";
export {
  decodeLogEntry,
  type LoggedChange,
  type LogItem,
  type ReadLogOptions,
  readLog,
} from "./inspect/read-log.js";
export type { CheckReport, Damage, ToolOptions, ToolProgress } from "./inspect/types.js";
export { openReplicated } from "./open-replicated.js";
export { repair } from "./repair/repair.js";
export { type ResetTimeOptions, type ResetTimeResult, resetTime } from "./repair/reset-time.js";
export type { Losses, LostKeys, LostRevisions, RepairOptions, RepairReport } from "./repair/types.js";
export { open, openMemory } from "./store.js";
export type { TokenInfo, TokenOptions, TokenRole, Tokens } from "./tokens/api.js";
export { newToken, tokenId } from "./tokens/token.js";
