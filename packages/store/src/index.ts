export {
  type BatchOperation,
  type Bytes,
  CairnError,
  type Change,
  type ChangeBatch,
  type Collection,
  type Database,
  type Entry,
  type ErrorCode,
  LIMITS,
  type Scan,
  type Snapshot,
  type Stats,
  type Transaction,
  type TransactionScope,
  type Watch,
} from "@cairnkv/contract";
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
export { open, openMemory, openReplicated } from "./store.js";
export type { TokenInfo, TokenOptions, TokenRole, Tokens } from "./tokens/api.js";
export { newToken, tokenId } from "./tokens/token.js";
