import { expect, test } from "vitest";
import { inMessage } from "../../../test/systems/system.js";
import { Cluster, until } from "./support/cluster.js";

function orphansOf(disk) {
  const paths = disk.paths().filter((path) => path.startsWith("/orphans/"));
  const lines = paths.flatMap((path) => `${Buffer.from(disk.readFile(path))}`.trimEnd().split("\n"));
  const parsed = lines.map((line) => JSON.parse(line));
  return {
    paths,
    lines: parsed.map((line) => ({ ...line, payload: `${Buffer.from(line.payload, "base64")}` })),
  };
}

/** The promoted node has "a". The old primary and one replica also have "lost", at sequence 3. */
async function failOver(cluster) {
  const { primary, replica: promoted } = await cluster.pair();
  const ahead = await cluster.replica("ahead");
  await primary.write("a");
  await cluster.converged(primary, promoted, ahead);
  await promoted.stop();
  await primary.write("lost");
  await cluster.converged(primary, ahead);
  await Promise.all([primary.stop(), ahead.stop()]);
  const next = await cluster.replica("next", { disk: promoted.disk });
  const promotion = await next.manager.promote();
  await next.write("b");
  return { old: primary, ahead, next, promotion };
}

test("a promotion is refused while the primary answers, and the replica goes on following", async () => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair();
  await expect(replica.manager.promote()).rejects.toMatchObject({
    code: "CONFLICT",
    message: expect.stringMatching(/still answers/),
  });
  await expect(primary.manager.promote()).rejects.toThrow("the primary already");
  await primary.write("a");
  await cluster.converged(primary, replica);
  expect(replica.status()).toMatchObject({ mode: "replica", listenAddress: undefined });
});

test("a promotion past a silent primary says what may be lost, and lasts", async () => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair();
  cluster.on("streamWal", "response", () => "drop");
  await primary.write("lost");
  await cluster.eventually(() => replica.status().primary.lastSequence === 2);
  const { lastHeartbeatAt } = replica.status().primary;
  cluster.transport.intercept = () => "drop";
  const promoting = replica.manager.promote();
  await expect(replica.manager.promote()).rejects.toThrow("under way");
  await cluster.eventually(() => replica.manager.leading, 500);
  const { firstSequence, ...promotion } = await promoting;
  expect(promotion).toEqual({ lastSequence: 1, primaryLastSequence: 2, primaryLastSeenAt: lastHeartbeatAt });
  expect(firstSequence).toBeGreaterThan(lastHeartbeatAt * 1000);
  expect(await replica.write("b")).toBe(firstSequence + 1);
  expect(replica.status()).toMatchObject({ mode: "primary", ready: true, listenAddress: "replica" });

  await replica.stop();
  const { machine } = await cluster.start("again", { disk: replica.disk.rebooted({ keepUnsynced: "none" }) });
  const forks = [{ timeline: firstSequence, parentTimeline: 1, lastSequence: 1 }];
  expect(machine.wal.metadata).toMatchObject({ timeline: firstSequence, forks, membership: null });
  expect(machine.items).toEqual(["b"]);
});

test("a promotion counts the entries that a batch told of since the last heartbeat", async () => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair({ batchBytes: 1024 });
  cluster.on("streamWal", "response", ({ firstSequence }) => (firstSequence > 2 ? "drop" : undefined));
  await primary.write(...["a", "b", "c"].map((letter) => letter.repeat(900)));
  await until(() => replica.machine.items.length === 1);
  await primary.stop();
  expect(await replica.manager.promote()).toMatchObject({ lastSequence: 2, primaryLastSequence: 4 });
});

test("a timeline starts above that of a primary whose clock was ahead, even before a resync from it", async () => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair();
  const clock = { ...cluster.clock, now: () => cluster.clock.now() + 86_400_000 };
  const fast = await cluster.replica("fast", { clock });
  await cluster.converged(primary, fast);
  await Promise.all([primary.stop(), replica.stop()]);
  await fast.manager.promote();
  const issued = await fast.write("a");
  cluster.on("fetchSnapshot", "request", () => "drop");
  const slow = await cluster.replica("slow", { disk: replica.disk, primaryAddress: "fast" });
  await until(() => slow.status().state === "RESYNCING");
  await fast.stop();
  expect((await slow.manager.promote()).firstSequence).toBeGreaterThan(issued);
});

