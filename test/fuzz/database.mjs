// A small database with every kind of record, and everything that reads one.
import { deepStrictEqual, ok } from "node:assert";
import { open } from "../../packages/store/dist/index.js";
import { MemoryDisk } from "../../packages/wal/dist/index.js";
import { codeOf, settled } from "./outcomes.mjs";

export const DIRECTORY = "/db";
export const OPTIONS = { clock: { now: () => 1_700_000_000_000 }, cacheBytes: 1024 * 1024 };
const KEYS = ["key-0", "key-17", "key-79", "often", "brief", "counter", "key-3", "logged", "absent"];
const ENTRIES_MAX = 1000;

/** Writes through the engine as a remote client does, so that its answers are stored too. */
async function numberedWrites(db, client, from) {
  const put = { type: "put", key: Buffer.from("numbered"), value: Buffer.from("v"), format: "bytes" };
  const write = (change, number) =>
    db.engine.write(change, { sync: true, numbered: { client, number, lowestAwaited: from } });
  return [
    await settled(() => write(put, from)),
    await settled(() => write({ ...put, ifVersion: 0 }, from + 1)),
  ];
}

/** Closed, with a table in each of two levels and entries that only the log holds. */
export async function sampleDatabase(options = {}) {
  const disk = new MemoryDisk();
  const db = await open(DIRECTORY, { ...OPTIONS, ...options, disk, history: "all" });
  const put = (index) => ({ type: "put", key: `key-${index}`, value: `value ${index} `.repeat(5) });
  await db.batch(Array.from({ length: 80 }, (_, index) => put(index)));
  for (let version = 0; version < 40; version++) await db.put("often", String(version));
  await db.put("brief", "{}", { ttlMs: 3_600_000, format: "json", requestId: "kept" });
  await settled(() => db.put("brief", "", { ifVersion: 0, requestId: "refused" }));
  const { token } = await db.engine.tokens.create({ role: "read", prefix: "key-" });
  await db.compact();
  const client = await db.engine.registerClient();
  await numberedWrites(db, client, 1);
  await db.batch([{ type: "delete", key: "key-3" }, put(17)]);
  await db.flush();

  const states = [await db.scan().toArray()];
  for (const write of [
    () => db.put("logged", "value", { ttlMs: 3_600_000, requestId: "logged" }),
    () => db.increment("counter", -5),
    () => db.batch([{ type: "delete", key: "key-4" }, put(5)]),
    () => numberedWrites(db, client, 3),
    () => db.engine.registerClient().then((name) => db.engine.forgetClient(name)),
  ]) {
    await write();
    states.push(await db.scan().toArray());
  }
  await db.close();
  const sample = { disk, client, token, states };
  return { ...sample, answers: await answersOf(disk.rebooted(), sample) };
}

/** Opens the directory, and asks it everything. */
export async function answersOf(disk, sample) {
  const warned = [];
  const onWarning = (_message, error) => error && warned.push(error);
  const { value: db, code } = await settled(() => open(DIRECTORY, { ...OPTIONS, disk, onWarning }));
  if (db === undefined) return [{ code }];
  const answers = await readsOf(db);
  for (const work of [
    () => db.put("brief", "{}", { ttlMs: 3_600_000, format: "json", requestId: "kept" }),
    () => db.put("brief", "", { ifVersion: 0, requestId: "refused" }),
    () => db.put("logged", "value", { ttlMs: 3_600_000, requestId: "logged" }),
    () => numberedWrites(db, sample.client, 3).then(() => undefined),
    () => db.engine.tokens.verify(sample.token),
    () => db.put("often", "again"),
    () => db.compact().then(() => undefined),
    () => drained(db.scan()),
    () => db.close(),
  ]) {
    answers.push(await settled(work));
  }
  warned.forEach(codeOf);
  return answers;
}

export async function readsOf(db) {
  const answers = [];
  for (const read of [
    () => drained(db.scan({ consistency: "eventual" })),
    () => drained(db.scan({ consistency: "eventual", reverse: true })),
    () => db.scan({ consistency: "eventual", start: "key-2" }).count(),
    ...KEYS.map((key) => () => db.history(key, { consistency: "eventual" })),
    ...KEYS.map((key) => () => db.entry(key, { consistency: "eventual" })),
  ]) {
    answers.push(await settled(read));
  }
  return answers;
}

async function drained(scan) {
  const entries = [];
  for await (const entry of scan) ok(entries.push(entry) < ENTRIES_MAX, "A scan goes round in circles.");
  return entries;
}

/** For damage that a checksum can see: each answer is the right one, or an error. */
export function rightOrRefused(answers, right) {
  for (const [index, answer] of answers.entries()) {
    if (answer.code === undefined) deepStrictEqual(answer, right[index]);
    // A write that failed changes what later calls should see.
    else if (answer.code !== right[index].code && index >= 3 + 2 * KEYS.length) break;
  }
  return summary(answers, right);
}

export function summary(answers, right) {
  return (
    answers.find(({ code }, index) => code !== undefined && code !== right[index].code)?.code ?? "answered"
  );
}

export function withFile(disk, path, change) {
  const copy = disk.rebooted();
  copy.writeFile(path, change(copy.readFile(path)));
  return copy;
}
