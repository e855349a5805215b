import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { MemoryTransport } from "@cairnkv/replication";
import { MemoryDisk, realDisk } from "@cairnkv/wal";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { openShard } from "../src/index.js";

const PATIENCE_MS = 60_000;
const KEYS = 50;
const eventually = (check) => vi.waitFor(check, { timeout: PATIENCE_MS, interval: 10 });

/** Resolves with members that are all voters, the primary first. Each has a table, and knows its peers. */
async function startCluster({ names = ["a", "b", "c"], store = {}, root, ...options } = {}) {
  const transport = new MemoryTransport();
  const listen = vi.spyOn(transport, "listen");
  const founders = names.map((name) => ({ name, address: name }));
  const members = names.map((name) => ({
    name,
    directory: root ? join(root, name) : "/db",
    disk: root ? realDisk : new MemoryDisk(),
    info: vi.fn(),
    warn: vi.fn(),
    error: vi.fn(),
  }));
  const start = async (member) => {
    const { name, directory, disk, info, warn, error } = member;
    const shard = await openShard({
      ...{ directory, disk, mode: "cluster", name, listenAddress: name, founders, transport, ...options },
      store: { compression: false, ...store },
      heartbeatIntervalMs: 20,
      // A busy machine must not cause an election.
      heartbeatTimeoutMs: 5000,
      logger: { info, warn, error },
    });
    member.shard = shard;
    onTestFinished(() => shard.close());
  };
  await Promise.all(members.map(start));
  const whole = () =>
    eventually(() => {
      const ids = members.map(({ shard }) => shard.store.engine.nodeId).sort();
      for (const { shard } of members) {
        expect(shard.whyNotReady()).toBeUndefined();
        expect(votersOf(shard).sort()).toEqual(ids);
      }
      return members.toSorted((a, b) => (b.shard.role === "primary") - (a.shard.role === "primary"));
    });
  const [primary] = await whole();
  await primary.shard.store.batch(
    Array.from({ length: KEYS }, (_, index) => ({ type: "put", key: `key${index}`, value: "v".repeat(100) })),
  );
  for (const member of members) {
    const { shard } = member;
    await shard.store.get("key0");
    await shard.store.flush();
    await eventually(async () => expect((await peersOf(member)).addresses).toHaveLength(names.length - 1));
  }
  return { transport, listen, start, whole, members: await whole() };
}

const votersOf = (shard) => shard.status().members.flatMap(({ voter, nodeId }) => (voter ? nodeId : []));
const peersOf = async ({ disk, directory }) =>
  JSON.parse(await read(disk, `${directory}/cluster/peers.json`));

async function read(disk, path) {
  const file = await disk.open(path, "read");
  const bytes = Buffer.alloc(await file.size());
  await file.read(bytes, 0).finally(() => file.close());
  return bytes;
}

async function flipBit(disk, path, offset = 20) {
  const file = await disk.open(path, "update");
  await file.write(Buffer.from([(await read(disk, path))[offset] ^ 1]), offset);
  await file.close();
}

async function damage({ disk, directory, shard }) {
  await flipBit(disk, `${directory}/tables/${(await disk.list(`${directory}/tables`))[0]}`);
  await expect(shard.store.scan({ consistency: "eventual" }).count()).rejects.toMatchObject({
    code: "CORRUPTED",
  });
}

test("a strong read logs nothing on any node, unless its own key is overdue", async () => {
  let aheadMs = 0;
  // With no timer, no sweep logs the time.
  const clock = { now: () => Date.now() + aheadMs, setTimer: () => ({ cancel() {} }) };
  const { members } = await startCluster({ store: { clock } });
  const { store } = members[0].shard;
  const { revision } = await store.put("lease", "held", { ttlMs: 3_600_000 });
  aheadMs = 7_200_000;
  for (const { shard } of members) {
    expect(await shard.store.get("key0")).toHaveLength(100);
    expect(await shard.store.getMany(Array(100).fill("key1"))).toHaveLength(100);
  }
  // More than one turn's work.
  await Promise.all(Array.from({ length: 5000 }, () => members[1].shard.store.get("key0")));
  expect(store.engine.machine.wal.lastSequence).toBe(revision);
  expect(await members[1].shard.store.get("lease")).toBeUndefined();
  expect(store.engine.revision).toBeGreaterThan(revision);
});

