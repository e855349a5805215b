import { expect, test } from "vitest";
import { Cluster, filesOf, until } from "./support/cluster.js";
import { turns } from "./support/fake-clock.js";

/** Bytes are not compared, since an idle log writes a mark by itself. */
async function expectRefusal(cluster, primary, options, code, message) {
  const contents = ({ wal }) => [wal.metadata, wal.firstSequence, wal.lastSequence, wal.segments().length];
  let before: unknown;
  const prepare = async (machine) => {
    await options.prepare?.(machine);
    before = [contents(machine), contents(primary.machine), machine.disk.paths(), primary.disk.paths()];
  };
  const replica = await cluster.replica("refused", { ...options, prepare });
  // Nobody listens to `refused` yet, and an unhandled rejection would fail the run.
  await cluster.eventually(() => replica.status().state === "ERROR");
  const error = { code, message: expect.stringMatching(message) };
  await expect(replica.manager.refused).rejects.toMatchObject(error);
  expect(replica.status()).toMatchObject({ active: false, ready: false, error });
  await expect(replica.manager.linearize()).rejects.toMatchObject({ code: "UNAVAILABLE" });
  const after = [
    contents(replica.machine),
    contents(primary.machine),
    replica.disk.paths(),
    primary.disk.paths(),
  ];
  expect(after).toEqual(before);
  return replica;
}

test("a replica of another cluster", async () => {
  const cluster = new Cluster();
  const { replica } = await cluster.pair();
  await replica.stop();
  const other = await cluster.start("other");
  await expectRefusal(
    cluster,
    other,
    { disk: replica.disk, primaryAddress: "other" },
    "CONFLICT",
    /another cluster/,
  );
  expect(other.status().replicas).toEqual([]);
});

test("a directory with its own data", async () => {
  const cluster = new Cluster();
  const prepare = (machine) => machine.wal.append(Buffer.from("mine"));
  await expectRefusal(cluster, await cluster.primary(), { prepare }, "CONFLICT", /its own data/);
});

test("a copy of the primary's directory", async () => {
  const cluster = new Cluster();
  const first = await cluster.primary();
  await first.stop();
  const copy = first.disk.rebooted({ keepUnsynced: "all" });
  const primary = await cluster.primary({ disk: first.disk.rebooted({ keepUnsynced: "all" }) });
  await expectRefusal(cluster, primary, { disk: copy }, "CONFLICT", /same node id/);
});

test("a copy of a running replica's directory, which goes on undisturbed", async () => {
  const cluster = new Cluster();
  const { primary, replica: first } = await cluster.pair();
  await first.stop();
  const replica = await cluster.replica("replica", { disk: first.disk.rebooted({ keepUnsynced: "all" }) });
  await cluster.converged(primary, replica);
  const streams = cluster.record("streamWal", "request");
  const disk = first.disk.rebooted({ keepUnsynced: "all" });
  await expectRefusal(cluster, primary, { disk }, "CONFLICT", /same node id.*copy/);
  await primary.write("a");
  await cluster.converged(primary, replica);
  expect(streams).toEqual([]);
});

test.each(["request", "response"])("another protocol version in a %s", async (direction) => {
  const cluster = new Cluster();
  cluster.on(
    "heartbeat",
    direction,
    (message) => void Object.assign(message, { protocolVersion: 2, identity: 0 }),
  );
  await expectRefusal(cluster, await cluster.primary(), {}, "UNSUPPORTED_FORMAT", /version 2.*version 1/);
});

test("a port that is not a replication service", async () => {
  const cluster = new Cluster();
  cluster.transport.occupy("clients");
  const options = { primaryAddress: "clients" };
  await expectRefusal(
    cluster,
    await cluster.primary(),
    options,
    "INVALID_ARGUMENT",
    /"clients".*not a replication/,
  );
});

test("a primary that a promotion has replaced", async () => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair();
  await primary.stop();
  await replica.manager.promote();
  const follower = await cluster.replica("follower", { primaryAddress: "replica" });
  await cluster.converged(replica, follower);
  await follower.stop();
  const old = await cluster.primary({ disk: primary.disk });
  await expectRefusal(cluster, old, { disk: follower.disk }, "CONFLICT", /older timeline/);
  expect(old.logs.join()).toMatch(/a promotion has replaced this primary/);
});

