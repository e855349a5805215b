import type { ClusterInfo, NodeInfo } from "@cairnkv/protocol/internal";

const FOREIGN = "it is a node of another cluster";
const DEPOSED = "a newer primary has been elected";

type Leadership = Pick<ClusterInfo, "timeline" | "term">;
type Claim = Pick<NodeInfo, "primaryAddress" | "cluster">;

/** Which cluster this client belongs to, and the newest primary that any of its nodes has named. */
export class Claims {
  /** Whether the primary is one that is elected. */
  clustered = false;
  #clusterId = "";
  #newest: (Leadership & { address: string }) | undefined;

  /** Takes in what a node says. Returns why that is not to be believed, if it is not. */
  hear(info: NodeInfo): string | undefined {
    const { cluster, primaryAddress, role } = info;
    const foreign = this.whyForeign(info);
    if (foreign !== undefined) return foreign;
    if (cluster === undefined) return undefined;
    this.clustered = true;
    this.#clusterId ||= cluster.id;
    if (this.isStale(info)) return role === "primary" ? DEPOSED : undefined;
    // A term alone proves nothing: its election may have had no winner.
    if (primaryAddress !== "" && cluster.id !== "")
      this.#newest = { timeline: cluster.timeline, term: cluster.term, address: primaryAddress };
    return undefined;
  }

  whyForeign({ cluster, role }: NodeInfo): string | undefined {
    if (this.#clusterId === "") return undefined;
    // A replica that never votes may say nothing of the cluster that it follows.
    if (cluster === undefined) return role === "replica" ? undefined : FOREIGN;
    if (cluster.id === "") return "it has yet to join the cluster";
    return cluster.id === this.#clusterId ? undefined : FOREIGN;
  }

  /** For the welcome of a primary. One that has been elected again is still the one. */
  whyDeposed(welcome: Claim): string | undefined {
    return this.isStale(welcome) && welcome.primaryAddress !== this.#newest?.address ? DEPOSED : undefined;
  }

  isStale({ cluster }: Claim): boolean {
    const newest = this.#newest;
    if (cluster === undefined || newest === undefined) return false;
    return (cluster.timeline - newest.timeline || cluster.term - newest.term) < 0;
  }
}
