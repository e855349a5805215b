import type { Cluster } from "../cluster/cluster.js";
import type { Host } from "../cluster/host.js";
import { YEAR_MS } from "../cluster/plan.js";
import { FAIR } from "../network/network.js";
import type { Random } from "../world/random.js";

/** Does its harm at once, and returns what ends it, if anything has to. */
export type Fault = (host: Host, cluster: Cluster, random: Random) => (() => void) | undefined;

function all(mends: readonly ((() => void) | undefined)[]): () => void {
  return () => {
    for (const mend of mends) mend?.();
  };
}

function separate({ stage, hosts }: Cluster, side: readonly Host[], ways: "in" | "out" | "both"): () => void {
  const others = hosts.filter((host) => !side.includes(host));
  const links = side.flatMap(({ name }) => others.map((other) => [name, other.name]));
  return all(
    links.flatMap(([inside, outside]) => [
      ways === "in" ? undefined : stage.network.block(inside, outside),
      ways === "out" ? undefined : stage.network.block(outside, inside),
    ]),
  );
}

function regionOf({ name }: Host, { stage, members }: Cluster): Host[] {
  return members.filter((other) => stage.regionOf(other.name) === stage.regionOf(name));
}

/** A machine without power resets no connection until it is back. */
const cutPower: Fault = (host, cluster) => {
  const reconnect = separate(cluster, [host], "both");
  host.halt("power cut");
  return all([reconnect, () => host.start()]);
};

export const FAULTS = {
  kill(host) {
    host.halt("kill");
    return () => host.start();
  },
  "power cut": cutPower,
  "power cut everywhere": (_host, cluster, random) =>
    all(cluster.members.map((host) => cutPower(host, cluster, random))),
  "orderly restart": (host) => void host.stop(),
  /** It drops the log that a node which is down will need. */
  compaction({ process, node }) {
    process?.after(0, () => void node?.store.compact().catch(() => {}));
    return undefined;
  },
  pause({ process }) {
    process?.pause();
    return () => process?.resume();
  },
  isolation: (host, cluster) => separate(cluster, [host], "both"),
  "one-way partition": (host, cluster, random) =>
    separate(cluster, [host], random.pick(["in", "out"] as const)),
  partition: (host, cluster, random) =>
    separate(
      cluster,
      [host, ...cluster.hosts.filter((other) => other !== host && random.chance(0.35))],
      "both",
    ),
  "region cut off": (host, cluster) => separate(cluster, regionOf(host, cluster), "both"),
  "region lost": (host, cluster, random) =>
    all(regionOf(host, cluster).map((one) => cutPower(one, cluster, random))),
  "broken link"(host, { stage, hosts }, random) {
    const other = random.pick(hosts.filter((candidate) => candidate !== host));
    return all([stage.network.block(host.name, other.name), stage.network.block(other.name, host.name)]);
  },
  "bad weather"(_host, { stage: { network } }, random) {
    const rate = (): number => random.pick([0, 0.03, 0.15]);
    const delayMsMax = random.pick([2, 20, 80]);
    network.weather = { delayMsMax, lateRate: rate(), lossRate: rate(), duplicateRate: rate() };
    return () => {
      network.weather = FAIR;
    };
  },
  "clock jump"(host, _cluster, random) {
    host.skew(random.pick([-1, 1]) * random.spread(50, 20_000));
    return undefined;
  },
  /** Now and then on every node, as from a wrong time server. Only a majority's error reaches the log. */
  "clock years off"(host, { stage: { plan, time }, hosts }, random) {
    const struck = plan.anyClocks && random.chance(0.3) ? [...hosts] : [host];
    const isOnlyOne = [...time.ahead].every((name) => name === host.name);
    const isAhead = (plan.anyClocks || isOnlyOne) && random.chance(0.7);
    const skewMs = Math.round((isAhead ? 1 : -1) * random.between(1, 20) * YEAR_MS);
    for (const one of struck) {
      if (isAhead) time.ahead.add(one.name);
      one.skew(skewMs);
    }
    return all(struck.map((one) => () => one.skew(0)));
  },
  /** Unlike a quota, a full disk shows beforehand, so that the node keeps its reserve. */
  "full disk"(host, _cluster, random) {
    host.diskFaulted = true;
    host.disk.showsCapacity = random.chance(0.5);
    host.disk.capacityBytes = host.disk.usedBytes + random.below(1500);
    return () => {
      host.disk.capacityBytes = Number.POSITIVE_INFINITY;
    };
  },
  /** Nothing more is written until someone restarts the node. */
  "failed fsync"(host, { stage }, random) {
    const { process } = host;
    if (process === undefined) return undefined;
    host.diskFaulted = true;
    host.disk.failNextSync();
    return () => {
      if (host.process !== process) return;
      const { raft, store } = host.node ?? {};
      if (raft?.leading && !raft.soleVoter && store?.engine.writeFailure?.code === "IO_FAILED")
        stage.world.fail(`Progress: ${host.name} cannot write, and stays the primary.`);
      host.halt(random.pick(["kill", "power cut"] as const));
      host.start();
    };
  },
} satisfies Record<string, Fault>;
