import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { cairn } from "./processes.js";
import {
  AS_PRIMARY,
  describeEntry,
  EVENTUAL,
  expectIdentical,
  FREE_REPLICATION_PORT,
  startLoad,
  TestNode,
  until,
} from "./replicated-nodes.js";

/** A flush every few dozen writes, so that kills land in and around them. */
const SMALL = ["--memtable-size", "24KiB", "--segment-size", "32KiB"];

const primary = new TestNode("p", [...SMALL, ...AS_PRIMARY, "--history", "2"]);
const first = new TestNode("first", [...SMALL, ...FREE_REPLICATION_PORT]);
const second = new TestNode("second", SMALL);
const replicas = [first, second];
const nodes = [primary, ...replicas];

beforeAll(async () => {
  await primary.start();
  await Promise.all(replicas.map((replica) => replica.start(...primary.followed)));
});

async function putWithId(node: TestNode, id: string) {
  const url = `${node.url}/key/${id}?client_id=c&request_id=${id}`;
  return (await fetch(url, { method: "PUT", body: '{"value":1}' })).json();
}

const receiptAt = (node: TestNode, id: string) => node.get(`/request_status?client_id=c&request_id=${id}`);
const promote = (node: TestNode) => cairn(["cluster", "promote", "--db", node.process.target]);

it("holds the same keys, versions and receipts everywhere after each node is killed under load", async () => {
  const load = await startLoad(primary, "killed/");
  const receipts = new Map<string, object>();
  for (const [index, victim] of [first, primary, second, first, primary].entries()) {
    receipts.set(`id${index}`, await putWithId(primary, `id${index}`));
    await load.advance(100);
    // Its flushes have begun, and the writes under way bring on the next.
    await until(async () => {
      await load.advance(20);
      expect((await victim.db.stats()).flushCount).toBeGreaterThan(0);
    });
    await victim.stop("SIGKILL");
    await victim.start();
  }
  await load.advance(20);
  await load.finish();
  expect((await expectIdentical(primary, replicas)).length).toBeGreaterThan(400);
  for (const node of nodes) {
    for (const [id, result] of receipts)
      expect(await receiptAt(node, id)).toEqual({ processed: true, result });
  }
});

it("gives the same history on every node, before and after compaction, once it is raised", async () => {
  const writeVersions = async (count: number) => {
    for (let index = 0; index < count; index++) {
      // The filler puts each version in a table of its own.
      const writes = ["kept", "reborn"].map((key) => ({ type: "put", key, value: `${index}` }));
      await primary.db.batch([...writes, { type: "put", key: "filler", value: Buffer.alloc(25_000, index) }]);
    }
  };
  await writeVersions(6);
  await primary.stop();
  await primary.start("--history", "5");
  await primary.db.delete("reborn");
  await writeVersions(2);
  // Routine compaction may have removed every other dead record. This one stays in the memtable until asked.
  await primary.db.delete("filler");
  await expectIdentical(primary, replicas);

  const histories = ({ db }: TestNode) =>
    Promise.all(["kept", "reborn"].map((key) => db.history(key, EVENTUAL)));
  const expected = await histories(primary);
  expect(expected.map((entries) => entries.map(({ version }) => version))).toEqual([
    [5, 6, 7, 8],
    [1, 2],
  ]);
  for (const node of nodes) {
    expect((await histories(node)).flat().map(describeEntry)).toEqual(expected.flat().map(describeEntry));
    expect((await node.db.compact()).entriesRemoved).toBeGreaterThan(0);
    expect((await histories(node)).flat().map(describeEntry)).toEqual(expected.flat().map(describeEntry));
  }
});

