// Writes a small database, its backup and a cluster member's directory, in the formats of the current build.
// Every later release must open them: see test/released/formats.test.ts. Never write over a released set.
// Usage: pnpm build && node scripts/write-fixtures.mjs test/released/fixtures/NAME [--indexes]
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { startServer } from "../apps/server/dist/index.js";
import { connect } from "../packages/client/dist/index.js";
import { open } from "../packages/store/dist/index.js";

const NOW = Date.UTC(2026, 0, 1);
const HOUR_MS = 3_600_000;
const storeOptions = { clock: { now: () => NOW }, history: 3 };

const [target, flag] = process.argv.slice(2);
const indexed = flag === "--indexes";
if (target === undefined) throw new Error("Name the folder to make.");
mkdirSync(target);
const scratch = mkdtempSync(join(tmpdir(), "cairn-fixtures-"));

/** Leaves each kind of record in a deep table, in a table of level 0, and in the log alone. */
async function fill(db) {
  const { token } = await db.engine.tokens.create({ role: "read", name: "reports", prefix: "user:" });
  const client = await db.engine.registerClient();
  const users = Array.from({ length: 200 }, (_, id) => `user:${String(id).padStart(3, "0")}`);
  await db.batch(users.map((key) => ({ type: "put", key, value: `${key} `.repeat(8) })));
  await db.put(Buffer.of(0, 255, 128), Buffer.of(255, 0));
  await db.collection("json:").put("é", { list: [1, "two"] });
  if (indexed) await fillIndex(db);
  for (const [index, place] of ["deep", "shallow", "log"].entries()) {
    await db.put("versions", `${place} 1`);
    await db.put("versions", `${place} 2`);
    await db.put(`expiring:${place}`, place, { ttlMs: (index + 1) * HOUR_MS });
    await db.increment("counter", 1, { requestId: place });
    const numbered = { client, number: index + 1, lowestAwaited: 1 };
    await db.engine.write(
      { type: "increment", key: Buffer.from("numbered"), by: 10 },
      { sync: true, numbered },
    );
    await db.delete(users[index]);
    if (indexed) await db.collection("rich:").put(place, { values: [place] });
    if (place === "deep") await db.compact();
    if (place === "shallow") await db.flush();
  }
  return { token, client };
}

/** Holds each kind of value, so that no release can change how one is encoded. */
async function fillIndex(db) {
  const things = db.collection("rich:", { values: "rich" });
  const numbers = [Number.NaN, Number.NEGATIVE_INFINITY, -1.5, 0, 2n ** 64n, Number.POSITIVE_INFINITY];
  await things.put("kinds", {
    values: [null, false, true, ...numbers, new Date(NOW), "É\0", Buffer.of(0, 255)],
  });
  await things.index("values", { on: ["values[]"], unique: true, ignoreCase: true });
}

/** Copies an open directory, which is what a crash would leave. */
function copy(name) {
  const filter = (path) => !basename(path).startsWith("LOCK");
  cpSync(join(scratch, name), join(target, name), { recursive: true, filter });
}

try {
  const db = await open(join(scratch, "data"), storeOptions);
  const data = await fill(db);
  copy("data");
  await db.backup(join(target, "backup"));
  await db.close();

  const server = await startServer({
    directory: join(scratch, "member"),
    storeOptions,
    id: "n1",
    cluster: [{ name: "n1", address: "127.0.0.1:1" }],
    replicationListen: "127.0.0.1:0",
    grpc: "127.0.0.1:0",
    http: false,
  });
  // A client's write waits for the election. This one changes no key.
  const client = await connect(server.grpcAddress);
  await client.delete("absent");
  await client.close();
  const member = await fill(server.store);
  copy("member");
  await server.close();

  const facts = { now: NOW, indexed, data, backup: data, member };
  writeFileSync(join(target, "facts.json"), `${JSON.stringify(facts, undefined, 2)}\n`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
