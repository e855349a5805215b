import { describe, expect, test } from "vitest";
import { Cluster, holdSyncs, until } from "./support/cluster.js";
import { turns } from "./support/fake-clock.js";
import { Voters } from "./support/voters.js";

const fedBy = (cluster, name, upstreams, options = {}) =>
  cluster.replica(name, { listenAsReplica: true, ...(upstreams.length > 0 && { upstreams }), ...options });

const treeOf = (node) =>
  node
    .status()
    .replicas.filter(({ healthy, connected }) => healthy && connected)
    .map(({ name, upstream }) => `${upstream?.name ?? ""}>${name}`)
    .sort()
    .join(" ");

const expectTree = (cluster, tree, ...nodes) =>
  cluster.eventually(() => nodes.every((node) => treeOf(node) === tree), 100);

async function chain(cluster = new Cluster()) {
  const primary = await cluster.primary();
  const a = await fedBy(cluster, "a", []);
  const b = await fedBy(cluster, "b", ["a"]);
  const c = await fedBy(cluster, "c", ["b", "a"]);
  await primary.write("one");
  await cluster.converged(primary, a, b, c);
  await expectTree(cluster, ">a a>b b>c", primary, a, b, c);
  return { cluster, primary, a, b, c };
}

/** Changes what one node says in its heartbeats' answers. */
function answering(cluster, change) {
  const { transport } = cluster;
  const listen = (address, service) =>
    transport.listen(address, {
      ...service,
      heartbeat: async (...call) => change(service.heartbeat, ...call),
    });
  return { transport: { listen, dial: (address) => transport.dial(address) } };
}
const withoutTiers = ({ relays, route, tree, ...rest }) => rest;
const asReleased = async (heartbeat, request, signal) =>
  withoutTiers(await heartbeat(withoutTiers(request), signal));

describe("a tree of replicas", () => {
  test("the primary sends one copy, and every tier names it as its primary", async () => {
    const { cluster, primary, a, b, c } = await chain();
    const before = [primary, c].map((node) => node.status().bytesTransferred);
    await primary.write("two", "three");
    await cluster.converged(primary, a, b, c);
    const [sent, received] = [primary, c].map((node, at) => node.status().bytesTransferred - before[at]);
    expect(sent).toBe(received);
    expect(c.status().primary).toMatchObject({ name: "primary", healthy: true });
    expect(() => c.manager.propose(Buffer.from("x"))).toThrow('Its primary is at "primary"');
  });

  test("thirty tiers deep, the log, a strong read and the tree reach the end", async () => {
    const cluster = new Cluster();
    const primary = await cluster.primary();
    const nodes = [];
    for (let tier = 0; tier < 30; tier++) {
      nodes.push(await fedBy(cluster, `t${tier}`, tier === 0 ? [] : [`t${tier - 1}`]));
      await cluster.converged(primary, nodes[tier]);
    }
    const last = nodes[29];
    await cluster.eventually(() => last.status().replicas.filter((one) => one.upstream).length === 29, 300);
    await primary.write("deep");
    await last.manager.linearize();
    expect(last.machine.items).toEqual(primary.machine.items);
  });

  test("a strong read waits for a tier above that lags, and that hop shows the lag", async () => {
    const { cluster, primary, b, c } = await chain();
    const release = holdSyncs(b.disk);
    await primary.write("two", "three");
    const lags = () => c.status().replicas.map(({ name, lag }) => name + lag);
    await cluster.eventually(() => lags().sort().join() === "a0,b2,c0");
    let isAnswered = false;
    const read = c.manager.linearize().then(() => {
      isAnswered = true;
    });
    await turns();
    expect(isAnswered).toBe(false);
    release();
    await read;
    expect(c.machine.items).toEqual(primary.machine.items);
  });

  test("a voter passes on nothing that is not committed, and goes on feeding through a failover", async () => {
    const cluster = new Voters(["a", "b", "c", "d", "e"]);
    const members = await cluster.found();
    const leader = await cluster.leader();
    const [feeder, ...rest] = members.filter((member) => member !== leader);
    const replica = await fedBy(cluster, "r", [feeder.name], { primaryAddress: leader.name });
    await cluster.converged(leader, replica);
    const releases = rest.map(({ disk }) => holdSyncs(disk));
    const sequence = leader.manager.propose(Buffer.from("pending"));
    await until(() => feeder.machine.wal.syncedSequence === sequence);
    await cluster.clock.advance(300);
    await turns();
    expect(replica.machine.wal.lastSequence).toBe(sequence - 1);
    for (const release of releases) release();
    await cluster.converged(leader, replica);

    await cluster.settled(leader.manager.transfer(rest[0].name));
    await rest[0].write("later");
    await cluster.converged(rest[0], replica);
    expect(replica.logs.filter((line) => line.startsWith("Following the primary"))).toEqual([]);
    await cluster.eventually(() => rest[1].status().members.some(({ name }) => name === "r"));
  });
});

