import type { Cluster } from "../cluster/cluster.js";
import { expectSoon } from "../progress.js";

/** Longer than a voter must be steady before it is first given the role. */
const STAYS_MS = 2500;

/** After the storm, a voter with the highest priority comes to lead, and the role then stays where it is. */
export async function expectPreferredToLead(cluster: Cluster): Promise<void> {
  const { stage, voters } = cluster;
  const { world } = stage;
  const priorities = voters.map(({ name }) => stage.priorityOf(name));
  const highest = Math.max(...priorities);
  if (highest === Math.min(...priorities)) return;
  // A restart ends the long waits that the storm's transfers have rightly left behind.
  for (const host of cluster.hosts) host.skew(0);
  for (const host of voters) {
    world.after(0, () => {
      host.halt("kill");
      host.start();
    });
  }
  await world.sleep(1);
  const leads = (): boolean =>
    voters.some(({ name, node }) => node?.raft.leading && stage.priorityOf(name) === highest);
  await expectSoon(cluster, "a voter with the highest priority leads", leads);
  const handovers = world.counts["handovers by priority"];
  await world.sleep(STAYS_MS);
  if (world.counts["handovers by priority"] !== handovers)
    world.fail("No flapping: the voter with the highest priority has handed over.");
  world.count("returns to the preferred voter");
}