test("a promotion that cannot be done leaves a replica", async () => {
  const cluster = new Cluster();
  const empty = await cluster.replica("empty");
  await expect(empty.manager.promote()).rejects.toThrow("no data");
  const { primary, replica } = await cluster.pair();
  await primary.stop();
  const squatter = cluster.transport.occupy("replica");
  await expect(replica.manager.promote()).rejects.toThrow("in use");
  await squatter.close();
  replica.machine.fork = () => Promise.reject(new Error("no fork"));
  await expect(replica.manager.promote()).rejects.toThrow("no fork");
  expect(replica.status()).toMatchObject({ mode: "replica", listenAddress: undefined });
  const restarted = await cluster.primary({ disk: primary.disk });
  await restarted.write("a");
  await cluster.converged(restarted, replica);
});

test.each(["old", "ahead"])(
  "the %s node saves its entries past the fork before it resyncs",
  async (which) => {
    const cluster = new Cluster();
    const nodes = await failOver(cluster);
    cluster.on("fetchSnapshot", "request", () => "drop");
    const requests = cluster.record("fetchSnapshot", "request");
    const first = await cluster.replica("node", { disk: nodes[which].disk, primaryAddress: "next" });
    await until(() => requests.length > 0);
    expect(nodes.next.status().replicas).toMatchObject([{ lastSequence: 2, lag: 2 }]);
    const disk = first.disk.rebooted({ keepUnsynced: "none" });
    await first.stop();
    const { paths, lines } = orphansOf(disk);
    expect(lines).toEqual([{ sequence: 3, term: 1, kind: "data", payload: "lost" }]);
    expect(first.logs.join()).toContain(inMessage(paths[0]));

    cluster.transport.intercept = undefined;
    const node = await cluster.replica("node", { disk, primaryAddress: "next" });
    await cluster.converged(nodes.next, node);
    expect(node.machine.items).toEqual(["a", "b"]);
    expect(orphansOf(disk)).toEqual({ paths, lines });
    const { timeline, forks } = nodes.next.machine.wal.metadata;
    expect(node.machine.wal.metadata).toMatchObject({ timeline, forks, membership: expect.any(Buffer) });
  },
);

test("a node that cannot save them keeps them", async () => {
  const cluster = new Cluster();
  const { old, next } = await failOver(cluster);
  old.disk.intercept = (operation, path) => {
    if (operation !== "write" || !path.startsWith("/orphans/")) return;
    throw Object.assign(new Error("no space"), { code: "ENOSPC" });
  };
  const node = await cluster.replica("node", { disk: old.disk, primaryAddress: "next" });
  await until(() => node.status().error || node.status().ready);
  expect(node.status().error).toMatchObject({ code: "DISK_FULL" });
  expect(node.machine.items).toEqual(["a", "lost"]);
  old.disk.intercept = undefined;
  await cluster.converged(next, node);
  expect(orphansOf(old.disk).lines).toHaveLength(1);
});

test("when the log has let go of them, the state is saved", async () => {
  const cluster = new Cluster();
  const { ahead, next } = await failOver(cluster);
  const trimmed = await cluster.replica("trimmed", { disk: ahead.disk });
  await trimmed.machine.trim();
  await trimmed.stop();
  await cluster.converged(next, await cluster.replica("node", { disk: ahead.disk, primaryAddress: "next" }));
  const { lines } = orphansOf(ahead.disk);
  expect(lines[0]).toMatchObject({ sequence: 3, kind: "snapshot" });
  expect(lines.map(({ payload }) => payload).join("")).toBe('["a","lost"]');
});

test("of two nodes promoted from one timeline, the earlier saves all of its own", async () => {
  const cluster = new Cluster();
  const { ahead, next } = await failOver(cluster);
  await cluster.clock.advance(1);
  const later = await cluster.replica("later", { disk: ahead.disk });
  await later.manager.promote();
  await next.stop();
  await cluster.converged(later, await cluster.replica("node", { disk: next.disk, primaryAddress: "later" }));
  expect(orphansOf(next.disk).lines).toMatchObject([{ kind: "noop" }, { payload: "b" }]);
});

test("a replica with nothing past the fork writes no file", async () => {
  const cluster = new Cluster();
  const { primary, replica } = await cluster.pair({ listenAsReplica: true });
  await primary.stop();
  const old = await cluster.replica("old", { disk: primary.disk, primaryAddress: "replica" });
  await until(() => old.status().error?.code === "NOT_PRIMARY");
  await replica.manager.promote();
  await cluster.converged(replica, old);
  expect(orphansOf(old.disk).paths).toEqual([]);
});
