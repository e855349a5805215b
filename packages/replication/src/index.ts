export type {
  PeerInfo,
  PeerStatus,
  Promotion,
  ReplicaState,
  ReplicaStatus,
  ReplicationClock,
  ReplicationLogger,
  ReplicationManager,
  ReplicationOptions,
  ReplicationStatus,
  Snapshot,
  StateMachine,
} from "./api.js";
export {
  isReplicationErrorCode,
  notAReplicationService,
  ReplicationError,
  type ReplicationErrorCode,
} from "./errors.js";
export { startReplication } from "./manager.js";
export { type Delivery, MemoryTransport } from "./memory-transport.js";
export {
  type Acknowledgement,
  type Connection,
  type EntryId,
  type Fork,
  type Fragment,
  type Heartbeat,
  type Identity,
  type Listener,
  MESSAGE_BYTES_MAX,
  type NegativeAcknowledgement,
  type ReadIndexRequest,
  type ReadIndexResponse,
  type ReplicationService,
  type SnapshotChunk,
  type SnapshotRequest,
  type StreamRequest,
  type Transport,
  type WalBatch,
} from "./transport.js";