describe("choosing an upstream", () => {
  test("a replica takes the next, at last the primary, and returns", async () => {
    const { cluster, primary, a, b, c } = await chain();
    await b.stop();
    await expectTree(cluster, ">a a>c", primary);
    await a.stop();
    await expectTree(cluster, ">c", primary);
    await primary.write("two");
    const again = [
      await fedBy(cluster, "a", [], { disk: a.disk }),
      await fedBy(cluster, "b", ["a"], { disk: b.disk }),
    ];
    await expectTree(cluster, ">a a>b b>c", primary, c);
    await primary.write("three");
    await cluster.converged(primary, c, ...again);
    expect(primary.status().replicas).toHaveLength(3);
  });

  test("it leaves one that falls behind, and returns once that has caught up", async () => {
    const { cluster, primary, b, c } = await chain();
    const release = holdSyncs(b.disk);
    await primary.write("two");
    await cluster.eventually(() => c.machine.appliedSequence === primary.machine.appliedSequence, 100);
    expect(c.logs).toContain('The upstream at "b" has fallen behind the primary.');
    release();
    await expectTree(cluster, ">a a>b b>c", primary);
  });

  test("an upstream whose link breaks while nothing is written has not failed to give the log", async () => {
    const cluster = new Cluster();
    const primary = await cluster.primary();
    const hub = await fedBy(cluster, "hub", []);
    await cluster.converged(primary, hub);
    const leaf = await fedBy(cluster, "leaf", ["hub"]);
    const follows = () => leaf.logs.filter((line) => line.startsWith("Following the upstream")).length;
    for (let count = 1; count <= 4; count++) {
      await cluster.eventually(() => follows() === count, 100);
      cluster.transport.disconnect("hub");
    }
    expect(leaf.logs.filter((line) => /has failed to give|Following the primary/.test(line))).toEqual([]);
  });

  test("of replicas that name each other, one follows the primary and stays there", async () => {
    const cluster = new Cluster();
    const primary = await cluster.primary();
    const nodes = [await fedBy(cluster, "a", ["b"]), await fedBy(cluster, "b", ["a"])];
    await cluster.eventually(() => [">a a>b", ">b b>a"].includes(treeOf(primary)), 100);
    const lines = () => nodes.flatMap(({ logs }) => logs);
    await cluster.eventually(() => lines().some((line) => line.includes("would make a loop")), 100);
    const moves = () => lines().filter((line) => line.startsWith("Following")).length;
    const [before, end] = [moves(), cluster.clock.monotonicNow() + 20_000];
    await cluster.eventually(() => cluster.clock.monotonicNow() > end, 200);
    expect(moves()).toBe(before);
    await primary.write("one");
    await cluster.converged(primary, ...nodes);
  });

  test("a promotion above reaches every tier, by snapshots that replicas pass on", async () => {
    const { cluster, primary, a, b, c } = await chain();
    await expect(c.manager.promote()).rejects.toThrow('The primary still answers through "b"');
    await primary.stop();
    await a.manager.promote();
    await a.write("two");
    await cluster.converged(a, b, c);
    await expectTree(cluster, ">b b>c", a, c);
    expect(a.status().resyncs).toBe(1);
    expect(b.logs.join("\n")).toContain('Sent replica "c" a snapshot');
  });

  test("an upstream keeps its log for the replica that it feeds", async () => {
    const { cluster, primary, a, b, c } = await chain();
    await c.stop();
    const needed = c.machine.appliedSequence + 1;
    await primary.write("two", "three");
    await cluster.converged(primary, a, b);
    expect(b.manager.retention().replicas).toBe(needed);
  });
});

