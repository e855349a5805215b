/**
 * The transport's own port, which decides who may call. With TLS that is whoever shows a node's certificate.
 * Without, it is anyone, so the port stays on loopback. The socket is ours and not grpc-js's, which prints a line
 * of its own about a port in use, and cannot tell a refused caller why.
 */
import { constants } from "node:crypto";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { createServer as createHttp2Server } from "node:http2";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import { createServer as createTlsServer, type TLSSocket } from "node:tls";
import { certificateFault, type LoadedTls, nodeFault } from "@cairnkv/protocol";
import { formatAddress, isLoopback } from "@cairnkv/protocol/internal";
import { ReplicationError } from "@cairnkv/replication";
import { ServerCredentials, status } from "@grpc/grpc-js";
import type { Bind } from "./api.js";

/** Each peer holds about five. */
const CONNECTIONS_MAX = 1024;
const HANDSHAKE_MS_MAX = 10_000;
/** A refused caller gets this long to read why. */
const REFUSED_LINGER_MS = 1000;

export function ownPort(tls: LoadedTls | undefined, insecure: boolean): Bind {
  return async (address, serve) => {
    const failed = `Cannot listen for replication on ${formatAddress(address)}`;
    const unavailable = (cause: Error): never => {
      throw new ReplicationError("UNAVAILABLE", `${failed}: ${cause.message}`, { cause });
    };
    // The address that is judged is the one that is bound, so a name cannot lead elsewhere in between.
    const { address: host } = await lookup(address.host).catch(unavailable);
    if (!tls && !insecure && !isLoopback({ ...address, host })) {
      const advice = "Give grpcTransport tls: { ca, cert, key }, or insecure: true on a private network.";
      throw new ReplicationError(
        "INVALID_ARGUMENT",
        `${failed}: any caller could copy all the data. ${advice}`,
      );
    }
    // Any TLS has been taken off by then.
    const { injectConnection } = serve().createConnectionInjector(ServerCredentials.createInsecure());
    const server = tls ? nodesOnly(tls, injectConnection) : createServer({ noDelay: true }, injectConnection);
    const close = closerOf(server);
    server.maxConnections = CONNECTIONS_MAX;
    await once(server.listen({ host, port: address.port }), "listening").catch(unavailable);
    // A connection that could not be accepted is dialled again.
    server.on("error", () => {});
    return { address: formatAddress({ ...address, port: (server.address() as AddressInfo).port }), close };
  };
}

function nodesOnly({ ca, cert, key }: LoadedTls, admit: (socket: Socket) => void): Server {
  const options = {
    ...{ ca, cert, key, noDelay: true, ALPNProtocols: ["h2"], handshakeTimeout: HANDSHAKE_MS_MAX },
    requestCert: true,
    // The verdict is given below, since a refusal in words tells more than a broken handshake.
    rejectUnauthorized: false,
    // A resumed session would keep the verdict on a certificate that has since expired.
    secureOptions: constants.SSL_OP_NO_TICKET,
  };
  return createTlsServer(options, (socket) => {
    const fault = faultOf(socket);
    if (fault === undefined) admit(socket);
    else refuse(socket, `The caller's certificate ${fault}`);
  }).on("tlsClientError", (_error, socket) => socket.destroy());
}

function faultOf(socket: TLSSocket): string | undefined {
  const certificate = socket.getPeerCertificate();
  if (certificate?.raw === undefined) return "is missing";
  return socket.authorized ? nodeFault(certificate) : certificateFault(socket.authorizationError);
}

/** Answers every call with gRPC's `UNAUTHENTICATED`. The socket never comes near the service. */
function refuse(socket: Socket, reason: string): void {
  const answer = {
    "content-type": "application/grpc",
    "grpc-status": status.UNAUTHENTICATED,
    "grpc-message": encodeURI(reason),
  };
  createHttp2Server({ settings: { maxConcurrentStreams: 16 } })
    .on("stream", (stream) => {
      stream.on("error", () => {});
      if (!stream.destroyed) stream.respond(answer, { endStream: true });
    })
    .emit("connection", socket);
  setTimeout(() => socket.destroy(), REFUSED_LINGER_MS).unref();
}

/** Returns a function that frees the port and cuts its connections. */
function closerOf(server: Server): () => Promise<void> {
  const sockets = new Set<Socket>();
  const track = (socket: Socket): void => {
    sockets.add(socket);
    socket.once("close", () => sockets.delete(socket)).on("error", () => {});
  };
  server.on("connection", track).on("secureConnection", track);
  return () =>
    new Promise((resolve) => {
      server.close(() => resolve());
      for (const socket of sockets) socket.destroy();
    });
}
