import { CairnError } from "@cairnkv/contract";
import { MemoryDisk } from "@cairnkv/wal";
import { describe, expect, test } from "vitest";
import { contents, failureOf, openOn, TINY, turn, until } from "./support.js";
import { membership, track, voter } from "./voter.js";

const leader = async (options?) => (await voter(options)).lead();
const states = (calls) => Promise.all(calls.map((state) => state()));
const put = (value) => ({ type: "put", key: Buffer.from("k"), value: Buffer.from(value), format: "bytes" });
const EVENTUAL = { consistency: "eventual" };

test("a deposed primary says which writes may have happened, and forgets them all", async () => {
  const node = await leader();
  const { db } = node;
  await db.put("old", "1", { requestId: "old" });
  const watch = db.watch();
  node.connected = false;
  const decided = [
    db.put("a", "1", { requestId: "a" }),
    db.put("a", "1", { requestId: "a" }),
    db.put("a", "2", { ifVersion: 0 }),
    db.put("old", "1", { requestId: "old" }),
  ].map(track);
  node.become("handingOver");
  const held = [db.put("b", "1"), db.flush()].map(track);
  expect(new Set(await states([...decided, ...held]))).toEqual(new Set(["pending"]));
  await node.depose();
  expect(await states([...decided, ...held])).toEqual([
    "OUTCOME_UNKNOWN deposed",
    "OUTCOME_UNKNOWN deposed",
    "NOT_PRIMARY deposed",
    "done",
    "NOT_PRIMARY deposed",
    "done",
  ]);

  node.connected = true;
  await node.lead();
  expect((await db.put("a", "again", { ifVersion: 0, requestId: "a" })).version).toBe(1);
  expect(String((await watch.next()).value.value)).toBe("again");
  await watch.close();
});

test("a primary that cannot sync a table tells its owner, and its writes can go to a successor", async () => {
  const node = await leader();
  await node.db.put("a", "1");
  node.disk.intercept = (operation, path) => {
    if (operation === "sync" && path.endsWith(".table")) node.disk.failNextSync();
  };
  const flushed = failureOf(node.db.flush());
  node.become("handingOver");
  const held = track(node.db.put("b", "1"));
  expect([(await flushed).code, await held()]).toEqual(["IO_FAILED", "NOT_PRIMARY deposed"]);
});

test("a handover commits what was decided, and one that fails goes on with what it held", async () => {
  const node = await leader();
  const first = node.db.put("a", "1");
  node.become("handingOver");
  const second = track(node.db.put("a", "2"));
  await first;
  expect(await second()).toBe("pending");
  node.become("leading");
  await until(async () => (await second()) === "done");
});

test("a transaction dies with the term and starts over, also when its commit comes by id", async () => {
  const node = await leader();
  const { id } = node.engine.begin({ readOnly: false });
  let runs = 0;
  await node.db.transaction(async (tx) => {
    await tx.get("a");
    if (++runs === 1) {
      await node.depose();
      await node.lead();
    }
    await tx.put("a", `run ${runs}`);
  });
  expect(await contents(node.db)).toEqual({ a: "run 2" });

  await node.depose();
  const other = await leader();
  await other.db.flush();
  await other.machine.snapshot((snapshot) => node.machine.restore(snapshot, node.machine.wal.metadata));
  await node.lead();
  node.engine.begin({ readOnly: false });
  const commit = {
    type: "commit",
    transactionId: id,
    reads: { keys: [], ranges: [] },
    operations: [put("")],
  };
  expect((await failureOf(node.engine.write(commit, { sync: true }))).reason).toBe("lost");
});

