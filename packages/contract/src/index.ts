export type {
  Collection,
  Database,
  Keyspace,
  Raw,
  Reader,
  Scan,
  Shape,
  Snapshot,
  SnapshotScope,
  Transaction,
  TransactionScope,
  Typed,
  Watch,
} from "./api/database.js";
export type {
  BatchOperation,
  BeginOptions,
  Bytes,
  CallOptions,
  CollectionOptions,
  Conditions,
  Consistency,
  DeleteOptions,
  DeleteRangeOptions,
  GetOptions,
  IncrementOptions,
  IncrementSettings,
  PutOptions,
  PutSettings,
  ReadOptions,
  ScanOptions,
  Schema,
  TouchOptions,
  TransactionOptions,
  ValueFormat,
  WatchOptions,
  WriteOptions,
} from "./api/options.js";
export type {
  Change,
  ChangeBatch,
  CommitResult,
  CompactResult,
  DeleteResult,
  Entry,
  IncrementResult,
  LatencyStats,
  PutResult,
  Stats,
  Synced,
  TouchResult,
} from "./api/results.js";
export { checkKey, checkKeys, toBytes, tooLarge } from "./arguments/bytes.js";
export {
  CALL_RULES,
  checkOption,
  checkOptions,
  GET_RULES,
  oneOf,
  type Rule,
  type Rules,
  wholeNumber,
} from "./arguments/options.js";
export { checkRange, keyAfter, prefixEnd, rangeHolds } from "./arguments/range.js";
export { checkReadSet, checkRequestName, checkWrite } from "./arguments/writes.js";
export type {
  Backend,
  BatchWrite,
  BeginRequest,
  ChangeSource,
  CheckOperation,
  CommitWrite,
  DeleteOperation,
  IncrementWrite,
  KeyRange,
  Operation,
  PutOperation,
  ReadContext,
  ReadSet,
  ReadSource,
  RequestName,
  ScanPage,
  ScanRequest,
  ScanSource,
  TouchWrite,
  View,
  ViewOpening,
  WatchRequest,
  Write,
  WriteContext,
  WriteNumber,
  WriteOutcome,
} from "./backend.js";
export {
  CairnError,
  cancelled,
  ERROR_CODES,
  type ErrorCode,
  type ErrorDetails,
  type ErrorReason,
  throwIfCancelled,
  untilCancelled,
} from "./errors.js";
export { DatabaseHandle } from "./handles/database.js";
export { incremented } from "./increment.js";
export { jsonElements, jsonMembers, jsonValue } from "./json/parts.js";
export { JsonSyntaxError, skipJsonSpace, skipJsonValue } from "./json/scanner.js";
export { storedAsJson } from "./json/stored-value.js";
export { LIMITS } from "./limits.js";
export { quote } from "./quote.js";
