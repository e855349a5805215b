/** Reduces the three shapes of `/cluster_status` to one list of nodes. */
import { Polled } from "../ui/polled.js";
import { request } from "./request.js";

const INTERVAL_MS = 1000;

export interface Member {
  name: string;
  role: "standalone" | "primary" | "replica";
  health: "healthy" | "down";
  /** Whether it is the node that serves this page. */
  self: boolean;
  url: string | undefined;
  region: string | undefined;
  /** Each of these is absent where the node that was asked does not know it. */
  voter?: boolean;
  lag?: number;
  revision?: number;
  state?: string;
}

export interface Cluster {
  members: Member[];
  /** Only a cluster that elects its primary has one. */
  term: number | undefined;
}

interface NodeJson {
  id: string | null;
  url: string | null;
  status: Member["health"];
  region?: string;
  state?: string;
  lag?: number;
}

interface StatusJson {
  leader: NodeJson;
  followers?: Record<string, NodeJson>;
  follower?: NodeJson;
  term?: number;
  members?: (Omit<NodeJson, "id"> &
    Pick<Member, "name" | "role" | "voter"> & { last_sequence: number; position_known: boolean })[];
}

function toMember(
  { id, url, status, region, state, lag }: NodeJson,
  role: Member["role"],
  self: boolean,
): Member {
  // It comes from a peer, and becomes a link.
  const link = url !== null && /^https?:\/\//.test(url) ? url : undefined;
  return { name: id ?? "", role, health: status, self, url: link, region, state, lag };
}

function toCluster({ leader, followers = {}, follower, term, members }: StatusJson): Cluster {
  const self = follower ?? leader;
  if (members !== undefined) {
    const stateOf = (name: string): string | undefined =>
      [self, ...Object.values(followers)].find(({ id }) => id === name)?.state;
    const listed = members.map(({ name, role, voter, last_sequence: revision, ...node }): Member => {
      const member = toMember({ ...node, id: name, state: stateOf(name) }, role, name === self.id);
      return node.position_known ? { ...member, voter, revision } : { ...member, voter, lag: undefined };
    });
    // A node that has yet to be admitted is in no membership.
    return {
      term,
      members: listed.some((member) => member.self) ? listed : [...listed, toMember(self, "replica", true)],
    };
  }
  const replicas = (follower ? [follower] : Object.values(followers)).map((node) =>
    toMember(node, "replica", node === self),
  );
  return {
    term,
    members: [...(leader.id === null ? [] : [toMember(leader, "primary", leader === self)]), ...replicas],
  };
}

export const cluster = new Polled<Cluster>(INTERVAL_MS, async () =>
  toCluster(await (await request("cluster_status")).json()),
);
