/** The nodes as py-distributed-kv describes them: a primary is its leader, and a replica a follower. */
import { httpUrl, type Node, whyNotReady } from "../../node/node.js";
import {
  type ClusterMember,
  type Description,
  type Peer,
  type Replica,
  statusOf,
} from "../../replication/peers.js";
import { placementWarnings } from "../../replication/placement.js";
import { HttpError } from "../output/http-error.js";
import { choice, INTEGER, type JsonSchema, list, NUMBER, object, TEXT } from "../output/schemas.js";
import { json } from "../output/send.js";
import { type Route, route } from "../route.js";

const TEXT_OR_NULL: JsonSchema = { type: ["string", "null"] };
const NUMBER_OR_NULL: JsonSchema = { type: ["number", "null"] };
const NODE: JsonSchema = object({
  id: TEXT_OR_NULL,
  url: TEXT_OR_NULL,
  status: choice("healthy", "down"),
  "last_heartbeat?": NUMBER_OR_NULL,
  "seconds_since_last_heartbeat?": NUMBER_OR_NULL,
  "clock_skew_ms?": INTEGER,
  "state?": TEXT,
  "lag?": INTEGER,
  "upstream?": TEXT,
  "zone?": TEXT,
  "region?": TEXT,
  "meta?": { type: "object", additionalProperties: TEXT },
});

const MEMBER: JsonSchema = object({
  name: TEXT,
  role: choice("primary", "replica"),
  voter: { type: "boolean" },
  status: choice("healthy", "down"),
  lag: INTEGER,
  last_sequence: INTEGER,
  position_known: { type: "boolean" },
  "clock_skew_ms?": INTEGER,
  "disk_full?": { type: "boolean" },
  "priority?": INTEGER,
  "round_trip_ms?": INTEGER,
  "zone?": TEXT,
  url: TEXT_OR_NULL,
  grpc_address: TEXT_OR_NULL,
  replication_address: TEXT_OR_NULL,
  "region?": TEXT,
  "meta?": { type: "object", additionalProperties: TEXT },
});

export function clusterRoutes(node: Node): Route[] {
  const { member, settings, store } = node;
  return [
    route({
      name: "getClusterStatus",
      method: "GET",
      path: "/cluster_status",
      permission: "inspect",
      summary: "Describe this node, and its followers or its leader",
      answer: object({
        leader: NODE,
        "followers?": { type: "object", additionalProperties: NODE },
        "follower?": NODE,
        "term?": INTEGER,
        "members?": list(MEMBER),
        "warnings?": list(TEXT),
        heartbeat_interval: NUMBER,
        heartbeat_timeout: NUMBER,
      }),
      handle: () =>
        json({
          ...nodes(node),
          ...membership(node),
          ...warnings(node),
          heartbeat_interval: settings.heartbeatIntervalMs / 1000,
          heartbeat_timeout: settings.heartbeatTimeoutMs / 1000,
        }),
    }),
    route({
      name: "getFollowerStatus",
      method: "GET",
      path: "/follower_status",
      permission: "inspect",
      summary: "List the followers, which a replica does only where there are tiers",
      answer: object({
        followers: list(object({ id: TEXT, url: TEXT_OR_NULL, last_replicated_id: INTEGER })),
      }),
      handle: () =>
        json({
          followers: byId(statusOf(member)?.replicas ?? []).map(([id, replica]) => ({
            id,
            url: urlOf(node, replica.http),
            last_replicated_id: replica.lastSequence,
          })),
        }),
    }),
    route({
      name: "getReplicaStatus",
      method: "GET",
      path: "/status",
      permission: "inspect",
      summary: "On a replica: say how far it has applied its leader's log",
      answer: object({ follower_id: TEXT, last_applied_id: INTEGER, leader_url: TEXT_OR_NULL }),
      handle() {
        if (member?.mode !== "replica") {
          const message = 'There is no route "/status". Only a replica has it; see /cluster_status.';
          throw new HttpError(404, "UNKNOWN_ROUTE", message);
        }
        return json({
          follower_id: node.name,
          last_applied_id: store.engine.revision,
          leader_url: urlOf(node, statusOf(member).primary?.http),
        });
      },
    }),
  ];
}

