/** Writes beside many watches, and watches beside many writes. */
import { setMaxListeners } from "node:events";
import { inspect } from "node:util";
import type { Database } from "@cairnkv/store";
import { keyOf, numbers, rewrite } from "./past.js";
import { type Scenario, type Site, type Trial, verify } from "./scenario.js";

const PUTS = 100;
/** A session may have 4,096. */
const WATCHES_PER_CLIENT = 4000;

type Watch = ReturnType<Database["watch"]>;

async function expectChange(watch: Watch, key: string): Promise<void> {
  verify("The changed key", (await watch.next()).value?.key, key);
}

/** Opens watches that wait for keys which nobody writes. The function that it gives checks that all still do. */
async function openIdle(databases: Database[], count: number): Promise<() => void> {
  let ending: unknown;
  const end = (outcome: unknown): void => {
    ending ??= outcome;
  };
  for (const number of numbers(count)) {
    databases[number % databases.length]
      .watch({ key: keyOf("watched:", number) })
      .next()
      .then(end, end);
  }
  // A client's write is answered only after the watches that it opened earlier.
  await Promise.all(databases.map((db) => db.put("other", "v")));
  return () => {
    if (ending !== undefined) throw new Error(`A watch stopped waiting: ${inspect(ending)}`);
  };
}

async function putBesideIdle(site: Site, databases: Database[], count: number): Promise<Trial> {
  const checkWaiting = await openIdle(databases, count);
  return { run: () => site.repeat(PUTS, () => databases[0].put("other", "v")).finally(checkWaiting) };
}

async function fanOut(site: Site, db: Database, count: number): Promise<Trial> {
  const watches = numbers(count).map(() => db.watch({ key: "key" }));
  return {
    async run() {
      const heard = Promise.all(watches.map((watch) => expectChange(watch, "key")));
      // By its answer, a client has sent all its requests for a change.
      await db.put("other", "v");
      return site.once(count, () => Promise.all([db.put("key", "v"), heard]));
    },
  };
}

export const WATCHES: Scenario[] = [
  {
    id: "watches",
    title: "A durable put beside N idle watches",
    size: (sizes) => sizes.watches,
    prepare: async (site, count) => putBesideIdle(site, [await site.create()], count),
  },
  {
    id: "watches-server",
    title: "A durable put through a server, beside N idle watches",
    size: (sizes) => sizes.watches,
    serve: [],
    async prepare(site, count) {
      const clients = await Promise.all(
        numbers(Math.ceil(count / WATCHES_PER_CLIENT)).map(() => site.connect()),
      );
      return putBesideIdle(site, clients, count);
    },
  },
  {
    id: "watches-batch",
    title: "One batch that changes the keys of N watches, for each watch",
    runs: "in full",
    size: (sizes) => sizes.watches / 2,
    async prepare(site, count) {
      const db = await site.create();
      const keys = numbers(count).map((number) => keyOf("watched:", number));
      const watches = keys.map((key) => db.watch({ key }));
      return {
        async run() {
          const heard = Promise.all(watches.map((watch, at) => expectChange(watch, keys[at])));
          const puts = keys.map((key) => ({ type: "put" as const, key, value: "v" }));
          return site.once(count, () => Promise.all([db.batch(puts), heard]));
        },
      };
    },
  },
  {
    id: "watches-fan-out",
    title: "One put that N watches hear, for each watch",
    runs: "in full",
    size: (sizes) => sizes.watches,
    prepare: async (site, count) => fanOut(site, await site.create(), count),
  },
  {
    id: "watches-fan-out-server",
    title: "One put that N watches of one client hear, for each watch",
    runs: "in full",
    size: (sizes) => Math.min(sizes.watches, WATCHES_PER_CLIENT),
    serve: [],
    prepare: async (site, count) => fanOut(site, await site.connect(), count),
  },
  {
    id: "watches-close",
    title: "Closing a client that has N watches, for each watch",
    runs: "in full",
    size: (sizes) => Math.min(sizes.watches, WATCHES_PER_CLIENT),
    serve: [],
    async prepare(site, count) {
      let client: Database;
      return {
        async reset() {
          client = await site.connect();
          (await openIdle([client], count))();
        },
        run: () => site.once(count, () => client.close()),
      };
    },
  },
  {
    id: "watches-signal",
    title: "Opening and closing a watch, beside N with the same signal",
    runs: "in full",
    size: (sizes) => sizes.watches,
    async prepare(site, count) {
      const db = await site.create();
      const { signal } = new AbortController();
      setMaxListeners(0, signal);
      for (const number of numbers(count)) db.watch({ key: keyOf("watched:", number), signal });
      return { run: () => site.repeat(500, () => db.watch({ key: "key", signal }).close()) };
    },
  },
  {
    id: "watch-resume",
    title: "Resuming a watch for one change, behind N writes to other keys",
    runs: "in full",
    size: (sizes) => sizes.pastWrites,
    async prepare(site, count) {
      const db = await site.create();
      const { revision: afterRevision } = await db.put("key", "seen");
      await rewrite(db, "other", count);
      await db.put("key", "missed");
      const resume = async (): Promise<void> => {
        const watch = db.watch({ key: "key", afterRevision });
        await expectChange(watch, "key").finally(() => watch.close());
      };
      return { run: () => site.repeat(3, resume) };
    },
  },
  {
    id: "watch-lag",
    title: "An open watch's two unread changes, with N writes to other keys between them",
    runs: "in full",
    size: (sizes) => sizes.pastWrites / 2,
    async prepare(site, count) {
      const db = await site.create();
      const watch = db.watch({ key: "key" });
      return {
        async reset() {
          await db.put("key", "first");
          await rewrite(db, "other", count);
          await db.put("key", "second");
        },
        run: () => site.once(1, () => expectChange(watch, "key").then(() => expectChange(watch, "key"))),
      };
    },
  },
];