describe("beside an earlier release", () => {
  test("an upstream that cannot feed is passed over, with the cause", async () => {
    const cluster = new Cluster();
    const primary = await cluster.primary();
    await fedBy(cluster, "old", [], answering(cluster, asReleased));
    const replica = await fedBy(cluster, "new", ["old"]);
    await cluster.converged(primary, replica);
    expect(replica.logs).toContain('The upstream at "old" runs a release that cannot feed other replicas.');
  });

  test("under a primary that knows no tiers, the replicas still report theirs", async () => {
    const cluster = new Cluster();
    const primary = await cluster.primary(answering(cluster, asReleased));
    const nodes = [await fedBy(cluster, "a", []), await fedBy(cluster, "b", ["a"])];
    await primary.write("one");
    await cluster.converged(primary, ...nodes);
    await expectTree(cluster, ">a a>b", ...nodes);
  });
});

describe("what is refused", () => {
  test("an upstream that is this node", async () => {
    const cluster = new Cluster();
    await cluster.primary();
    const { manager } = await fedBy(cluster, "a", ["a"]);
    await expect(manager.refused).rejects.toThrow('The upstream at "a" is this node');
  });

  test.each(["empty", "filled"])("an upstream of another database, by a replica that is %s", async (kind) => {
    const cluster = new Cluster();
    const { primary, replica } = await cluster.pair();
    const other = await cluster.start("other");
    await cluster.converged(other, await fedBy(cluster, "stranger", [], { primaryAddress: "other" }));
    await replica.stop();
    const { manager, machine } = await fedBy(
      cluster,
      "r",
      ["stranger"],
      kind === "empty" ? {} : { disk: replica.disk },
    );
    await expect(manager.refused).rejects.toThrow('The upstream at "stranger" belongs to another database');
    expect(machine.wal.lastSequence).toBe(kind === "empty" ? 0 : primary.machine.wal.lastSequence);
  });

  test("one that was copied while the primary was away, once that answers and at each later start", async () => {
    const cluster = new Cluster();
    const other = await cluster.start("other");
    await other.write("foreign");
    const stop = async (replica) => {
      let refusal: Error | undefined;
      replica.manager.refused.catch((error) => {
        refusal = error;
      });
      await cluster.eventually(() => refusal !== undefined, 100);
      await replica.stop();
      return refusal.message;
    };
    const replica = await fedBy(cluster, "r", ["other"]);
    await cluster.converged(other, replica);
    await cluster.primary();
    const cause = 'The upstream at "other" belongs to another database than the primary at "primary"';
    expect(await stop(replica)).toContain(cause);
    expect(await stop(await fedBy(cluster, "r", ["other"], { disk: replica.disk }))).toContain(cause);
  });

  test("a replica that serves already only passes such a one over", async () => {
    const cluster = new Cluster();
    const primary = await cluster.primary();
    const replica = await fedBy(cluster, "r", ["other"]);
    await cluster.converged(primary, replica);
    await cluster.start("other");
    await cluster.eventually(() => replica.logs.some((line) => line.includes("another database")), 100);
    await primary.write("one");
    await cluster.converged(primary, replica);
  });

  test("upstreams in another mode, and too many", async () => {
    const cluster = new Cluster();
    await expect(cluster.primary({ upstreams: ["a"] })).rejects.toThrow("left out in primary mode");
    await expect(fedBy(cluster, "r", Array(17).fill("a"))).rejects.toThrow("a list of at most 16");
  });
});
