import type { Transport } from "@cairnkv/replication";
import { grpcTransport } from "@cairnkv/replication-grpc";
import { formatAddress } from "../network/address.js";
import { addressToBind, type Protection } from "../network/exposure.js";
import { listen } from "../network/listener.js";
import { demandOfPeers } from "../tls/callers.js";
import { GrpcPort } from "../tls/grpc-port.js";

/** Replication over gRPC, on a port that is guarded like the server's others. */
export function createGrpcTransport(protection: Protection): Transport {
  const { tls, logger } = protection;
  return grpcTransport({
    tls,
    onError: (err, call) => logger.error({ err, call }, "A replication call failed"),
    // The port is ours and not grpc-js's, which prints its own line about one in use and hides the cause.
    async bind(address, serve) {
      const permitted = await addressToBind("replication", address, protection);
      const port = new GrpcPort(tls, demandOfPeers(protection));
      port.open(serve(port.interceptors));
      const bound = await listen("replication", port.server, permitted, logger);
      return { address: formatAddress(bound.address), close: () => bound.destroy() };
    },
  });
}
