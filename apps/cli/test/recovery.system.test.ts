import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { open } from "@cairnkv/store";
import { expect, onTestFinished, test } from "vitest";
import { cairn, freshPath, jsonLines, start } from "./processes.js";
import { AS_PRIMARY, expectIdentical, TestNode, until } from "./replicated-nodes.js";

const ACCOUNTS = 20;
const ROUNDS_MAX = 200_000;
const fillerKey = (index) => `filler:${String(index).padStart(5, "0")}`;
const sha = (bytes) => createHash("sha256").update(bytes).digest("hex");

async function json(args: string[], exitCode = 0) {
  const { code, stdout, stderr } = await cairn([...args, "--json"]);
  expect(code, stderr).toBe(exitCode);
  return JSON.parse(stdout);
}

/** Every name with its time, and every file's contents. */
function fingerprint(directory: string) {
  return ["", ...readdirSync(directory, { recursive: true })].sort().map((name) => {
    const stats = statSync(join(directory, name));
    return [name, stats.mtimeMs, stats.isFile() && sha(readFileSync(join(directory, name)))];
  });
}

function flip(file: string, at: (bytes: Buffer) => number) {
  const bytes = readFileSync(file);
  bytes[at(bytes)] ^= 1;
  writeFileSync(file, bytes);
}

function pathsIn(directory: string, ending: string) {
  return readdirSync(directory)
    .filter((name) => name.endsWith(ending))
    .map((name) => join(directory, name));
}

async function contentsOf(directory: string) {
  await using db = await open(directory, { create: false });
  return new Map((await db.scan().toArray()).map(({ key, value }) => [String(key), String(value)]));
}

function fill(db, count: number) {
  return db.batch(
    Array.from({ length: count }, (_, index) => ({
      type: "put",
      key: fillerKey(index),
      value: sha(String(index)).repeat(4),
    })),
  );
}

/** Each write is one batch that gives every account the same number, so a mix of two states shows. */
function startWriting(db) {
  const rounds = new Map<number, number>();
  let stopped = false;
  const done = (async () => {
    for (let round = 1; !stopped && round < ROUNDS_MAX; round++) {
      const keys = Array.from({ length: ACCOUNTS / 2 }, (_, index) => [`a:${index}`, `z:${index}`]).flat();
      const { revision } = await db.batch(keys.map((key) => ({ type: "put", key, value: String(round) })));
      rounds.set(revision, round);
    }
  })();
  const stop = () => {
    stopped = true;
    return done;
  };
  onTestFinished(stop);
  return { rounds, stop };
}

const accountsIn = (pairs) => [...pairs].filter(([key]) => /^[az]:/.test(key)).map(([, value]) => value);

test("the drill: back up under load, damage a table and the log, check, repair, restore and compare", async () => {
  const node = await new TestNode("drill", []).start();
  await fill(node.db, 5000);
  await node.db.compact();
  const load = startWriting(node.db);
  await until(() => expect(load.rounds.size).toBeGreaterThan(5));
  const acknowledged = Math.max(...load.rounds.keys());
  const copy = freshPath("backup");
  const taken = await json(["backup", copy, "--db", node.process.target]);
  await until(() => expect(Math.max(...load.rounds.keys())).toBeGreaterThan(taken.revision));
  await load.stop();
  expect(taken.revision).toBeGreaterThanOrEqual(acknowledged);
  const { revision: doomed } = await node.db.put("doomed", "only the log has this");
  const { revision: last } = await node.db.put("last\x1b[2J", "\x1b]0;title\x07");
  const whole = new Map(
    (await node.db.scan().toArray()).map(({ key, value }) => [String(key), String(value)]),
  );
  expect((await cairn(["check", node.directory])).stderr).toContain(`in use by process ${node.process.pid}`);
  // A kill leaves the last writes in the log alone, and a lock that `check` must not tidy away.
  await node.db.put("last\x1b[2J", "\x1b]0;title\x07");
  await node.stop("SIGKILL");

  const [table] = pathsIn(join(node.directory, "tables"), ".table").sort(
    (a, b) => statSync(b).size - statSync(a).size,
  );
  const segment = pathsIn(join(node.directory, "log-1"), ".wal").sort().at(-1);
  flip(table, (bytes) => bytes.length >> 1);
  flip(segment, (bytes) => bytes.indexOf("only the log has this"));
  const damaged = fingerprint(node.directory);
  const checked = await json(["check", node.directory], 1);
  expect(checked.damage.map(({ file }) => file)).toEqual([table, segment]);
  const log = await cairn(["log", node.directory, "--from", String(doomed - 1), "--to", String(last)]);
  expect(log.code).toBe(1);
  expect(log.stdout).toContain(`lost: revision ${doomed}\n`);
  expect(log.stdout).toContain("put\tlast\\x1b[2J\tv1\t\\x1b]0;title\\x07\n");
  expect(fingerprint(node.directory)).toEqual(damaged);
  expect((await cairn(["get", "doomed", "--db", node.directory])).stderr).toMatch(
    /cairn check.*cairn repair/,
  );

  const originals = [sha(readFileSync(table)), sha(readFileSync(segment))];
  const { losses, revision } = await json(["repair", node.directory]);
  expect(losses).toMatchObject({ revisions: [{ first: doomed, last: doomed }], keys: [{ file: table }] });
  expect(revision).toBeGreaterThan(last + 2 ** 32);
  const kept = [table.replace("tables", "tables.damaged-1"), segment.replace("log-1", "log-1.damaged-1")];
  expect(kept.map((file) => sha(readFileSync(file)))).toEqual(originals);
  expect((await cairn(["check", node.directory])).stdout).toContain("No damage found.");
  const [{ firstKey, lastKey }] = losses.keys;
  const survivors = [...whole].filter(([key]) => key !== "doomed" && (key <= firstKey || key >= lastKey));
  expect(whole.size - survivors.length).toBeLessThan(30);
  expect([...(await contentsOf(node.directory))]).toEqual(survivors);

  expect((await cairn(["restore", copy, node.directory])).stderr).toContain("nothing is ever overwritten");
  const restored = freshPath("restored");
  expect(await json(["restore", copy, restored])).toMatchObject({ backupRevision: taken.revision });
  const contents = await contentsOf(restored);
  expect(accountsIn(contents)).toEqual(Array(ACCOUNTS).fill(String(load.rounds.get(taken.revision))));
  const fillers = (all) => [...all].filter(([key]) => key.startsWith("filler:"));
  expect([contents.size, fillers(contents)]).toEqual([5000 + ACCOUNTS, fillers(whole)]);
});

