/** Indexes beside SQLite's, on orders with one unique and one compound index. */
import { rm } from "node:fs/promises";
import { directoryBytes, IN_FLIGHT } from "../entrant.js";
import { WorkerProcess } from "../processes/worker-process.js";
import { atLeast, type Row, type Sample, type Target } from "../rows.js";
import type { Suite } from "../session.js";

const SQLITE = "better-sqlite3";
const WITHOUT_INDEXES = "cairn/no-index";

function row(name: string, title: string, targets: Target[], peer: string = SQLITE): Row {
  return { id: `index-${name}`, title, unit: "per second", contenders: ["cairn", peer], targets };
}

const LOAD = row("load", "Load with two indexes, in batches of 1,000", [atLeast(1, SQLITE)]);
const GET = row("get", "Lookup by a unique index, parsed", [atLeast(0.7, SQLITE)]);
const PAGE = row("page", "Page of 20 by a compound index, parsed", [atLeast(0.7, SQLITE)]);
const BUILD = row("build", "Building a compound index, in records", [
  atLeast(0.3, SQLITE),
  { of: "stallMs", relation: "<", bound: 50 },
]);
const INSERT = row("insert", "Durable insert with two indexes, 256 in flight", [atLeast(5, SQLITE)]);
const OTHER = row("other", "Durable put outside the indexes, 256 in flight", [], WITHOUT_INDEXES);
const ROWS: Row[] = [LOAD, GET, PAGE, BUILD, INSERT, OTHER];

export const indexes: Suite = {
  name: "indexes",
  rows: ROWS,
  async run(session) {
    const { records, loadRuns, settleMs } = session.sizes;
    const names = session.contendersOf(...ROWS);
    const workers = Object.fromEntries(
      names.map((name) => [name, new WorkerProcess(session.launcher, name, "indexes")]),
    );
    const directories = new Map<string, string>();
    const settled = async (name: string, timing: Promise<Sample>): Promise<Sample> => {
      const sample = await timing;
      await workers[name].call("settle", settleMs);
      const diskBytes = await directoryBytes(directories.get(name));
      return { ...sample, memoryBytes: await workers[name].child.memoryBytes(), diskBytes };
    };
    const load = async (name: string): Promise<Sample> => {
      await workers[name].call("closeOrders");
      const [old, directory] = [directories.get(name), session.scratch(name)];
      if (old !== undefined) await rm(old, { recursive: true });
      directories.set(name, directory);
      return settled(name, workers[name].call("loadOrders", name, directory, records));
    };

    const once = { runs: loadRuns, warmUpMs: 0 };
    await session.compare(LOAD, load, once);
    for (const name of session.contendersOf(...ROWS)) if (!directories.has(name)) await load(name);
    await session.compare(GET, (name, windowMs) => settled(name, workers[name].call("findOrders", windowMs)));
    await session.compare(PAGE, (name, windowMs) =>
      settled(name, workers[name].call("pageOrders", windowMs)),
    );
    await session.compare(BUILD, (name) => settled(name, workers[name].call("buildIndex")), once);
    await session.compare(INSERT, (name, windowMs) =>
      settled(name, workers[name].call("insertOrders", IN_FLIGHT, windowMs)),
    );
    await session.compare(OTHER, (name, windowMs) =>
      settled(name, workers[name].call("writeNotes", IN_FLIGHT, windowMs)),
    );
    for (const worker of Object.values(workers)) await worker.close();
  },
};
