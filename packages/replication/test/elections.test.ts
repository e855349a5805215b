import { expect, test } from "vitest";
import { ReplicationError } from "../src/index.js";
import { holdSyncs, until } from "./support/cluster.js";
import { turns } from "./support/fake-clock.js";
import { Voters } from "./support/voters.js";

test("a broken stream elects a successor long before the heartbeat timeout", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  await a.write("one");
  const stoppedAt = cluster.clock.ms;
  await a.stop();
  await cluster.eventually(() => b.manager.leading || c.manager.leading, 1);
  expect(cluster.clock.ms - stoppedAt).toBeLessThan(300);
  const next = await cluster.leader();
  await next.write("two");
  const back = await cluster.member("a", { disk: a.disk });
  await cluster.converged(next, back, next === b ? c : b);
  expect(back.machine.items).toEqual(["one", "two"]);
  expect(next.status().primaryChanges).toBe(1);
});

test("a primary whose machine has failed gives way for good", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  a.manager.machineFailed(new Error("No table can be synced."));
  expect(a.manager.leading).toBe(false);
  await expect(a.manager.refused).rejects.toThrow("No table can be synced.");
  await (await cluster.leader([b, c])).write("one");
});

test("an entry commits only once a majority has synced it, also with sync: false", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  const [releaseB] = [holdSyncs(b.disk), holdSyncs(c.disk)];
  a.manager.propose(Buffer.from("one"), { sync: false });
  await turns(100);
  expect([a, b, c].map(({ machine }) => machine.items)).toEqual([[], [], []]);
  releaseB();
  await cluster.eventually(() => a.machine.items.length === 1);
});

test("a primary that is cut off serves no read, steps down, and has its tail replaced", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  cluster.isolated.add("a");
  a.manager.propose(Buffer.from("lost"));
  const next = await cluster.leader([b, c]);
  await next.write("kept");
  expect(a.manager.mode).toBe("primary");
  await expect(cluster.settled(a.manager.linearize())).rejects.toMatchObject({ code: "UNAVAILABLE" });
  await cluster.eventually(() => /no majority/.test(a.status().error?.message));
  expect(() => a.manager.propose(Buffer.from("x"))).toThrow(/no majority.*"b", "c"/);
  expect(a.machine.roles).toEqual(["leading", "following"]);
  const { term } = next.status();
  await cluster.clock.advance(5000);
  cluster.isolated.clear();
  await cluster.converged(next, a);
  expect(a.machine.items).toEqual(["kept"]);
  expect(next.status().term).toBe(term);
});

test("a restart applies no uncommitted entry, and remembers terms that the log has dropped", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  await a.write("one");
  await cluster.converged(a, b, c);
  await b.machine.trim();
  cluster.isolated.add("a");
  a.manager.propose(Buffer.from("uncommitted"));
  for (const node of [a, b, c]) await node.stop();
  const a2 = await cluster.member("a", { disk: a.disk });
  expect(a2.machine.items).toEqual(["one"]);
  const probes = cluster.record("requestVote", "request");
  const [b2, c2] = [await cluster.member("b", { disk: b.disk }), await cluster.member("c", { disk: c.disk })];
  const next = await cluster.leader([b2, c2]);
  expect(new Set(probes.map(({ lastTerm }) => lastTerm))).toEqual(new Set([1]));
  cluster.isolated.clear();
  await cluster.converged(next, a2);
  expect(a2.machine.items).toEqual(["one"]);
});

test("a snapshot does not take the place of entries that a voter holds beyond it", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  await c.stop();
  cluster.on("streamWal", "response", (batch) => (batch.data.length === 0 ? "drop" : undefined));
  await a.write("one");
  await b.stop();
  await a.machine.trim();
  const snapshot = { sequence: a.machine.appliedSequence };
  cluster.transport.intercept = undefined;
  const b2 = await cluster.member("b", { disk: b.disk });
  await cluster.converged(a, b2);
  expect(b2.status()).toMatchObject({ resyncs: 0, lastSequence: snapshot.sequence });
  const c2 = await cluster.member("c", { disk: c.disk });
  await cluster.converged(a, c2);
  expect(c2.status().resyncs).toBe(1);
});

test("every node reads linearizably, and reads that arrive together share one round", async () => {
  const cluster = new Voters();
  const [a, b] = await cluster.found();
  await a.write("one");
  await b.manager.linearize();
  expect(b.machine.items).toEqual(["one"]);
  await turns();
  const calls = cluster.record("announce", "request");
  await Promise.all(Array.from({ length: 100 }, () => a.manager.linearize()));
  expect([calls.length, a.manager.soleVoter]).toEqual([1, false]);
  const silent = new Set();
  cluster.on("announce", "request", (_request, { address }) => {
    if (silent.size === 0) silent.add(address);
    return silent.has(address) ? "drop" : undefined;
  });
  const askedAt = cluster.clock.ms;
  await cluster.settled(a.manager.linearize());
  expect(cluster.clock.ms - askedAt).toBeLessThan(100);
});

