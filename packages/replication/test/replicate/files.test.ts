import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { crc32, MemoryDisk, realDisk } from "@cairnkv/wal";
import { expect, onTestFinished, test } from "vitest";
import { filesOf } from "../support/cluster.js";
import { turns } from "../support/fake-clock.js";
import { Members } from "../support/replicated.js";

const range = (length) => Array.from({ length }, (_, index) => index);

test("the files stay small however many commands come, with a state of one's own class", async () => {
  class Counter {
    constructor(public total: number) {}
    add = () => ++this.total;
  }
  const machine = {
    initial: () => new Counter(0),
    apply: (counter) => counter.add(),
    save: ({ total }) => Buffer.from(`${total}`),
    load: (bytes) => new Counter(Number(`${bytes}`)),
  };
  const cluster = new Members({ ...machine, snapshotBytes: 10_000, idsKept: 10 }, ["a"]);
  const [a] = await cluster.found();
  for (const id of range(500)) await a.execute("x".repeat(2000), { id: `${id}` });
  await cluster.stop("a");
  expect(cluster.disks.get("a").usedBytes).toBeLessThan(250_000);
  expect(await cluster.settled((await cluster.start("a")).execute(""))).toBe(501);
});

test("a power cut at any step of a start, commands and snapshots loses nothing that was answered", async () => {
  const cluster = new Members({ snapshotBytes: 1, heartbeatIntervalMs: 5 }, ["a"]);
  for (let steps = 0, answered = 0; answered < 5; steps++) {
    answered = 0;
    try {
      const a = await cluster.start("a", { disk: new MemoryDisk({ losePowerAfter: steps }) });
      while (answered < 5) answered = await cluster.settled(a.execute(answered));
    } catch (error) {
      expect(error.code, error.stack).toMatch(/IO_FAILED|OUTCOME_UNKNOWN/);
    }
    await cluster.cutPower("a");
    await cluster.start("a");
    const [list] = await cluster.lists();
    expect([range(answered), range(answered + 1)], `after ${steps} steps`).toContainEqual(list);
    await cluster.stop("a");
  }
});

test("a power cut at any step of installing a snapshot leaves a member that recovers", async () => {
  const cluster = new Members({ snapshotBytes: 1, heartbeatIntervalMs: 20 });
  const [a] = await cluster.found();
  await cluster.stop("c");
  const behind = cluster.disks.get("c");
  for (const item of range(15)) await cluster.settled(a.execute(item));
  for (let losePowerAfter = 0, resyncs = 0; resyncs === 0; losePowerAfter++) {
    const disk = behind.rebooted({ keepUnsynced: "all", losePowerAfter, seed: losePowerAfter });
    const c = await cluster.start("c", { disk }).catch(() => undefined);
    await cluster.eventually(() => disk.steps >= losePowerAfter || c.status().ready);
    if (disk.steps < losePowerAfter) resyncs = c.status().resyncs;
    await cluster.cutPower("c");
    const again = await cluster.start("c");
    expect(await cluster.settled(again.read((list) => list)), `after ${losePowerAfter} steps`).toEqual(
      range(15),
    );
    await cluster.stop("c");
    const logs = cluster.disks
      .get("c")
      .paths()
      .flatMap((path) => /log-\d+/.exec(path) ?? []);
    expect(new Set(logs).size).toBe(1);
  }
});

test("a snapshot that fails is reported, and costs no command", async () => {
  const warnings = [];
  const logger = { info() {}, warn: (line) => warnings.push(line) };
  const apply = (list, item) => list.push(item === "function" ? () => {} : item);
  const cluster = new Members({ snapshotBytes: 1, logger, apply }, ["a"]);
  const [a] = await cluster.found();
  for (const item of ["function", ...range(10)]) await a.execute(item);
  await turns();
  expect(warnings[0]).toMatch(/until a snapshot succeeds.*could not be cloned/);
  await cluster.cutPower("a");
  expect(await cluster.settled((await cluster.start("a")).execute("last"))).toBe(12);
});

