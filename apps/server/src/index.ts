export { createLogger, type LoggerOptions, type LogLevel } from "./logger.js";
export type { ServerOptions } from "./options.js";
export { type Server, startServer } from "./start-server.js";
