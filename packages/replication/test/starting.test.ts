import { MemoryDisk } from "@cairnkv/wal";
import { expect, test } from "vitest";
import { Cluster, filesOf, holdSyncs, until } from "./support/cluster.js";
import { turns } from "./support/fake-clock.js";

test("a primary applies its log, and leads with a no-op of a new term at each start", async () => {
  const cluster = new Cluster();
  const first = await cluster.primary({ prepare: (machine) => machine.wal.append(Buffer.from("embedded")) });
  await first.write("a");
  await first.stop();
  const { manager, machine } = await cluster.primary({ disk: first.disk.rebooted({ keepUnsynced: "none" }) });
  expect(manager.leading).toBe(true);
  expect(machine.items).toEqual(["embedded", "a"]);
  const entries = await machine.wal.read(1);
  expect(entries.map(({ term, kind }) => `${term} ${kind}`)).toEqual([
    "0 data",
    "1 noop",
    "1 data",
    "2 noop",
  ]);
  expect(machine.wal.metadata).toMatchObject({ term: 2, membership: null });
});

test("a replica goes on following a primary that was used without replication in between", async () => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair();
  await primary.stop();
  const prepare = (machine) => machine.wal.append(Buffer.from("embedded"));
  await cluster.converged(await cluster.primary({ disk: primary.disk, prepare }), replica);
  expect(replica.machine.items).toEqual(["embedded"]);
});

test("a port that is taken leaves the directory as it was", async () => {
  const cluster = new Cluster();
  cluster.transport.occupy("primary");
  const disk = new MemoryDisk();
  let before: unknown;
  const prepare = () => {
    before = filesOf(disk);
  };
  await expect(cluster.primary({ disk, prepare })).rejects.toThrow("in use");
  expect(filesOf(disk)).toEqual(before);
});

test.each(["its term", "its no-op"])(
  "a primary with no room for %s serves reads, and leads later",
  async (what) => {
    const cluster = new Cluster();
    const first = await cluster.primary();
    await first.write("a");
    await first.stop();
    const { disk } = first;
    const prepare = () => {
      disk.intercept = (operation, path) => {
        if (operation !== "write" || path.endsWith(".tmp") !== (what === "its term")) return;
        throw Object.assign(new Error("no space"), { code: "ENOSPC", syscall: "write" });
      };
    };
    const primary = await cluster.primary({ disk, prepare });
    const replica = await cluster.replica();
    await cluster.clock.advance(700);
    await primary.manager.linearize();
    await until(() => replica.machine.items.length === 1);
    expect(primary.machine.items).toEqual(["a"]);
    expect(primary.status()).toMatchObject({ active: false, ready: false });
    expect(() => primary.manager.propose(Buffer.from("b"))).toThrow(/disk full/);
    disk.intercept = undefined;
    await cluster.eventually(() => primary.manager.leading);
    await primary.write("b");
    await cluster.converged(primary, replica);
    expect(primary.machine.drops).toEqual([]);
  },
);

test("proposals that a full disk drops never reach a replica, and a full replica catches up later", async () => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair();
  primary.disk.capacityBytes = primary.disk.usedBytes;
  const sequence = primary.manager.propose(Buffer.from("dropped"));
  await until(() => primary.machine.drops.length > 0);
  expect(primary.machine.drops).toEqual([sequence]);
  primary.disk.capacityBytes = Number.POSITIVE_INFINITY;
  replica.disk.capacityBytes = replica.disk.usedBytes;
  expect(await primary.write("kept")).toBe(sequence);
  await until(() => replica.status().error?.code === "DISK_FULL");
  replica.disk.capacityBytes = Number.POSITIVE_INFINITY;
  await cluster.converged(primary, replica);
  expect(replica.machine.items).toEqual(["kept"]);
});

test("a wait for a dropped proposal fails, although the next one takes its sequence", async () => {
  const cluster = new Cluster();
  const { manager, machine, disk, write } = await cluster.primary();
  disk.capacityBytes = disk.usedBytes;
  const sequence = manager.propose(Buffer.from("dropped"));
  const outcomes = Promise.allSettled([manager.applied(sequence), manager.applied(sequence + 1)]);
  await until(() => machine.drops.length > 0);
  disk.capacityBytes = Number.POSITIVE_INFINITY;
  await write("takes its sequence", "was never dropped");
  expect(await outcomes).toMatchObject([{ reason: { code: "DISK_FULL" } }, { status: "fulfilled" }]);
});

test("a failed fsync stops a primary's writes, and a replica for good", async () => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair();
  replica.disk.failNextSync();
  await primary.write("a");
  await expect(replica.manager.refused).rejects.toMatchObject({ code: "IO_FAILED" });
  expect(replica.machine.items).toEqual([]);
  primary.disk.failNextSync();
  primary.manager.propose(Buffer.from("b"));
  await until(() => primary.machine.failure);
  expect(primary.machine.items).toEqual(["a"]);
  expect(() => primary.manager.propose(Buffer.from("c"))).toThrow(/takes no writes/);
});

test("a machine that throws is handed nothing more", async () => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair();
  let calls = 0;
  replica.machine.apply = () => {
    throw new Error(`bug ${++calls}`);
  };
  await primary.write("a", "b");
  await expect(replica.manager.refused).rejects.toThrow("bug 1");
  expect(calls).toBe(1);
});

test("close lets proposals finish, and fails those who wait", async () => {
  const cluster = new Cluster();
  const { manager, machine, disk } = await cluster.primary();
  const release = holdSyncs(disk);
  manager.propose(Buffer.from("a"));
  const waiting = expect(manager.applied(99)).rejects.toMatchObject({ code: "CLOSED" });
  const closing = manager.close();
  await turns();
  release();
  await Promise.all([closing, manager.close(), waiting]);
  expect(machine.items).toEqual(["a"]);
  await expect(manager.linearize()).rejects.toMatchObject({ code: "CLOSED" });
  await expect(manager.promote()).rejects.toMatchObject({ code: "CLOSED" });
});

test.each([
  [{ mode: "leader" }, /mode must be "primary", "replica" or "cluster", but is "leader"/],
  [{ mode: "replica" }, /primaryAddress must be/],
  [{ primaryAddress: "x" }, /left out in primary mode/],
  [{ batchbytes: 1 }, /Unknown option "batchbytes"/],
  [{ batchBytes: 10 }, /batchBytes must be a whole number from 1024/],
  [{ heartbeatTimeoutMs: 300 }, /heartbeatTimeoutMs must be a whole number from 301/],
  [{ info: { a: "x".repeat(20_000) } }, /info must be/],
  [{ orphans: undefined }, /orphans.directory/],
  [{ machine: {} }, /machine must be/],
])("bad options are named: %#", async (options, message) => {
  const error = { code: "INVALID_ARGUMENT", message: expect.stringMatching(message) };
  await expect(new Cluster().primary(options)).rejects.toMatchObject(error);
});
