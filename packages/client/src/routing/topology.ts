import type { ClusterInfo, NodeInfo } from "@cairnkv/protocol/internal";
import type { Seen } from "../pipeline/pipeline.js";
import { isAddress } from "../settings/endpoints.js";
import { Claims } from "./claims.js";
import type { Labels } from "./preference.js";

const PEERS_MAX = 64;
/** A primary that has restarted lists no replica at first, so one is forgotten only after many reports. */
const REPORTS_UNLISTED_MAX = 60;
/** A promotion moves the revision on by at least twice this, which no lost tail of a log comes near. */
const TIMELINE_GAP = 2 ** 31;

export function isOfOlderTimeline(revision: number, seen: Seen): boolean {
  return seen.revision - revision >= TIMELINE_GAP;
}

/** A node that is, or was, a replica, or any member of a cluster. */
export interface Peer extends Labels {
  readonly address: string;
  /** Whether the last word on it was that it is fit for reads. */
  fit: boolean;
  /** A strong read would cost the primary as much through a voter as it does directly. */
  voter: boolean;
  reportsUnlisted: number;
}

/** What nodes have said about each other. It comes from the network, so it is checked and bounded here. */
export class Topology {
  readonly claims = new Claims();
  readonly peers = new Map<string, Peer>();
  /** False while the node reached is standalone. */
  replicated = false;
  /** Where the primary was when it last listed its replicas. */
  reportedRevision = 0;
  primaryLabels: Labels = { region: "", meta: {} };
  readonly #seeds: readonly string[];
  /** As it was dialled, which may not be the address that it gives out. */
  #reached: string | undefined;
  #rumoured: string | undefined;

  constructor(seeds: readonly string[]) {
    this.#seeds = seeds;
  }

  /** Everywhere that the primary may be, the likeliest first. */
  candidates(): string[] {
    const all = [this.#rumoured ?? [], this.#reached ?? [], this.#seeds, [...this.peers.keys()]];
    return [...new Set(all.flat())];
  }

  isSeed(address: string): boolean {
    return this.#seeds.includes(address);
  }

  hearOfPrimary(address: string | undefined): void {
    if (address !== undefined && isDialable(address)) this.#rumoured = address;
  }

  reachedPrimary(address: string, info: NodeInfo): void {
    this.#reached = address;
    this.#rumoured = undefined;
    this.report(info, 0);
  }

  reachedReplica(address: string, info: NodeInfo): void {
    this.replicated = true;
    this.hearOfPrimary(info.primaryAddress);
    if (info.cluster !== undefined) {
      this.#listMembers(info.cluster, 0);
      return;
    }
    this.#peer(address);
    // Where there are tiers a replica lists them all, so they are found though the primary is out of reach.
    this.#listReplicas(info.replicas, 0);
  }

  /** Takes in the primary's list. A replica that has not reached `dueRevision` lags. */
  report({ role, replicas, lastSequence, cluster, labels }: NodeInfo, dueRevision: number): void {
    // An earlier release gives no labels of its own, but a cluster's list has its region.
    const region = cluster?.members.find(({ primary }) => primary)?.region ?? "";
    this.primaryLabels = labels ?? { region, meta: {} };
    this.reportedRevision = lastSequence;
    this.replicated = role !== "standalone";
    for (const peer of this.peers.values()) {
      peer.fit = false;
      if (!this.replicated || ++peer.reportsUnlisted > REPORTS_UNLISTED_MAX) this.peers.delete(peer.address);
    }
    if (!this.replicated) return;
    if (cluster === undefined) this.#listReplicas(replicas, dueRevision);
    else this.#listMembers(cluster, dueRevision);
  }

  #listReplicas(replicas: NodeInfo["replicas"], dueRevision: number): void {
    for (const { address, region, available, lastSequence } of replicas.slice(0, PEERS_MAX)) {
      const peer = isDialable(address) && address !== this.#reached ? this.#peer(address) : undefined;
      if (peer === undefined) continue;
      peer.region = region;
      peer.voter = false;
      peer.fit = available && lastSequence >= dueRevision;
      peer.reportsUnlisted = 0;
    }
  }

  /** For an answer to a question. A welcome leaves these labels out. */
  noteMeta({ replicas }: NodeInfo): void {
    for (const { address, meta } of replicas) {
      const peer = this.peers.get(address);
      if (peer !== undefined) peer.meta = meta;
    }
  }

  #listMembers({ members }: ClusterInfo, dueRevision: number): void {
    for (const { address, region, voter, primary, healthy, lastSequence } of members.slice(0, PEERS_MAX)) {
      const peer = isDialable(address) ? this.#peer(address) : undefined;
      if (peer === undefined) continue;
      peer.region = region;
      peer.voter = voter;
      peer.fit = healthy && !primary && lastSequence >= dueRevision;
      peer.reportsUnlisted = 0;
    }
  }

  #peer(address: string): Peer | undefined {
    if (!this.peers.has(address) && this.peers.size < PEERS_MAX)
      this.peers.set(address, { address, region: "", meta: {}, fit: true, voter: false, reportsUnlisted: 0 });
    return this.peers.get(address);
  }
}

/** A wildcard address would lead to the client's own machine. */
function isDialable(address: string): boolean {
  return isAddress(address) && !/^(0\.0\.0\.0|\[[0:]+\]):/.test(address);
}