describe("a refill", () => {
  test("of two voters that find damage together takes one at a time", async () => {
    const { members, whole } = await startCluster();
    const [primary, ...damaged] = members;
    const oldIds = damaged.map(({ shard }) => shard.store.engine.nodeId);
    const oldVotersAtEach = [];
    for (const { error } of damaged) {
      error.mockImplementation(() =>
        oldVotersAtEach.push(votersOf(primary.shard).filter((id) => oldIds.includes(id)).length),
      );
    }
    await Promise.all(damaged.map(damage));
    await eventually(() => expect(oldVotersAtEach).toHaveLength(2));
    expect(oldVotersAtEach).toEqual([2, 1]);
    for (const { shard } of await whole()) expect(await shard.store.scan().count()).toBe(KEYS);
  });

  test("of the primary begins with a handover, and keeps its store and its port", async () => {
    const { members, whole, listen } = await startCluster();
    const [first] = members;
    const { store } = first.shard;
    const { nodeId } = store.engine;
    await damage(first);
    await eventually(() => expect(store.engine.nodeId).not.toBe(nodeId));
    await whole();
    expect(first.info).toHaveBeenCalledWith(expect.stringMatching(/handed over .* since it is damaged/));
    expect(await store.scan().count()).toBe(KEYS);
    expect(listen).toHaveBeenCalledTimes(members.length);
  });

  test.each([
    ["a table", "tables", true],
    ["its log", "log-1", false],
  ])(
    "of the primary begins when only a lagging member needs what is damaged in %s",
    async (_, folder, compacts) => {
      const { members, whole, start } = await startCluster({ store: { segmentBytes: 1024 } });
      const [first, , lagging] = members;
      const { disk, shard } = first;
      const { nodeId } = shard.store.engine;
      await lagging.shard.close();
      const before = await disk.list(`/db/${folder}`);
      for (let count = 0; count < 4; count++) await shard.store.put(`late${count}`, "v".repeat(300_000));
      if (compacts) {
        await shard.store.flush();
        await shard.store.engine.machine.wal.dropBefore(shard.store.engine.revision);
      }
      const name = (await disk.list(`/db/${folder}`)).find((one) => !before.includes(one));
      await flipBit(disk, `/db/${folder}/${name}`, 1000);
      await start(lagging);
      await eventually(() => expect(shard.store.engine.nodeId).not.toBe(nodeId));
      for (const { shard } of await whole()) expect(await shard.store.scan().count()).toBe(KEYS + 4);
    },
  );

  test("sets aside the orphans that a member cannot read after a promotion", async () => {
    const { members, start, whole } = await startCluster();
    const [first, second, survivor] = members;
    await survivor.shard.close();
    const before = await first.disk.list("/db/tables");
    await first.shard.store.put("lost", "v".repeat(100));
    await first.shard.store.flush();
    await first.shard.store.engine.machine.wal.roll();
    await first.shard.store.engine.machine.wal.dropBefore(Number.MAX_SAFE_INTEGER);
    for (const { shard } of [second, first]) await shard.close();
    await flipBit(first.disk, `/db/tables/${before[0]}`);
    await start(survivor);
    await survivor.shard.promote();
    await Promise.all([first, second].map(start));
    await whole();
    expect(await first.disk.list("/db/cluster")).toContainEqual(expect.stringMatching(/^damaged-/));
  });

  test("works on a real disk, whose lock is taken anew, and a founder keeps its address", async () => {
    const root = mkdtempSync(join(tmpdir(), "cairn-shard-"));
    onTestFinished(() => rmSync(root, { recursive: true }));
    const { members, whole } = await startCluster({ root, advertise: () => "the bound address" });
    const { shard, name } = members[1];
    const { nodeId } = shard.store.engine;
    await damage(members[1]);
    await Promise.race([shard.refused, eventually(() => expect(shard.store.engine.nodeId).not.toBe(nodeId))]);
    const [primary] = await whole();
    expect(await shard.store.scan().count()).toBe(KEYS);
    expect(primary.shard.status().members).toContainEqual(expect.objectContaining({ name, address: name }));
  });

  test("needs no turn from a primary of a release that grants none", async () => {
    const { members, whole, transport } = await startCluster();
    transport.intercept = ({ call, message }) => {
      if (call === "heartbeat") Object.assign(message, { wantsRefill: undefined, refillGranted: undefined });
    };
    await damage(members[1]);
    await eventually(() => expect(members[1].error).toHaveBeenCalledOnce());
    await whole();
    expect(await members[1].shard.store.scan().count()).toBe(KEYS);
  });

  test("that cannot set the files aside is reported, and the shard still closes", async () => {
    const { members } = await startCluster();
    const { disk, shard } = members[1];
    for (const set of [1, 2, 3]) await disk.makeDirectory(`/db/cluster/damaged-${set}`);
    await damage(members[1]);
    await expect(shard.refused).rejects.toThrow("has refilled 3 times already");
    expect(shard.whyNotReady()).toMatchObject({ code: "CORRUPTED" });
    await shard.close();
    expect(await disk.list("/db")).toContain("MANIFEST");
  });

  test("never empties the last voter, once the others have been removed", async () => {
    const { members, start } = await startCluster({ names: ["a", "b"] });
    const [last, other] = members;
    await last.shard.remove(other.name);
    await other.shard.close();
    await eventually(async () => expect((await peersOf(last)).addresses).toEqual([]));
    await last.shard.close();
    await flipBit(last.disk, "/db/MANIFEST");
    await expect(start(last)).rejects.toMatchObject({ code: "CORRUPTED" });
    expect(await last.disk.list("/db/cluster")).toEqual(["peers.json"]);
  });
});

