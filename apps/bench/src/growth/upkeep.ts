/** What a database keeps beside its keys: clients, receipts, tokens and the log. */
import type { Store } from "@cairnkv/store";
import { callEach, rewrite, UNSYNCED } from "./past.js";
import { type Scenario, type Site, verify } from "./scenario.js";

const REGISTRATIONS = 50;

async function withClients(site: Site, count: number): Promise<Store> {
  const db = await site.create();
  await callEach(count, () => db.engine.registerClient());
  return db;
}

export const UPKEEP: Scenario[] = [
  {
    id: "clients-register",
    title: "Registering a client, after N that never closed",
    runs: "in full",
    size: (sizes) => sizes.clients,
    async prepare(site, count) {
      const { engine } = await withClients(site, count);
      // Together, so that they share an fsync, which would hide their own cost.
      return {
        run: () => site.once(REGISTRATIONS, () => callEach(REGISTRATIONS, () => engine.registerClient())),
      };
    },
  },
  {
    id: "clients-flush",
    title: "A put and a flush, with N registered clients",
    runs: "in full",
    size: (sizes) => sizes.clients,
    async prepare(site, count) {
      const db = await withClients(site, count);
      return { run: () => site.repeat(4, () => db.put("key", "v", UNSYNCED).then(() => db.flush())) };
    },
  },
  {
    id: "request-stats",
    title: "The statistics of request ids, with N remembered",
    runs: "in full",
    size: (sizes) => sizes.pastWrites / 2,
    async prepare(site, count) {
      const db = await site.create();
      await callEach(count, (number) => db.put("key", "v", { ...UNSYNCED, requestId: String(number) }));
      const read = async (): Promise<void> =>
        verify("The count of ids", (await db.engine.deduplicationStats()).currentCacheSize, count);
      return { run: () => site.once(1, read) };
    },
  },
  {
    id: "tokens",
    title: "Making and revoking a token, beside N others",
    runs: "in full",
    // A database may have 10,000.
    size: (sizes) => 0.9 * sizes.clients,
    async prepare(site, count) {
      const { tokens } = (await site.create()).engine;
      await callEach(count, () => tokens.create({ role: "read" }));
      const cycle = async (): Promise<void> => {
        const { id } = await tokens.create({ role: "read" });
        verify("The revoked token", (await tokens.revoke(id))?.id, id);
      };
      return { run: () => site.repeat(20, cycle) };
    },
  },
  {
    id: "open",
    title: "Opening a database of one key, after N rewrites and a flush",
    runs: "in full",
    size: (sizes) => sizes.pastWrites,
    async prepare(site, count) {
      const db = await site.create();
      await rewrite(db, "key", count);
      await db.flush();
      const open = async (): Promise<void> =>
        verify("The value", await (await site.reopen()).get("key"), count);
      return { reset: () => site.closeStore(), run: () => site.once(1, open) };
    },
  },
];
