import {
  admin,
  health,
  kevo,
  LinkServer,
  reflection,
  ServerReflectionV1AlphaService,
  TRANSPORT,
  tokens,
} from "@cairnkv/protocol";
import type { ServerOptions } from "@grpc/grpc-js";
import { Connections } from "../limits/connections.js";
import type { Address } from "../network/address.js";
import type { Door } from "../network/door.js";
import { addressToBind } from "../network/exposure.js";
import { listen } from "../network/listener.js";
import { finishesWithin } from "../network/time-limit.js";
import { webPageInterceptors } from "../network/web-pages.js";
import { type Node, nodeInfo } from "../node/node.js";
import type { Settings } from "../options.js";
import { demandOfClients } from "../tls/callers.js";
import { GrpcPort } from "../tls/grpc-port.js";
import { adminService } from "./admin.js";
import { admitCalls } from "./admit-calls.js";
import { createCairnService } from "./cairn.js";
import { Calls, withDecodingErrors } from "./calls.js";
import { healthService } from "./health.js";
import { kevoService } from "./kevo/service.js";
import { reflectionService } from "./reflection.js";
import { tokenService } from "./tokens.js";

/** No limit on a connection's age or idleness: Kevo's SDKs fail on a channel that the server has closed. */
const SERVER_OPTIONS: ServerOptions = {
  "grpc.max_receive_message_length": TRANSPORT.messageBytes,
  // Channelz keeps a process-wide record of every connection and call, which nothing here reads.
  "grpc.enable_channelz": 0,
};

/** The time that answers get to reach their clients. A stream that nobody reads never ends by itself. */
const LINGER_MS = 1000;

/** The port is ours and not grpc-js's, which prints its own line about one in use and hides the cause. */
export async function bindGrpc(address: Address, settings: Settings): Promise<Door> {
  const { logger } = settings;
  const port = new GrpcPort(settings.tls, demandOfClients(settings));
  const connections = new Connections(port.server, settings.limits);
  const listener = await listen("gRPC", port.server, await addressToBind("gRPC", address, settings), logger);
  const guards = [...port.interceptors, ...webPageInterceptors(settings)];
  let served: Node;
  const admission = admitCalls(() => served, connections, guards);
  const server = new LinkServer({ ...SERVER_OPTIONS, interceptors: [admission] });
  let finishCalls: (() => Promise<unknown>) | undefined;

  return {
    address: listener.address,
    async serve(node) {
      served = node;
      const calls = new Calls(node);
      const cairn = createCairnService({
        engine: node.store.engine,
        logger,
        nodeInfo: () => nodeInfo(node),
        isElectionAtFault: ({ cause }) =>
          node.member?.clustered === true &&
          (node.member.role === "replica" || Object(cause).name === "ReplicationError"),
        meters: node.meters.apis.cairn,
        slowLog: node.slowLog,
      });
      finishCalls = () => Promise.all([calls.finished(), cairn.close()]);
      server.addService(cairn.definition, cairn.implementation);
      server.addService(withDecodingErrors(kevo.KevoServiceService), kevoService(node, calls));
      server.addService(withDecodingErrors(admin.AdminServiceService), adminService(node, calls));
      server.addService(withDecodingErrors(tokens.TokenServiceService), tokenService(node, calls));
      server.addService(health.HealthService, healthService(node));
      server.addService(reflection.ServerReflectionService, reflectionService(node));
      server.addService(ServerReflectionV1AlphaService, reflectionService(node));
      port.open(server);
    },
    async drain() {
      const closed = listener.close();
      server.tryShutdown(() => {});
      await finishCalls?.();
      await finishesWithin(closed, LINGER_MS);
    },
    destroy() {
      server.forceShutdown();
      return listener.destroy();
    },
  };
}
