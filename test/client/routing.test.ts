import { CairnError } from "@cairnkv/contract";
import { cairn } from "@cairnkv/protocol";
import { describe, expect, it } from "vitest";
import { cast, countOn, promote, startActors, startCluster } from "./support/cluster.js";
import { message, openRawSession } from "./support/raw-session.js";
import { connectFor, failureOf, gate, range, startRig, until } from "./support/rig.js";
import { runScript } from "./support/server-process.js";

const text = async (db, key, options) => (await db.get(key, options))?.toString();
const readTen = async (db, options) =>
  expect(await Promise.all(range(10, () => text(db, "key", options)))).toEqual(range(10, () => "value"));

/** Cuts a replica off from its primary, which goes on listing it for a while. */
function stall({ link }) {
  link.dropReplies = true;
}

describe("with real replicas", () => {
  it("finds every node from a replica, and sends each call where its options say", async () => {
    const { primary, replicas, nodes } = await startCluster("east", "west");
    const from = (options) => connectFor(replicas[0].grpcAddress, options);
    const gets = (db, options) => countOn(nodes, "get", () => readTen(db, options));
    const scans = (db, options) => countOn(nodes, "scan", () => db.scan(options).toArray());
    const db = await from();

    expect(await db.nodeInfo()).toMatchObject({ role: "replica", primaryAddress: primary.grpcAddress });
    for (const consistency of ["strong", "causal", "eventual"])
      expect(await gets(db, { consistency })).toEqual([0, 5, 5]);
    expect(await gets(db, { preferReplica: false })).toEqual([10, 0, 0]);
    expect(await db.withPrimary((only) => gets(only, { preferReplica: true }))).toEqual([10, 0, 0]);
    expect(await scans(db)).toEqual([1, 0, 0]);

    const west = await from({ region: "west", consistency: "causal" });
    expect(await gets(west)).toEqual([0, 0, 10]);
    expect(await scans(west)).toEqual([0, 0, 1]);

    const manual = await from({ autoRouteReads: false, autoRouteWrites: false });
    expect(await gets(manual)).toEqual([0, 10, 0]);
    expect(await gets(manual, { preferReplica: true })).toEqual([0, 5, 5]);
    expect(await gets(manual, { preferReplica: false })).toEqual([10, 0, 0]);
    const refusal = { code: "NOT_PRIMARY", primaryAddress: primary.grpcAddress };
    expect(await failureOf(manual.put("a", "1"))).toMatchObject(refusal);
    expect(await manual.withPrimary((only) => only.put("a", "1"))).toMatchObject({ version: 1 });

    const pinned = await from({ discoverTopology: false });
    expect(await gets(pinned, { preferReplica: false })).toEqual([0, 10, 0]);
    expect(await failureOf(pinned.put("a", "2"))).toMatchObject(refusal);

    for (let round = 0; round < 20; round++) {
      await db.put("a", `${round}`);
      expect(await text(pinned, "a")).toBe(`${round}`);
    }
  });

  it("keeps its promises past a replica that lags, and then leaves it alone", async () => {
    const { primary, replicas } = await startCluster("east");
    const options = { requestTimeoutMs: 3000, consistency: "causal" };
    const [strong, writer, missed, scanned] = await Promise.all(
      [{ requestTimeoutMs: 3000 }, options, options, options].map((one) =>
        connectFor(primary.grpcAddress, one),
      ),
    );
    stall(replicas[0]);
    await writer.delete("key");
    // Neither answer holds an entry, and so no entry's revision.
    expect(await missed.get("key", { preferReplica: false })).toBeUndefined();
    expect(await scanned.scan({ consistency: "strong" }).toArray()).toEqual([]);

    const reads = [strong.get("key"), writer.get("key"), missed.get("key"), scanned.scan().count()];
    expect(await Promise.all(reads)).toEqual([undefined, undefined, undefined, 0]);
    expect(await replicas[0].store.get("key", { consistency: "eventual" })).toEqual(Buffer.from("value"));
    // Once it has lagged for a whole refresh, it does not even get eventual reads.
    await until(async () => (await writer.get("key", { consistency: "eventual" })) === undefined);
  });

  it("serves weaker reads with the primary down, and follows a promotion", async () => {
    const { primary, replicas, join } = await startCluster("east");
    const db = await connectFor(primary.grpcAddress, { requestTimeoutMs: 60_000 });
    const watch = db.watch({ key: "never" })[Symbol.asyncIterator]();
    const watchEnd = failureOf(watch.next());
    const late = await join("west");
    await until(async () => (await countOn([late], "get", () => readTen(db)))[0] > 0);
    const { revision } = await db.increment("n");
    await until(() => [replicas[0], late].every(({ store }) => store.engine.revision >= revision));
    await primary.close();

    expect(await text(db, "n", { consistency: "causal" })).toBe("1");
    await replicas[0].close();
    await readTen(db, { consistency: "eventual" });
    const newcomer = await connectFor(late.grpcAddress, { requestTimeoutMs: 1000 });
    expect(await failureOf(newcomer.get("key"))).toMatchObject({ code: "UNAVAILABLE" });
    await readTen(newcomer, { consistency: "eventual" });

    const writes = Promise.all(range(50, () => db.increment("n")));
    await promote(late);
    expect((await writes).map(({ value }) => value)).toEqual(range(50, (index) => index + 2));
    expect(await text(db, "n")).toBe("51");
    expect(await watchEnd).toMatchObject({ code: "REVISION_GONE" });
  });

  it("leaves a primary that is still running, and its replicas, once it has seen a promotion", async () => {
    const { primary, replicas } = await startCluster("east", "west");
    const [promoted] = replicas;
    const connect = () => connectFor(primary.grpcAddress, { requestTimeoutMs: 60_000 });
    const [reader, writer] = await Promise.all([connect(), connect()]);
    const { revision } = await writer.put("mine", "old");
    await until(async () => (await writer.nodeInfo()).replicas.every((one) => one.lastSequence >= revision));
    // The primary is not told, so it goes on listing that replica, as a paused one would.
    promoted.link.refuse = true;
    promoted.link.cut({ halfOpen: true });
    await promote(promoted);
    await promoted.store.put("key", "new");

    const seeNew = (db) => until(async () => (await text(db, "key", { consistency: "eventual" })) === "new");
    await seeNew(reader);
    expect(await Promise.all(range(4, () => text(reader, "key")))).toEqual(range(4, () => "new"));
    await seeNew(writer);
    await writer.put("mine", "new");
    expect([await text(promoted.store, "mine"), await text(primary.store, "mine")]).toEqual(["new", "old"]);
  });

  it("resumes a watch on a replica with no gap or duplicate", async () => {
    const { primary, replicas } = await startCluster("east");
    const db = await connectFor(primary.grpcAddress, { requestTimeoutMs: 2000 });
    const watch = db.watch({ prefix: "w" })[Symbol.asyncIterator]();
    const next = async () => {
      const { type, key } = (await watch.next()).value;
      return `${type} ${key}`;
    };
    await db.put("w1", "v");
    expect(await next()).toBe("put w1");
    await primary.store.put("w2", "v");
    const { revision } = await primary.store.delete("w1");
    await until(() => replicas[0].store.engine.revision >= revision);
    await primary.close();
    expect([await next(), await next()]).toEqual(["put w2", "delete w1"]);
  });
});