function nodes(node: Node): object {
  const status = statusOf(node.member);
  const self = { id: node.name, url: urlOf(node, node.httpAddress), ...labelsOf(node.settings) };
  const followers = byId(status?.replicas ?? []).map(([id, replica]) => [
    id,
    { ...describe(node, replica), state: replica.state, lag: replica.lag, upstream: replica.upstream?.name },
  ]);
  if (status?.mode === "replica") {
    const unknown = { id: null, url: null, status: "down", last_heartbeat: null };
    return {
      // A replica that has lost its primary is itself still up, and its state says the rest.
      follower: {
        ...self,
        status: health(node.store.engine.writeFailure === undefined),
        state: status.state,
      },
      leader: status.primary === undefined ? unknown : describe(node, status.primary),
      ...(followers.length > 0 && { followers: Object.fromEntries(followers) }),
    };
  }
  return {
    leader: { ...self, status: health(whyNotReady(node) === undefined) },
    followers: Object.fromEntries(followers),
  };
}

/** Every node of a cluster gives the whole of it. */
function membership(node: Node): object {
  const { member } = node;
  if (!member?.clustered) return {};
  const { term, members } = statusOf(member);
  return { term, members: members.map((one) => describeMember(node, one)) };
}

function warnings({ member, settings }: Node): object {
  const warnings = placementWarnings(statusOf(member), settings.heartbeatTimeoutMs);
  return warnings.length > 0 ? { warnings } : {};
}

function describeMember(node: Node, member: ClusterMember): object {
  return {
    name: member.name,
    role: member.primary ? "primary" : "replica",
    voter: member.voter,
    status: health(member.healthy),
    lag: member.lag,
    last_sequence: member.lastSequence,
    position_known: member.positionKnown !== false,
    clock_skew_ms: member.clockSkewMs,
    disk_full: member.diskFull,
    priority: member.priority,
    round_trip_ms: member.roundTripMs,
    url: urlOf(node, member.http),
    grpc_address: member.grpc ?? null,
    replication_address: member.address || null,
    ...labelsOf(member),
  };
}

function describe(node: Node, peer: Peer): object {
  const { lastHeartbeatAt: heardAt } = peer;
  return {
    id: peer.name,
    url: urlOf(node, peer.http),
    status: health(peer.healthy),
    last_heartbeat: heardAt === undefined ? null : heardAt / 1000,
    seconds_since_last_heartbeat: heardAt === undefined ? null : Math.max(Date.now() - heardAt, 0) / 1000,
    clock_skew_ms: peer.clockSkewMs,
    ...labelsOf(peer),
  };
}

/** Nothing keeps names apart, so a healthy replica has the first claim, and a namesake goes by its node id. */
function byId(replicas: readonly Replica[]): [string, Replica][] {
  const ids = new Map<string, Replica>();
  for (const replica of [...replicas].sort((a, b) => Number(b.healthy) - Number(a.healthy))) {
    ids.set(ids.has(replica.name) ? replica.nodeId : replica.name, replica);
  }
  return [...ids].sort(([a], [b]) => (a < b ? -1 : 1));
}

function labelsOf({
  region,
  zone,
  meta,
}: Partial<Pick<Description, "region" | "zone">> & Pick<Description, "meta">): object {
  return { region, zone, meta: Object.keys(meta).length > 0 ? meta : undefined };
}

function urlOf(node: Node, address: string | undefined): string | null {
  return address === undefined ? null : httpUrl(node, address);
}

function health(healthy: boolean): string {
  return healthy ? "healthy" : "down";
}
