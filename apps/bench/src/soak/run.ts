import { setMaxListeners } from "node:events";
import { loadavg } from "node:os";
import { setTimeout as pause } from "node:timers/promises";
import { type Client, connect } from "@cairnkv/client";
import type { Cluster, Member } from "../processes/clusters.js";
import type { Launcher } from "../processes/launcher.js";
import { badLoads } from "./bad-clients.js";
import { fill, goodLoads } from "./good-clients.js";
import { type Findings, judge } from "./judge.js";
import { Ledger } from "./ledger.js";
import { play } from "./load.js";
import {
  connectTo,
  HEAP_CAP_MIB,
  PATIENCE_MS,
  SERVE_FLAGS,
  startNodes,
  type Usage,
  usageOf,
} from "./nodes.js";
import { RawCalls } from "./raw-calls.js";
import { levelTable, loadTable, SAMPLE_HEADING, sampleLine, verdictLines } from "./report.js";

const SAMPLES_MIN = 3;
const SAMPLES_MAX = 90;
const SAMPLE_MS = 10_000;
/** For the first writes, the last rounds and the final check. */
const OVERTIME_MS = 5 * 60_000;

/** One list for each member. */
async function sample(members: Member[], durationMs: number): Promise<Usage[][]> {
  const count = Math.min(SAMPLES_MAX, Math.max(SAMPLES_MIN, Math.round(durationMs / SAMPLE_MS)));
  const startedAt = performance.now();
  const rows: Usage[][] = [];
  console.log(SAMPLE_HEADING);
  while (rows.length < count) {
    await pause(Math.max(0, startedAt + ((rows.length + 1) * durationMs) / count - performance.now()));
    const usages = await Promise.all(members.map(usageOf));
    rows.push(usages);
    console.log(sampleLine(((performance.now() - startedAt) / 1000).toFixed(0), usages));
  }
  return members.map((_, at) => rows.map((usages) => usages[at]));
}

async function examine(cluster: Cluster, durationMs: number): Promise<Findings> {
  const { members } = cluster;
  const addresses = members.map(({ address }) => address);
  const patience = { connectTimeoutMs: PATIENCE_MS, requestTimeoutMs: PATIENCE_MS };
  const [steady, bulky] = await Promise.all([connect(addresses, patience), connect(addresses, patience)]);
  const careless: Client[] = await Promise.all(addresses.map(connectTo));
  const ledger = new Ledger();
  await fill(steady, ledger);

  const primary = await cluster.primary();
  console.log(`${primary.name} is the primary.\n`);
  const calls = new RawCalls();
  const loads = [...goodLoads(steady, bulky, ledger), ...badLoads(careless, calls, primary, ledger)];
  const end = new AbortController();
  setMaxListeners(loads.length, end.signal);
  const playing = Promise.all(loads.map((load) => play(load, members, end.signal)));
  const samples = await sample(members, durationMs).finally(() => end.abort());
  const tallies = await playing;
  calls.close();
  await Promise.all([steady, bulky, ...careless].map((db) => db.close()));

  const nodes = await Promise.all(
    members.map(async ({ name, address }, at) => {
      const db = await connectTo(address);
      return {
        name,
        samples: samples[at],
        differences: await ledger.differences(db).finally(() => db.close()),
      };
    }),
  );
  console.log(sampleLine("after", await Promise.all(members.map(usageOf))));
  console.log(
    `\n${ledger.acknowledged} writes were acknowledged. The machine's load average is ${loadavg()[2].toFixed(1)}.`,
  );
  return { durationMs, nodes, tallies };
}

/** Prints what it finds, and tells whether every rule held. It rejects if a node ends or the run overruns. */
export async function soak(launcher: Launcher, root: string, durationMs: number): Promise<boolean> {
  console.log(
    `Three nodes for ${durationMs / 1000} s, each with a heap of ${HEAP_CAP_MIB} MiB and ${SERVE_FLAGS.join(" ")}`,
  );
  const cluster = await startNodes(launcher, root);
  const deaths = cluster.members.map(async ({ child }) => {
    throw child.failure(`ended (${await child.ended})`);
  });
  const overrun = pause(durationMs + OVERTIME_MS).then(() => {
    throw new Error(`The run was not over ${OVERTIME_MS / 1000} s after its time.`);
  });
  const findings = await Promise.race([examine(cluster, durationMs), overrun, ...deaths]);
  const verdicts = judge(findings);
  console.log(
    `\n${loadTable(findings)}\n\n${levelTable(findings)}\n\n${verdicts.map(verdictLines).join("\n")}`,
  );
  return verdicts.every(({ breaches }) => !breaches?.length);
}
