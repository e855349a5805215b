export type { Limits } from "./limits/settings.js";
export { createLogger, type LoggerOptions, type LogLevel } from "./logger.js";
export { UnsafeAddressError } from "./network/exposure.js";
export type { ServerOptions } from "./options.js";
export { type Server, startServer } from "./start-server.js";
export {
  type CertificateRequest,
  createAuthority,
  type Identity,
  issueCertificate,
} from "./tls/authority.js";
export type { TlsOptions } from "./tls/certificates.js";
