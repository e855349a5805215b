import type { SecureContext } from "node:tls";
import type { Listener } from "@cairnkv/replication";
import type { Server, ServerInterceptor } from "@grpc/grpc-js";

/** Each is a path, or the PEM itself. */
export interface MutualTls {
  /** Whoever holds a node's certificate from this CA is taken for a member. */
  ca: string | Uint8Array;
  /** It names the host of this node's address, and allows both `serverAuth` and `clientAuth`. */
  cert: string | Uint8Array;
  key: string | Uint8Array;
}

/** How to dial, for a program that opens the port itself with `bind`. */
export interface PeerTls {
  /** Read at each connection, so a getter can supply renewed certificates. */
  readonly context: SecureContext;
  /** Accepts only a peer whose certificate is a node's. */
  readonly mutual?: boolean | undefined;
}

/**
 * Opens a port, and decides who may call it. `serve` makes the gRPC server that answers there. The transport
 * shuts that down when the listener closes, or if this rejects. Hand it the sockets through its
 * `createConnectionInjector`, which gives them their keepalive and their windows.
 */
export type Bind = (
  address: { host: string; port: number },
  serve: (interceptors?: ServerInterceptor[]) => Server,
) => Promise<Listener>;

export interface GrpcTransportOptions {
  /** Default: plain text, and so only on loopback, since a caller can copy all the data and pose as a node. */
  tls?: MutualTls | PeerTls | undefined;
  /** Allows plain text beyond loopback, for a network that only the members can reach. */
  insecure?: boolean | undefined;
  /** In place of the transport's own port. It must then check the callers itself. */
  bind?: Bind | undefined;
  /** Gets an error of the service that is no `ReplicationError`, with the path of the call that it failed. */
  onError?: ((error: unknown, call: string) => void) | undefined;
}