describe("with nodes that fail", () => {
  it("falls back from a replica that hangs or dies, and takes it back", async () => {
    const [primary, replica] = await startActors(1);
    const db = await primary.connect({ requestTimeoutMs: 2000 });
    const onReplica = async () => {
      const before = replica.calls.entry ?? 0;
      await readTen(db, { consistency: "eventual" });
      return (replica.calls.entry ?? 0) - before;
    };
    await until(async () => (await onReplica()) === 10);

    replica.proxy.dropReplies = true;
    await onReplica();
    expect(await onReplica()).toBe(0);
    replica.proxy.cut();
    await until(async () => (await onReplica()) === 10);

    replica.proxy.refuse = true;
    replica.proxy.cut();
    expect(await db.scan({ consistency: "eventual" }).count()).toBe(1);
    const { accepted } = replica.proxy;
    for (let round = 0; round < 10; round++) await onReplica();
    expect(replica.proxy.accepted - accepted).toBeLessThan(3);
  });

  it("answers the reads issued before close, though their replica was never reached", async () => {
    const [primary] = await startActors(1);
    const db = await primary.connect();
    await Promise.all([readTen(db), db.close()]);
    expect(await failureOf(db.get("key"))).toMatchObject({ code: "CLOSED" });
  });

  it("follows NOT_PRIMARY with each write once and in order", async () => {
    const [first, second] = await startActors(1);
    const db = await first.connect();
    await db.increment("n");
    let taken = 0;
    first.faults.write = (real) => {
      if (++taken <= 20) return real();
      cast(second, [first]);
      throw new CairnError("NOT_PRIMARY", "Deposed.", { primaryAddress: second.proxy.address });
    };
    const results = await Promise.all(range(100, () => db.increment("n")));
    expect(results.map(({ value }) => value)).toEqual(range(100, (index) => index + 2));
    expect(second.calls.write).toBe(80);
  });

  it("says that nothing was written when no primary is found", async () => {
    const [first] = await startActors(0);
    const db = await first.connect({ requestTimeoutMs: 1000 });
    await until(() => db.put("a", "1").catch(() => false));
    first.faults.write = () => {
      first.node = { role: "replica" };
      throw new CairnError("NOT_PRIMARY", "Deposed.");
    };
    expect(await failureOf(db.put("a", "2"))).toMatchObject({ code: "UNAVAILABLE" });
  });

  it("moves a watch to a replica while the primary is out of reach, and back", async () => {
    const [primary, replica] = await startActors(1);
    const db = await primary.connect({ requestTimeoutMs: 1000 });
    const seen = [];
    const watch = db.watch({ prefix: "w", afterRevision: primary.store.engine.revision });
    const done = gate();
    void (async () => {
      for await (const { key } of watch) seen.push(String(key));
    })().then(done.open);
    const write = async (key) => {
      await primary.store.put(key, "v");
      await until(() => seen.includes(key));
    };
    await write("w1");
    primary.proxy.refuse = true;
    primary.proxy.cut();
    await write("w2");
    replica.proxy.dropReplies = true;
    primary.proxy.refuse = false;
    await write("w3");
    await watch.close();
    await done.opened;
    expect(seen).toEqual(["w1", "w2", "w3"]);
  });

  it("refuses a primary of an older timeline, and a listed node that is standalone", async () => {
    const [primary, stranger] = await startActors(1);
    stranger.node = {};
    const db = await primary.connect({ requestTimeoutMs: 1000 });
    await readTen(db);
    expect(stranger.calls.entry).toBeUndefined();

    const forked = Object.defineProperty(primary.store.engine, "revision", {
      value: 2 ** 40,
      configurable: true,
    });
    await readTen(db);
    delete forked.revision;
    primary.proxy.cut();
    expect((await failureOf(db.stats())).message).toContain("older timeline");
  });
});

