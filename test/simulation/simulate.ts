import { Cluster } from "./cluster/cluster.js";
import { Stage } from "./cluster/stage.js";
import { forcePromotion } from "./faults/promotion.js";
import { Storm } from "./faults/storm.js";
import { describe, expectSoon } from "./progress.js";
import { Clients } from "./workload/clients.js";
import { outliveKeys, readAnywhere, readStrongly } from "./workload/readers.js";
import { watchEverywhere } from "./workload/watcher.js";
import { transact, writeOnce, writePipelined, writeWithIds } from "./workload/writers.js";
import { inhabit } from "./world/platform.js";
import { World } from "./world/world.js";

/** Each run has some of these. */
const WRITERS = [writeOnce, writeWithIds, writePipelined, transact];
const READERS = [readStrongly, readAnywhere, outliveKeys, watchEverywhere];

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
  await cluster.start();
  if (!plan.roughStart)
    await expectSoon(cluster, "the cluster is founded", () => cluster.primary !== undefined);

  const clients = new Clients(cluster);
  const { random } = world;
  const chosen = [random.pick(WRITERS), ...[...WRITERS, ...READERS].filter(() => random.chance(0.4))];
  const working = new Set(random.chance(0.6) ? [...chosen, readStrongly] : chosen);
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
  await expectSoon(cluster, "every member is ready, has its vote, and has applied all", () => {
    const isLevel = cluster.members.every(
      ({ node }) => node?.store.engine.revision === consensus.committed.length && node.raft.status().ready,
    );
    return isLevel && cluster.unseated.length === 0;
  });
  for (const { name, node } of cluster.members) if (node) states.check(name, node.store);
  await expectSoon(
    cluster,
    "every call is settled",
    () => clients.doors.unsettled.length === 0,
    () => clients.doors.unsettled,
  );
  if (random.chance(0.25) && cluster.voters.length > 1 && states.damaged.size === 0)
    await forcePromotion(clients);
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
