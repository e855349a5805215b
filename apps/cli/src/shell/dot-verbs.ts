import { homedir } from "node:os";
import { type Stats, untilCancelled } from "@cairnkv/contract";
import { addressesOf, call } from "../admin.js";
import { safeLine } from "../output/escape.js";
import { conclude, writeJson, writeLines } from "../output/streams.js";
import { digits, labelled, size } from "../output/words.js";
import { ownStore, type TargetFlags } from "../target.js";
import { type Call, Leave, type Verb } from "./verb.js";
import { restOf } from "./words.js";

const FLUSH_TIMEOUT_MS = 60_000;
const NONE: Verb["operands"] = { min: 0, max: 0 };

export const DOT_VERBS: readonly Verb[] = [
  {
    name: ".open",
    forms: [[".open PATH", "Open a directory, or cairn://host:port"]],
    operands: { min: 1, max: 1, rest: true },
    run: open,
  },
  { name: ".close", forms: [[".close", "Close the database"]], operands: NONE, run: close },
  { name: ".flush", forms: [[".flush", "Move the memtable into a table"]], operands: NONE, run: flush },
  { name: ".stats", forms: [[".stats", "Show sizes and counters"]], operands: NONE, run: stats },
  {
    name: ".exit",
    forms: [[".exit", "Leave, as Ctrl-D does"]],
    operands: NONE,
    run: () => Promise.reject(new Leave()),
  },
];

async function open({ session, line, operands }: Call): Promise<void> {
  const path = restOf(line, operands[0]).toString();
  const target = path.replace(/^~(?=\/|$)/, homedir);
  await session.open(target);
  await conclude(session.flags, { opened: target }, `Opened ${target}.`);
}

async function close({ session }: Call): Promise<void> {
  const { target } = session;
  await session.close();
  const sentence = target === undefined ? "No database was open." : `Closed ${target}.`;
  await conclude(session.flags, { closed: target ?? null }, sentence);
}

async function flush({ session, signal }: Call): Promise<void> {
  const opened = await session.opened();
  if (opened.kind === "directory") await ownStore(opened, "A flush").flush({ signal });
  else await untilCancelled(flushNodes({ ...session.flags, db: session.target ?? "" }), signal);
  await conclude(session.flags, { flushed: true }, "Flushed the memtable to disk.");
}

async function flushNodes(flags: TargetFlags): Promise<void> {
  const { AdminServiceService } = (await import("@cairnkv/protocol")).admin;
  await Promise.all(
    addressesOf(flags.db).map((address) =>
      call(address, AdminServiceService.flush, flags, {}, FLUSH_TIMEOUT_MS),
    ),
  );
}

async function stats({ session, signal }: Call): Promise<void> {
  const found = await (await session.opened()).db.stats({ signal });
  if (session.flags.json) await writeJson(found);
  else await writeLines(labelled(statsRows(found)), safeLine);
}

function statsRows(found: Stats): [string, string][] {
  const operations = Object.entries(found.latencyStats)
    .filter(([, { count }]) => count > 0)
    .map(([name, { count, avgNs }]): [string, string] => [
      name.replace(/_latency$/, ""),
      `${digits(found.operationCounts[name.replace(/_latency$/, "_ops")] ?? count)}, ${(avgNs / 1e6).toFixed(2)} ms on average`,
    ]);
  const errors = Object.entries(found.errorCounts).map(([code, count]) => `${digits(count)} ${code}`);
  return [
    ["Keys", digits(found.keyCount)],
    ["Revision", String(found.revision)],
    ["On disk", size(found.storageSize)],
    ["Memtables", digits(found.memtableCount)],
    ["Tables", digits(found.sstableCount)],
    ["Flushes", digits(found.flushCount)],
    ["Compactions", digits(found.compactionCount)],
    ["Read", size(found.totalBytesRead)],
    ["Written", size(found.totalBytesWritten)],
    ["Errors", errors.join(", ") || "none"],
    ...operations,
  ];
}
