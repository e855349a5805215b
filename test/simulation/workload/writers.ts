import type { CairnError, Database } from "@cairnkv/contract";
import type { Clients } from "./clients.js";

type Request = (db: Database) => Promise<void>;

const IN_FLIGHT_MAX = 8;
const DISK_FAULTS = ["fault: full disk", "fault: failed fsync", "damaged files"];
const NEVER_GIVING_UP = {
  requestTimeoutMs: 60_000,
  retry: { maxRetries: 1000, initialBackoffMs: 20, maxBackoffMs: 200 },
};

/** Batches with no id, sent once, and judged on the node. */
export async function writeOnce(clients: Clients): Promise<void> {
  for (let count = 1; !clients.stopping; count++) {
    const request = `once${count}`;
    const keys = [...new Set([clients.key(), clients.key()])];
    const puts = keys.map((key) => ({ type: "put" as const, key, value: clients.value(key, request) }));
    const sync = clients.random.chance(0.8);
    const host = clients.likelyPrimary();
    clients.inside(host, async (store) => {
      await judge(clients, request, store.batch(puts, { sync }));
      clients.stage.moment("answer", host.name);
    });
    await clients.rest(120);
  }
}

/**
 * Plain puts, several in flight, which the client numbers and resends. They take effect at most once, and in the
 * order issued. A client that never gives up gets every one through, unless a disk fails.
 */
export async function writePipelined(clients: Clients): Promise<void> {
  const { random, stage } = clients;
  const { counts } = stage.world;
  const isPatient = random.chance(0.5);
  const db = await clients.connect(isPatient ? NEVER_GIVING_UP : {});
  const put = async (request: string, key: string): Promise<void> => {
    const { error } = await clients.attempt(() =>
      judge(clients, request, db.put(key, clients.value(key, request))),
    );
    if (error === undefined) stage.world.count("pipelined writes");
    else if (isPatient && !DISK_FAULTS.some((fault) => fault in counts))
      stage.world.fail(`Every write arrives: ${request} got ${error.code}. ${error.message}`);
  };
  const puts: Promise<void>[] = [];
  while (!clients.stopping) {
    puts.push(put(`c.${puts.length + 1}`, clients.key()));
    await puts.at(-IN_FLIGHT_MAX);
    if (random.chance(0.6)) await clients.rest(random.pick([5, 100]));
  }
  await Promise.all(puts);
  await db.close();
}

/** Any error but `OUTCOME_UNKNOWN` promises that nothing was written. */
async function judge(
  { stage }: Clients,
  request: string,
  write: Promise<{ revision: number }>,
): Promise<void> {
  try {
    stage.history.acknowledged(request, (await write).revision);
  } catch (error) {
    const { code, reason } = error as CairnError;
    if (reason === "expired") stage.world.fail(`Equal state: a node has forgotten the client of ${request}.`);
    if (code !== "OUTCOME_UNKNOWN") stage.history.refused(request, code);
    throw error;
  }
}

/** Puts with a chosen id, some of them conditional. */
export function writeWithIds(clients: Clients): Promise<void> {
  const { history } = clients.stage;
  return repeatUntilSettled(clients, (count) => {
    const [requestId, key] = [`id${count}`, clients.key()];
    const ifRevision = clients.random.chance(0.4) ? history.newest(key) : undefined;
    const value = clients.value(key, requestId, ifRevision);
    return async (db) => {
      try {
        history.acknowledged(requestId, (await db.put(key, value, { requestId, ifRevision })).revision);
      } catch (error) {
        if ((error as CairnError).code !== "CONFLICT") throw error;
        history.refused(requestId, "CONFLICT");
      }
    };
  });
}

/** Transactions that read a key, take their time, and write it. */
export function transact(clients: Clients): Promise<void> {
  const { history, world } = clients.stage;
  return repeatUntilSettled(clients, (count) => {
    const [requestId, key] = [`tx${count}`, clients.key()];
    return async (db) => {
      const floor = history.newest(key);
      await db.transaction(
        async (tx) => {
          const entry = await tx.entry(key);
          history.read("a transaction", key, floor, entry?.revision ?? 0, entry?.value);
          await world.sleep(clients.random.spread(1, 60));
          await tx.put(key, clients.value(key, requestId, entry?.revision ?? 0));
        },
        { requestId },
      );
      if (!history.revisions.has(requestId)) world.fail(`One effect: ${requestId} succeeded, and never ran.`);
    };
  });
}

/** Sends each request until it has an answer, and now and then an old one once more, from another client. */
async function repeatUntilSettled(clients: Clients, next: (count: number) => Request): Promise<void> {
  const db = await clients.connect();
  const sent: Request[] = [];
  while (!clients.stopping) {
    const request = next(sent.length + 1);
    sent.push(request);
    while ((await clients.attempt(() => request(db))).error) await clients.rest(40);
    if (clients.random.chance(0.3)) void clients.on(clients.likelyPrimary(), clients.random.pick(sent));
    await clients.rest(120);
  }
  await db.close();
}
