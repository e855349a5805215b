import type { CairnError } from "@cairnkv/contract";
import type { Node } from "../cluster/host.js";
import type { Client } from "./client.js";

const STAY_MS = 350;

/** One watch that moves from node to node. It must see each change once and in order, or be told that it cannot. */
export async function watchEverywhere(client: Client): Promise<void> {
  const { history, world } = client.stage;
  /** How many of the history's effects it has passed. */
  let seen = 0;
  let visits = 0;

  const follow = async ({ store }: Node, name: string, visit: number): Promise<void> => {
    if (visit !== visits) return;
    const afterRevision = history.effects[seen - 1]?.revision ?? 0;
    const watch = store.watch({ prefix: "k", afterRevision });
    world.running?.after(STAY_MS, () => void watch.close());
    try {
      for await (const { changes } of watch.batches()) {
        if (visit !== visits) return;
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
      if ((error as CairnError).code !== "REVISION_GONE" || visit !== visits) throw error;
      if (store.engine.machine.wal.firstSequence <= afterRevision + 1)
        world.fail(`Watches miss nothing: ${name} holds ${afterRevision + 1}, and says that it is gone.`);
      seen = history.effects.length;
    }
  };

  while (!client.stopping) {
    const visit = ++visits;
    await client.connect(client.anyHost(), ["REVISION_GONE"])((node, name) => follow(node, name, visit));
    await client.rest(100);
  }
}
