/** The client over any transport, for Cairn's own packages. It promises nothing, and loads no gRPC. */
export { type Client, connectOver, follow } from "./client.js";
export { CONNECT_RULES, type ConnectOptions, toSettings } from "./settings/options.js";
export type { Guide } from "./transport/dialer.js";
export type { ClientStream, StreamListener, Transport } from "./transport/transport.js";
