export { errorFromWire, errorToWire } from "./errors.js";
export * as replication from "./generated/cairn/replication/v1/replication.js";
export * as admin from "./generated/cairn/v1/admin.js";
export * as cairn from "./generated/cairn/v1/grpc/cairn.js";
export * as tokens from "./generated/cairn/v1/tokens.js";
export * as health from "./generated/grpc/health/v1/health.js";
export * as reflection from "./generated/grpc/reflection/v1/reflection.js";
export * as kevo from "./generated/kevo.js";
export { DIAL_WINDOW_BYTES, DialledLink } from "./link/dialled-link.js";
export { LinkServer } from "./link/link-server.js";
export { type DialPolicy, dialTarget, keepResolved, resolveHost } from "./names.js";
export {
  type ClusterInfo,
  type MemberInfo,
  type NodeInfo,
  type NodeRole,
  nodeInfoFromWire,
  nodeInfoToWire,
  type ReplicaInfo,
} from "./node-info.js";
export { answerReflection, ServerReflectionV1AlphaService } from "./reflection.js";
export { errorFromStatus, errorToStatus } from "./status.js";
export { DialCredentials, type DialOptions } from "./tls/credentials.js";
export { certificateFault, nodeFault } from "./tls/faults.js";
export { isPath, type LoadedTls, loadTls, type TlsSources } from "./tls/files.js";
export { TRANSPORT } from "./transport.js";
