/** Reads of one moment or one version, among many others. */
import type { Database } from "@cairnkv/store";
import { callEach, keyOf, putKeys, rewrite, UNSYNCED } from "./past.js";
import { type Scenario, type Site, type Trial, verify } from "./scenario.js";

const READS = 2000;
const KEEP_ALL: string[] = ["--history", "all"];

function httpHistory(route: "history" | "versions"): Scenario {
  return {
    id: `http-${route}`,
    title: `GET /key/K/${route} with N versions, for each version`,
    size: (sizes) => sizes.pastWrites,
    serve: KEEP_ALL,
    async prepare(site, count) {
      await rewrite(await site.connect(), "key", count);
      // Node loads its HTTP client at the first call.
      await (await site.fetch("/key/key")).text();
      return {
        async run() {
          const chunks: Uint8Array[] = [];
          // It is parsed afterwards, since that stall would be the benchmark's own.
          const sample = await site.once(count, async () => {
            for await (const chunk of (await site.fetch(`/key/key/${route}`)).body ?? []) chunks.push(chunk);
          });
          verify("The count of versions", JSON.parse(String(Buffer.concat(chunks))).versions?.length, count);
          return sample;
        },
      };
    },
  };
}

/** `versionOf` gives the number that each write is stored as. */
async function oldVersion(site: Site, count: number, versionOf: (write: number) => number): Promise<Trial> {
  const db = await site.create({ history: "all" });
  await callEach(count, (write) =>
    db.put("key", String(write), { ...UNSYNCED, asVersion: versionOf(write) }),
  );
  const get = async (): Promise<void> =>
    verify("The value", await db.get("key", { version: versionOf(1) }), 1);
  return { run: () => site.repeat(READS, get) };
}

async function wholeHistory(site: Site, db: Database, count: number): Promise<Trial> {
  await rewrite(db, "key", count);
  const read = async (): Promise<void> =>
    verify("The count of versions", (await db.history("key")).length, count);
  return { run: () => site.once(count, read) };
}

export const VERSIONS: Scenario[] = [
  {
    id: "snapshot-get",
    title: "A snapshot's get, after N rewrites of the key",
    size: (sizes) => sizes.pastWrites,
    async prepare(site, count) {
      const db = await site.create();
      await db.put("key", "first");
      const snapshot = db.snapshot();
      await rewrite(db, "key", count);
      const get = async (): Promise<void> => verify("The value", await snapshot.get("key"), "first");
      return { run: () => site.repeat(READS, get) };
    },
  },
  {
    id: "snapshot-scan",
    title: "A snapshot's scan for one key, behind N keys written since",
    runs: "in full",
    size: (sizes) => sizes.pastWrites,
    async prepare(site, count) {
      const db = await site.create();
      const last = keyOf("row:", count);
      await db.put(last, "v");
      const snapshot = db.snapshot();
      await putKeys(db, "row:", count);
      const scan = async (): Promise<void> =>
        verify("The first key", (await snapshot.scan({ limit: 1 }).toArray())[0]?.key, last);
      await scan();
      return { run: () => site.repeat(10, scan) };
    },
  },
  {
    id: "version-get",
    title: "A get of an old version, after N rewrites",
    size: (sizes) => sizes.pastWrites,
    prepare: (site, count) => oldVersion(site, count, (write) => write + 1),
  },
  {
    id: "version-gaps",
    title: "A get of an old version, among N imported with gaps",
    runs: "in full",
    size: (sizes) => sizes.pastWrites,
    prepare: (site, count) => oldVersion(site, count, (write) => 2 * write + 1),
  },
  {
    id: "history",
    title: "history() of N versions, for each version",
    size: (sizes) => sizes.pastWrites,
    prepare: async (site, count) => wholeHistory(site, await site.create({ history: "all" }), count),
  },
  {
    id: "history-server",
    title: "history() of N versions through a server, for each version",
    runs: "in full",
    size: (sizes) => sizes.pastWrites,
    serve: KEEP_ALL,
    prepare: async (site, count) => wholeHistory(site, await site.connect(), count),
  },
  httpHistory("history"),
  httpHistory("versions"),
];
