export type { Bind, GrpcTransportOptions, MutualTls, PeerTls } from "./api.js";
export { grpcTransport } from "./grpc-transport.js";
