/**
 * The end of most runs with indexes: a primary is cut off with a change of an index in flight, is deposed, and then
 * leads again in the same process. A storm seldom lets one node do all three.
 */
import { COLLECTION } from "../checks/indexes.js";
import { expectSoon } from "../progress.js";
import type { Clients } from "../workload/clients.js";
import { expectIndexes, stirIndexes } from "../workload/indexes.js";
import { FAULTS } from "./faults.js";
import { ask } from "./operator.js";

export async function stageComeback(clients: Clients): Promise<void> {
  const { cluster, stage } = clients;
  const { primary } = cluster;
  if (primary === undefined) return;
  const reconnect = FAULTS.isolation(primary, cluster);
  // Unlike a creation, a drop is decided without first asking the other voters.
  void clients.on(primary, (db) => db.collection(COLLECTION).dropIndex("tags"));
  await expectSoon(cluster, "another node leads", () =>
    cluster.voters.some((host) => host !== primary && host.node?.raft.leading),
  );
  reconnect();
  await expectSoon(cluster, `${primary.name} follows`, () => primary.node?.raft.leading === false);
  await expectSoon(cluster, `${primary.name} leads again`, async () => {
    if (primary.node?.raft.leading) return true;
    await ask(cluster, cluster.primary, (manager) => manager.transfer(primary.name));
    return false;
  });
  stage.world.count("comebacks");
  stirIndexes(clients);
  await expectIndexes(clients);
}
