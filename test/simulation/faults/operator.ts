import { ReplicationError, type ReplicationManager } from "@cairnkv/replication";
import type { Cluster } from "../cluster/cluster.js";
import type { Host } from "../cluster/host.js";
import type { Fault } from "./faults.js";

const HOSTS_MAX = 6;

/**
 * The changes that someone makes on purpose, and the loss of a disk. They come at any time, but never so
 * that a majority is gone for good, after which no progress is promised.
 */
export function operatorFaults(cluster: Cluster): Record<"transfer" | "join" | "removal" | "wipe", Fault> {
  const { world, consensus, plan } = cluster.stage;
  /** The processes that have been asked for a removal and have not answered. */
  const removing = new Set<{ alive: boolean }>();
  const isSteady = (unseatedMax: number): boolean =>
    cluster.voters.length >= 3 &&
    cluster.unseated.length <= unseatedMax &&
    !consensus.changePending &&
    ![...removing].some(({ alive }) => alive);

  const ask = async (
    primary: Host | undefined,
    request: (manager: ReplicationManager) => Promise<unknown>,
  ) => {
    const { process, node } = primary ?? {};
    if (process === undefined || node === undefined) return;
    await process.sleep(0);
    await request(node.raft).catch((error: unknown) => {
      if (!(error instanceof ReplicationError)) throw error;
      world.trace?.(`${process.name} tells the operator: ${error.message}`);
    });
  };

  return {
    transfer(host, _cluster, random) {
      const name = random.chance(0.5) ? host.name : undefined;
      void ask(cluster.primary, (manager) => manager.transfer(name).then(() => world.count("handovers")));
      return undefined;
    },
    join() {
      if (cluster.hosts.length < HOSTS_MAX && isSteady(0)) cluster.join();
      return undefined;
    },
    removal(host) {
      const { primary } = cluster;
      const process = primary?.process;
      // The replica knows only this address after a restart.
      if (process === undefined || !isSteady(0) || (plan.replica && host.name === "n2")) return undefined;
      removing.add(process);
      host.dismissed = true;
      const remove = (manager: ReplicationManager) =>
        manager.remove(host.name).then(() => world.count("removals"));
      // An entry that is appended but not synced yet shows in no log, so the wait goes on a little.
      void ask(primary, remove).then(() => process.after(1000, () => removing.delete(process)));
      return undefined;
    },
    wipe(host) {
      if (host.removed || !isSteady(consensus.members.voters.length >= 5 ? 1 : 0)) return undefined;
      world.count("wiped nodes");
      host.halt("wipe");
      return () => host.start();
    },
  };
}
