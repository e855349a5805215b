/** A leader sends its entries to the voters while it syncs its own copy. */
import { expect, test, vi } from "vitest";
import { holdSyncs, until } from "./support/cluster.js";
import { turns } from "./support/fake-clock.js";
import { Voters } from "./support/voters.js";

const syncedBy = ({ machine }) => machine.wal.syncedSequence;

test("voters sync an entry beside the leader, which applies it and tells a replica only after its own sync", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  const replica = await cluster.replica("r", { primaryAddress: "a" });
  await cluster.converged(a, replica);
  const release = holdSyncs(a.disk);
  const sequence = a.manager.propose(Buffer.from("one"));
  await until(() => syncedBy(b) === sequence && syncedBy(c) === sequence);
  await turns(100);
  expect([a, b, c].map(({ machine }) => machine.items)).toEqual([[], [], []]);
  expect(replica.machine.wal.lastSequence).toBe(sequence - 1);
  release();
  await until(() => [a, b, c, replica].every(({ machine }) => machine.items.length === 1));
});

test("a sync that fails after the send ends the term, and the entry is not reported as dropped", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  const [dropped, failed] = [vi.fn(), vi.fn()];
  Object.assign(a.machine, { dropped, failed });
  const release = holdSyncs(a.disk);
  const sequence = a.manager.propose(Buffer.from("one"));
  await until(() => syncedBy(b) === sequence && syncedBy(c) === sequence);
  a.disk.failNextSync();
  release();
  const next = await cluster.leader([b, c]);
  expect([a.machine.items, next.machine.items]).toEqual([[], ["one"]]);
  expect([dropped.mock.calls.length, failed.mock.calls.length]).toEqual([0, 1]);
});

test("an entry that a full disk refuses has reached no voter", async () => {
  const cluster = new Voters();
  const [a, b, c] = await cluster.found();
  const batches = cluster.record("streamWal", "response");
  a.disk.capacityBytes = 0;
  const refused = a.manager.applied(a.manager.propose(Buffer.alloc(100_000)));
  await expect(refused).rejects.toMatchObject({ code: "DISK_FULL" });
  expect((await cluster.leader([b, c])).machine.items).toEqual([]);
  expect(batches.filter(({ data }) => data.length >= 100)).toEqual([]);
});

test("voters that keep up are served with no read of the log", async () => {
  const cluster = new Voters(["a", "b", "c"], { batchBytes: 1024 });
  const [a, b, c] = await cluster.found();
  const read = vi.spyOn(a.machine.wal, "read");
  await a.write("one");
  await a.write(...Array.from({ length: 300 }, (_, index) => "x".repeat(index * 7)));
  await cluster.converged(a, b, c);
  expect(read).not.toHaveBeenCalled();
});

test("a group too large to keep in memory leaves once it is synced", async () => {
  const cluster = new Voters(["a", "b", "c"], { compression: false });
  const [a, b, c] = await cluster.found();
  const release = holdSyncs(a.disk);
  const sequence = a.manager.propose(Buffer.alloc(5 * 1024 * 1024, "x"));
  await until(() => a.machine.wal.writtenSequence === sequence);
  await turns();
  release();
  await until(() => syncedBy(b) === sequence && syncedBy(c) === sequence);
  await a.write("after");
});
