import type { Driver } from "./driver/driver.js";
import type { Links } from "./links.js";
import type { MachineCondition, Settings } from "./settings.js";
import type { Heartbeat, Identity } from "./transport.js";
import { PROTOCOL_VERSION } from "./wire/checks.js";

/** What a node's two roles share, and what it says of itself to other nodes. */
export interface LocalNode {
  readonly settings: Settings;
  readonly driver: Driver;
  readonly links: Links;
  readonly counters: { bytesTransferred: number; resyncs: number };
  /** Reports damage in this node's own files that no caller would otherwise see. */
  readonly damaged: (error: Error) => void;
  /** See `NodeOptions.isWatched`. */
  readonly isWatched: () => boolean;
  /** In cluster mode: where the others dial this node. */
  address: string;
  /** The last time that this node's clock and a peer's agreed on, less the monotonic clock. */
  agreedOffsetMs?: number;
}

export function callerOf({ settings, driver }: LocalNode): { protocolVersion: number; identity: Identity } {
  const { clusterId, nodeId, timeline } = driver.wal.metadata;
  const { instanceId, name } = settings;
  return { protocolVersion: PROTOCOL_VERSION, identity: { clusterId, nodeId, instanceId, timeline, name } };
}

/** In cluster mode, with a directory that belongs to no cluster yet. */
export function isNew({ settings, driver }: LocalNode): boolean {
  return settings.mode === "cluster" && driver.wal.metadata.membership === null;
}

/** Whether another node's terms and sequences mean the same as this one's. */
export function isPeer({ driver }: LocalNode, { clusterId, timeline, nodeId }: Identity): boolean {
  const own = driver.wal.metadata;
  return clusterId === own.clusterId && timeline === own.timeline && nodeId !== own.nodeId;
}

/** Gives way to a later term or timeline of this cluster. Returns whether the sender is a peer. */
export function noteTerm(node: LocalNode, { identity, term }: { identity: Identity; term: number }): boolean {
  const { driver } = node;
  const { clusterId, timeline } = driver.wal.metadata;
  if (identity.clusterId === clusterId && identity.timeline > timeline)
    driver.step({ type: "timelineSuperseded" });
  if (!isPeer(node, identity)) return false;
  driver.step({ type: "termSeen", term });
  return true;
}

export function foundersOf({ settings }: LocalNode): string[] {
  return settings.founders.map(({ name, address }) => `${name}=${address}`);
}

export function heartbeatOf(
  node: LocalNode,
  mode: "primary" | "replica" | "probe" | "new",
  rest?: Partial<
    Pick<
      Heartbeat,
      | "state"
      | "primaryAddress"
      | "members"
      | "refillGranted"
      | "relays"
      | "tree"
      | "roundTripMs"
      | "progress"
    >
  >,
): Heartbeat {
  const { wal, core, log } = node.driver;
  return {
    ...callerOf(node),
    mode,
    state: "",
    info: node.settings.info,
    // A sole voter on a full disk serves replicas while its next term is not saved.
    term: mode === "primary" ? wal.metadata.term : core.state.term,
    lastSequence: log.synced,
    lastTerm: log.termAt(log.synced),
    forks: mode === "primary" ? wal.metadata.forks : [],
    primaryAddress: "",
    address: node.address,
    founders: mode === "new" ? foundersOf(node) : [],
    members: [],
    ...(core.claimedPriority > 0 && { priority: core.claimedPriority }),
    ...conditionOf(node),
    ...rest,
  };
}

export function conditionOf({ settings }: LocalNode): MachineCondition {
  const condition = settings.condition();
  const { clockMs } = condition;
  return clockMs === undefined ? condition : { ...condition, clockMs: Math.max(0, Math.floor(clockMs)) };
}
