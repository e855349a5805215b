export { createGrpcTransport, type GrpcTransportOptions } from "./grpc-transport.js";
