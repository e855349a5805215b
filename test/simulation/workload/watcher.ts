import type { CairnError, Database } from "@cairnkv/contract";
import type { Host } from "../cluster/host.js";
import type { Clients } from "./clients.js";

const STAY_MS = { onOneNode: 350, routed: 2000 } as const;

/**
 * One watch, which is moved from node to node, or left to the client to move. It must see each change once and in
 * order, or be told that it cannot.
 */
export async function watchEverywhere(clients: Clients): Promise<void> {
  const { history, world } = clients.stage;
  /** How many of the history's effects it has passed. */
  let seen = 0;

  const follow = async (db: Database, host?: Host): Promise<void> => {
    const { name = "the client", node } = host ?? {};
    const afterRevision = history.effects[seen - 1]?.revision ?? 0;
    const watch = db.watch({ prefix: "k", afterRevision });
    world.after(host ? STAY_MS.onOneNode : STAY_MS.routed, () => void watch.close());
    try {
      for await (const { changes } of watch.batches()) {
        for (const { key, revision, value } of changes) {
          const due = history.effects[seen++];
          world.count("watched changes");
          if (due?.revision !== revision || due.key !== String(key) || !value?.includes(` ${due.request} `))
            world.fail(
              `Watches miss nothing: ${name} gave ${key} at ${revision}, not ${JSON.stringify(due)}.`,
            );
        }
      }
    } catch (error) {
      if ((error as CairnError).code !== "REVISION_GONE") throw error;
      if (
        node !== undefined &&
        node === host?.node &&
        node.store.engine.machine.wal.firstSequence <= afterRevision + 1
      )
        world.fail(`Watches miss nothing: ${name} holds ${afterRevision + 1}, and says that it is gone.`);
      seen = history.effects.length;
    }
  };

  const routed = await clients.connect();
  while (!clients.stopping) {
    const host = clients.anyHost();
    if (clients.random.chance(0.25)) await clients.attempt(() => follow(routed));
    else await clients.on(host, (db) => follow(db, host));
    await clients.rest(100);
  }
  await routed.close();
}
