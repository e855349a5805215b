import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { cluster } from "./api/cluster.js";
import { hasCode } from "./api/request.js";
import { signOut, token, tokenWanted } from "./api/token.js";
import { ClusterView } from "./cluster/cluster-view.js";
import { useCluster } from "./cluster/use-cluster.js";
import { KeysView } from "./keys/keys-view.js";
import { LiveView } from "./live/live-view.js";
import { MetricsView } from "./metrics/metrics-view.js";
import { timeline } from "./metrics/timeline.js";
import { SignIn } from "./sign-in.js";
import { Icon } from "./ui/icon.js";
import { linkTo, type Place, place, VIEWS } from "./ui/place.js";
import { useShared } from "./ui/shared.js";
import { Toast } from "./ui/toast.js";

const TITLES: Readonly<Record<Place["view"], string>> = {
  keys: "Keys",
  live: "Live",
  cluster: "Cluster",
  metrics: "Metrics",
};

function focusPrefix(event: KeyboardEvent): void {
  const typing = event.target instanceof Element && event.target.matches("input, textarea, select");
  if (event.key !== "/" || typing || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  document.getElementById("prefix")?.focus();
}

export function App(): VNode {
  const here = useShared(place);
  const wanted = useShared(tokenWanted);
  const signedIn = useShared(token) !== undefined;
  useEffect(() => {
    void cluster.run();
    void timeline.run();
    addEventListener("keydown", focusPrefix);
  }, []);
  useEffect(() => {
    document.title = `${TITLES[here.view]} · Cairn`;
  }, [here.view]);

  return (
    <>
      <header class="top">
        <span class="brand">
          <img src="console/icon.svg" alt="" width="26" height="26" />
          Cairn
        </span>
        <nav aria-label="Views">
          {VIEWS.map((view) => (
            <a
              key={view}
              href={linkTo({ view, prefix: here.prefix })}
              aria-current={view === here.view ? "page" : undefined}
            >
              <Icon name={view} />
              {TITLES[view]}
            </a>
          ))}
        </nav>
        <NodeBadge />
        {signedIn && (
          <button type="button" class="quiet" onClick={signOut}>
            Sign out
          </button>
        )}
      </header>
      {here.view === "keys" && <ReplicaBanner />}
      <main class={here.view}>
        <h1 class="unseen">{TITLES[here.view]}</h1>
        {here.view === "keys" && <KeysView here={here} />}
        {here.view === "live" && <LiveView prefix={here.prefix} />}
        {here.view === "cluster" && <ClusterView />}
        {here.view === "metrics" && <MetricsView />}
      </main>
      {wanted && <SignIn refusal={wanted.refusal} />}
      <Toast />
    </>
  );
}

function NodeBadge(): VNode {
  const { data, error } = useCluster();
  if (error !== undefined && !hasCode(error, "FORBIDDEN")) {
    return (
      <span class="node-badge" title={error.message}>
        <i class="dot bad" />
        Not connected
      </span>
    );
  }
  const self = data?.members.find((member) => member.self);
  if (self === undefined) return <span class="node-badge" />;
  return (
    <span class="node-badge">
      <i class={self.health === "healthy" ? "dot good" : "dot bad"} role="img" aria-label={self.health} />
      <b>{self.name}</b>
      {self.role}
    </span>
  );
}

function ReplicaBanner(): VNode | null {
  const members = useShared(cluster).data?.members ?? [];
  if (members.find((member) => member.self)?.role !== "replica") return null;
  const url = members.find((member) => member.role === "primary")?.url;
  return (
    <p class="banner">
      This node is a replica, so it may lag, and passes writes on to its primary.{" "}
      {url && <a href={url}>Open the primary's console</a>}
    </p>
  );
}