it("keeps no idle process alive", async () => {
  const [, replica] = await startActors(2);
  const script = `
    import { connect } from "@cairnkv/client";
    const db = await connect(process.argv[1]);
    console.log(String(await Promise.all([db.get("key"), db.get("key")])));
  `;
  const child = runScript(script, replica.proxy.address);
  expect(await child.nextLine()).toBe("value,value");
  expect(await child.exited).toBe(0);
});

it("asks a standalone server for nothing but the caller's own requests", async () => {
  const rig = await startRig();
  rig.keepMessages = true;
  const db = await rig.connect();
  await db.get("key");
  expect(rig.messages.flatMap(({ requests }) => requests)).toEqual([
    message(cairn.Request, { id: 1, get: message(cairn.Get, { key: Buffer.from("key") }) }),
  ]);
});

it("refuses a consistency that does not fit the request", async () => {
  const session = openRawSession((await startRig()).address);
  const get = message(cairn.Get, { key: Buffer.from("key") });
  const answers = await session.ask([
    { get, consistency: 3 },
    { get, consistency: 1, seenRevision: 2 ** 60 },
    { begin: message(cairn.Begin), consistency: 2 },
  ]);
  expect(answers.map(({ error }) => error?.code)).toEqual(range(3, () => "INVALID_ARGUMENT"));
});
