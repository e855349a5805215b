import { expect, test } from "vitest";
import { ReplicationError } from "../src/index.js";
import { Cluster, until } from "./support/cluster.js";

const NONE = Number.POSITIVE_INFINITY;
const CHUNK_BYTES = 1000;

/** Lets a node read its snapshot from any offset, and records each. */
async function resumable(node) {
  const { machine } = node;
  await machine.trim();
  const snapshot = machine.snapshot.bind(machine);
  const offsets: number[] = [];
  machine.snapshot = (use) =>
    snapshot(({ sequence }) => {
      const bytes = Buffer.from(JSON.stringify(machine.items));
      async function* chunksFrom(offset) {
        offsets.push(offset);
        for (let at = offset; at < bytes.length; at += CHUNK_BYTES)
          yield bytes.subarray(at, at + CHUNK_BYTES);
      }
      return use({ sequence, chunks: chunksFrom(0), chunksFrom });
    });
  return { ...node, offsets };
}

/** A primary with a snapshot of about ten chunks. */
async function resumablePrimary(cluster, options = {}) {
  const primary = await cluster.primary(options);
  await primary.write(...Array.from({ length: 200 }, (_, at) => `${at}`.padEnd(48, "x")));
  return resumable(primary);
}

/** Such a primary, and a replica that can feed others. */
async function resumableHub(cluster, options = {}) {
  const primary = await resumablePrimary(cluster);
  const hub = await cluster.replica("hub", { listenAsReplica: true, ...options });
  await cluster.converged(primary, hub);
  await cluster.eventually(() => hub.status().ready);
  return { primary, hub: await resumable(hub) };
}

/** A network that breaks each snapshot's call after `chunks` of them, and is then down if `staysDown`. */
function breaking(cluster, { chunks, staysDown = false }) {
  const lost = () => new ReplicationError("UNAVAILABLE", "The link broke.");
  const network = {
    chunks,
    down: false,
    listen: (address, service) => cluster.transport.listen(address, service),
    dial(address) {
      if (network.down) throw lost();
      const connection = cluster.transport.dial(address);
      async function* fetchSnapshot(request, signal) {
        for await (const chunk of connection.fetchSnapshot(request, signal)) {
          network.down = staysDown && chunk.index === network.chunks;
          if (chunk.index === network.chunks) throw lost();
          yield chunk;
        }
      }
      return { ...connection, fetchSnapshot };
    },
  };
  return network;
}

test("a resync that breaks again and again goes on from where it was, while writes go on", async () => {
  const cluster = new Cluster();
  const primary = await resumablePrimary(cluster);
  const replica = await cluster.replica("replica", { transport: breaking(cluster, { chunks: 3 }) });
  await until(() => replica.status().error);
  await primary.write("later");
  await primary.machine.trim(primary.manager.retention().resyncs);
  await cluster.converged(primary, replica);
  expect(primary.offsets).toEqual([0, 3000, 6000, 9000]);
  expect([primary.status().resyncs, replica.status().resyncs]).toEqual([1, 1]);
  expect(primary.machine.openSnapshots).toBe(0);
  expect(primary.manager.retention().resyncs).toBe(NONE);
});

test.each([
  [100_000, [0, 3000]],
  [160_000, [0, 0]],
])("after %i ms without a link, the snapshot is read from %j", async (downMs, offsets) => {
  const cluster = new Cluster();
  const primary = await resumablePrimary(cluster);
  const network = breaking(cluster, { chunks: 3, staysDown: true });
  const replica = await cluster.replica("replica", { transport: network });
  await until(() => replica.status().error);
  await cluster.clock.advance(downMs);
  const isKept = offsets[1] > 0;
  expect(primary.machine.openSnapshots).toBe(Number(isKept));
  expect(primary.manager.retention().resyncs !== NONE).toBe(isKept);
  Object.assign(network, { down: false, chunks: -1 });
  await cluster.converged(primary, replica);
  expect(primary.offsets).toEqual(offsets);
});

test("a primary that has let its snapshot go sends a new one, and no byte of the old is kept", async () => {
  const cluster = new Cluster();
  const primary = await resumablePrimary(cluster, { stallTimeoutMs: 1000 });
  const network = breaking(cluster, { chunks: 3, staysDown: true });
  const replica = await cluster.replica("replica", { transport: network });
  await until(() => replica.status().error);
  await cluster.eventually(() => primary.machine.openSnapshots === 0);
  primary.machine.items[0] = "changed";
  Object.assign(network, { down: false, chunks: -1 });
  await cluster.converged(primary, replica);
  expect(primary.offsets).toEqual([0, 0]);
});

