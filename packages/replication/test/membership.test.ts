import { expect, test } from "vitest";
import { filesOf, holdSyncs } from "./support/cluster.js";
import { foundersOf, Voters, voterNames } from "./support/voters.js";

test("the first founder brings its data, and takes writes only once the others vote", async () => {
  const cluster = new Voters();
  const alone = await cluster.primary();
  await alone.write("old");
  await alone.machine.trim();
  await alone.stop();
  await expect(cluster.member("b", { disk: alone.disk })).rejects.toThrow(/only the first node.*"a"/);
  const [a, b] = [await cluster.member("a", { disk: alone.disk }), await cluster.member("b")];
  await cluster.clock.advance(3000);
  expect(a.status()).toMatchObject({ mode: "replica", members: [] });
  const c = await cluster.member("c");
  await cluster.leader();
  expect(voterNames(a)).toEqual(["a", "b", "c"]);
  await cluster.converged(a, b, c);
  expect(c.machine.items).toEqual(["old"]);
});

test.each(["a", "b"])(
  "a wiped %s has no vote until it has caught up and replaced its old id",
  async (wiped) => {
    const cluster = new Voters();
    const [a, b, c] = await cluster.found();
    cluster.isolated.add("c");
    await a.write("committed");
    await a.stop();
    await b.stop();
    cluster.isolated.clear();
    const stranger = await cluster.member(wiped);
    await cluster.clock.advance(6000);
    expect([stranger.manager.mode, c.manager.mode]).toEqual(["replica", "replica"]);
    const other = wiped === "a" ? b : a;
    const holder = await cluster.member(other.name, { disk: other.disk });
    const { nodeId } = stranger.machine.wal.metadata;
    await cluster.eventually(() =>
      holder.status().members.some((seat) => seat.voter && seat.nodeId === nodeId),
    );
    await cluster.converged(holder, stranger, c);
    expect([voterNames(holder), c.machine.items]).toEqual([["a", "b", "c"], ["committed"]]);
  },
);

test("a node joins through any member, and a removed one is told so", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  const d = await cluster.member("d", { join: ["c"] });
  await cluster.eventually(() => voterNames(a).length === 4);
  await cluster.converged(a, d);
  const twin = await cluster.member("b", { join: ["a"], listenAddress: "elsewhere" });
  const before = filesOf(twin.disk);
  await expect(cluster.settled(twin.manager.refused)).rejects.toThrow(/running member named "b"/);
  expect(filesOf(twin.disk)).toEqual(before);
  expect(await cluster.settled(a.manager.remove("a"))).toEqual(["b", "c", "d"]);
  await expect(cluster.settled(a.manager.refused)).rejects.toThrow(/has been removed/);
  const next = await cluster.leader([b, c, d]);
  await next.write("one");
  expect(voterNames(next)).toEqual(["b", "c", "d"]);
});

test("a second change, the last voter and the loss of a healthy majority are refused", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  await c.stop();
  await cluster.clock.advance(1500);
  await expect(a.manager.remove("b")).rejects.toThrow(/no majority of the voters would be healthy/);
  const release = holdSyncs(b.disk);
  const first = a.manager.remove("c");
  await expect(a.manager.remove("b")).rejects.toThrow(/Another membership change is pending/);
  release();
  await first;
  await a.manager.remove("b");
  await expect(a.manager.remove("a")).rejects.toThrow(/last voter/);
  expect(a.manager.soleVoter).toBe(true);
});

test("a member that moves is dialled at its new address", async () => {
  const cluster = new Voters();
  const [a, b] = await cluster.found();
  await b.stop();
  await expect(cluster.member("x", { disk: b.disk, join: ["a"] })).rejects.toThrow(/voter "b"/);
  await cluster.member("b", { disk: b.disk, join: ["a"], listenAddress: "moved" });
  await cluster.eventually(() => a.status().members.some(({ address }) => address === "moved"));
  expect(await cluster.settled(a.manager.transfer("b"))).toBe("b");
});

test("lists that are wrong or disagree are refused with the cause", async () => {
  const cluster = new Voters();
  await expect(cluster.member("z")).rejects.toThrow(/"z", is not in the cluster's list/);
  await expect(cluster.member("a", { founders: foundersOf("a", "b", "a") })).rejects.toThrow(
    /name "a" twice/,
  );
  const a = await cluster.member("a", { founders: foundersOf("a", "b") });
  expect(a.logs).toContainEqual(expect.stringMatching(/even number of voters/));
  await cluster.member("b");
  await expect(cluster.settled(a.manager.refused)).rejects.toThrow(/disagree.*"a=a,b=b".*"a=a,b=b,c=c"/);
});

test("a promotion is refused until the majority is lost, and the others then come back as voters", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  await a.write("shared");
  await cluster.converged(a, b, c);
  await expect(cluster.settled(c.manager.promote())).rejects.toThrow(/still answers/);
  cluster.isolated.add("c");
  await a.write("orphaned");
  await a.stop();
  await b.stop();
  cluster.isolated.clear();
  await cluster.settled(c.manager.promote());
  await c.write("new");
  const back = [await cluster.member("a", { disk: a.disk }), await cluster.member("b", { disk: b.disk })];
  await cluster.eventually(() => voterNames(c).length === 3);
  await cluster.converged(c, ...back);
  expect(back[0].machine.items).toEqual(["shared", "new"]);
  expect(a.disk.paths().filter((path) => path.includes("orphans-"))).toHaveLength(1);
});

test("a primary whose log is closed leaves a change that falls due to its successor", async () => {
  const cluster = new Voters();
  const [a] = await cluster.found();
  let attempts = 0;
  const { enqueue } = a.machine.wal;
  a.machine.wal.enqueue = (...args) => {
    attempts++;
    void a.machine.wal.close();
    return enqueue.apply(a.machine.wal, args);
  };
  await cluster.member("d", { join: ["a"] });
  await cluster.eventually(() => attempts > 1);
  expect(voterNames(a)).toEqual(["a", "b", "c"]);
});
