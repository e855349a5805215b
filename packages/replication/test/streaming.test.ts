import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { Cluster, gate, holdSyncs, until } from "./support/cluster.js";
import { turns } from "./support/fake-clock.js";

const MiB = 1024 * 1024;

test("a replica adopts the cluster, and gets each write with no timer", async () => {
  const cluster = new Cluster();
  const primary = await cluster.primary({ info: { grpc: "p:1" } });
  await primary.write("a", "b");
  const replica = await cluster.replica("r", { info: { region: "eu" } });
  await until(() => replica.status().ready);
  await primary.write("c", "");
  await until(() => primary.status().replicas[0].lag === 0);

  expect(replica.machine.items).toEqual(["a", "b", "c", ""]);
  expect(await replica.machine.wal.read(1)).toEqual(await primary.machine.wal.read(1));
  const { clusterId, nodeId, membership } = primary.machine.wal.metadata;
  expect(membership).toBeNull();
  expect(replica.machine.wal.metadata).toMatchObject({ clusterId, term: 1, membership: expect.any(Buffer) });
  expect(primary.status()).toMatchObject({
    ...{ mode: "primary", active: true, ready: true, listenAddress: "primary", lastSequence: 5 },
    replicas: [{ name: "r", info: { region: "eu" }, healthy: true, connected: true, lastSequence: 5 }],
  });
  expect(replica.status()).toMatchObject({
    ...{ mode: "replica", active: true, state: "WAITING_FOR_DATA", listenAddress: undefined },
    primary: { nodeId, info: { grpc: "p:1" }, healthy: true, lastSequence: 5 },
    bytesTransferred: primary.status().bytesTransferred,
  });
  expect(primary.manager.retention()).toEqual({ resyncs: Number.POSITIVE_INFINITY, replicas: 6 });
  expect(() => replica.manager.propose(Buffer.from("x"))).toThrow(/is a replica.*"primary"/);
});

test("an entry leaves the primary only once it is synced", async () => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair();
  const batches = cluster.record("streamWal", "response");
  const release = holdSyncs(primary.disk);
  primary.manager.propose(Buffer.from("early"), { sync: false });
  await until(() => primary.machine.items.length === 1);
  primary.manager.propose(Buffer.from("late"));
  await turns(100);
  expect(primary.machine.items).toEqual(["early"]);
  expect(batches).toEqual([]);
  release();
  await cluster.converged(primary, replica);
  expect(replica.machine.items).toEqual(["early", "late"]);
});

test("a replica acknowledges and applies only after its fsync", async () => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair();
  const release = holdSyncs(replica.disk);
  const sequence = await primary.write("a");
  await until(() => replica.machine.wal.writtenSequence === sequence);
  await turns(100);
  expect(primary.status().replicas[0]).toMatchObject({ lastSequence: sequence - 1, lag: 1 });
  expect(replica.status().state).toBe("FSYNC_PENDING");
  expect(replica.machine.items).toEqual([]);
  release();
  await until(() => primary.status().replicas[0].lastSequence === sequence);
  expect(replica.machine.items).toEqual(["a"]);
});

test.each([
  ["a damaged payload", (batch) => void batch.data.fill(120, batch.data.length - 1)],
  ["a damaged header", (batch) => void batch.previous.crc++],
  ["a damaged term", (batch) => void batch.term--],
  ["missing data", (batch) => void Object.assign(batch, { data: undefined })],
  ["a missing batch", () => "drop"],
])("%s is sent again on the same stream", async (_, damage) => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair();
  let count = 0;
  cluster.on("streamWal", "response", (batch) => (count++ === 0 ? damage(batch) : undefined));
  const requests = cluster.record("negativeAcknowledge", "request");
  await primary.write("a");
  await until(() => count > 0);
  await primary.write("b");
  await until(() => replica.machine.items.length === 2);
  expect(replica.machine.items).toEqual(["a", "b"]);
  expect(requests).toMatchObject([{ missingFromSequence: 2, attempt: 1 }]);
});

test("a link that damages everything is given up, and a lost last batch is noticed", async () => {
  const cluster = new Cluster({ stallTimeoutMs: 2000 });
  const { primary, replica } = await cluster.pair();
  cluster.on("streamWal", "response", (batch) => void batch.crc++);
  await primary.write("a");
  await until(() => replica.status().error?.code === "CORRUPTED");
  cluster.transport.intercept = undefined;
  await cluster.converged(primary, replica);

  let count = 0;
  cluster.on("streamWal", "response", () => (count++ === 0 ? "drop" : undefined));
  await primary.write("b");
  await cluster.converged(primary, replica);
  expect(replica.status().error).toBeUndefined();
});