test("a replica stops at once while its resync waits to go on, and has installed nothing", async () => {
  const cluster = new Cluster();
  await resumablePrimary(cluster);
  const replica = await cluster.replica("replica", {
    transport: breaking(cluster, { chunks: 3, staysDown: true }),
  });
  await until(() => replica.status().error);
  await replica.stop();
  expect(replica.machine.items).toEqual([]);
});

test.each([
  ["the primary's rate is shared by its resyncs", { transferBytesPerSecond: 2000 }, {}, 2000],
  ["a replica's rate holds for its own resync", {}, { transferBytesPerSecond: 2000 }, 4000],
])("%s", async (_, ofPrimary, ofReplicas, bytesPerSecond) => {
  const cluster = new Cluster({ compression: false });
  const primary = await resumablePrimary(cluster, ofPrimary);
  const replicas = [await cluster.replica("a", ofReplicas), await cluster.replica("b", ofReplicas)];
  await cluster.converged(primary, ...replicas);
  const dueMs = (1000 * 2 * JSON.stringify(primary.machine.items).length) / bytesPerSecond;
  // The clock is the test's own.
  expect(cluster.clock.ms).toBeGreaterThan(dueMs - 200);
  expect(cluster.clock.ms).toBeLessThan(2 * dueMs);
});

test("a resync from an upstream goes on there however often it breaks, and never falls back on the primary", async () => {
  const cluster = new Cluster();
  const { primary, hub } = await resumableHub(cluster);
  const transport = breaking(cluster, { chunks: 2 });
  await cluster.converged(primary, await cluster.replica("leaf", { upstreams: ["hub"], transport }));
  expect(hub.offsets).toEqual([0, 2000, 4000, 6000, 8000, 10_000]);
  expect(primary.offsets).toEqual([0]);
  await cluster.eventually(() => hub.machine.openSnapshots === 0);
});

test("an upstream's rate holds for the resyncs that it feeds", async () => {
  const cluster = new Cluster({ compression: false });
  const { primary, hub } = await resumableHub(cluster, { transferBytesPerSecond: 2000 });
  const startedAt = cluster.clock.ms;
  await cluster.converged(primary, await cluster.replica("leaf", { upstreams: ["hub"] }));
  expect(hub.offsets).toEqual([0]);
  expect(cluster.clock.ms - startedAt).toBeGreaterThan(JSON.stringify(hub.machine.items).length / 2 - 200);
});

test("the log stays held while the first entry after a resync takes longer than the stall timeout", async () => {
  const cluster = new Cluster({ stallTimeoutMs: 2000 });
  const primary = await resumablePrimary(cluster);
  let arrived = 0;
  const transport = {
    listen: (address, service) => cluster.transport.listen(address, service),
    dial: (address) => ({ ...cluster.transport.dial(address), progress: () => arrived++ }),
  };
  const snapshot = primary.machine.snapshot;
  primary.machine.snapshot = (use) =>
    snapshot(async (taken) => {
      await primary.write("large");
      return use(taken);
    });
  const held: number[] = [];
  cluster.on("streamWal", "response", async ({ data }) => {
    if (data.length === 0) return;
    await new Promise((resolve) => cluster.clock.setTimer(resolve, 6000));
    held.push(primary.manager.retention().resyncs);
  });
  const replica = await cluster.replica("replica", { transport });
  await cluster.eventually(() => held.length > 0, 100);
  await cluster.converged(primary, replica);
  expect(held).toEqual([primary.machine.appliedSequence]);
});

test("a rate that is no rate is refused", async () => {
  await expect(new Cluster().primary({ transferBytesPerSecond: 0 })).rejects.toThrow(
    "transferBytesPerSecond must be a whole number from 1024",
  );
});

test("a message that takes longer than the stall timeout gets through while its bytes arrive", async () => {
  const cluster = new Cluster({ stallTimeoutMs: 2000 });
  const primary = await resumablePrimary(cluster);
  let arrived = 0;
  const transport = {
    listen: (address, service) => cluster.transport.listen(address, service),
    dial: (address) => ({ ...cluster.transport.dial(address), progress: () => arrived++ }),
  };
  const slowly = () => new Promise((resolve) => cluster.clock.setTimer(resolve, 10_000));
  cluster.on("fetchSnapshot", "response", ({ index }) => (index === 1 ? slowly() : undefined));
  const replica = await cluster.replica("replica", { transport });
  await cluster.converged(primary, replica);
  expect(primary.offsets).toEqual([0]);

  cluster.on("streamWal", "response", ({ data }) => (data.length > 0 ? slowly() : undefined));
  const streams = cluster.record("streamWal", "request");
  await primary.write("slow");
  await cluster.converged(primary, replica);
  expect(streams).toEqual([]);
});
