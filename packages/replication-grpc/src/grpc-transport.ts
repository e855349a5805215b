/**
 * Replication's `Transport` over gRPC. `port.ts` decides who may call a node, `listener.ts` serves their calls,
 * `connection.ts` makes them to another node, and `methods.ts` translates each message to and from its protobuf
 * form. No rule of Raft is here.
 */
import { CairnError, quote } from "@cairnkv/contract";
import { parseAddress } from "@cairnkv/protocol/internal";
import { isReplicationErrorCode, ReplicationError, type Transport } from "@cairnkv/replication";
import type { GrpcTransportOptions } from "./api.js";
import { connectTo } from "./connection.js";
import { serveReplication } from "./listener.js";
import { settingsFrom } from "./settings.js";

/** Carries replication over `cairn.replication.v1`. It only translates: see `Transport` for its promises. */
export function grpcTransport(options: GrpcTransportOptions = {}): Transport {
  const settings = settingsFrom(options);
  return {
    async listen(address, service) {
      try {
        return await serveReplication(parseAddress("replication", address), service, settings);
      } catch (error) {
        throw converted(error);
      }
    },
    dial(text) {
      try {
        const address = parseAddress("replication", text);
        if (address.port !== 0) return connectTo(address, settings.tls);
      } catch (error) {
        throw converted(error);
      }
      throw new ReplicationError(
        "INVALID_ARGUMENT",
        `Cannot connect to ${quote(text)}: give the port that the node listens on for replication, not 0.`,
      );
    },
  };
}

function converted(error: unknown): unknown {
  if (!(error instanceof CairnError) || !isReplicationErrorCode(error.code)) return error;
  return new ReplicationError(error.code, error.message, { cause: error.cause });
}