test("a member whose disk fails says so, and the others go on", async () => {
  const cluster = new Members();
  const [a, b] = await cluster.found();
  cluster.disks.get("a").failNextSync();
  await expect(cluster.settled(a.execute("x", { id: "x" }))).rejects.toMatchObject({
    code: "OUTCOME_UNKNOWN",
  });
  await expect(a.read(() => 1)).rejects.toMatchObject({ code: "IO_FAILED" });
  expect(await cluster.settled(b.execute("x", { id: "x" }))).toBe(1);
});

const rewrite = (change) => (disk) => {
  const bytes = disk.readFile("/data/snapshot");
  disk.writeFile("/data/snapshot", change(bytes) ?? bytes);
};
test.each([
  ["a changed byte", rewrite((bytes) => void bytes.write("X", bytes.lastIndexOf("word"))), "CORRUPTED"],
  ["a short snapshot", rewrite((bytes) => bytes.subarray(0, 10)), "CORRUPTED"],
  ["no snapshot", (disk) => disk.remove("/data/snapshot"), "CORRUPTED"],
  [
    "no log",
    (disk) => Promise.all(disk.paths().map((path) => path.includes("log-") && disk.remove(path))),
    "CORRUPTED",
  ],
  [
    "a newer format",
    rewrite((bytes) => {
      bytes[8]++;
      bytes.writeUInt32LE(crc32(bytes, 0, bytes.length - 4), bytes.length - 4);
    }),
    "UNSUPPORTED_FORMAT",
  ],
])("a directory with %s is refused untouched", async (_, damage, code) => {
  const cluster = new Members({ snapshotBytes: 1 }, ["a"]);
  const [a] = await cluster.found();
  for (const _ of range(5)) await a.execute("word");
  await cluster.stop("a");
  const disk = cluster.disks.get("a");
  await damage(disk);
  const before = filesOf(disk);
  for (const _ of range(2)) await expect(cluster.start("a")).rejects.toMatchObject({ code });
  expect(filesOf(disk)).toEqual(before);
});

test("a directory with other files is refused", async () => {
  const disk = new MemoryDisk();
  disk.writeFile("/data/notes.txt", Buffer.from("mine"));
  await expect(new Members().start("a", { disk })).rejects.toThrow(/other files, such as "notes.txt"/);
  expect(disk.paths()).toEqual(["/data/notes.txt"]);
});

test("a real directory has one owner, and is free again after a close or a failed start", async () => {
  const directory = mkdtempSync(join(tmpdir(), "cairn-replicate-"));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const cluster = new Members({ directory, disk: realDisk, timeoutMs: 86_400_000 }, ["a"]);
  const [a] = await cluster.found();
  await a.execute("kept");
  await expect(cluster.start("a")).rejects.toMatchObject({ name: "ReplicationError", code: "LOCKED" });
  await Promise.all([a.close(), a.close()]);
  const occupant = cluster.transport.occupy("a");
  await expect(cluster.start("a")).rejects.toThrow(/in use/);
  await occupant.close();
  await cluster.start("a");
  expect(await cluster.lists()).toEqual([["kept"]]);
});

test("a longer list of members adds the new ones, and a shorter one removes nobody", async () => {
  const cluster = new Members({}, ["a"]);
  const [alone] = await cluster.found();
  await cluster.settled(alone.execute("first"));
  await cluster.stop("a");
  cluster.names.push("b", "c");
  const [a] = await cluster.found();
  const voters = (member) => member.status().members.filter(({ voter }) => voter).length;
  await cluster.eventually(() => voters(a) === 3);
  expect(await cluster.lists()).toEqual([["first"], ["first"], ["first"]]);

  for (const name of cluster.names) await cluster.stop(name);
  const shrunk = await cluster.start("a", { members: [{ name: "a", address: "a" }] });
  const refused = cluster.settled(shrunk.execute("second", { timeoutMs: 5000 }));
  await expect(refused).rejects.toMatchObject({ code: "UNAVAILABLE" });
});
