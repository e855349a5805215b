/** Continuous backup: what it costs the writers, what it sends, and how fast it comes back. */
import { cp, rm } from "node:fs/promises";
import { archiveOf } from "../archive/workloads.js";
import { directoryBytes, Entrant, IN_FLIGHT, puts, syncFiles, type TimedRow, timeRows } from "../entrant.js";
import { type DataShape, VALUE_BYTES } from "../load/data-set.js";
import { load, preloaded } from "../preloads.js";
import { WorkerProcess } from "../processes/worker-process.js";
import { atLeast, atMost, type Row, type Sample, under } from "../rows.js";
import { alternate, derived, type Session, type Suite } from "../session.js";

const BATCH_KEYS = 1000;
const [ARCHIVED, PLAIN] = ["cairn/archived", "cairn"];
const [MANY, FEW, LOADING] = ["cairn/10m", "cairn/1m", "cairn/load"];
const [BUSY, QUIET] = ["cairn/32-writers", "cairn/1-writer"];

const PUT: TimedRow = {
  id: "archive-put",
  title: "Durable put with archiving on, 256 in flight",
  unit: "per second",
  contenders: [ARCHIVED, PLAIN],
  targets: [atLeast(0.9, PLAIN)],
  // The window is long, so that each run pays for several sendings.
  time: (worker, _windowMs, session) => puts(IN_FLIGHT)(worker, session.sizes.stallWindowMs, session),
};

const LAG: Row = {
  id: "archive-lag",
  title: "The longest from a put until it can be restored, 256 in flight",
  unit: "ms",
  contenders: ["cairn"],
  targets: [under(1000)],
  worst: true,
};

const REQUESTS: Row = {
  id: "archive-requests",
  title: "Objects of the log stored, by 32 writers against one",
  unit: "per second",
  contenders: [BUSY, QUIET],
  targets: [atMost(1.25, QUIET)],
};

const BASE: Row = {
  id: "archive-base",
  title: "The next base after 1% of the keys change in one range, in percent of the first",
  unit: "count",
  contenders: ["cairn"],
  targets: [under(10)],
};

/** A table is over a tenth of a million keys, so this needs the larger database. */
const COMPACTED: Row = {
  ...BASE,
  id: "archive-base-compacted",
  title: "The same of 10 million keys, with a full compaction after the change",
  runs: "in full",
};

const RESTORE: Row = {
  id: "archive-restore",
  title: "Restore of 10 million keys from an archive, against their load",
  unit: "per second",
  contenders: [MANY, LOADING],
  targets: [atLeast(5, LOADING)],
  runs: "in full",
};

const MEMORY: Row = {
  id: "archive-restore-memory",
  title: "Restore of 10 million keys against 1 million: peak memory",
  unit: "bytes",
  contenders: [MANY, FEW],
  targets: [atMost(1.5, FEW)],
  runs: "in full",
};

const shapeOf = (keys: number): DataShape => ({ keys, valueBytes: VALUE_BYTES });

async function inWorker<T>(
  session: Session,
  name: string,
  work: (worker: WorkerProcess) => Promise<T>,
): Promise<T> {
  const worker = new WorkerProcess(session.launcher, name, "archive");
  const result = await work(worker);
  await worker.close();
  return result;
}

async function copyOfKeys(session: Session, shape: DataShape): Promise<string> {
  const directory = session.scratch("archived");
  await cp(await preloaded(session, "cairn", shape), directory, { recursive: true });
  await syncFiles(directory);
  return directory;
}

/** The archive is the one that the load itself leaves: some base, and the log after it. */
async function restoreOnce(session: Session, name: string): Promise<Sample> {
  const shape = shapeOf(name === FEW ? session.sizes.keys : session.sizes.scaleKeys);
  if (name === LOADING) return load(session, "cairn", shape);
  const [source, directory] = [session.scratch("source"), session.scratch("restored")];
  const { worker } = await Entrant.start(
    session,
    ["fill", name],
    { kind: "archived", directory: source },
    shape,
  );
  await worker.call("load", BATCH_KEYS, 1);
  await worker.close();
  await rm(source, { recursive: true });
  const sample = await inWorker(session, name, async (worker) => ({
    ...(await worker.call("restoreKeys", archiveOf(source), directory, shape)),
    memoryBytes: await worker.child.memoryBytes(),
    diskBytes: await directoryBytes(directory),
  }));
  for (const path of [directory, archiveOf(source)]) await rm(path, { recursive: true });
  return sample;
}

export const archive: Suite = {
  name: "archive",
  rows: [PUT, LAG, REQUESTS, BASE, COMPACTED, RESTORE, MEMORY],
  async run(session) {
    const { keys, scaleKeys, stallWindowMs, loadRuns } = session.sizes;
    await timeRows(session, [PUT], async (name) => {
      const spec = {
        kind: name === ARCHIVED ? "archived" : "cairn",
        directory: session.scratch(name),
      } as const;
      return Entrant.start(session, ["archive", name], spec, shapeOf(0));
    });

    const once = { runs: loadRuns, warmUpMs: 0 };
    const steadily = (name: string, inFlight: number): Promise<{ objects: Sample; lag: Sample }> =>
      inWorker(session, name, (worker) =>
        worker.call("sendSteadily", session.scratch(name), inFlight, stallWindowMs),
      );
    await session.compare(LAG, async (name) => (await steadily(name, IN_FLIGHT)).lag, once);
    await session.compare(
      REQUESTS,
      async (name) => (await steadily(name, name === BUSY ? 32 : 1)).objects,
      once,
    );
    for (const row of [BASE, COMPACTED]) {
      const shape = shapeOf(row === BASE ? keys : scaleKeys);
      const share = async (worker: WorkerProcess): Promise<Sample> =>
        worker.call("nextBaseShare", await copyOfKeys(session, shape), shape, row === COMPACTED);
      await session.compare(row, (name) => inWorker(session, name, share), { runs: 1, warmUpMs: 0 });
    }

    // One run each, since the larger takes minutes.
    const restores = await alternate(session.contendersOf(RESTORE, MEMORY), 1, (name) =>
      restoreOnce(session, name),
    );
    session.report(RESTORE, restores);
    session.report(
      MEMORY,
      derived(restores, ({ memoryBytes = Number.NaN }) => ({ value: memoryBytes })),
    );
  },
};
