export type { Bind, GrpcTransportOptions, PeerTls } from "./api.js";
export { createGrpcTransport } from "./grpc-transport.js";