test("after a restore no revision repeats, old watches end, and an old replica is refused untouched", async () => {
  const primary = await new TestNode("primary", AS_PRIMARY).start();
  const replica = await new TestNode("replica", primary.followed).start();
  const { revision: copied } = await primary.db.put("key", "backed up");
  await replica.reaches(copied);
  const copy = freshPath("backup");
  expect((await json(["backup", copy, "--db", replica.process.target])).warning).toContain("is a replica");
  const { revision: lost } = await primary.db.put("key", "after the backup");
  const held = await expectIdentical(primary, [replica]);
  await Promise.all([primary.stop(), replica.stop()]);

  const restored = new TestNode("restored", AS_PRIMARY);
  await json(["restore", copy, restored.directory]);
  await restored.start();
  expect(String(await restored.db.get("key"))).toBe("backed up");
  expect((await restored.db.put("key", "restored")).revision).toBeGreaterThan(lost + 2 ** 32);
  for (const afterRevision of [copied, lost]) {
    await expect(restored.db.watch({ afterRevision }).next()).rejects.toMatchObject({
      code: "REVISION_GONE",
    });
  }

  const old = start([
    "serve",
    replica.directory,
    "--grpc",
    "127.0.0.1:0",
    "--http",
    "127.0.0.1:0",
    ...restored.followed,
  ]);
  await old.shows("stderr", /belongs to another cluster/);
  await old.stop();
  const [second, third] = [freshPath("backup"), freshPath("data")];
  await json(["backup", second, "--db", replica.directory]);
  await json(["restore", second, third]);
  expect((await contentsOf(third)).get("key")).toBe("after the backup");
  expect((await contentsOf(third)).size).toBe(held.length);

  const fresh = await new TestNode("fresh", restored.followed).start();
  await expectIdentical(restored, [fresh]);
  await Promise.all([restored.stop(), fresh.stop()]);
});

test("a primary whose repair lost nothing keeps its replica", async () => {
  const primary = await new TestNode("primary", AS_PRIMARY).start();
  const replica = await new TestNode("replica", primary.followed).start();
  await fill(primary.db, 100);
  await primary.db.compact();
  await expectIdentical(primary, [replica]);
  await primary.stop();
  flip(pathsIn(join(primary.directory, "tables"), ".table")[0], (bytes) => bytes.length - 30);
  expect(await json(["repair", primary.directory])).toMatchObject({ repaired: true, newTimeline: false });
  await primary.start();
  await expectIdentical(primary, [replica]);
  await Promise.all([primary.stop(), replica.stop()]);
});

test("an export is one snapshot, however slowly it is read while writes go on", async () => {
  const node = await new TestNode("export", []).start();
  await fill(node.db, 20_000);
  const load = startWriting(node.db);
  await until(() => expect(load.rounds.size).toBeGreaterThan(0));
  const exporting = start(["export", "--db", node.process.target]);
  await exporting.shows("stdout", /filler/);
  exporting.child.stdout.pause();
  const before = load.rounds.size;
  await until(() => expect(load.rounds.size).toBeGreaterThan(before + 20));
  await node.db.compact();
  exporting.child.stdout.resume();
  const rows = jsonLines((await exporting.ended).stdout).map(({ key, value }) => [key, value]);
  await load.stop();
  expect([rows.length, new Set(accountsIn(rows)).size]).toEqual([20_000 + ACCOUNTS, 1]);
  await node.stop();
});

test("a backup of a damaged server fails with the server's file, and is plainly unfinished", async () => {
  const node = await new TestNode("damaged", []).start();
  await fill(node.db, 500);
  await node.db.compact();
  const [table] = pathsIn(join(node.directory, "tables"), ".table");
  flip(table, () => 100);
  const [copy, restored] = [freshPath("backup"), freshPath("data")];
  const failure = await cairn(["backup", copy, "--db", node.process.target]);
  expect([failure.code, failure.stderr]).toEqual([1, expect.stringContaining(table)]);
  expect((await cairn(["restore", copy, restored])).stderr).toContain("never finished");
  expect(existsSync(restored)).toBe(false);
  await node.stop();
});
