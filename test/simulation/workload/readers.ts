import type { CairnError, Database, Entry } from "@cairnkv/contract";
import { EPOCH_MS } from "../world/process.js";
import type { Clients } from "./clients.js";

type Found = Partial<Pick<Entry, "revision" | "value">> | undefined;

const NEVER_A_REVISION = 2 ** 40;
const TTL_MS = 200;
/** A primary that has a wrong time, or cannot log it, rightly keeps a key for longer. Only the first outlasts the storm. */
const CLOCK_FAULTS = ["fault: clock jump", "fault: clock years off"];
const DISK_FAULTS = ["fault: full disk", "fault: failed fsync"];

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
    if (put.error === undefined && clients.random.chance(0.5))
      await readAtExpiry(clients, key, [...CLOCK_FAULTS, ...DISK_FAULTS]);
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

/** For after the storm, which seldom leaves `outliveKeys` the clocks that this check needs. */
export async function expectExpiryOnTime(clients: Clients): Promise<void> {
  if (!isPunctual(clients, CLOCK_FAULTS)) return;
  const put = await clients.on(clients.likelyPrimary(), (db) => db.put("brief", "", { ttlMs: TTL_MS }));
  if (put.error === undefined)
    await Promise.all([1, 2, 3].map(() => readAtExpiry(clients, "brief", CLOCK_FAULTS)));
}

function isPunctual({ stage: { plan, world } }: Clients, excuses: readonly string[]): boolean {
  return plan.drift === 1 && !excuses.some((fault) => fault in world.counts);
}

/** While the clocks agree, a key is gone at its time, which is before its deletion is logged. */
async function readAtExpiry(clients: Clients, key: string, excuses: readonly string[]): Promise<void> {
  const { world } = clients.stage;
  const host = clients.anyHost();
  const entry = await clients.on(host, (db) => db.entry(key));
  const expiresAt = entry.error === undefined ? entry.value?.expiresAt : undefined;
  if (expiresAt === undefined || clients.stage.plan.drift !== 1) return;
  const leftMs = expiresAt - EPOCH_MS - world.now;
  if (leftMs > TTL_MS) return;
  await world.sleep(Math.max(0, leftMs));
  const reply = await clients.on(host, (db) => db.get(key));
  if (reply.error !== undefined || !isPunctual(clients, excuses)) return;
  world.count("reads at an expiry");
  if (reply.value !== undefined) world.fail(`Keys expire on time: ${host.name} still serves ${key}.`);
}