test("a handover commits what was proposed, and one that fails leaves the primary leading", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  const release = holdSyncs(c.disk);
  a.manager.propose(Buffer.from("one"));
  await expect(cluster.settled(a.manager.transfer("c"))).rejects.toThrow(/did not catch up/);
  release();
  a.manager.propose(Buffer.from("two"));
  expect(await cluster.settled(a.manager.transfer("b"))).toBe("b");
  expect(a.machine.roles).toEqual(["leading", "handingOver", "leading", "handingOver", "following"]);
  await cluster.converged(b, a, c);
  expect(a.machine.items).toEqual(["one", "two"]);
  await expect(a.manager.transfer()).rejects.toMatchObject({ code: "NOT_PRIMARY" });
  await expect(b.manager.transfer("z")).rejects.toThrow(/No voter is named "z"/);
});

test("a handover ends with no wait once the other voters have stopped", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  const releases = [b, c].map(({ disk }) => holdSyncs(disk));
  a.manager.propose(Buffer.from("one"));
  let failure: Error | undefined;
  a.manager.transfer().catch((error) => {
    failure = error;
  });
  const stopped = [b.stop(), c.stop()];
  await until(() => failure !== undefined);
  expect(failure.message).toMatch(/could not take over: it cannot be reached/);
  for (const release of releases) release();
  await Promise.all(stopped);
});

test.each([
  ["as the successor is asked", (message) => message.takeOver, /cannot be reached/],
  ["once it has deposed the primary", (message, term) => message.term > term, /no primary/],
])("a handover ends before any timeout if they stop %s", async (_, isMoment, reason) => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  const { term } = a.status();
  cluster.on("announce", "request", async (message) => {
    if (!isMoment(message, term)) return;
    await Promise.all([b.stop(), c.stop()]);
    throw new ReplicationError("UNAVAILABLE", "No route.");
  });
  const startedAt = cluster.clock.monotonicNow();
  await expect(cluster.settled(a.manager.transfer())).rejects.toThrow(reason);
  expect(cluster.clock.monotonicNow() - startedAt).toBeLessThan(a.manager.heartbeatTimeoutMs);
});

test("the only other voter is waited for, though its stream ends as it stands", async () => {
  const cluster = new Voters(["a", "b"]);
  const [a] = await cluster.found();
  cluster.on("requestVote", "request", () => turns());
  expect(await cluster.settled(a.manager.transfer())).toBe("b");
});

test("a primary whose disk is full or fails gives way", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  a.disk.capacityBytes = 0;
  await expect(a.manager.applied(a.manager.propose(Buffer.alloc(100_000)))).rejects.toMatchObject({
    code: "DISK_FULL",
  });
  const next = await cluster.leader([b, c]);
  a.disk.capacityBytes = Number.POSITIVE_INFINITY;
  await cluster.converged(next, a);
  next.disk.failNextSync();
  next.manager.propose(Buffer.from("one"));
  await expect(cluster.settled(next.manager.refused)).rejects.toMatchObject({ code: "IO_FAILED" });
  await (await cluster.leader()).write("two");
});

test("a replica that never votes follows each primary in turn", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  const replica = await cluster.replica("r", { primaryAddress: "b" });
  await cluster.converged(a, replica);
  await a.stop();
  const next = await cluster.leader([b, c]);
  await next.write("one");
  await cluster.converged(next, replica);
  expect(next.status().members.find(({ name }) => name === "r")).toMatchObject({
    voter: false,
    healthy: true,
  });
});

test("a primary that only a later term has deposed stands again without a long wait", async () => {
  const cluster = new Voters(["a", "b", "c"], { heartbeatTimeoutMs: 60_000 });
  const members = await cluster.found();
  // The highest id loses every tie, so the others' failed rounds must not count as ties.
  const idOf = ({ machine }) => machine.wal.metadata.nodeId;
  const [a, b] = members.sort((one, other) => (idOf(one) < idOf(other) ? 1 : -1));
  await cluster.settled((await cluster.leader()).manager.transfer(a.name));
  await cluster.converged(a, b);
  cluster.on("requestVote", "request", ({ identity }) => {
    if (identity.name !== a.name) throw new Error("Only one node's requests for votes get through.");
  });
  const beats = cluster.record("heartbeat", "request");
  await cluster.eventually(() => beats.some(({ identity }) => identity.name === b.name));
  await cluster.transport.dial(a.name).heartbeat({ ...beats[0], term: 9 }, new AbortController().signal);
  const deposedAt = cluster.clock.ms;
  expect(a.manager.mode).toBe("replica");
  await cluster.eventually(() => a.manager.leading, 100);
  expect(cluster.clock.ms - deposedAt).toBeLessThan(5000);
});
