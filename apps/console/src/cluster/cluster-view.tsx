import type { VNode } from "preact";
import type { Cluster, Member } from "../api/cluster.js";
import { counted, whole } from "../data/figures.js";
import { Failure, Loading, Notice } from "../ui/states.js";
import { type Tile, Tiles } from "../ui/tiles.js";
import { useCluster } from "./use-cluster.js";

const isHealthy = ({ health }: Member): boolean => health === "healthy";

export function ClusterView(): VNode {
  const { data, error } = useCluster();
  if (data === undefined) return <div class="page">{error ? <Failure error={error} /> : <Loading />}</div>;
  const primary = data.members.find(({ role }) => role !== "replica");
  const replicas = data.members
    .filter((member) => member !== primary)
    .sort((a, b) => a.name.localeCompare(b.name));
  const seenFromReplica = data.term === undefined && !primary?.self;
  return (
    <div class={error ? "page stale" : "page"}>
      {error && <Notice tone="bad">{error.message} This is the last picture that it gave.</Notice>}
      <Tiles tiles={tilesOf(data, primary, replicas)} />
      <div class="panel picture">
        <div class={replicas.length > 0 ? "tree branches" : "tree"}>
          <div class="root">
            {primary ? (
              <NodeCard member={primary} />
            ) : (
              <div class="node vacant">
                <h2>No primary</h2>
                <p>
                  {data.term === undefined
                    ? "This replica has not reached it."
                    : "Writes wait for an election."}
                </p>
              </div>
            )}
          </div>
          {replicas.length > 0 && (
            <ul aria-label="Replicas">
              {replicas.map((member) => (
                <Branch key={member.name} member={member} primary={primary} />
              ))}
            </ul>
          )}
        </div>
        {primary?.role === "standalone" && (
          <p class="hint">
            This node holds the only copy. Start it with <code>--mode primary</code> to add replicas, or with{" "}
            <code>--cluster</code> for automatic failover.
          </p>
        )}
        {primary?.role === "primary" && replicas.length === 0 && (
          <p class="hint">
            No replica has connected. Start one with <code>--mode replica --primary HOST:PORT</code>.
          </p>
        )}
        {seenFromReplica && (
          <p class="hint">A replica knows only its primary, whose console shows every replica and its lag.</p>
        )}
      </div>
    </div>
  );
}

function tilesOf({ members, term }: Cluster, primary: Member | undefined, replicas: Member[]): Tile[] {
  const healthy = members.filter(isHealthy).length;
  const lags = primary ? replicas.flatMap(({ lag }) => lag ?? []) : [];
  const writable = primary !== undefined && isHealthy(primary);
  const tone = !writable ? "bad" : healthy < members.length ? "warn" : "good";
  const health = { bad: "No writes", warn: "Degraded", good: "Healthy" }[tone];
  const voters = members.filter(({ voter }) => voter);
  const spare = voters.filter(isHealthy).length - Math.floor(voters.length / 2) - 1;
  const margin =
    spare < 0
      ? "No majority is up"
      : spare === 0
        ? "Cannot lose another voter"
        : `Can lose ${counted(spare, "voter")}`;
  const status: Tile = ["Status", health, `${healthy} of ${counted(members.length, "node")} healthy`, tone];
  const lag: Tile =
    lags.length > 0
      ? ["Greatest lag", counted(Math.max(...lags), "entry", "entries"), "Not yet acknowledged"]
      : ["Greatest lag", "–", replicas.length === 0 ? "No replicas" : "Not known here"];
  if (term !== undefined)
    return [
      status,
      ["Failover", "Automatic", margin],
      lag,
      ["Term", whole(term), "Rises with each election"],
    ];
  if (primary?.role === "standalone") return [status, ["Failover", "None", "A single node"], lag];
  return [status, ["Failover", "Manual", "By promoting a replica"], lag];
}

function Branch({ member, primary }: { member: Member; primary: Member | undefined }): VNode {
  const { lag, state } = member;
  const linked = primary !== undefined && isHealthy(primary) && isHealthy(member) && state !== "ERROR";
  const behind = lag ? `${counted(lag, "entry", "entries")} behind` : undefined;
  const busy = { RESYNCING: "resyncing", CONNECTING: "connecting" }[state ?? ""];
  const label = linked
    ? (busy ?? behind ?? (lag === 0 ? "in sync" : "following"))
    : ((primary && behind) ?? "no link");
  const tone = !linked ? "bad" : busy || behind ? "warn" : "good";
  return (
    <li class={tone}>
      <div class="link">
        <span class={`tag ${tone}`}>{label}</span>
      </div>
      <NodeCard member={member} />
    </li>
  );
}

function NodeCard({ member }: { member: Member }): VNode {
  const { name, role, health, self, url, region, voter, revision } = member;
  const facts = [
    voter === undefined ? "" : voter ? "voter" : "non-voter",
    region,
    revision !== undefined && `revision ${revision}`,
  ];
  return (
    <article class={`node ${role} ${health}`} aria-label={name}>
      <header>
        <h2 title={name}>{name}</h2>
        <span class="health">
          <i class={isHealthy(member) ? "dot good" : "dot bad"} />
          {health}
        </span>
      </header>
      <p>
        <span class={role === "replica" ? "tag" : "tag solid"}>{role}</span>{" "}
        {facts.filter(Boolean).join(" · ")}
      </p>
      <p>
        {url === undefined ? (
          "No HTTP address"
        ) : self ? (
          url.replace(/^\w+:\/\//, "")
        ) : (
          <a href={`${url}/#/cluster`}>{url.replace(/^\w+:\/\//, "")}</a>
        )}
        {self && " · this node"}
      </p>
    </article>
  );
}
