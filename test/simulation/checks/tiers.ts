/** What replicas that feed other replicas promise. */
import type { WalBatch } from "@cairnkv/replication";
import { unpackEntries } from "../../../packages/replication/src/wire/entries.js";
import type { Cluster } from "../cluster/cluster.js";
import type { Host } from "../cluster/host.js";
import { describe, expectSoon } from "../progress.js";

const STEADY_MS = 2500;

/** Judges each batch that a node sends while it does not lead. */
export function witnessRelays(cluster: Cluster): void {
  const { network, world } = cluster.stage;
  const { tap } = network;
  network.tap = (from, call, message, request) => {
    tap(from, call, message, request);
    if (request === undefined || cluster.named(from)?.node?.mode !== "replica") return;
    if (call === "fetchSnapshot" && Object(message).last) world.count("snapshots passed on");
    if (call !== "streamWal") return;
    const { data, firstSequence, commitSequence, fragment, term } = message as WalBatch;
    if (data.length === 0) return;
    world.count("batches passed on");
    const last =
      firstSequence +
      (fragment === "FULL" ? unpackEntries(Buffer.from(data), firstSequence, term).length : 1) -
      1;
    // A sender that called too much committed would make its replica apply it, which the other checks catch.
    if (last > commitSequence)
      world.fail(
        `Only committed entries are passed on: ${from} sends ${last}, with ${commitSequence} committed.`,
      );
  };
}

/** Once all is calm, each replica is back at its first upstream, but for one in a loop, and every node says so. */
export async function expectTree(cluster: Cluster): Promise<void> {
  const fed = cluster.members.filter(({ flags }) => flags.upstreams?.length);
  if (fed.length === 0) return;
  const firstOf = ({ flags }: Host): Host | undefined =>
    flags.upstreams?.map((name) => cluster.named(name)).find(({ removed }) => !removed);
  const hasLoop = cluster.named("r1").flags.upstreams?.[0]?.startsWith("r") === true;
  const isRightOn = ({ node }: Host): boolean => {
    const tree = node?.status().replicas.filter(({ healthy }) => healthy) ?? [];
    const astray = fed.filter((host) => {
      const [first, report] = [firstOf(host), tree.find(({ nodeId }) => nodeId === host.nodeId)];
      return !report || report.upstream?.name !== (first?.node?.mode === "replica" ? first.name : undefined);
    });
    return astray.length === Number(hasLoop);
  };
  await expectSoon(
    cluster,
    "every node reports each replica at its first upstream",
    () => cluster.members.every(isRightOn),
    () => [...cluster.members.map(treeWords), ...describe(cluster)],
  );
  if (hasLoop) {
    // Long enough for the one that follows the primary to have left it, if it were going to.
    const { world } = cluster.stage;
    let steadySince = world.now;
    await expectSoon(cluster, "the replicas of a loop stay where they are", () => {
      if (!cluster.members.every(isRightOn)) steadySince = world.now;
      return world.now - steadySince > STEADY_MS;
    });
  }
  cluster.stage.world.count(hasLoop ? "loops broken" : "trees of replicas");
}

function treeWords({ name, node }: Host): string {
  const hops = node
    ?.status()
    .replicas.map((one) => `${one.name} from ${one.upstream?.name ?? "the primary"}`);
  return `${name} reports ${hops?.join(", ")}`;
}
