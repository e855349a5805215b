import { createServer } from "node:net";
import type { Listener, ReplicationService } from "@cairnkv/replication";
import { Server, ServerCredentials } from "@grpc/grpc-js";
import type { Logger } from "pino";
import { type Address, formatAddress } from "../../network/address.js";
import { listen } from "../../network/listener.js";
import { SERVER_OPTIONS } from "./channel-options.js";
import { IncomingCalls } from "./incoming-calls.js";
import {
  ACKNOWLEDGE,
  FETCH_SNAPSHOT,
  HEARTBEAT,
  NEGATIVE_ACKNOWLEDGE,
  READ_INDEX,
  STREAM_WAL,
} from "./methods.js";

/** The port is ours and not grpc-js's, which prints its own line about one in use and hides the cause. */
export async function serveReplication(
  address: Address,
  service: ReplicationService,
  logger: Logger,
): Promise<Listener> {
  const server = new Server(SERVER_OPTIONS);
  const calls = new IncomingCalls(server, logger);
  calls.streamOut(STREAM_WAL, (request, signal) => service.streamWal(request, signal));
  calls.streamOut(FETCH_SNAPSHOT, (request, signal) => service.fetchSnapshot(request, signal));
  calls.streamIn(ACKNOWLEDGE, (requests, signal) => service.acknowledge(requests, signal));
  calls.unary(NEGATIVE_ACKNOWLEDGE, (request, signal) => service.negativeAcknowledge(request, signal));
  calls.unary(HEARTBEAT, (request, signal) => service.heartbeat(request, signal));
  calls.unary(READ_INDEX, (request, signal) => service.readIndex(request, signal));

  const { injectConnection } = server.createConnectionInjector(ServerCredentials.createInsecure());
  const port = createServer({ noDelay: true }, injectConnection);
  const bound = await listen("replication", port, address, logger).catch((error: unknown) => {
    server.forceShutdown();
    throw error;
  });
  return {
    address: formatAddress(bound.address),
    close() {
      calls.abortAll();
      server.forceShutdown();
      return bound.destroy();
    },
  };
}
