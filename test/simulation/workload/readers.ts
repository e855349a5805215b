import type { CairnError, Entry } from "@cairnkv/contract";
import type { Store } from "@cairnkv/store";
import type { Client } from "./client.js";

type Found = Partial<Pick<Entry, "revision" | "value">> | undefined;

const NEVER_A_REVISION = 2 ** 40;
const TTL_MS = 200;

/** Every way to learn a key's present revision. */
const STRONG_READS: Readonly<Record<string, (store: Store, key: string) => Promise<Found>>> = {
  "a get": (store, key) => store.entry(key),
  "a history": async (store, key) => (await store.history(key)).at(-1),
  "a scan": async (store, key) => (await store.scan({ prefix: key }).toArray())[0],
  "a read-only transaction": (store, key) => store.transaction((tx) => tx.entry(key), { readOnly: true }),
  "a refused condition": (store, key) =>
    store.put(key, "", { ifRevision: NEVER_A_REVISION }).catch((error: CairnError) => {
      if (error.code !== "CONFLICT") throw error;
      return { revision: error.currentRevision };
    }),
};

/** A strong read must see all that any node had applied when it arrived, which is more than any client knew. */
export async function readStrongly(client: Client): Promise<void> {
  const { history } = client.stage;
  while (!client.stopping) {
    const [kind, read] = client.random.pick(Object.entries(STRONG_READS));
    const key = client.key();
    const host = client.random.chance(0.6) ? client.likelyPrimary() : client.anyHost();
    void client.connect(host)(async ({ store }, name) => {
      const floor = history.newest(key);
      const found = await read(store, key);
      history.read(`${kind} on ${name}`, key, floor, found?.revision ?? 0, found?.value);
    });
    await client.rest(50);
  }
}

/** A causal read never goes behind what its client has seen, and an eventual one sees only what is committed. */
export async function readWeakly(client: Client): Promise<void> {
  const { history } = client.stage;
  while (!client.stopping) {
    const key = client.key();
    const consistency = client.random.pick(["causal", "eventual"] as const);
    const seenRevision = consistency === "causal" ? history.newest(key) : 0;
    await client.connect(client.anyHost())(async ({ store }, name) => {
      const found = await store.engine.entry(Buffer.from(key), { consistency, seenRevision });
      history.read(`a ${consistency} read on ${name}`, key, seenRevision, found?.revision ?? 0, found?.value);
    });
    await client.rest(150);
  }
}

/** Once any node has reported a key expired, none serves it, whatever their clocks say. */
export async function outliveKeys(client: Client): Promise<void> {
  const { world } = client.stage;
  for (let count = 1; !client.stopping; count++) {
    const key = `brief${count}`;
    const put = await client.connect(client.likelyPrimary())(({ store }) =>
      store.put(key, "", { ttlMs: TTL_MS }),
    );
    await client.rest(TTL_MS / 2);
    let absences = 0;
    for (let reads = 0; put.error === undefined && reads < 12 && absences < 3 && !client.stopping; reads++) {
      const host = client.anyHost();
      const reply = await client.connect(host)(({ store }) => store.get(key));
      if (reply.error === undefined && reply.value === undefined) absences++;
      else if (reply.error === undefined && absences > 0)
        world.fail(`Expired keys stay so: ${host.name} serves ${key} again.`);
      await client.rest(80);
    }
  }
}
