import type { NodeInfo as WireNodeInfo } from "./generated/cairn/v1/cairn.js";

export type NodeRole = "standalone" | "primary" | "replica";

export interface ReplicaInfo {
  address: string;
  lastSequence: number;
  available: boolean;
  region: string;
  meta: Record<string, string>;
}

export interface NodeInfo {
  role: NodeRole;
  /** Where writes go, as a client can dial it. Empty on a standalone node, or while it is not known. */
  primaryAddress: string;
  replicas: ReplicaInfo[];
  /** The newest revision applied. */
  lastSequence: number;
  readOnly: boolean;
}

const ROLES: readonly NodeRole[] = ["standalone", "primary", "replica"];
const ROLE_NUMBERS = { standalone: 0, primary: 1, replica: 2 } as const;

export function nodeInfoToWire(info: NodeInfo): WireNodeInfo {
  return { ...info, role: ROLE_NUMBERS[info.role] };
}

export function nodeInfoFromWire(info: WireNodeInfo): NodeInfo {
  return { ...info, role: ROLES[info.role] ?? "replica" };
}
