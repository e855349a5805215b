import { createServer, type Server, type Socket } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { CairnError } from "@cairnkv/contract";
import { errorToStatus, health } from "@cairnkv/protocol";
import {
  type Server as GrpcServer,
  ServerCredentials,
  ServerInterceptingCall,
  type ServerInterceptor,
} from "@grpc/grpc-js";
import { callerFault, type Demand } from "./callers.js";
import type { Certificates } from "./certificates.js";

interface Ends {
  localAddress?: string;
  remoteAddress?: string;
  remotePort?: number;
}

const HEALTH_CHECKS: ReadonlySet<string> = new Set(
  Object.values(health.HealthService).map(({ path }) => path),
);
/** A refused caller gets this long to read why. It must then connect anew, perhaps with a new certificate. */
const REFUSED_LINGER_MS = 1000;

/** The side of a gRPC port that faces the network: TLS, if there is any, and the callers' certificates. */
export class GrpcPort {
  /** For the caller to listen on. */
  readonly server: Server;
  /** They must come first among those of the gRPC server. */
  readonly interceptors: ServerInterceptor[];
  /** grpc-js shows a call's addresses, but not its socket. */
  readonly #connections = new Map<string, { socket: Socket; fault: CairnError | undefined }>();
  #inject: ((socket: Socket) => void) | undefined;

  constructor(tls: Certificates | undefined, demand: Demand) {
    this.interceptors = demand === "none" ? [] : [this.#checkCaller];
    this.server =
      tls?.serve((options) =>
        createTlsServer({ ...options, noDelay: true, ALPNProtocols: ["h2"] }, (socket) =>
          this.#accept(socket, callerFault(socket, demand)),
        ).on("tlsClientError", (_error, socket) => socket.destroy()),
      ) ?? createServer({ noDelay: true }, (socket) => this.#accept(socket, undefined));
  }

  /** Hands every connection to grpc-js, first those that have been waiting. */
  open(server: GrpcServer): void {
    // Any TLS has been taken off by then.
    const { injectConnection } = server.createConnectionInjector(ServerCredentials.createInsecure());
    this.#inject = injectConnection;
    for (const { socket } of this.#connections.values()) injectConnection(socket);
  }

  #accept(socket: Socket, fault: CairnError | undefined): void {
    const key = keyOf(socket);
    const connection = { socket, fault };
    this.#connections.set(key, connection);
    socket.once("close", () => this.#connections.get(key) === connection && this.#connections.delete(key));
    this.#inject?.(socket);
  }

  readonly #checkCaller: ServerInterceptor = ({ path }, call) => {
    const connection = this.#connections.get(keyOf(call.getConnectionInfo()));
    const fault = connection ? connection.fault : new CairnError("UNAVAILABLE", "The connection has closed.");
    if (fault === undefined || HEALTH_CHECKS.has(path)) return new ServerInterceptingCall(call);
    return new ServerInterceptingCall(call, {
      start: (next) =>
        next({
          onReceiveMetadata() {
            call.sendStatus(errorToStatus(fault));
            setTimeout(() => connection?.socket.destroy(), REFUSED_LINGER_MS).unref();
          },
        }),
    });
  };
}

function keyOf({ localAddress, remoteAddress, remotePort }: Ends): string {
  return `${localAddress} ${remoteAddress} ${remotePort}`;
}
