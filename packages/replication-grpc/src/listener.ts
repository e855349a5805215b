import { LinkServer } from "@cairnkv/protocol";
import type { Address } from "@cairnkv/protocol/internal";
import { type Listener, ReplicationError, type ReplicationService } from "@cairnkv/replication";
import { FORWARDING_SERVER_OPTIONS, SERVER_OPTIONS } from "./channel-options.js";
import { IncomingCalls } from "./incoming-calls.js";
import { resolvingMembers } from "./member-names.js";
import {
  ACKNOWLEDGE,
  ANNOUNCE,
  FETCH_SNAPSHOT,
  FORWARD,
  HEARTBEAT,
  NEGATIVE_ACKNOWLEDGE,
  READ_INDEX,
  REQUEST_VOTE,
  STREAM_WAL,
} from "./methods.js";
import type { Settings } from "./settings.js";

export async function serveReplication(
  address: Address,
  service: ReplicationService,
  { bind, onError }: Settings,
): Promise<Listener> {
  let shutDown = (): void => {};
  const bound = await bind(address, (interceptors) => {
    const server = new LinkServer({
      ...(service.forward ? FORWARDING_SERVER_OPTIONS : SERVER_OPTIONS),
      interceptors,
    });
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
  calls.unary(FORWARD, async (request, signal) => {
    if (!service.forward) throw new ReplicationError("UNSUPPORTED_FORMAT", "It takes no forwarded commands.");
    return service.forward(request, signal);
  });
}
