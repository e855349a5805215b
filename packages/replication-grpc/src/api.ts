import type { SecureContext } from "node:tls";
import type { Listener } from "@cairnkv/replication";
import type { Server, ServerInterceptor } from "@grpc/grpc-js";

export interface PeerTls {
  /** Read at each connection, so a getter can supply renewed certificates. */
  readonly context: SecureContext;
  /** Accepts only a peer whose certificate is a node's. */
  readonly mutual?: boolean;
}

/**
 * Opens a port, and decides who may call it. `serve` makes the gRPC server that answers there. The transport
 * shuts that down when the listener closes, or if this rejects.
 */
export type Bind = (
  address: { host: string; port: number },
  serve: (interceptors?: ServerInterceptor[]) => Server,
) => Promise<Listener>;

export interface GrpcTransportOptions {
  /** For dialling. Default: plain text. */
  tls?: PeerTls;
  /** Default: plain text, and so only on a loopback address, since a caller can copy every key. */
  bind?: Bind;
  /** Gets an error of the service that is no `ReplicationError`, with the path of the call that it failed. */
  onError?: (error: unknown, call: string) => void;
}
