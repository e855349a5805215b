/** Clients that create, read and drop the indexes of one small collection, while others write to it. */
import type { Database, Index, SnapshotScope, TransactionScope } from "@cairnkv/contract";
import { COLLECTION, INDEXES, type IndexName, rowsOf, sharedValue, type User } from "../checks/indexes.js";
import { expectSoon } from "../progress.js";
import type { Clients } from "./clients.js";

/** One letter each, which is how the check finds the key in a record. */
const USERS: readonly string[] = [..."ABCDEFGH"];
const NAMES = Object.keys(INDEXES) as IndexName[];
/** Few enough that writes are refused, and enough that most builds are not. */
const MAILS = 24;
/** A value is taken; an index is dropped or unfinished; a view has lost its node. */
const EXPECTED = ["CONFLICT", "INVALID_ARGUMENT", "TRANSACTION_ENDED"];

function anyUser({ random }: Clients): User {
  const value = (letter: string, count: number): string => `<${letter}${random.below(count)}>`;
  return {
    rank: random.chance(0.9) ? value("r", 3) : undefined,
    tags: Array.from({ length: random.below(4) }, () => value("t", 4)),
    mail: random.chance(0.9) ? value("m", MAILS) : undefined,
  };
}

/** One write, of any kind that changes what an index holds. */
function write(clients: Clients, db: Database): Promise<unknown> {
  const { random } = clients;
  const users = db.collection<User>(COLLECTION);
  const [key, other] = [random.pick(USERS), random.pick(USERS)];
  const put = (): Promise<unknown> => users.put(key, anyUser(clients));
  const putBriefly = (): Promise<unknown> =>
    users.put(key, anyUser(clients), { ttlMs: Math.round(random.spread(5, 500)) });
  const swap = async (): Promise<unknown> => {
    const [one = anyUser(clients), two = anyUser(clients)] = await users.getMany([key, other]);
    return users.batch([
      { type: "put", key, value: two },
      { type: "put", key: other, value: one },
    ]);
  };
  return random.pick([
    ...[put, put, put, putBriefly, putBriefly, putBriefly, swap],
    () => users.touch(key, { ttlMs: 50 }),
    () => users.delete(key),
    () => db.put(COLLECTION + key, "no JSON"),
    () => (random.chance(0.3) ? users.deleteRange({ start: key }) : put()),
  ])();
}

function create(db: Database, name: IndexName): Promise<Index<User>> {
  return db.collection<User>(COLLECTION).index(name, INDEXES[name]);
}

async function createOrDrop({ random, stage }: Clients, db: Database): Promise<void> {
  const name = random.pick(NAMES);
  if (random.chance(0.6)) await create(db, name);
  else if ((await db.collection(COLLECTION).dropIndex(name)).dropped) stage.world.count("dropped indexes");
}

/** It does not wait for answers, so that a build meets writes in flight. */
export async function writeUsers(clients: Clients): Promise<void> {
  while (!clients.stopping) {
    void clients
      .on(clients.likelyPrimary(), (db) => write(clients, db), EXPECTED)
      .then(({ error }) => error?.reason === "unique" && clients.stage.world.count("refused duplicates"));
    await clients.rest(clients.random.pick([3, 70]));
  }
}

/** One client follows the primary and waits for each call. Others stay with a node, which may have been deposed. */
export async function changeIndexes(clients: Clients): Promise<void> {
  const routed = await clients.connect();
  const change = (db: Database): Promise<void> => createOrDrop(clients, db);
  while (!clients.stopping) {
    if (clients.random.chance(0.3)) await clients.attempt(() => change(routed), EXPECTED);
    else void clients.on(clients.likelyPrimary(), change, EXPECTED);
    await clients.rest(70);
  }
  await routed.close();
}

/** In a view, an index must give exactly what the keys imply. Any other read of one must at least be of one moment. */
export async function readIndexes(clients: Clients): Promise<void> {
  const { random } = clients;
  const { world } = clients.stage;
  const judge = (name: IndexName, found: Parameters<typeof rowsOf>[1], users = found): void => {
    const rows = rowsOf(name, users);
    const [keys, due] = [found.map(({ key }) => key).join(""), rows.map((row) => row.at(-1)).join("")];
    world.count("checked index reads");
    if (keys !== due) world.fail(`Right indexes: a read of ${name} gave ${keys}, and not ${rows.join()}.`);
    if (INDEXES[name].unique && sharedValue(rows) !== undefined)
      world.fail(`Right indexes: two live keys share a unique value: ${rows.join()}.`);
  };
  const read = async (db: Database): Promise<void> => {
    const name = random.pick(NAMES);
    const index = await db.collection<User>(COLLECTION).index(name);
    const compare = async (view: SnapshotScope | TransactionScope): Promise<void> => {
      const users = (view as SnapshotScope).collection<User>(COLLECTION);
      judge(name, await view.index(index).scan().toArray(), await users.scan().toArray());
    };
    const how = random.pick(["snapshot", "transaction", "causal", "eventual"] as const);
    if (how === "snapshot") {
      const snapshot = db.snapshot();
      await compare(snapshot).finally(() => snapshot.close());
    } else if (how === "transaction") {
      await db.transaction(async (tx) => {
        await compare(tx);
        await tx
          .collection<User>(COLLECTION)
          .put(random.pick(USERS), { ...anyUser(clients), mail: undefined });
        await compare(tx);
      });
    } else judge(name, await index.scan({ consistency: how }).toArray());
  };
  while (!clients.stopping) {
    void clients.on(random.chance(0.5) ? clients.likelyPrimary() : clients.anyHost(), read, EXPECTED);
    await clients.rest(60);
  }
}

/** For a promotion, which may then lose this write or this change, or inherit half of a build. */
export function stirIndexes(clients: Clients): void {
  if (!clients.stage.plan.indexed) return;
  const host = clients.likelyPrimary();
  void clients.on(host, (db) => write(clients, db), EXPECTED);
  void clients.on(host, (db) => createOrDrop(clients, db), EXPECTED);
}

/** Without faults, every index can be made, and every node finishes the builds and the removals. */
export async function expectIndexes(clients: Clients): Promise<void> {
  const { cluster, stage } = clients;
  if (!stage.plan.indexed) return;
  const createAll = async (db: Database): Promise<void> => {
    for (const name of NAMES) await create(db, name);
  };
  await expectSoon(cluster, "every index is built", async () => {
    const host = clients.likelyPrimary();
    const { error } = await clients.on(host, createAll, ["CONFLICT"]);
    const holder = error?.reason === "unique" ? error.key : undefined;
    if (holder !== undefined)
      await clients.on(host, (db) => db.collection(COLLECTION).delete(holder as string));
    return error === undefined;
  });
  await expectSoon(cluster, "every node has only complete indexes", () =>
    cluster.members.every(({ node }) => {
      const all = node?.store.engine.machine.state.storage.catalog.all;
      return all?.every(({ definition }) => definition.state === "ready");
    }),
  );
  for (const { name, node } of cluster.members) if (node) stage.states.checkIndexes(name, node.store);
}
