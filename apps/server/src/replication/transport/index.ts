export { createGrpcTransport } from "./grpc-transport.js";
