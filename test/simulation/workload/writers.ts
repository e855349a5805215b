/** Every answer is judged on the node, when it is given, so that a lost reply hides nothing. */
import type { CairnError } from "@cairnkv/contract";
import type { Node } from "../cluster/host.js";
import type { Client } from "./client.js";

type Request = (node: Node, name: string) => Promise<void>;

/** Batches with no id, sent once. Any error but `OUTCOME_UNKNOWN` promises that nothing was written. */
export async function writeOnce(client: Client): Promise<void> {
  const { stage } = client;
  for (let count = 1; !client.stopping; count++) {
    const request = `once${count}`;
    const keys = [...new Set([client.key(), client.key()])];
    const puts = keys.map((key) => ({ type: "put" as const, key, value: client.value(key, request) }));
    const sync = client.random.chance(0.8);
    void client.connect(client.likelyPrimary())(async ({ store }, name) => {
      try {
        stage.history.acknowledged(request, (await store.batch(puts, { sync })).revision);
        stage.moment("answer", name);
      } catch (error) {
        const { code } = error as CairnError;
        if (code !== "OUTCOME_UNKNOWN") stage.history.refused(request, code);
        throw error;
      }
    });
    await client.rest(120);
  }
}

/** Puts with a chosen id, some of them conditional. */
export function writeWithIds(client: Client): Promise<void> {
  const { stage, random } = client;
  return repeatUntilSettled(client, (count) => {
    const [requestId, key] = [`id${count}`, client.key()];
    const ifRevision = random.chance(0.4) ? stage.history.newest(key) : undefined;
    const value = client.value(key, requestId, ifRevision);
    return async ({ store }, name) => {
      try {
        const { revision } = await store.put(key, value, { requestId, ifRevision });
        stage.history.acknowledged(requestId, revision);
      } catch (error) {
        if ((error as CairnError).code !== "CONFLICT") throw error;
        stage.history.refused(requestId, "CONFLICT");
      }
      stage.moment("answer", name);
    };
  });
}

/** Transactions that read a key, take their time, and write it. */
export function transact(client: Client): Promise<void> {
  const { history, world } = client.stage;
  return repeatUntilSettled(client, (count) => {
    const [requestId, key] = [`tx${count}`, client.key()];
    return async ({ store }, name) => {
      const floor = history.newest(key);
      await store.transaction(
        async (tx) => {
          const entry = await tx.entry(key);
          history.read(`a transaction on ${name}`, key, floor, entry?.revision ?? 0, entry?.value);
          await world.running?.sleep(client.random.spread(1, 60));
          await tx.put(key, client.value(key, requestId, entry?.revision ?? 0));
        },
        { requestId },
      );
      if (!history.revisions.has(requestId)) world.fail(`One effect: ${requestId} succeeded, and never ran.`);
    };
  });
}

/** Sends each request until it has an answer, and now and then an old one once more. */
async function repeatUntilSettled(client: Client, next: (count: number) => Request): Promise<void> {
  const sent: Request[] = [];
  while (!client.stopping) {
    const request = next(sent.length + 1);
    sent.push(request);
    while ((await client.connect(client.likelyPrimary())(request)).error) await client.rest(40);
    if (client.random.chance(0.3)) void client.connect(client.likelyPrimary())(client.random.pick(sent));
    await client.rest(120);
  }
}
