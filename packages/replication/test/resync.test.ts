import { MemoryDisk } from "@cairnkv/wal";
import { expect, test } from "vitest";
import { Cluster, gate, holdSyncs, until } from "./support/cluster.js";
import { turns } from "./support/fake-clock.js";
import { ListMachine } from "./support/list-machine.js";

const NONE = Number.POSITIVE_INFINITY;

async function trimmedPrimary(cluster) {
  const primary = await cluster.primary();
  await primary.write("a", "b", "c");
  await primary.machine.trim();
  return primary;
}

test("a replica resyncs while writes go on, and the log is held until it has streamed past them", async () => {
  const cluster = new Cluster();
  const primary = await trimmedPrimary(cluster);
  const [chunk, stream] = [gate(), gate()];
  cluster.on("fetchSnapshot", "response", ({ index }) => (index === 1 ? chunk.passed : undefined));
  const replica = await cluster.replica();
  await until(() => primary.manager.retention().resyncs === 5);
  expect(replica.status()).toMatchObject({ state: "RESYNCING", ready: false });
  expect(primary.status().replicas).toMatchObject([{ state: "RESYNCING", connected: true }]);
  await primary.write("d", "e");
  await primary.machine.trim(primary.manager.retention().resyncs);

  cluster.on("streamWal", "response", () => stream.passed);
  chunk.open();
  await until(() => primary.status().replicas[0].lastSequence === 4);
  expect(primary.manager.retention().resyncs).toBe(5);
  expect(primary.machine.openSnapshots).toBe(0);
  stream.open();
  await cluster.converged(primary, replica);
  expect(primary.manager.retention()).toEqual({ resyncs: NONE, replicas: 7 });
  expect([primary.status().resyncs, replica.status().resyncs]).toEqual([1, 1]);
});

test.each(["fetchSnapshot", "streamWal"])(
  "a resync that stalls in %s holds nothing for long",
  async (call) => {
    const cluster = new Cluster();
    const primary = await trimmedPrimary(cluster);
    const stall = gate();
    cluster.on(call, "response", () => stall.passed);
    primary.machine.snapshot = ((inner) => (use) => {
      return inner((snapshot) => primary.write("d").then(() => use(snapshot)));
    })(primary.machine.snapshot.bind(primary.machine));
    const replica = await cluster.replica("replica", { stallTimeoutMs: 600_000 });
    await until(() => primary.manager.retention().resyncs === 5);
    await cluster.clock.advance(20_000);
    expect(primary.manager.retention().resyncs).toBe(5);
    await cluster.clock.advance(20_000);
    expect(primary.manager.retention().resyncs).toBe(NONE);
    expect(primary.machine.openSnapshots).toBe(0);
    stall.open();
    await cluster.converged(primary, replica);
  },
);

test.each([
  ["a damaged chunk", (chunk) => void chunk.data.fill(120, 1, 2)],
  ["a missing chunk", () => "drop"],
  ["a chunk that claims to be the last", (chunk) => void Object.assign(chunk, { last: true })],
])("%s installs nothing, and the snapshot is fetched again", async (_, damage) => {
  const cluster = new Cluster();
  const primary = await trimmedPrimary(cluster);
  cluster.on("fetchSnapshot", "response", (chunk) => (chunk.index === 1 ? damage(chunk) : undefined));
  const replica = await cluster.replica();
  await until(() => replica.status().error);
  expect(replica.status()).toMatchObject({ lastSequence: 0, error: { code: "CORRUPTED" } });
  await until(() => primary.machine.openSnapshots === 0 && primary.manager.retention().resyncs === NONE);
  cluster.transport.intercept = undefined;
  await cluster.converged(primary, replica);
});

test("a log that is dropped behind each snapshot is reported, and the replica backs off", async () => {
  const cluster = new Cluster();
  const primary = await trimmedPrimary(cluster);
  const snapshot = primary.machine.snapshot.bind(primary.machine);
  primary.machine.snapshot = (use) =>
    snapshot(async (taken) => {
      await primary.write("more");
      await primary.machine.trim();
      return use(taken);
    });
  const replica = await cluster.replica();
  await until(() => replica.status().error || replica.status().resyncs > 1);
  expect(replica.status()).toMatchObject({ resyncs: 1, error: { code: "UNAVAILABLE" } });
  expect(replica.status().error.message).toMatch("dropped the entries after its snapshot");
  await cluster.eventually(() => replica.status().resyncs === 6);
  expect(cluster.clock.ms).toBeGreaterThanOrEqual(20 + 40 + 80 + 160 + 320);
  primary.machine.snapshot = snapshot;
  await cluster.converged(primary, replica);
});

test("a snapshot whose source fails is not installed", async () => {
  const cluster = new Cluster();
  const primary = await trimmedPrimary(cluster);
  async function* chunks() {
    yield Buffer.from("[]");
    throw Object.assign(new Error("a table is damaged"), { code: "INVALID_ARGUMENT" });
  }
  primary.machine.snapshot = (use) => use({ sequence: 4, chunks: chunks() });
  const replica = await cluster.replica();
  await until(() => replica.status().error);
  expect(replica.status()).toMatchObject({ lastSequence: 0, state: "CONNECTING" });
  expect(replica.status().error.message).toMatch("a table is damaged");
});

test("a snapshot leaves the primary only once all that it reflects is synced", async () => {
  const cluster = new Cluster();
  const primary = await trimmedPrimary(cluster);
  const chunks = cluster.record("fetchSnapshot", "response");
  const release = holdSyncs(primary.disk);
  primary.manager.propose(Buffer.from("unsynced"), { sync: false });
  await until(() => primary.machine.items.length === 4);
  const replica = await cluster.replica();
  await until(() => primary.machine.openSnapshots === 1 || chunks.length > 0);
  await turns(100);
  expect(chunks).toEqual([]);
  release();
  await cluster.converged(primary, replica);
});

test("a power cut at any step of a first resync leaves a replica that can start again", async () => {
  const cluster = new Cluster();
  const primary = await trimmedPrimary(cluster);
  await primary.write("d");
  const { steps: opened } = (await ListMachine.open(new MemoryDisk(), cluster.clock)).disk;
  const whole = await cluster.replica("whole");
  await cluster.converged(primary, whole);
  const { steps } = whole.disk;
  expect(steps - opened).toBeGreaterThan(20);
  for (let step = opened; step < steps; step++) {
    const cut = await cluster.replica("cut", { disk: new MemoryDisk({ losePowerAfter: step, seed: step }) });
    await until(() => cut.status().error || cut.status().ready);
    await cut.stop();
    const again = await cluster.replica("cut", { disk: cut.disk.rebooted({ keepUnsynced: "some" }) });
    await cluster.converged(primary, again);
    await again.stop();
    await cluster.clock.advance(1000);
  }
});