test.each(["refused", "dropped"])("a later number does not overtake one that was %s", async (fate) => {
  const node = await leader();
  const client = await node.engine.registerClient();
  const send = (number, lowestAwaited = 1) =>
    node.engine.write(put(`${number}`), { sync: true, numbered: { client, number, lowestAwaited } });
  node.connected = false;
  if (fate === "refused") await node.depose();
  const first = failureOf(send(1));
  await node.depose();
  await first;
  node.connected = true;
  await node.lead();
  for (const number of [2, 3]) expect((await failureOf(send(number))).reason).toBe("deposed");
  expect((await send(1)).version).toBe(1);
  expect((await failureOf(send(4))).reason).toBe("deposed");
  // The client has given up on the second.
  expect((await Promise.all([send(3, 3), send(4, 3), send(5, 3)])).at(-1).version).toBe(4);
});

describe.each([
  ["a read", (db) => db.get("a"), "done"],
  ["a read of several keys", (db) => db.getMany(["a"]), "done"],
  ["a history", (db) => db.history("a"), "done"],
  ["a scan", (db) => db.scan().toArray(), "done"],
  ["a snapshot", (db) => db.snapshot().get("a"), "NOT_PRIMARY deposed"],
  ["a transaction", async (db) => (await db.begin()).get("a"), "TRANSACTION_ENDED lost"],
  ["a refused condition", (db) => db.put("a", "", { ifVersion: 7 }), "NOT_PRIMARY deposed"],
  ["a delete of a missing key", (db) => db.delete("none"), "NOT_PRIMARY deposed"],
  ["a delete of an empty range", (db) => db.deleteRange({ prefix: "none" }), "NOT_PRIMARY deposed"],
  ["a revocation of an unknown token", (db) => db.engine.tokens.revoke("none"), "NOT_PRIMARY deposed"],
  [
    "a forgotten client",
    (db) => db.engine.write(put(""), { sync: true, numbered: { client: "x", number: 1, lowestAwaited: 1 } }),
    "NOT_PRIMARY deposed",
  ],
])("%s on a primary with other voters", (_name, call, onceDeposed) => {
  test("waits for a majority, and a replica's round does not vouch for what it saw as the primary", async () => {
    const node = await leader();
    node.connected = false;
    const unconfirmed = track(call(node.db));
    expect(await unconfirmed()).toBe("pending");
    node.rounds.pop().reject(new CairnError("UNAVAILABLE", "No majority."));
    expect(await unconfirmed()).toBe("UNAVAILABLE");

    const state = track(call(node.db));
    await state();
    await node.depose();
    node.rounds.shift().resolve();
    expect(await state()).toBe(onceDeposed === "done" ? "pending" : onceDeposed);
    node.rounds.shift()?.resolve();
    expect(await state()).toBe(onceDeposed);
  });
});

test("reads share a round, never one that began before them, and keep their place among writes", async () => {
  const node = await leader();
  await node.db.put("a", "1");
  node.connected = false;
  const early = Array.from({ length: 100 }, () => node.db.get("a"));
  await turn();
  const late = track(node.db.get("a"));
  const written = node.db.put("a", "2");
  await node.commit();
  await written;
  expect(node.rounds).toHaveLength(1);
  node.rounds[0].resolve();
  expect(new Set((await Promise.all(early)).map(String))).toEqual(new Set(["1"]));
  expect([await late(), node.rounds.length]).toEqual(["pending", 2]);
  node.rounds[1].resolve();
  expect(await late()).toBe("done");
});

test("members whose settings differ do not undo each other's, and a restart applies its own once", async () => {
  const kept = async ({ db }) => {
    for (let count = 0; count < 6; count++) await db.put("a", "");
    return (await db.history("a")).length;
  };
  const handOver = async (from, to) => {
    await from.depose();
    await to.follow(from);
    return to.lead();
  };
  const first = await leader({ history: 2 });
  const second = await handOver(first, await voter({ history: 3 }));
  expect(await kept(second)).toBe(2);
  await handOver(second, first);
  await second.close();
  const restarted = await handOver(first, await voter({ history: 4, disk: second.disk }));
  expect(await kept(restarted)).toBe(4);
  expect(await kept(await handOver(restarted, first))).toBe(4);
  expect([first.warnings, restarted.warnings]).toEqual([[], []]);
});

