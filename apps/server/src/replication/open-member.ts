import { openShard, type Shard } from "@cairnkv/cluster";
import type { OpenOptions } from "@cairnkv/store";
import { dialable, formatAddress, parseAddress } from "../network/address.js";
import type { Settings } from "../options.js";
import { toPeer, toPeerInfo } from "./peers.js";
import type { ReplicationSettings } from "./settings.js";
import { createGrpcTransport } from "./transport.js";

/** Opens this node's shard, which replicates over gRPC and tells its peers where the doors are. */
export function openMember(
  settings: Settings,
  { mode, primary, upstreams, founders, join, advertised, listen, listensAtStart }: ReplicationSettings,
  { disk, ...storeOptions }: OpenOptions,
  doors: { grpc: string; http: string | undefined },
): Promise<Shard> {
  const { directory = "", logger, region, zone, meta } = settings;
  return openShard({
    ...{ directory, disk, mode, upstreams, founders, join },
    store: { ...storeOptions, retentionMs: settings.retentionMs },
    transport: createGrpcTransport(settings),
    name: settings.id,
    info: toPeerInfo({ ...doors, region, zone, meta }),
    priority: settings.priority,
    clientAddress: (peer) => toPeer(peer).grpc,
    listenAddress: formatAddress(listen),
    listenAsReplica: mode === "replica" && listensAtStart,
    primaryAddress: primary,
    advertise: (bound) => advertised ?? dialable(parseAddress("replication", bound), settings.advertiseHost),
    batchBytes: settings.replicationBatchBytes,
    compression: settings.replicationCompression,
    transferBytesPerSecond: settings.transferBytesPerSecond,
    heartbeatIntervalMs: settings.heartbeatIntervalMs,
    heartbeatTimeoutMs: settings.heartbeatTimeoutMs,
    logger: {
      info: (message) => logger.info(message),
      warn: (message) => logger.warn(message),
      error: (message, details) => logger.error(details, message),
    },
  });
}
