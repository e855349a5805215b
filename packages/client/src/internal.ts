/** The client over any transport, for Cairn's own packages. It promises nothing, and loads no gRPC. */
export { type Client, connectOver } from "./client.js";
export { type ConnectOptions, toSettings } from "./settings/options.js";
export type { ClientStream, StreamListener, Transport } from "./transport/transport.js";
