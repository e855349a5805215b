import { MemoryDisk } from "@cairnkv/wal";
import { describe, expect, test } from "vitest";
import { NEVER, node } from "./stepped-node.js";
import { contents, failureOf, openOn, TestClock, TINY, tablesOn, until } from "./support.js";

const logsOn = (disk) => new Set(disk.paths().flatMap((path) => /log-\d+/.exec(path) ?? []));

async function fill(db, prefix, count) {
  for (let index = 0; index < count; index++)
    await db.put(`${prefix}${index % 40}`, `value ${index}`.repeat(5));
}

test("a replica refuses writes, and answers each consistency as promised", async () => {
  const primary = await (await node({ history: 2 })).lead();
  const replica = await (await node()).follow(primary);
  const watch = replica.db.watch({ afterRevision: 0 });
  const { revision } = await primary.db.put("a", "1");
  expect(await replica.db.get("a", { consistency: "eventual" })).toBeUndefined();
  const causal = await replica.db.engine.entry(Buffer.from("a"), {
    consistency: "causal",
    seenRevision: revision,
  });
  expect(causal.revision).toBe(revision);
  const strongReads = [
    () => replica.db.get("a"),
    async () => (await replica.db.getMany(["a"]))[0],
    async () => (await replica.db.history("a")).at(-1).value,
    async () => (await replica.db.scan().toArray())[0].value,
    () => replica.db.snapshot().get("a"),
    () => replica.db.transaction((tx) => tx.get("a"), { readOnly: true }),
  ];
  for (const [index, read] of strongReads.entries()) {
    await primary.db.put("a", `round ${index}`);
    expect(String(await read())).toBe(`round ${index}`);
  }
  expect((await watch.next()).value).toMatchObject({ revision, value: Buffer.from("1") });
  for (const write of [
    () => replica.db.put("a", ""),
    () => replica.db.begin(),
    () => replica.db.deleteRange({ all: true }),
  ]) {
    expect((await failureOf(write)).code).toBe("NOT_PRIMARY");
  }

  // The primary's settings came through the log, so they hold after a promotion.
  await replica.machine.fork(2 ** 40, replica.machine.wal.metadata);
  await replica.lead();
  expect((await replica.db.put("a", "promoted")).revision).toBeGreaterThan(2 ** 40);
  expect(await replica.db.history("a")).toHaveLength(2);
  const readOn = async () => {
    for await (const change of watch) expect(change.revision).toBeLessThan(2 ** 40);
  };
  expect((await failureOf(readOn)).code).toBe("UNAVAILABLE");
  expect((await failureOf(replica.db.watch({ afterRevision: revision }).next())).code).toBe("REVISION_GONE");
  await Promise.all([primary.db.close(), replica.db.close()]);
});

test.each([
  ["a read", async (db) => expect(await db.get("brief")).toBeUndefined()],
  ["a scan", async (db) => expect(await contents(db)).toEqual({})],
  ["a snapshot", async (db) => expect(await contents(db.snapshot())).toEqual({})],
  [
    "a refusal",
    async (db) => expect((await failureOf(db.put("brief", "", { ifVersion: 1 }))).currentVersion).toBe(0),
  ],
])(
  "once %s on a primary with a fast clock has found a key expired, a replica never serves it",
  async (_name, observe) => {
    const [fast, slow] = [new TestClock(), new TestClock()];
    const primary = await (await node({ clock: fast })).lead();
    const replica = await (await node({ clock: slow })).follow(primary);
    await primary.db.put("brief", "1", { ttlMs: 100 });
    fast.time += 100;
    await observe(primary.db);
    await replica.catchUp(primary);
    expect(await replica.db.get("brief", { consistency: "eventual" })).toBeUndefined();
    await Promise.all([primary.db.close(), replica.db.close()]);
  },
);

test("only an eventual read goes by a replica's own fast clock", async () => {
  const [slow, fast] = [new TestClock(), new TestClock()];
  const primary = await (await node({ clock: slow })).lead();
  const replica = await (await node({ clock: fast })).follow(primary);
  await primary.db.put("brief", "1", { ttlMs: 100 });
  await fast.advance(1000);
  const read = async (consistency) => (await replica.db.get("brief", { consistency }))?.toString();
  expect([await read("strong"), await read("causal"), await read("eventual")]).toEqual(["1", "1", undefined]);
  slow.time += 100;
  expect([await read("causal"), await read("strong")]).toEqual([undefined, undefined]);
  await Promise.all([primary.db.close(), replica.db.close()]);
});

test("a primary answers no causal read from before the revision that the reader has seen", async () => {
  const { db } = await (await node()).lead();
  const { revision } = await db.put("a", "1");
  const { engine } = db;
  const key = Buffer.from("a");
  const reads = [
    (context) => engine.entry(key, context),
    (context) => engine.entries([key], context),
    (context) => engine.history(key, context),
    (context) => engine.scan({ start: key, reverse: false, keysOnly: false }, context).next(),
    (context) => engine.begin({ readOnly: true, ...context }).opened(),
  ];
  for (const read of reads) {
    await read({ consistency: "causal", seenRevision: revision });
    expect((await failureOf(read({ consistency: "causal", seenRevision: 2 ** 40 }))).code).toBe(
      "UNAVAILABLE",
    );
  }
  await db.close();
});

test("a watch that resumes on a lagging replica waits for it, and is refused only past the primary", async () => {
  const primary = await (await node()).lead();
  const replica = await (await node()).follow(primary);
  const { revision } = await primary.db.put("a", "seen");
  await primary.db.put("a", "next");
  expect(String((await replica.db.watch({ afterRevision: revision }).next()).value.value)).toBe("next");
  expect((await failureOf(replica.db.watch({ afterRevision: revision + 2 }).next())).code).toBe(
    "REVISION_GONE",
  );
  await Promise.all([primary.db.close(), replica.db.close()]);
});

