import type { Database, Entry, ReadFrom, ReadOptions } from "@cairnkv/contract";
import type { Clients } from "./clients.js";

type Read = (db: Database, key: string, options: ReadOptions) => Promise<Entry | undefined>;

const READS: Readonly<Record<string, Read>> = {
  get: (db, key, options) => db.entry(key, options),
  history: async (db, key, options) => (await db.history(key, options)).at(-1),
  scan: async (db, key, options) => (await db.scan({ prefix: key, ...options }).toArray())[0],
  async transaction(db, key, { consistency, maxStalenessMs }) {
    const tx = await db.begin({ readOnly: true, consistency, maxStalenessMs });
    return tx.entry(key).finally(() => tx.rollback());
  },
};
/** The driver's timers may fire this much early. */
const TIMER_SLACK_MS = 1;

/** A bounded read sees all that any node had applied that long before it was issued, whichever node answers. */
export async function readWithinBounds(clients: Clients): Promise<void> {
  const { random, stage } = clients;
  const { history, world, plan } = stage;
  const readFrom = random.pick<ReadFrom>(["nearest", [{ region: random.pick(plan.regions) }]]);
  const routed = await clients.connect({ readFrom });
  const pending = new Set<Promise<unknown>>();
  while (!clients.stopping) {
    const [kind, find] = random.pick(Object.entries(READS));
    // Only a key that was written lately can show that a node is stale.
    const lately = history.effects.findLast(({ key }) => history.newest(key) > 0)?.key;
    const key = (random.chance(0.7) ? lately : undefined) ?? clients.key();
    const maxStalenessMs = random.pick([0, 10, 30, 60, 150, 400]);
    const read = async (db: Database, isTiered = false): Promise<void> => {
      const floor = history.newestBefore(key, world.now - maxStalenessMs - TIMER_SLACK_MS);
      const newest = history.newest(key);
      const { revision = 0, value } =
        (await find(db, key, { consistency: "eventual", maxStalenessMs })) ?? {};
      history.read(`a ${kind} within ${maxStalenessMs} ms`, key, floor, revision, value);
      world.count(revision < newest ? "bounded reads that were stale" : "bounded reads");
      if (isTiered) world.count("bounded reads at a lower tier");
    };
    const host = clients.anyHost();
    const reading = random.chance(0.2)
      ? clients.attempt(() => read(routed), ["TRANSACTION_ENDED"])
      : clients.on(host, (db) => read(db, Boolean(host.flags.upstreams?.length)), ["TRANSACTION_ENDED"]);
    pending.add(reading);
    void reading.then(() => pending.delete(reading));
    await clients.rest(25);
  }
  await Promise.all(pending);
  await routed.close();
}
