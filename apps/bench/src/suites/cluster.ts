/** Three nodes and a client, all on this machine. */
import { setTimeout as pause } from "node:timers/promises";
import { connect } from "@cairnkv/client";
import type { DriverSpec } from "../drivers/driver.js";
import { Entrant, IN_FLIGHT, puts, type TimedRow, timeRows } from "../entrant.js";
import { VALUE_BYTES } from "../load/data-set.js";
import { Cluster, type Member } from "../processes/clusters.js";
import { request } from "../processes/servers.js";
import { atLeast, atMost, type Row, type Sample, under } from "../rows.js";
import type { Session, Suite } from "../session.js";
import { enterCairn, enterLoaded, getAndPut } from "./network.js";

const contenders: string[] = ["cairn", "etcd"];
const WATCH_EVERY_MS = 1000;

const RATES: TimedRow[] = [
  ...getAndPut("cluster", "Three nodes, linearizable: %", { contenders, targets: [atLeast(10, "etcd")] }),
  {
    id: "cluster-put-1",
    title: "Three nodes, linearizable: put, 1 in flight",
    unit: "per second",
    contenders,
    targets: [atLeast(1, "etcd")],
    time: puts(1),
  },
];

const PRIMARY_CPU: TimedRow = {
  id: "cluster-cpu",
  title: `The CPU of a primary for 1,000 puts, ${IN_FLIGHT} in flight, against a standalone node's`,
  unit: "ms",
  contenders: ["cairn", "cairn/standalone"],
  targets: [atMost(1.3, "cairn/standalone")],
  time: puts(IN_FLIGHT),
  figure: ({ serverCpuUs = Number.NaN }) => ({ value: serverCpuUs }),
};

const KILL: Row = {
  id: "failover",
  title: "From kill -9 of the primary to the next acknowledged write",
  unit: "ms",
  contenders,
  targets: [atMost(0.4, "etcd"), under(500)],
};

const FREEZE: Row = {
  id: "failover-stop",
  title: "From SIGSTOP of the primary to the next acknowledged write",
  unit: "ms",
  contenders,
  targets: [under(2000)],
};

const STEADY: Row = {
  id: "steady",
  title: "Changes of primary under full write load on three nodes",
  unit: "count",
  contenders: ["cairn"],
  targets: [atMost(0)],
  runs: "when named",
};

/** Our client gets every address, as in production. etcd's cannot find the leader, so it gets the best. */
function specOf(name: string, all: Member[], bestForEtcd: Member[]): DriverSpec {
  const addresses = (name === "etcd" ? bestForEtcd : all).map((member) => member.address);
  return { kind: name === "etcd" ? "etcd" : "client", addresses };
}

async function failover(
  session: Session,
  name: string,
  cluster: Cluster,
  signal: "SIGKILL" | "SIGSTOP",
): Promise<Sample> {
  const primary = await cluster.primary();
  const survivors = cluster.members.filter((member) => member !== primary);
  // Its keys are above any that another run wrote, so that reading one back proves this write.
  const shape = { keys: 2 ** 30 + (Date.now() % 2 ** 29), valueBytes: VALUE_BYTES };
  const { worker } = await Entrant.start(
    session,
    ["failover", name],
    specOf(name, cluster.members, survivors),
    shape,
  );
  const sample = await worker.call("failover", primary.child.pid, signal);
  // Not closed, which would wait for the writes that were lost with the primary.
  await worker.child.stop();
  await cluster.restart(primary);
  await pause(session.sizes.warmUpMs);
  return sample;
}

export const cluster: Suite = {
  name: "cluster",
  rows: [...RATES, PRIMARY_CPU, KILL, FREEZE],
  runsRelease: true,
  async run(session) {
    const clusters: Record<string, Cluster> = {};
    for (const name of session.contendersOf(...RATES, PRIMARY_CPU, KILL, FREEZE)) {
      if (name.endsWith("/standalone")) continue;
      clusters[name] = await Cluster.start(
        session.launcher,
        name as "cairn" | "release" | "etcd",
        session.scratch(name),
        3,
      );
    }
    const enter = async (name: string): Promise<Entrant> => {
      if (name.endsWith("/standalone")) return enterCairn(session, name);
      const { members } = clusters[name];
      const primary = await clusters[name].primary();
      const primaryFirst = [primary, ...members.filter((member) => member !== primary)];
      return enterLoaded(session, name, specOf(name, members, [primary]), primaryFirst);
    };
    await timeRows(session, [...RATES, PRIMARY_CPU], enter);
    const plan = { runs: session.sizes.failoverRuns, warmUpMs: 0 };
    await session.compare(KILL, (name) => failover(session, name, clusters[name], "SIGKILL"), plan);
    await session.compare(FREEZE, (name) => failover(session, name, clusters[name], "SIGSTOP"), plan);
  },
};

async function termOf({ http }: Member): Promise<number> {
  const { term } = JSON.parse(await request(http, "/cluster_status"));
  if (typeof term !== "number") throw new Error(`The cluster status of ${http} has no term.`);
  return term;
}

async function compactionsOf({ address }: Member): Promise<number> {
  const db = await connect(address, { discoverTopology: false });
  return (await db.stats().finally(() => db.close())).compactionCount;
}

/** Counts the changes that it sees until `work` settles. */
async function primaryChanges(nodes: Cluster, first: Member, work: Promise<unknown>): Promise<number> {
  let [primary, changes, working] = [first, 0, true];
  let term = await termOf(first);
  const done = (): void => {
    working = false;
  };
  work.then(done, done);
  while (working) {
    await pause(WATCH_EVERY_MS);
    // The term is cheap to ask for, and no primary changes without it.
    const latest = Math.max(...(await Promise.all(nodes.members.map(termOf))));
    if (latest === term) continue;
    const present = await nodes.primary();
    if (present !== primary) changes++;
    [primary, term] = [present, latest];
  }
  return changes;
}

async function holdSteady(session: Session): Promise<Sample> {
  const nodes = await Cluster.start(session.launcher, "cairn", session.scratch("cairn"), 3);
  const entrant = await enterLoaded(session, "cairn", specOf("cairn", nodes.members, []), nodes.members);
  const first = await nodes.primary();
  const [termBefore, compactionsBefore] = [await termOf(first), await compactionsOf(first)];
  const writing = entrant.worker.call("putSteadily", {
    inFlight: IN_FLIGHT,
    windowMs: session.sizes.steadyMs,
  });
  const [written, changes] = await Promise.all([writing, primaryChanges(nodes, first, writing)]);
  const elections = (await termOf(await nodes.primary())) - termBefore;
  return {
    ...written,
    ...(await entrant.footprint()),
    // A primary that was deposed and came back between two looks shows only in the term.
    value: Math.max(changes, Math.min(elections, 1)),
    facts: {
      seconds: session.sizes.steadyMs / 1000,
      "puts a second": written.value,
      elections,
      "compactions on the first primary": (await compactionsOf(first)) - compactionsBefore,
      ...written.facts,
    },
  };
}

export const endurance: Suite = {
  name: "endurance",
  rows: [STEADY],
  run: (session) => session.compare(STEADY, () => holdSteady(session), { runs: 1, warmUpMs: 0 }),
};
