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
export { newToken, tokenId } from "./1-format/token.js";
export { backup } from "./4-tools/backup/closed.js";
export { restore } from "./4-tools/backup/restore.js";
export { saveBackup } from "./4-tools/backup/save.js";
export { check } from "./4-tools/inspect/check.js";
export {
  decodeLogEntry,
  type LoggedChange,
  type LogItem,
  type ReadLogOptions,
  readLog,
} from "./4-tools/inspect/read-log.js";
export { repair } from "./4-tools/repair/repair.js";
export { openReplicated } from "./5-facade/open-replicated.js";
export { type ResetTimeOptions, type ResetTimeResult, resetTime } from "./5-facade/reset-time.js";
export { open, openMemory } from "./5-facade/store.js";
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
} from "./api/store.js";
export type { TokenInfo, TokenOptions, TokenRole, Tokens } from "./api/tokens.js";
export type {
  BackupResult,
  BackupSource,
  CheckReport,
  Damage,
  Losses,
  LostKeys,
  LostRevisions,
  RepairOptions,
  RepairReport,
  RestoreOptions,
  RestoreResult,
  ToolOptions,
  ToolProgress,
} from "./api/tools.js";
