/** What a set of directories from `scripts/write-fixtures.mjs` must hold, whichever build opens it. */
import { cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import { sparePort } from "../spare-port.js";

const HOUR_MS = 3_600_000;
const PLACES = ["deep", "shallow", "log"];

/** Each gives an open store, and how to close it. */
const OPENERS = {
  async data({ open }, source, directory, clock) {
    cpSync(source, directory, { recursive: true });
    const db = await open(directory, { clock, create: false });
    return { db, close: () => db.close() };
  },
  async backup({ open, restore }, source, directory, clock) {
    await restore(source, directory);
    const db = await open(directory, { clock, create: false });
    return { db, close: () => db.close() };
  },
  async member({ startServer }, source, directory, clock) {
    cpSync(source, directory, { recursive: true });
    const server = await startServer({
      directory,
      storeOptions: { clock },
      id: "n1",
      cluster: [{ name: "n1", address: await sparePort() }],
      grpc: "127.0.0.1:0",
      http: false,
    });
    await vi.waitFor(() => server.store.delete("absent"), { timeout: 60_000 });
    return { db: server.store, close: () => server.close() };
  },
};

const texts = (entries) => entries.map(({ value }) => `${value}`);

async function expectIndex(db) {
  const things = db.collection("rich:", { values: "rich" });
  const index = await things.index("values");
  for (const value of (await things.get("kinds")).values) expect((await index.get(value)).key).toBe("kinds");
  const strings = await index.scan({ start: [""], end: ["z"] }).toArray();
  expect(strings.map(({ key }) => key)).toEqual(PLACES.toSorted());
  await expect(things.put("new", { values: ["LOG"] })).rejects.toMatchObject({
    reason: "unique",
    key: "log",
  });
}

async function expectContents(db, { now, indexed }) {
  if (indexed) await expectIndex(db);
  const users = await db.scan({ prefix: "user:" }).toArray();
  const keys = Array.from({ length: 197 }, (_, index) => `user:${String(index + 3).padStart(3, "0")}`);
  expect(users.map(({ key, value }) => [`${key}`, `${value}`])).toEqual(
    keys.map((key) => [key, `${key} `.repeat(8)]),
  );
  expect(await db.get(Buffer.of(0, 255, 128))).toEqual(Buffer.of(255, 0));
  expect(await db.collection("json:").entry("é")).toMatchObject({
    value: { list: [1, "two"] },
    format: "json",
    writtenAt: now,
  });
  const history = await db.history("versions");
  expect(texts(history)).toEqual(["shallow 2", "log 1", "log 2"]);
  expect(history.map(({ version }) => version)).toEqual([4, 5, 6]);
  for (const [index, place] of PLACES.entries()) {
    expect((await db.entry(`expiring:${place}`)).expiresAt).toBe(now + (index + 1) * HOUR_MS);
    expect((await db.increment("counter", 1, { requestId: place })).value).toBe(index + 1);
  }
  expect(`${await db.get("counter")} ${await db.get("numbered")}`).toBe("3 30");
  expect((await db.stats()).keyCount).toBe(indexed ? 209 : 205);
}

export const KINDS = Object.keys(OPENERS);

/** `build` has the store's `check`, `open` and `restore`, and the server's `startServer`. */
export async function expectOpensWhole(build, set: string, kind: string) {
  const facts = JSON.parse(readFileSync(join(set, "facts.json"), "utf8"));
  const source = join(set, kind);
  expect(await build.check(source)).toMatchObject({ sound: true, damage: [] });
  const scratch = mkdtempSync(join(tmpdir(), "cairn-formats-"));
  onTestFinished(() => rmSync(scratch, { recursive: true, force: true }));
  let now = facts.now;
  const { db, close } = await OPENERS[kind](build, source, join(scratch, "db"), { now: () => now });
  try {
    await expectContents(db, facts);
    const { token, client } = facts[kind];
    expect(db.engine.tokens.verify(token)).toMatchObject({ name: "reports", prefix: Buffer.from("user:") });
    // A restore starts a new timeline, in which no client is registered.
    for (const number of kind === "backup" ? [] : [1, 2, 3]) {
      const write = { type: "increment", key: Buffer.from("numbered"), by: 10 };
      const context = { sync: true, numbered: { client, number, lowestAwaited: 1 } };
      expect((await db.engine.write(write, context)).value).toBe(10 * number);
    }

    await db.compact();
    await expectContents(db, facts);
    await db.put("versions", "new");
    expect(texts(await db.history("versions"))).toEqual(["log 1", "log 2", "new"]);
    now += 2 * HOUR_MS;
    expect(texts(await db.scan({ prefix: "expiring:" }).toArray())).toEqual(["log"]);
  } finally {
    await close();
  }
}
