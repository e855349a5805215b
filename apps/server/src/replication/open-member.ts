import { createServer } from "node:net";
import { join } from "node:path";
import { startReplication } from "@cairnkv/replication";
import { type OpenOptions, openReplicated, type Store } from "@cairnkv/store";
import { dialable, formatAddress, parseAddress } from "../network/address.js";
import { permittedAddress } from "../network/exposure.js";
import { listen } from "../network/listener.js";
import type { Settings } from "../options.js";
import { rethrow } from "./log-owner.js";
import { Member } from "./member.js";
import { toPeerInfo } from "./peers.js";
import type { ReplicationSettings } from "./settings.js";
import { createGrpcTransport } from "./transport/index.js";

/** Where a replica saves the entries that a promotion left behind, inside its data directory. */
const ORPHANS_DIRECTORY = "orphans";

/** Opens the store with its log in the hands of replication. If that fails, nothing is left open. */
export async function openMember(
  settings: Settings,
  {
    mode,
    primary,
    founders,
    join: members,
    advertised,
    listen: listenAddress,
    listensAtStart,
  }: ReplicationSettings,
  storeOptions: OpenOptions,
  doors: { grpc: string; http: string | undefined },
): Promise<{ store: Store; member: Member }> {
  const { directory = "", logger, region, meta } = settings;
  if (listensAtStart) {
    // The manager can bind only once the store is open, and a port in use must leave the disk untouched.
    const permitted = await permittedAddress("replication", listenAddress, settings);
    const trial = await listen("replication", createServer(), permitted, logger);
    await trial.destroy();
  }
  const replicated = await openReplicated(directory, {
    ...storeOptions,
    ...(mode === "replica" && { history: undefined, requestIdTtlMs: undefined }),
    retentionMs: settings.retentionMs,
  });
  const { store, machine } = replicated;
  let member: Member | undefined;
  // A failed start rejects with its cause, and the log would only say it again.
  const heldWarnings: string[] = [];
  let warn = (message: string): void => void heldWarnings.push(message);
  try {
    const manager = await startReplication({
      machine,
      transport: createGrpcTransport(settings),
      mode,
      name: settings.id ?? store.engine.nodeId,
      info: toPeerInfo({ ...doors, region, meta }),
      listenAddress: formatAddress(listenAddress),
      listenAsReplica: mode === "replica" && listensAtStart,
      primaryAddress: primary,
      founders,
      join: members,
      advertise: (bound) =>
        advertised ?? dialable(parseAddress("replication", bound), settings.advertiseHost),
      orphans: { directory: join(directory, ORPHANS_DIRECTORY), disk: storeOptions.disk },
      batchBytes: settings.replicationBatchBytes,
      compression: settings.replicationCompression,
      heartbeatIntervalMs: settings.heartbeatIntervalMs,
      heartbeatTimeoutMs: settings.heartbeatTimeoutMs,
      logger: { info: (message) => logger.info(message), warn: (message) => warn(message) },
    });
    member = new Member(replicated, manager, settings);
    await member.start();
    warn = (message) => logger.warn(message);
    for (const message of heldWarnings.splice(0)) warn(message);
    return { store, member };
  } catch (error) {
    await (member ?? store)
      .close()
      .catch((err: unknown) => logger.error({ err }, "Could not close the store"));
    rethrow(error);
  }
}