test("only a primary sweeps, and its successor never serves a key that it reported expired", async () => {
  const [fast, slow] = [await leader(), await voter()];
  await fast.db.put("brief", "1", { ttlMs: 100 });
  await fast.db.put("later", "1", { ttlMs: 5000 });
  fast.clock.time += 100;
  fast.connected = false;
  const read = fast.db.get("brief");
  expect(await track(read)()).toBe("pending");
  fast.connected = true;
  await fast.commit();
  expect(await read).toBeUndefined();

  await fast.depose();
  const { lastSequence } = fast.machine.wal;
  await fast.clock.advance(10_000);
  expect([fast.machine.wal.lastSequence, fast.warnings]).toEqual([lastSequence, []]);
  await slow.follow(fast);
  await slow.lead();
  expect(await contents(slow.db)).toEqual({ later: "1" });
  expect((await slow.db.put("brief", "2", { ifVersion: 0 })).version).toBe(1);
});

test("history is the same on every node, before and after compaction, once the setting is raised", async () => {
  const [first, second] = [await leader({ ...TINY, retentionBytes: 2 ** 20, history: 2 }), await voter(TINY)];
  const write = async ({ db }, count) => {
    for (let index = 0; index < count; index++) await db.put(`key ${index % 3}`, `value ${index}`.repeat(9));
  };
  await write(first, 30);
  await first.close();
  const raised = await leader({ ...TINY, retentionBytes: 2 ** 20, history: 6, disk: first.disk });
  await write(raised, 6);
  await raised.db.delete("key 0");
  await raised.db.flush();
  await write(raised, 3);
  await second.follow(raised);
  const histories = ({ db }) => Promise.all([0, 1, 2].map((index) => db.history(`key ${index}`, EVENTUAL)));
  const before = await histories(raised);
  expect(before.map(({ length }) => length)).toEqual([1, 5, 5]);
  for (const node of [raised, second]) {
    expect(await histories(node)).toEqual(before);
    await node.db.compact();
    expect(await histories(node)).toEqual(before);
  }
});

test("a member's uncommitted tail reaches no restart, watch, backup or snapshot", async () => {
  const node = await leader();
  await node.machine.wal.updateMetadata({ membership: membership([node.engine.nodeId, "other"]) });
  await node.db.put("committed", "1");
  node.connected = false;
  track(node.db.put("tail", "1"));
  await node.machine.wal.sync();
  node.become("following");
  const { revision } = await node.db.backup("/backup");
  expect(revision).toBe(node.machine.wal.lastSequence - 1);
  expect(await node.machine.snapshot(async ({ sequence }) => sequence)).toBe(revision);
  await node.close();

  const again = await voter({ disk: node.disk });
  expect(await contents(again.db, EVENTUAL)).toEqual({ committed: "1" });
  const watch = again.db.watch({ afterRevision: 0 });
  expect(String((await watch.next()).value.key)).toBe("committed");
  const next = watch.next();
  await again.depose();
  await again.lead();
  await again.db.put("in its place", "1");
  expect(String((await next).value.key)).toBe("in its place");
  await watch.close();
});

test.each([
  ["its only voter", (self) => membership([self], 9), undefined],
  ["its only voter, with a change in the log", (self) => membership([self], 0), "cluster's member"],
  ["one of two voters", (self) => membership([self, "other"], 9), "cluster's member"],
  ["no voter of a cluster", () => membership(["other"], 9), "cluster's member"],
  ["a replica", () => membership([]), "replica's directory"],
])("the directory of %s opens embedded only if that is safe", async (_name, record, refusal) => {
  const disk = new MemoryDisk();
  const node = await leader({ disk });
  await node.machine.wal.append(Buffer.from("{}"), { kind: "membership" });
  await node.db.put("a", "1").then(() => node.db.put("b", "1"));
  await node.machine.wal.updateMetadata({ membership: record(node.engine.nodeId) });
  await node.close();
  if (refusal !== undefined) return expect((await failureOf(openOn(disk))).message).toContain(refusal);
  const db = await openOn(disk);
  expect(await contents(db)).toEqual({ a: "1", b: "1" });
  await db.close();
});