test("a primary whose disk fills takes no earlier word that the others have room", async () => {
  const { members, transport } = await startCluster();
  const [first, ...others] = members;
  const beats = new Map(others.map(({ name }) => [name, 0]));
  transport.intercept = ({ call, direction, message }) => {
    if (call !== "heartbeat" || direction !== "request") return;
    // All the disks fill while a heartbeat that still reports room is on its way.
    for (const { disk } of members) disk.capacityBytes = 0;
    beats.set(message.identity.name, (beats.get(message.identity.name) ?? 0) + 1);
  };
  const transfer = vi.spyOn(first.shard.raft, "transfer");
  await eventually(() => expect(Math.min(...beats.values())).toBeGreaterThan(5));
  expect(transfer).not.toHaveBeenCalled();
  transport.intercept = undefined;
  for (const { disk } of others) disk.capacityBytes = Number.POSITIVE_INFINITY;
  await eventually(() => expect(others.map(({ shard }) => shard.role)).toContain("primary"));
  first.disk.capacityBytes = Number.POSITIVE_INFINITY;
});

test("a primary that closes hands over, and the others' listeners hear of it", async () => {
  const { members } = await startCluster();
  const [first, ...others] = members;
  const heard = new Set();
  for (const { name, shard } of others) shard.onChange(() => shard.role === "primary" && heard.add(name));
  await first.shard.close();
  await eventually(() => expect(heard.size).toBe(1));
  expect(first.info).toHaveBeenCalledWith(expect.stringContaining(`handed over to "${[...heard]}"`));
  expect(await others[0].shard.until(() => false, 1)).toBe(false);
});

test("a primary that closes just after the others gives up its handover", async () => {
  const { members } = await startCluster();
  const [first, ...others] = members;
  const closed = others.map(({ shard }) => shard.close());
  await first.shard.handOver();
  // Had the wait for it run out, the handover would still be under way.
  expect(first.warn).toHaveBeenCalledWith(expect.stringMatching(/could not hand over.*cannot be reached/));
  await Promise.all(closed);
});

test("`until` rejects with what its condition throws, and refuses to wait without a bound", async () => {
  const { members } = await startCluster();
  const { shard } = members[1];
  const condition = vi
    .fn()
    .mockReturnValueOnce(false)
    .mockImplementation(() => JSON.parse("{"));
  const waiting = expect(shard.until(condition, PATIENCE_MS)).rejects.toThrow(SyntaxError);
  await members[0].shard.transfer();
  await waiting;
  await expect(shard.until(() => false)).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
  await expect(shard.until(1, 10)).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
});

test.each([
  [{ mode: "cluster", join: ["a"] }, "INVALID_ARGUMENT", "name"],
  [{ orphans: { directory: "/orphans" } }, "INVALID_ARGUMENT", "orphans"],
  [{ listenAddress: "taken" }, "UNAVAILABLE", "taken"],
  [{ mode: "leader" }, "INVALID_ARGUMENT", "mode"],
  [{ colour: "red" }, "INVALID_ARGUMENT", "colour"],
  [{ directory: undefined }, "INVALID_ARGUMENT", "directory"],
  [{ clientAddress: "here" }, "INVALID_ARGUMENT", "clientAddress"],
  [{ store: { history: 0 } }, "INVALID_ARGUMENT", "history"],
])("a start with %j fails, and leaves the disk and the address untouched", async (wrong, code, word) => {
  const [disk, transport] = [new MemoryDisk(), new MemoryTransport()];
  transport.occupy("taken");
  const options = { directory: "/db", disk, transport, mode: "primary", listenAddress: "free" };
  await expect(openShard({ ...options, ...wrong })).rejects.toMatchObject({
    name: "CairnError",
    code,
    message: expect.stringContaining(word),
  });
  expect(await disk.list("/")).toEqual([]);
  await (await openShard(options)).close();
});
