import { isIP } from "node:net";
import { promisify } from "node:util";
import { type Address, formatAddress, isLoopback } from "@cairnkv/protocol/internal";
import { type Listener, ReplicationError, type ReplicationService } from "@cairnkv/replication";
import { Server, ServerCredentials } from "@grpc/grpc-js";
import type { Bind, GrpcTransportOptions } from "./api.js";
import { SERVER_OPTIONS } from "./channel-options.js";
import { IncomingCalls } from "./incoming-calls.js";
import { resolvingMembers } from "./member-names.js";
import {
  ACKNOWLEDGE,
  ANNOUNCE,
  FETCH_SNAPSHOT,
  HEARTBEAT,
  NEGATIVE_ACKNOWLEDGE,
  READ_INDEX,
  REQUEST_VOTE,
  STREAM_WAL,
} from "./methods.js";

export async function serveReplication(
  address: Address,
  service: ReplicationService,
  { bind = bindLoopback, onError }: GrpcTransportOptions,
): Promise<Listener> {
  let shutDown = (): void => {};
  const bound = await bind(address, (interceptors) => {
    const server = new Server({ ...SERVER_OPTIONS, interceptors });
    const calls = new IncomingCalls(server, onError);
    route(calls, service);
    shutDown = () => {
      calls.abortAll();
      server.forceShutdown();
    };
    return server;
  }).catch((error: unknown) => {
    shutDown();
    throw error;
  });
  return {
    address: bound.address,
    close() {
      shutDown();
      return bound.close();
    },
  };
}

const bindLoopback: Bind = async (address, serve) => {
  const failed = `Cannot listen for replication on ${formatAddress(address)}`;
  // A name may begin like a loopback address, and lead anywhere.
  if (isIP(address.host) === 0 || !isLoopback(address)) {
    const advice = "Give a loopback IP address, or a bind option that checks the callers.";
    throw new ReplicationError("INVALID_ARGUMENT", `${failed}: a caller could copy every key. ${advice}`);
  }
  const server = serve();
  const bindAsync = promisify(server.bindAsync.bind(server));
  const port = await bindAsync(formatAddress(address), ServerCredentials.createInsecure()).catch(
    (cause: Error) => {
      throw new ReplicationError("UNAVAILABLE", `${failed}: ${cause.message}`, { cause });
    },
  );
  // Shutting the server down frees the port.
  return { address: formatAddress({ ...address, port }), close: async () => {} };
};

function route(calls: IncomingCalls, service: ReplicationService): void {
  calls.streamOut(STREAM_WAL, (request, signal) => service.streamWal(request, signal));
  calls.streamOut(FETCH_SNAPSHOT, (request, signal) => service.fetchSnapshot(request, signal));
  calls.streamIn(ACKNOWLEDGE, (requests, signal) => service.acknowledge(requests, signal));
  calls.unary(NEGATIVE_ACKNOWLEDGE, (request, signal) => service.negativeAcknowledge(request, signal));
  calls.unary(HEARTBEAT, async (request, signal) =>
    resolvingMembers(await service.heartbeat(request, signal)),
  );
  calls.unary(READ_INDEX, (request, signal) => service.readIndex(request, signal));
  calls.unary(REQUEST_VOTE, (request, signal) => service.requestVote(request, signal));
  calls.unary(ANNOUNCE, (request, signal) => service.announce(request, signal));
}