test.each([
  ["is behind", { restarts: 0, writes: [] }, /its log ends at 2/],
  ["is in an earlier term", { restarts: 1, writes: ["x", "y", "z", "w"] }, /in term 2/],
  ["has other entries of the same term", { restarts: 0, writes: ["x", "y", "z"] }, /entry 4 is not the one/],
])("a primary that was rolled back, and %s", async (_, { restarts, writes }, message) => {
  const cluster = new Cluster();
  const first = await cluster.primary();
  await first.stop();
  const backup = first.disk.rebooted({ keepUnsynced: "all" });
  const disk = first.disk.rebooted({ keepUnsynced: "all" });
  if (restarts > 0) await (await cluster.primary({ disk })).stop();
  const primary = await cluster.primary({ disk });
  const replica = await cluster.replica();
  await primary.write("a", "b");
  await cluster.converged(primary, replica);
  await Promise.all([primary.stop(), replica.stop()]);

  const restored = await cluster.primary({ disk: backup });
  for (const item of writes) await restored.write(item);
  const refused = await expectRefusal(cluster, restored, { disk: replica.disk }, "CONFLICT", message);
  expect(refused.machine.items).toEqual(["a", "b"]);
});

test("a primary that was rolled back, and has only begun the same term at the same sequence", async () => {
  const cluster = new Cluster();
  const first = await cluster.primary();
  await first.stop();
  const backup = first.disk.rebooted({ keepUnsynced: "all" });
  const primary = await cluster.primary({ disk: first.disk.rebooted({ keepUnsynced: "all" }) });
  const replica = await cluster.replica();
  await cluster.converged(primary, replica);
  await Promise.all([primary.stop(), replica.stop()]);
  const restored = await cluster.primary({ disk: backup });
  await expectRefusal(cluster, restored, { disk: replica.disk }, "CONFLICT", /entry 2 is not the one/);
});

test("a replica's directory as a primary, even before its first entry", async () => {
  const cluster = new Cluster();
  await cluster.primary();
  cluster.on("streamWal", "request", () => "drop");
  const replica = await cluster.replica();
  await until(() => replica.status().primary);
  await replica.stop();
  const disk = replica.disk.rebooted({ keepUnsynced: "none" });
  let before: unknown;
  const prepare = () => {
    before = filesOf(disk);
  };
  await expect(cluster.start("second", { disk, prepare })).rejects.toThrow(/is a replica's.*promote/);
  expect(filesOf(disk)).toEqual(before);
});

test("a replica that is given a replica's address is told the primary's, and keeps trying", async () => {
  const cluster = new Cluster();
  await cluster.primary();
  await cluster.replica("listening", { listenAsReplica: true });
  const { status, machine } = await cluster.replica("lost", { primaryAddress: "listening" });
  await until(() => status().error);
  const error = { code: "NOT_PRIMARY", message: expect.stringContaining('primary is at "primary"') };
  expect(status()).toMatchObject({ state: "CONNECTING", error });
  expect(machine.wal.metadata.membership).toBeNull();
});

test("a primary refuses malformed calls and too many replicas, and keeps their text as text", async () => {
  const cluster = new Cluster();
  const heartbeats = cluster.record("heartbeat", "request");
  const streams = cluster.record("streamWal", "request");
  const { primary, replica } = await cluster.pair();
  const [good, { streamId }] = [heartbeats.at(-1), streams[0]];
  const connection = cluster.transport.dial("primary");
  const { signal } = new AbortController();
  const as = (nodeId, name = nodeId) => ({ ...good, identity: { ...good.identity, nodeId, name } });
  for (const changes of [{ identity: undefined }, { lastSequence: -1 }, { state: "X" }, { info: { a: 1 } }]) {
    await expect(connection.heartbeat({ ...good, ...changes }, signal)).rejects.toMatchObject({
      code: "CORRUPTED",
    });
  }
  await connection.heartbeat(as("loud", "\u001b[2J\n\u009b"), signal);
  expect(primary.logs.at(-1)).toBe('Replica "\\u001b[2J\\n\\u009b" has connected.');
  for (let count = 2; count < 64; count++) await connection.heartbeat(as(`n${count}`), signal);
  await expect(connection.heartbeat(as("extra"), signal)).rejects.toMatchObject({ code: "OVERLOADED" });

  async function* tooFar() {
    yield { streamId, acknowledgedUpTo: 99 };
  }
  await connection.acknowledge(tooFar(), signal);
  await turns();
  expect(primary.status().replicas[0].lastSequence).toBe(1);
  await cluster.eventually(() => !primary.status().replicas[1].healthy);
  await cluster.converged(primary, replica, await cluster.replica("new"));
  expect(primary.status().replicas).toHaveLength(64);
});
