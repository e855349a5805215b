import type { CairnError, Database, Entry } from "@cairnkv/contract";
import type { Clients } from "./clients.js";

type Found = Partial<Pick<Entry, "revision" | "value">> | undefined;

const NEVER_A_REVISION = 2 ** 40;
const TTL_MS = 200;

/** Every way to learn a key's present revision. */
const STRONG_READS: Readonly<Record<string, (db: Database, key: string) => Promise<Found>>> = {
  "a get": (db, key) => db.entry(key),
  "a history": async (db, key) => (await db.history(key)).at(-1),
  "a scan": async (db, key) => (await db.scan({ prefix: key }).toArray())[0],
  "a read-only transaction": (db, key) => db.transaction((tx) => tx.entry(key), { readOnly: true }),
  "a refused condition": (db, key) =>
    db.put(key, "", { ifRevision: NEVER_A_REVISION }).catch((error: CairnError) => {
      if (error.code !== "CONFLICT") throw error;
      return { revision: error.currentRevision };
    }),
};

/** A strong read must see all that any node had applied when it was issued, which is more than any client knew. */
export async function readStrongly(clients: Clients): Promise<void> {
  const { history } = clients.stage;
  while (!clients.stopping) {
    const [kind, find] = clients.random.pick(Object.entries(STRONG_READS));
    const key = clients.key();
    const host = clients.random.chance(0.6) ? clients.likelyPrimary() : clients.anyHost();
    const read = async (db: Database): Promise<void> => {
      const floor = history.newest(key);
      const found = await find(db, key);
      history.read(`${kind} on ${host.name}`, key, floor, found?.revision ?? 0, found?.value);
    };
    if (clients.random.chance(0.3)) clients.inside(host, read);
    else void clients.on(host, read);
    await clients.rest(50);
  }
}

/**
 * Reads that the client spreads over the nodes. A causal one never goes behind what the client has seen, and an
 * eventual one sees only what is committed.
 */
export async function readAnywhere(clients: Clients): Promise<void> {
  const { history } = clients.stage;
  const db = await clients.connect();
  let seen = 0;
  while (!clients.stopping) {
    const key = clients.key();
    const consistency = clients.random.pick(["strong", "causal", "eventual"] as const);
    const upTo = { strong: Number.POSITIVE_INFINITY, causal: seen, eventual: 0 }[consistency];
    const floor = history.upTo(key, upTo).at(-1)?.revision ?? 0;
    await clients.attempt(async () => {
      const found = await db.entry(key, { consistency });
      history.read(`a ${consistency} read`, key, floor, found?.revision ?? 0, found?.value);
      seen = Math.max(seen, found?.revision ?? 0);
    });
    await clients.rest(50);
  }
  await db.close();
}

/** Once any node has reported a key expired, none serves it, whatever their clocks say. */
export async function outliveKeys(clients: Clients): Promise<void> {
  const { world } = clients.stage;
  for (let count = 1; !clients.stopping; count++) {
    const key = `brief${count}`;
    const put = await clients.on(clients.likelyPrimary(), (db) => db.put(key, "", { ttlMs: TTL_MS }));
    await clients.rest(TTL_MS / 2);
    let absences = 0;
    for (let reads = 0; put.error === undefined && reads < 12 && absences < 3 && !clients.stopping; reads++) {
      const host = clients.anyHost();
      const reply = await clients.on(host, (db) => db.get(key));
      if (reply.error === undefined && reply.value === undefined) absences++;
      else if (reply.error === undefined && absences > 0)
        world.fail(`Expired keys stay so: ${host.name} serves ${key} again.`);
      await clients.rest(80);
    }
  }
}
