/** Random writes, crashes, failovers and faults of the target, held against a model of every revision. */
import { listArchive, verifyArchive } from "@cairnkv/archive";
import { Archiver } from "@cairnkv/archive/internal";
import { openShard } from "@cairnkv/cluster";
import { MemoryTransport } from "@cairnkv/replication";
import { open } from "@cairnkv/store";
import { MemoryDisk } from "@cairnkv/wal";
import { expect, onTestFinished } from "vitest";
import { Random } from "../../../test/simulation/world/random.js";
import { startProxy } from "./s3-server.js";
import { caughtUp, contentsAt, contentsOf, eventually } from "./support.js";

const STORE = { memtableBytes: 4096, segmentBytes: 1024, retentionBytes: 0, onWarning() {} };
const TUNING = { intervalMs: 5, checkIntervalMs: 50, baseAfterBytes: 3000, closeTimeoutMs: 1000 };
const FAULTS = ["503", "drop", "lose", "cut", 30];

const resyncsOf = ({ resyncs = 0, handle }) => resyncs + (handle.status?.().resyncs ?? 0);

/** Nodes on disks that forget, each with its own way to the target. One alone is a store with no replication. */
export async function startNodes(server, location, names, tuning = TUNING) {
  const transport = new MemoryTransport();
  const founders = names.map((name) => ({ name, address: name }));
  const nodes = [];
  for (const name of names) nodes.push({ name, disk: new MemoryDisk(), proxy: await startProxy(server) });
  const start = async (node) => {
    const { name, disk, proxy } = node;
    const archive = { ...location, ...tuning, s3: { ...location.s3, endpoint: proxy.endpoint } };
    const archiver = await Archiver.start(archive, {
      directory: "/db",
      store: { ...STORE, disk },
      joins: names.length > 1,
    });
    const cluster = {
      mode: "cluster",
      name,
      listenAddress: name,
      founders,
      transport,
      heartbeatIntervalMs: 30,
      heartbeatTimeoutMs: 400,
    };
    node.handle = await archiver.open((hook) =>
      names.length === 1
        ? open("/db", { ...STORE, ...hook, disk })
        : openShard({ directory: "/db", disk, ...cluster, store: { ...STORE, ...hook, retentionMs: 0 } }),
    );
    node.db = node.handle.store ?? node.handle;
  };
  await Promise.all(nodes.map(start));
  onTestFinished(() => Promise.allSettled(nodes.map(({ handle }) => handle.close())));
  const primary = () =>
    eventually(
      () =>
        nodes.find(({ handle }) => handle.refusal?.() === undefined) ??
        Promise.reject(new Error("There is no primary.")),
    );
  if (names.length > 1)
    await eventually(() => {
      for (const { handle } of nodes)
        expect(handle.status().members.filter(({ voter, nodeId }) => voter && nodeId)).toHaveLength(
          names.length,
        );
    });
  const crash = async (node) => {
    const { fault } = node.proxy;
    node.resyncs = resyncsOf(node);
    node.proxy.fault = () => ({ status: 403 });
    node.disk.losePower();
    node.disk = node.disk.rebooted();
    await node.handle.close().catch(() => {});
    node.proxy.fault = fault;
    await start(node);
  };
  return { nodes, transport, primary, crash };
}

export async function runHistory(server, location, { seed, names, steps, retentionMs }) {
  const [random, weather] = [new Random(seed), new Random(~seed)];
  const { nodes, primary, crash } = await startNodes(server, location, names, { ...TUNING, retentionMs });
  await caughtUp((await primary()).db);
  let faultRate = 0.15;
  for (const { proxy } of nodes)
    proxy.fault = () => (weather.chance(faultRate) ? weather.pick(FAULTS) : undefined);

  const model = [{ revision: (await primary()).db.engine.revision, contents: {} }];
  const write = async (step) => {
    const operations = Array.from({ length: 1 + random.below(4) }, () => {
      const key = `key${random.below(25)}`;
      return random.chance(0.25)
        ? { type: "delete", key }
        : { type: "put", key, value: `${step}`.repeat(1 + random.below(60)) };
    });
    operations.push({ type: "put", key: "step", value: String(step) });
    // The id settles a write whose primary was deposed meanwhile.
    const { revision } = await eventually(async () =>
      (await primary()).db.batch(operations, { requestId: `step ${step}` }),
    );
    const contents = { ...model.at(-1).contents };
    for (const { type, key, value } of operations) {
      if (type === "put") contents[key] = value;
      else delete contents[key];
    }
    model.push({ revision, contents });
  };
  for (let step = 0; step < steps; step++) {
    await write(step);
    await new Promise((resolve) => setTimeout(resolve, random.below(15)));
    const node = random.chance(0.6) ? await primary() : random.pick(nodes);
    if (step % 20 === 9) await crash(node);
    else if (step % 20 === 19) await (await primary()).handle.transfer?.().catch(() => {});
    else if (random.chance(0.08)) await node.db.compact().catch(() => {});
    else if (random.chance(0.1)) faultRate = random.pick([0, 0.15, 0.15, 1]);
  }
  faultRate = 0;
  await eventually(async () => {
    const { archive, revision } = await (await primary()).db.stats();
    expect(archive).toMatchObject({ state: "sending", lagMs: 0, revision });
  });

  // Only a node that resynced, and led before the archive had caught up, can lack log that the archive needs.
  const mayHaveGaps = nodes.some((node) => resyncsOf(node) > 0);
  const latest = await contentsOf((await primary()).db);
  if (retentionMs !== undefined) {
    await eventually(async () => {
      const [{ ranges }] = await listArchive(location);
      expect(ranges[0].fromRevision).toBeGreaterThan(model[0].revision);
    });
    // Or the window would move on under the restores.
    await Promise.all(nodes.map(({ handle }) => handle.close()));
  }

  const timelines = await listArchive(location);
  expect(timelines).toHaveLength(1);
  const { ranges } = timelines[0];
  expect(ranges.map(({ endsAt }) => endsAt)).toEqual([
    ...(mayHaveGaps ? ranges.slice(1).fill("gap") : []),
    "latest",
  ]);
  expect((await verifyArchive(location)).damage).toEqual([]);
  const reader = await startProxy(server);
  reader.fault = () => (weather.chance(0.05) ? weather.pick(FAULTS) : undefined);
  const flaky = { ...location, s3: { ...location.s3, endpoint: reader.endpoint } };
  expect(await contentsAt(flaky)).toEqual(latest);
  for (let count = 0; count < 8; count++) {
    const { fromRevision, toRevision } = random.pick(ranges);
    const atRevision = fromRevision + random.below(toRevision - fromRevision + 1);
    const expected = model.findLast(({ revision }) => revision <= atRevision)?.contents ?? {};
    expect(await contentsAt(flaky, { atRevision }), `revision ${atRevision}`).toEqual(expected);
  }
  return { ranges, bases: timelines[0].bases };
}
