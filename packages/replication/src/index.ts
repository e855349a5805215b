export type {
  Clock,
  Founder,
  Logger,
  MachineRole,
  MemberStatus,
  PeerInfo,
  PeerStatus,
  Promotion,
  ReplicaState,
  ReplicaStatus,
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
export { type Delivery, MemoryTransport } from "./memory-transport.js";
export type { CallOptions, ExecuteOptions, Replicated, ReplicateOptions } from "./replicate/api.js";
export { replicate } from "./replicate/replicate.js";
export { startReplication } from "./start.js";
export {
  type Acknowledgement,
  type Announcement,
  type Ballot,
  type Connection,
  type EntryId,
  type Fork,
  type ForwardRequest,
  type Fragment,
  type Heartbeat,
  type Identity,
  type Listener,
  MESSAGE_BYTES_MAX,
  type MemberReport,
  type Membership,
  type NegativeAcknowledgement,
  type ReadIndexRequest,
  type ReadIndexResponse,
  type ReplicationService,
  type SnapshotChunk,
  type SnapshotRequest,
  type StreamRequest,
  type Transport,
  type VoteRequest,
  type Voter,
  type WalBatch,
} from "./transport.js";
