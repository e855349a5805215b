import type { NodeInfo as WireNodeInfo } from "./generated/cairn/v1/cairn.js";

export type NodeRole = "standalone" | "primary" | "replica";

export interface ReplicaInfo {
  address: string;
  lastSequence: number;
  available: boolean;
  region: string;
  meta: Record<string, string>;
  /** For one that a replica feeds: that one's address, and how many of its entries this one lacks. */
  upstream?: { address: string; lag: number } | undefined;
}

export interface MemberInfo {
  name: string;
  /** As a client can dial it. Empty until it has been heard from. */
  address: string;
  region: string;
  voter: boolean;
  primary: boolean;
  healthy: boolean;
  lastSequence: number;
}

export interface ClusterInfo {
  /** Empty while the node has yet to join. */
  id: string;
  /** Rises with each forced promotion, and outranks the term. */
  timeline: number;
  /** Rises with each election. */
  term: number;
  /** The node itself too. */
  members: MemberInfo[];
}

export interface NodeInfo {
  role: NodeRole;
  /** Where writes go, as a client can dial it. Empty on a standalone node, or while it is not known. */
  primaryAddress: string;
  replicas: ReplicaInfo[];
  /** The newest revision applied. */
  lastSequence: number;
  readOnly: boolean;
  /** Only from a node of a cluster. */
  cluster?: ClusterInfo;
  /** The node's own, if it replicates and has any. */
  labels?: { region: string; meta: Record<string, string> };
}

const ROLES: readonly NodeRole[] = ["standalone", "primary", "replica"];
const ROLE_NUMBERS = { standalone: 0, primary: 1, replica: 2 } as const;

export function nodeInfoToWire(info: NodeInfo): WireNodeInfo {
  return { ...info, role: ROLE_NUMBERS[info.role], cluster: info.cluster };
}

export function nodeInfoFromWire({ cluster, labels, ...info }: WireNodeInfo): NodeInfo {
  const replicas = info.replicas.map(({ upstream, ...replica }) => ({
    ...replica,
    ...(upstream && { upstream }),
  }));
  return {
    ...info,
    replicas,
    role: ROLES[info.role] ?? "replica",
    ...(cluster && { cluster }),
    ...(labels && { labels }),
  };
}