describe("a resync", () => {
  async function primaryWithTables() {
    const primary = await (await node(TINY)).lead();
    await primary.db.increment("n", 1, { requestId: "id" });
    await fill(primary.db, "new-", 60);
    await primary.db.flush();
    return primary;
  }

  async function staleReplica() {
    const disk = new MemoryDisk();
    const db = await openOn(disk, TINY);
    await fill(db, "old-", 20);
    await db.compact();
    const old = await contents(db);
    await db.close();
    return { disk, old };
  }

  test("replaces the data, receipts and history in place, and ends the readers of the old", async () => {
    const primary = await primaryWithTables();
    const replica = await (await node({ ...TINY, disk: (await staleReplica()).disk })).follow(primary);
    const scan = replica.db.scan({ consistency: "eventual" });
    await replica.resync(primary);
    expect((await failureOf(scan.next())).code).toBe("UNAVAILABLE");
    await primary.db.put("after", "1");
    expect(await contents(replica.db)).toEqual(await contents(primary.db));
    expect(await replica.db.history("new-1")).toEqual(await primary.db.history("new-1"));
    expect(replica.db.engine.findAnswer({ requestId: "id" }, "increment").outcome.value).toBe(1);
    const { keyCount, sstableCount } = await replica.db.stats();
    expect([keyCount, sstableCount, [...logsOn(replica.disk)]]).toEqual([
      42,
      tablesOn(replica.disk).length,
      ["log-2"],
    ]);
    await Promise.all([primary.db.close(), replica.db.close()]);
    expect(replica.disk.openFiles).toBe(0);
  });

  test("that loses power at any step leaves the old state or the new, and can start again", async () => {
    const primary = await primaryWithTables();
    const { disk: start, old } = await staleReplica();
    const fresh = await contents(primary.db);
    const seen = new Set();
    for (let step = 0, finished = false; !finished; step++) {
      const disk = start.rebooted({ losePowerAfter: step });
      const replica = await node({ disk }).catch(() => undefined);
      finished = await replica?.resync(primary).then(
        () => disk.steps < step,
        () => false,
      );
      await replica?.db.close().catch(() => {});

      const again = await node({ disk: disk.rebooted() });
      const isNew = again.machine.wal.metadata.timeline === 7;
      seen.add(isNew);
      expect(await contents(again.db, { consistency: "eventual" }), `step ${step}`).toEqual(
        isNew ? fresh : old,
      );
      await again.resync(primary);
      expect(await contents(again.db, { consistency: "eventual" }), `step ${step}`).toEqual(fresh);
      expect(logsOn(again.disk).size).toBe(1);
      await again.db.close();
    }
    expect(seen.size).toBe(2);
    await primary.db.close();
  });

  test("that overtakes a compaction does not say that the database is closed", async () => {
    const primary = await primaryWithTables();
    const replica = await (await node({ ...TINY, disk: (await staleReplica()).disk })).follow(primary);
    const { compaction } = replica.db.engine.machine.state;
    const compactFully = compaction.compactFully.bind(compaction);
    compaction.compactFully = (...args) => replica.resync(primary).then(() => compactFully(...args));
    expect((await failureOf(replica.db.compact())).code).toBe("UNAVAILABLE");
    await replica.db.compact();
    await Promise.all([primary.db.close(), replica.db.close()]);
  });

  test("from a damaged table installs nothing", async () => {
    const primary = await primaryWithTables();
    await primary.db.compact();
    const path = tablesOn(primary.disk).at(-1);
    const bytes = primary.disk.readFile(path);
    bytes[5] ^= 1;
    primary.disk.writeFile(path, bytes);
    const { disk, old } = await staleReplica();
    const tables = tablesOn(disk);
    const replica = await node({ disk });
    expect((await failureOf(replica.resync(primary))).code).toBe("CORRUPTED");
    expect([await contents(replica.db, { consistency: "eventual" }), tablesOn(disk)]).toEqual([old, tables]);
    await Promise.all([primary.db.close(), replica.db.close()]);
  });
});

test("the log is kept for its time, longer for a resync, and by compact() for a known replica", async () => {
  const clock = new TestClock();
  const primary = await (await node({ clock, segmentBytes: 1024, retentionMs: 60_000 })).lead();
  const oldest = () => primary.machine.wal.firstSequence;
  await fill(primary.db, "key-", 100);
  primary.needs.replicas = 30;
  await primary.db.compact();
  expect(oldest()).toBeGreaterThan(1);
  expect(oldest()).toBeLessThanOrEqual(30);

  primary.needs.resyncs = 70;
  await clock.advance(60_000);
  await until(() => oldest() > 30);
  await primary.db.flush();
  expect(oldest()).toBeLessThanOrEqual(70);
  primary.needs.resyncs = NEVER;
  await clock.advance(60_000);
  await until(() => oldest() > 100);
  await primary.db.close();
});

test("a primary's directory opens embedded, and a replica's does not", async () => {
  const primary = await (await node()).lead();
  await primary.db.put("a", "1");
  await primary.db.close();
  const embedded = await openOn(primary.disk);
  expect(await contents(embedded)).toEqual({ a: "1" });
  await embedded.close();

  const replica = await node();
  await replica.machine.wal.updateMetadata({ membership: Buffer.from("others") });
  await replica.db.close();
  expect(await failureOf(openOn(replica.disk))).toMatchObject({
    code: "INVALID_ARGUMENT",
    message: expect.stringContaining("replica"),
  });
});
