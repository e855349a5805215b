/** A session's messages and its serving end, for Cairn's own packages. It promises nothing, and loads no gRPC. */
export { type Address, formatAddress, isHost, isLoopback, parseAddress } from "./address.js";
export { errorFromWire, errorToWire } from "./errors.js";
// In built declarations a namespace keeps only the values, so a message type that others declare with is named here.
export type { Answers } from "./generated/cairn/v1/cairn.js";
export * as cairn from "./generated/cairn/v1/cairn.js";
export { type ClusterInfo, type NodeInfo, nodeInfoFromWire } from "./node-info.js";
export { historyPages } from "./session/history.js";
export type {
  AnswerStream,
  Budget,
  Guest,
  SessionEngine,
  SessionHost,
  SessionStream,
} from "./session/ports.js";
export { Sessions } from "./session/sessions.js";
export { TRANSPORT } from "./transport.js";
