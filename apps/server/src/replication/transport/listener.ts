import type { Listener, ReplicationService } from "@cairnkv/replication";
import { Server } from "@grpc/grpc-js";
import { type Address, formatAddress } from "../../network/address.js";
import { addressToBind, type Protection } from "../../network/exposure.js";
import { listen } from "../../network/listener.js";
import { demandOfPeers } from "../../tls/callers.js";
import { GrpcPort } from "../../tls/grpc-port.js";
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

/** The port is ours and not grpc-js's, which prints its own line about one in use and hides the cause. */
export async function serveReplication(
  address: Address,
  service: ReplicationService,
  protection: Protection,
): Promise<Listener> {
  const { tls, logger } = protection;
  const permitted = await addressToBind("replication", address, protection);
  const port = new GrpcPort(tls, demandOfPeers(protection));
  const server = new Server({ ...SERVER_OPTIONS, interceptors: port.interceptors });
  const calls = new IncomingCalls(server, logger);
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

  port.open(server);
  const bound = await listen("replication", port.server, permitted, logger).catch((error: unknown) => {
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
