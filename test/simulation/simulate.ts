import { WORK } from "../../packages/store/src/2-tree/pacer.js";
import { expectTree } from "./checks/tiers.js";
import { Cluster } from "./cluster/cluster.js";
import { YEAR_MS } from "./cluster/plan.js";
import { Stage } from "./cluster/stage.js";
import { stageComeback } from "./faults/comeback.js";
import { expectPreferredToLead } from "./faults/preference.js";
import { forcePromotion } from "./faults/promotion.js";
import { Storm } from "./faults/storm.js";
import { describe, expectSoon } from "./progress.js";
import { readWithinBounds } from "./workload/bounded.js";
import { Clients } from "./workload/clients.js";
import { changeIndexes, expectIndexes, readIndexes, writeUsers } from "./workload/indexes.js";
import { expectExpiryOnTime, outliveKeys, readAnywhere, readStrongly } from "./workload/readers.js";
import { watchEverywhere } from "./workload/watcher.js";
import { transact, writeOnce, writePipelined, writeWithIds } from "./workload/writers.js";
import { inhabit } from "./world/platform.js";
import { World } from "./world/world.js";

/** Each run has some of these. */
const WRITERS = [writeOnce, writeWithIds, writePipelined, transact];
const READERS = [readStrongly, readAnywhere, readWithinBounds, outliveKeys, watchEverywhere];
/** A run with indexes has all of these, and fewer of the others. */
const INDEXERS = [writeUsers, changeIndexes, readIndexes];

/** Runs one seed. The world that it returns holds the verdict. */
export async function simulate(seed: number, print?: (line: string) => void): Promise<World> {
  const world = new World(seed, print);
  const onError = (error: unknown): void => world.crashed(error);
  inhabit(world);
  process.on("unhandledRejection", onError).on("uncaughtException", onError);
  try {
    await world.run(() => story(new Cluster(new Stage(world))));
  } finally {
    process.off("unhandledRejection", onError).off("uncaughtException", onError);
  }
  return world;
}

async function story(cluster: Cluster): Promise<void> {
  const { world, plan, consensus, states } = cluster.stage;
  world.trace?.(`The plan is ${JSON.stringify(plan)}`);
  world.count(`clusters of ${plan.founders}`);
  // No option sets this, and a build that outlasts the usual turn would take a megabyte of keys.
  Object.assign(WORK, { perTurn: plan.workPerTurn });
  await cluster.start();
  if (!plan.roughStart)
    await expectSoon(cluster, "the cluster is founded", () => cluster.primary !== undefined);

  const clients = new Clients(cluster);
  const { random } = world;
  // A storm often holds back the first index, which needs every voter, and the run would then try little.
  if (plan.indexed && !plan.roughStart && random.chance(0.8)) await expectIndexes(clients);
  const others = [...WRITERS, ...READERS].filter(() => random.chance(plan.indexed ? 0.1 : 0.4));
  const chosen = [random.pick(WRITERS), ...others, ...(plan.indexed ? INDEXERS : [])];
  const working = new Set(random.chance(0.6) ? [...chosen, readStrongly] : chosen);
  if (plan.worldwide) working.add(readWithinBounds);
  for (const workload of working) void workload(clients).then(() => working.delete(workload));
  await new Storm(cluster).rage();

  clients.stopping = true;
  await expectSoon(
    cluster,
    "every request is answered",
    () => working.size === 0,
    () => [...Array.from(working, ({ name }) => `${name} has not ended`), ...describe(cluster)],
  );
  let written = false;
  await expectSoon(cluster, "a new write is acknowledged", async () => {
    written ||= (await clients.on(clients.likelyPrimary(), (db) => db.put("last", ""))).error === undefined;
    return written;
  });
  // After a small step back of the clock, time rightly stands still for longer than this waits.
  if ("fault: clock years off" in world.counts && !("fault: clock jump" in world.counts)) {
    await expectLeaseToEnd(cluster, clients);
  }
  if (plan.anyClocks && random.chance(0.3)) await stepEveryClockBack(cluster, clients);
  else await expectExpiryOnTime(clients);
  await expectIndexes(clients);
  await expectSoon(cluster, "every member is ready, has its vote, and has applied all", () => {
    const isLevel = cluster.members.every(
      ({ node }) => node?.store.engine.revision === consensus.committed.length && node.raft.status().ready,
    );
    return isLevel && cluster.unseated.length === 0;
  });
  await expectTree(cluster);
  for (const { name, node } of cluster.members) if (node) states.check(name, node.store);
  await expectSoon(
    cluster,
    "every call is settled",
    () => clients.doors.unsettled.length === 0,
    () => clients.doors.unsettled,
  );
  if (states.damaged.size > 0) return;
  if (random.chance(0.25) && cluster.voters.length > 1) await forcePromotion(clients);
  else if (plan.indexed && cluster.voters.length > 2) await stageComeback(clients);
  else if (random.chance(0.6)) await expectPreferredToLead(cluster);
}

/** The log is then ahead of every clock, which a storm seldom leaves behind. */
async function stepEveryClockBack(cluster: Cluster, clients: Clients): Promise<void> {
  cluster.stage.world.count("steps back of every clock");
  for (const host of cluster.hosts) host.skew(-YEAR_MS);
  await expectLeaseToEnd(cluster, clients);
}

async function expectLeaseToEnd(cluster: Cluster, clients: Clients): Promise<void> {
  let isTaken = false;
  await expectSoon(cluster, "a lease of 200 ms ends", async () => {
    const host = clients.likelyPrimary();
    isTaken ||= (await clients.on(host, (db) => db.put("lease", "", { ttlMs: 200 }))).error === undefined;
    const reply = await clients.on(host, (db) => db.get("lease"));
    return isTaken && reply.error === undefined && reply.value === undefined;
  });
}
