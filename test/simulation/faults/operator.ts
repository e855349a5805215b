import { ReplicationError, type ReplicationManager } from "@cairnkv/replication";
import { tablePath } from "../../../packages/store/src/1-format/table/table-info.js";
import type { Cluster } from "../cluster/cluster.js";
import { DIRECTORY, type Host, type Node } from "../cluster/host.js";
import { FAULTS, type Fault } from "./faults.js";

const HOSTS_MAX = 6;
/** A member refuses a fourth refill. */
const DAMAGES_MAX = 2;
/** Past a file's header, and within its first block or group of entries. */
const DAMAGED_OFFSET = 70;

/**
 * The changes that someone makes on purpose, and the loss of a disk or of synced bytes. They come at any time, but never so
 * that a majority is gone for good, after which no progress is promised.
 */
export function operatorFaults(
  cluster: Cluster,
): Record<"transfer" | "join" | "removal" | "wipe" | "damage", Fault> {
  const { world, consensus, states, plan } = cluster.stage;
  /** Whether some damage may be found at a start, where a node cannot wait for its turn to refill. */
  let isFoundAtStart = false;
  /** The processes that have been asked for a removal and have not answered. */
  const removing = new Set<{ alive: boolean }>();
  const isSteady = (unseatedMax: number, damagedMax = 0): boolean =>
    states.damaged.size <= damagedMax &&
    cluster.voters.length >= 3 &&
    cluster.unseated.length <= unseatedMax &&
    !consensus.changePending &&
    ![...removing].some(({ alive }) => alive);

  return {
    transfer(host, _cluster, random) {
      const name = random.chance(0.5) ? host.name : undefined;
      void ask(cluster, cluster.primary, (manager) =>
        manager.transfer(name).then(() => world.count("handovers")),
      );
      return undefined;
    },
    join() {
      if (cluster.hosts.length - plan.replicas.length < HOSTS_MAX && isSteady(0)) cluster.join();
      return undefined;
    },
    removal(host) {
      const { primary } = cluster;
      const process = primary?.process;
      // The replica knows only this address after a restart.
      if (process === undefined || !isSteady(0) || (plan.replicas.length > 0 && host.name === "n2"))
        return undefined;
      removing.add(process);
      host.dismissed = true;
      const remove = (manager: ReplicationManager) =>
        manager.remove(host.name).then(() => world.count("removals"));
      // An entry that is appended but not synced yet shows in no log, so the wait goes on a little.
      void ask(cluster, primary, remove).then(() => process.after(1000, () => removing.delete(process)));
      return undefined;
    },
    wipe(host) {
      if (host.removed || !isSteady(consensus.members.voters.length >= 5 ? 1 : 0)) return undefined;
      world.count("wiped nodes");
      host.halt("wipe");
      return () => host.start();
    },
    /** Tables may be damaged on two voters at once. Those go on voting, and must take turns. */
    damage(host, _cluster, random) {
      if (states.damaged.size === 0) isFoundAtStart = false;
      if (isFoundAtStart || !isSteady(0, 1) || !canRefill(host) || states.damaged.has(host.name))
        return undefined;
      const files = syncedFiles(host);
      const kinds = (["tables", "segments", "manifest"] as const).filter((kind) => files[kind].length > 0);
      const kind = states.damaged.size > 0 ? "tables" : random.pick(kinds);
      if (files[kind].length === 0) return undefined;
      const path = random.pick(files[kind]);
      const bytes = host.disk.readFile(path);
      bytes[Math.min(DAMAGED_OFFSET, bytes.length >> 2)] ^= 1 << random.below(8);
      host.disk.writeFile(path, bytes);
      world.trace?.(`${host.name} has a wrong bit in ${path}`);
      world.count("damaged files");
      host.damages++;
      states.damaged.add(host.name);
      isFoundAtStart = kind !== "tables";
      // Reading past the cache finds it, if nothing has by then.
      return () => (isFoundAtStart ? host.stop() : FAULTS.compaction(host));
    },
  };
}

/** A request of the operator's, which the node may refuse. */
export async function ask(
  { stage }: Cluster,
  primary: Host | undefined,
  request: (manager: ReplicationManager) => Promise<unknown>,
): Promise<void> {
  const { process, node } = primary ?? {};
  if (process === undefined || node === undefined) return;
  await process.sleep(0);
  await request(node.raft).catch((error: unknown) => {
    if (!(error instanceof ReplicationError)) throw error;
    stage.world.trace?.(`${process.name} tells the operator: ${error.message}`);
  });
}

function canRefill({ node, disk, damages, removed }: Host): boolean {
  const hasPeers = disk.paths().includes(`${DIRECTORY}/cluster/peers.json`);
  return node?.raft.status().ready === true && hasPeers && damages < DAMAGES_MAX && !removed;
}

/** Leaves out the log's newest segment, where damage at the end cannot be told from an unfinished write. */
function syncedFiles({ node, disk }: Host): Record<"tables" | "segments" | "manifest", string[]> {
  const { wal, state } = (node as Node).store.engine.machine;
  const sealed = wal.segments().filter(({ active }) => !active);
  return {
    tables: state.storage.levels.all.map(({ id }) => tablePath(DIRECTORY, id)),
    segments: sealed.map(({ path }) => path).filter((path) => disk.paths().includes(path)),
    manifest: [`${DIRECTORY}/MANIFEST`],
  };
}