test("the largest entry travels in fragments", async () => {
  const cluster = new Cluster({ compression: false });
  const { primary, replica } = await cluster.pair();
  const fragments: string[] = [];
  cluster.on("streamWal", "response", ({ fragment, data }) => {
    if (data.length > 512 * 1024) throw new Error("A batch is too large.");
    if (fragments.at(-1) !== fragment) fragments.push(fragment);
  });
  await primary.write(Buffer.alloc(64 * MiB, "large"), "after");
  await until(() => replica.machine.items.length === 2);
  expect(replica.machine.items).toEqual(primary.machine.items);
  expect(fragments).toEqual(["FIRST", "MIDDLE", "LAST", "FULL"]);
});

test.each(["FIRST", "MIDDLE", "LAST"])("an entry that loses its %s fragment is sent again", async (lost) => {
  const cluster = new Cluster({ batchBytes: 1024 });
  const { primary, replica } = await cluster.pair();
  let count = 0;
  cluster.on("streamWal", "response", ({ fragment }) =>
    fragment === lost && count++ === 0 ? "drop" : undefined,
  );
  await primary.write(randomBytes(5000), "after");
  await until(() => replica.machine.items.length === 2);
  expect(replica.machine.items).toEqual(primary.machine.items);
});

test.each([
  [true, true, "deflate"],
  [true, false, "none"],
  [false, true, "none"],
])("compression %s on the primary and %s on the replica gives %s", async (ours, theirs, codec) => {
  const cluster = new Cluster();
  const primary = await cluster.primary({ compression: ours });
  const replica = await cluster.replica("replica", { compression: theirs });
  await cluster.converged(primary, replica);
  const batches = cluster.record("streamWal", "response");
  for (const payload of ["small ".repeat(5000), "text ".repeat(20_000), randomBytes(100_000)]) {
    const sequence = await primary.write(payload);
    await replica.manager.applied(sequence);
  }
  expect(batches.map((batch) => batch.codec)).toEqual(["none", codec, "none"]);
  expect(replica.machine.items).toEqual(primary.machine.items);
});

test("a replica that does not sync is sent one window, and slows nobody", async () => {
  const cluster = new Cluster({ compression: false });
  const { primary, replica } = await cluster.pair();
  const other = await cluster.replica("other");
  const release = holdSyncs(replica.disk);
  await primary.write(...Array(24).fill(Buffer.alloc(MiB / 2 - 100)));
  await cluster.converged(primary, other);
  await turns(100);
  expect(replica.status().bytesTransferred).toBeGreaterThanOrEqual(8 * MiB);
  expect(replica.status().bytesTransferred).toBeLessThan(8.5 * MiB);
  release();
  await cluster.converged(primary, replica);
});

test("a machine's backpressure holds entries back", async () => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair();
  const busy = gate();
  replica.machine.backpressure = () => busy.passed;
  await primary.write("a");
  await until(() => replica.status().state === "APPLYING_ENTRIES");
  expect(replica.machine.wal.lastSequence).toBe(1);
  busy.open();
  await cluster.converged(primary, replica);
});

test("a replica that is down is sent nothing, catches up on its return, and is forgotten in the end", async () => {
  const cluster = new Cluster({ heartbeatIntervalMs: 60_000, stallTimeoutMs: 600_000 });
  const { primary, replica } = await cluster.pair();
  // The primary answers a probe but does not count it, so the replica keeps its stream open.
  cluster.on("heartbeat", "request", (heartbeat) => void Object.assign(heartbeat, { mode: "probe" }));
  await cluster.eventually(() => !primary.status().replicas[0].healthy, 10_000);
  const batches = cluster.record("streamWal", "response");
  await primary.write("a");
  await turns(100);
  expect(batches).toEqual([]);
  cluster.transport.intercept = undefined;
  await cluster.eventually(() => replica.machine.items.length === 1, 10_000);
  expect(primary.logs.join("\n")).toMatch(/is down[\s\S]*healthy again/);

  await replica.stop();
  await cluster.clock.advance(50 * 60_000);
  expect(primary.status().replicas).toMatchObject([{ healthy: false, connected: false }]);
  await cluster.clock.advance(15 * 60_000);
  expect(primary.status().replicas).toEqual([]);
  expect(primary.manager.retention().replicas).toBe(Number.POSITIVE_INFINITY);
});

test("a replica finds a silent primary down, and reconnects with backoff", async () => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair();
  cluster.transport.intercept = () => "drop";
  await cluster.eventually(() => !replica.status().primary.healthy);
  expect(replica.status()).toMatchObject({ ready: false, active: false, state: "CONNECTING" });

  const times: number[] = [];
  await primary.stop();
  const dial = cluster.transport.dial.bind(cluster.transport);
  cluster.transport.dial = (address) => times.push(cluster.clock.ms) && dial(address);
  cluster.transport.intercept = undefined;
  await cluster.eventually(() => times.length === 9);
  const gaps = times.slice(1).map((time, index) => time - times[index]);
  expect(gaps[0]).toBeLessThan(gaps[2]);
  expect(gaps.slice(-2)).toEqual([1000, 1000]);

  const restarted = await cluster.primary({ disk: primary.disk });
  await restarted.write("a");
  await cluster.converged(restarted, replica);
  expect(replica.machine.wal.metadata.term).toBe(2);
});