it("resyncs a replica that is past the retention window, while writes go on", async () => {
  const { revision: leftAt } = await primary.db.put("gone meanwhile", "1");
  await second.reaches(leftAt);
  await Promise.all([second.stop("SIGKILL"), primary.stop()]);
  await primary.start("--retention-size", "64KiB");
  await primary.db.delete("gone meanwhile");
  const receipt = await putWithId(primary, "missed");

  const quiet = first.db.watch({ key: "quiet" });
  const batches = quiet.batches()[Symbol.asyncIterator]();
  let progress = 0;
  const heard = (async () => {
    for (;;) {
      const { revision, changes } = (await batches.next()).value;
      if (changes.length > 0) return changes;
      progress = revision;
    }
  })();
  const load = await startLoad(primary, "resync/");
  const resumeAt = (node: TestNode) => node.db.watch({ afterRevision: leftAt })[Symbol.asyncIterator]();
  await until(async () => {
    await load.advance(150);
    const changes = resumeAt(primary);
    await expect(changes.next().finally(() => changes.return())).rejects.toMatchObject({
      code: "REVISION_GONE",
    });
  });

  await second.start();
  const { lastSequence } = await primary.db.nodeInfo();
  do await load.advance(30);
  while ((await second.get("/status")).last_applied_id < lastSequence);
  await load.finish();
  await expectIdentical(primary, replicas);
  expect((await second.status()).resyncs).toBeGreaterThan(0);
  expect(await receiptAt(second, "missed")).toEqual({ processed: true, result: receipt });
  await expect(resumeAt(second).next()).rejects.toMatchObject({ code: "REVISION_GONE" });

  // A watcher that saw nothing all this while was told how far the log had come, and is still there.
  await until(() => expect(progress).toBeGreaterThan(leftAt));
  await primary.db.put("quiet", "at last");
  expect((await heard).map(({ value }) => String(value))).toEqual(["at last"]);
  await quiet.close();
});

it("refuses to promote a replica while its primary answers, or the primary itself", async () => {
  const [ofReplica, ofPrimary] = await Promise.all([promote(first), promote(primary)]);
  expect([ofReplica.code, ofPrimary.code]).toEqual([4, 4]);
  expect(ofReplica.stderr).toContain(primary.process.replication);
  expect(ofPrimary.stderr).toContain("the primary already");
  await expectIdentical(primary, replicas);
});

it("promotes a lagging replica: no revision repeats, old watches end, and nothing is lost in silence", async () => {
  const { revision: shared } = await primary.db.put("shared", "1");
  await first.reaches(shared);
  await first.stop();
  const { revision: unshared } = await primary.db.put("unshared", "only on the old timeline");
  await second.reaches(unshared);
  await Promise.all([primary.stop("SIGKILL"), second.stop()]);
  await first.start();

  const { code, stdout, stderr } = await promote(first);
  expect(code, stderr).toBe(0);
  const [, lostAfter] = /acknowledged after revision (\d+) is lost/.exec(stdout);
  expect(Number(lostAfter)).toBeGreaterThanOrEqual(shared);
  expect(Number(lostAfter)).toBeLessThan(unshared);
  expect(Number(/starts at revision (\d+)/.exec(stdout)[1])).toBeGreaterThan(unshared + 2 ** 31);
  expect(await first.db.nodeInfo()).toMatchObject({ role: "primary", readOnly: false });
  expect((await first.db.put("promoted", "1")).revision).toBeGreaterThan(unshared);
  expect(await first.db.get("unshared")).toBeUndefined();
  expect((await putWithId(first, "id0")).version).toBe(1);

  // The other nodes, and then this one, restart with just the flags that the command gave.
  const advised = (pattern: RegExp) => pattern.exec(stdout)[0].split(" ");
  const others = [primary, second];
  await Promise.all(others.map((node) => node.start(...advised(/--mode replica --primary \S+/))));
  await expectIdentical(first, others);
  for (const node of others) {
    const orphans = join(node.directory, "orphans");
    const saved = readdirSync(orphans).map((name) => readFileSync(join(orphans, name), "utf8"));
    expect(saved.join("")).toContain(`${unshared}`);
    const printed = await cairn(["log", join(orphans, readdirSync(orphans)[0]), "--from", `${unshared}`]);
    expect(printed.stdout, printed.stderr).toMatch(new RegExp(`^${unshared}\t\\S+\tput\tunshared\tv1\t`));
  }
  for (const node of nodes) {
    const changes = node.db.watch({ afterRevision: unshared })[Symbol.asyncIterator]();
    await expect(changes.next()).rejects.toMatchObject({ code: "REVISION_GONE" });
  }
  await first.stop("SIGKILL");
  first.flags = SMALL;
  await first.start(...advised(/--mode primary --replication-listen \S+/));
  await expectIdentical(first, others);
});
