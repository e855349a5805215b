import type { Cluster } from "./cluster/cluster.js";

/** In simulated time, for each thing that must come about while there are no faults. */
const PROGRESS_MS = 15_000;
const POLL_MS = 50;

export async function expectSoon(
  cluster: Cluster,
  what: string,
  holds: () => boolean | Promise<boolean>,
  details = (): string[] => describe(cluster),
): Promise<void> {
  const { world } = cluster.stage;
  const deadline = world.now + PROGRESS_MS;
  while (!(await holds())) {
    if (world.now > deadline)
      world.fail([`Progress: it never happens that ${what}.`, ...details()].join("\n  "));
    await world.sleep(POLL_MS);
  }
}

export function describe({ members }: Cluster): string[] {
  return members.map(({ name, node }) => {
    if (node === undefined) return `${name} is down`;
    const { mode, term, lastSequence, state, error } = node.raft.status();
    return `${name}: ${mode} in term ${term} at ${lastSequence} ${state ?? ""} ${error?.message ?? ""}`;
  });
}
