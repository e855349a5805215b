import type { Driver } from "./driver/driver.js";
import type { Settings } from "./settings.js";
import type { Heartbeat, Identity } from "./transport.js";
import { PROTOCOL_VERSION } from "./wire/checks.js";

/** What a node's roles share, and what outlasts a promotion. */
export interface LocalNode {
  readonly settings: Settings;
  readonly driver: Driver;
  readonly counters: { bytesTransferred: number; resyncs: number };
}

export function callerOf({ settings, driver }: LocalNode): { protocolVersion: number; identity: Identity } {
  const { clusterId, nodeId, timeline } = driver.wal.metadata;
  const { instanceId, name } = settings;
  return { protocolVersion: PROTOCOL_VERSION, identity: { clusterId, nodeId, instanceId, timeline, name } };
}

export function heartbeatOf(
  node: LocalNode,
  mode: "primary" | "replica" | "probe",
  state: string,
): Heartbeat {
  const { metadata, syncedSequence } = node.driver.wal;
  return {
    ...callerOf(node),
    mode,
    state,
    info: node.settings.info,
    term: metadata.term,
    lastSequence: syncedSequence,
    forks: mode === "primary" ? metadata.forks : [],
    primaryAddress: mode === "primary" ? "" : node.settings.primaryAddress,
  };
}
