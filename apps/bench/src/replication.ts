/**
 * A primary and a replica, each a process with default settings. It reports how soon a write shows on the
 * replica, and how fast a replica catches up, by log and by snapshot, beside the primary's write rate.
 */
import { randomFillSync } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { parseArgs, promisify } from "node:util";
import { type Client, connect } from "@cairnkv/client";
import { admin } from "@cairnkv/protocol";
import type { ServerOptions } from "@cairnkv/server";
import { credentials } from "@grpc/grpc-js";
import { type NodeProcess, startNode } from "./node-process.js";

const VALUE_BYTES = 100;
const IN_FLIGHT = 256;
const POLL_MS = 10;
const WAIT_MS_MAX = 300_000;
const EVENTUAL = { consistency: "eventual" } as const;

interface Running extends NodeProcess {
  db: Client;
}

const running = new Set<Running>();

async function start(options: ServerOptions): Promise<Running> {
  const node = await startNode(options);
  const db = await connect(node.grpc, { discoverTopology: false }).catch(async (error: unknown) => {
    await node.stop();
    throw error;
  });
  const stop = async (): Promise<void> => {
    running.delete(started);
    await db.close().finally(node.stop);
  };
  const started: Running = { ...node, db, stop };
  running.add(started);
  return started;
}

/** From each write's acknowledgement to the answer of the first read on the replica that shows it. */
async function visibilityDelaysMs(primary: Client, replica: Client, rounds: number): Promise<number[]> {
  const delays: number[] = [];
  // The first tenth warms up.
  for (let round = -Math.ceil(rounds / 10); round < rounds; round++) {
    await primary.put("visible", String(round));
    const acknowledgedAt = performance.now();
    while (String(await replica.get("visible", EVENTUAL)) !== String(round)) {
      if (performance.now() - acknowledgedAt > WAIT_MS_MAX)
        throw new Error("A write never reached the replica.");
    }
    if (round >= 0) delays.push(performance.now() - acknowledgedAt);
  }
  return delays.sort((a, b) => a - b);
}

/** Synced puts of scattered keys, with values that compress by about half. Returns writes a second. */
async function writeRate(primary: Client, writes: number): Promise<number> {
  const pool = randomFillSync(Buffer.allocUnsafe((writes * VALUE_BYTES) / 2));
  let next = 0;
  const writer = async (): Promise<void> => {
    for (let index = next++; index < writes; index = next++) {
      const half = pool.subarray((index * VALUE_BYTES) / 2, ((index + 1) * VALUE_BYTES) / 2);
      await primary.put(
        String(Math.imul(index, 0x9e3779b1) >>> 0).padStart(16, "0"),
        Buffer.concat([half, half]),
      );
    }
  };
  const startedAt = performance.now();
  await Promise.all(Array.from({ length: IN_FLIGHT }, writer));
  return (1000 * writes) / (performance.now() - startedAt);
}

async function resyncsOf({ grpc }: NodeProcess): Promise<number> {
  const client = new admin.AdminServiceClient(grpc, credentials.createInsecure(), {
    "grpc.enable_http_proxy": 0,
  });
  const status = promisify<object, admin.GetReplicationStatusResponse>(
    client.getReplicationStatus.bind(client),
  );
  return (await status({}).finally(() => client.close())).resyncs;
}

/** Seconds from a replica's start until it has applied all. It is checked to have taken the way named. */
async function catchUpSeconds(
  primary: Client,
  options: ServerOptions,
  way: "log" | "snapshot",
): Promise<number> {
  const { lastSequence } = await primary.nodeInfo();
  const replica = await start(options);
  const elapsedMs = (): number => performance.timeOrigin + performance.now() - replica.startedAt;
  while ((await replica.db.nodeInfo()).lastSequence < lastSequence) {
    if (elapsedMs() > WAIT_MS_MAX) throw new Error(`The replica never caught up by ${way}.`);
    await pause(POLL_MS);
  }
  const seconds = elapsedMs() / 1000;
  const [expected, held] = await Promise.all([primary.scan().count(), replica.db.scan(EVENTUAL).count()]);
  if (held !== expected) throw new Error(`The replica holds ${held} keys, not ${expected}.`);
  const resynced = (await resyncsOf(replica)) > 0;
  if (resynced !== (way === "snapshot")) throw new Error(`The replica did not catch up by ${way}.`);
  // Until the primary has the acknowledgement, it keeps its log for this replica.
  while ((await primary.nodeInfo()).replicas.some((known) => known.lastSequence < lastSequence)) {
    if (elapsedMs() > WAIT_MS_MAX) throw new Error("The replica never acknowledged all that it applied.");
    await pause(POLL_MS);
  }
  await replica.stop();
  return seconds;
}

async function run(root: string, rounds: number, writes: number): Promise<void> {
  const primary = await start({
    directory: join(root, "primary"),
    mode: "primary",
    replicationListen: "127.0.0.1:0",
  });
  const replicaIn = (name: string): ServerOptions => ({
    directory: join(root, name),
    mode: "replica",
    primary: primary.replication,
  });

  const replica = await start(replicaIn("known"));
  const delays = await visibilityDelaysMs(primary.db, replica.db, rounds);
  const [median, p99] = [0.5, 0.99].map((share) => delays[Math.ceil(share * rounds) - 1].toFixed(2));
  console.log(`visible on a replica: median ${median} ms, p99 ${p99} ms, over ${rounds} writes`);
  await replica.stop();

  // With no replica connected the primary is at its fastest, which is the harder rate to match.
  const rate = await writeRate(primary.db, writes);
  console.log(`primary: ${Math.round(rate)} writes/s, over ${writes} puts with ${IN_FLIGHT} in flight`);
  for (const [way, name] of [
    ["log", "known"],
    ["snapshot", "new"],
  ] as const) {
    // A new replica too would take the log, if it were all there.
    if (way === "snapshot") await primary.db.compact();
    const caughtUp = writes / (await catchUpSeconds(primary.db, replicaIn(name), way));
    console.log(
      `catch-up by ${way}: ${Math.round(caughtUp)} writes/s, ${(caughtUp / rate).toFixed(2)}x the primary`,
    );
  }
}

const { values } = parseArgs({ options: { tiny: { type: "boolean" }, writes: { type: "string" } } });
const writes: number = Number(values.writes ?? (values.tiny ? 500 : 500_000));
if (Number.isInteger(writes) && writes > 0 && writes <= 5_000_000) {
  const root = await mkdtemp(join(tmpdir(), "cairn-replication-"));
  try {
    await run(root, values.tiny ? 20 : 2000, writes);
  } finally {
    await Promise.allSettled(Array.from(running, (node) => node.stop()));
    await rm(root, { recursive: true });
  }
} else {
  console.error("Usage: replication [--tiny] [--writes N], where N is a whole number from 1 to 5,000,000");
  process.exitCode = 2;
}
