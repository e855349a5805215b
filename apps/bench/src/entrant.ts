import { open, readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import type { DriverSpec } from "./drivers/driver.js";
import type { DataShape } from "./load/data-set.js";
import type { Identity } from "./processes/launcher.js";
import type { Server } from "./processes/servers.js";
import { WorkerProcess } from "./processes/worker-process.js";
import type { Row, Sample } from "./rows.js";
import type { Session } from "./session.js";

export const IN_FLIGHT = 256;

/** A contender that is ready to be timed: the process that makes its calls, and its servers if it has any. */
export class Entrant {
  readonly worker: WorkerProcess;
  readonly openMs: number;
  /** Of a cluster, the primary. */
  readonly server: Server | undefined;
  readonly #holders: () => Omit<Server, "address">[];

  private constructor(worker: WorkerProcess, openMs: number, spec: DriverSpec, servers: Server[]) {
    this.worker = worker;
    this.openMs = openMs;
    this.server = servers.at(0);
    this.#holders = () => ("directory" in spec ? [{ child: worker.child, ...spec }] : servers);
  }

  static async start(
    session: Session,
    [role, contender]: Identity,
    spec: DriverSpec,
    shape: DataShape,
    servers: Server[] = [],
  ): Promise<Entrant> {
    const worker = new WorkerProcess(session.launcher, contender, role);
    return new Entrant(worker, await worker.call("open", spec, shape), spec, servers);
  }

  /** The memory and the disk that its data takes. */
  async footprint(): Promise<Pick<Sample, "memoryBytes" | "diskBytes">> {
    const holders = this.#holders();
    const memory = await Promise.all(holders.map(({ child }) => child.memoryBytes()));
    const disk = await Promise.all(holders.map(({ directory }) => directoryBytes(directory)));
    return { memoryBytes: total(memory), diskBytes: total(disk) };
  }
}

/** A row, and one timed run of it. */
export interface TimedRow extends Row {
  time(worker: WorkerProcess, windowMs: number, session: Session): Promise<Sample>;
  /** Its runs are long and ignore the window, so a warm-up would only add one. */
  cold?: boolean;
  /** Takes the row's figure from elsewhere in a run's sample. */
  figure?(sample: Sample): Sample;
}

export function puts(inFlight: number): TimedRow["time"] {
  return (worker, windowMs) => worker.call("put", { inFlight, windowMs });
}

export function gets(inFlight: number): TimedRow["time"] {
  return (worker, windowMs) => worker.call("get", { inFlight, windowMs });
}

/** Starts those whom the rows need, all at once, and then measures one row after another. */
export async function timeRows(
  session: Session,
  rows: TimedRow[],
  enter: (contender: string) => Promise<Entrant>,
): Promise<void> {
  const names = session.contendersOf(...rows);
  // Each start is waited for even if another fails, so that none goes on into the next suite.
  const starts = names.map(enter);
  await Promise.allSettled(starts);
  const entrants = await Promise.all(starts);
  for (const row of rows) {
    const turn = async (contender: string, windowMs: number): Promise<Sample> => {
      const entrant = entrants[names.indexOf(contender)];
      const cpuMs = async (): Promise<number> => (await entrant.server?.child.cpuMs()) ?? Number.NaN;
      const cpuBefore = await cpuMs();
      const timed = await row.time(entrant.worker, windowMs, session);
      const serverCpuUs = (1000 * ((await cpuMs()) - cpuBefore)) / (timed.operations ?? Number.NaN);
      const sample = Number.isNaN(serverCpuUs) ? timed : { ...timed, serverCpuUs };
      await entrant.worker.call("settle", session.sizes.settleMs);
      return row.figure?.(sample) ?? { ...sample, ...(await entrant.footprint()) };
    };
    await session.compare(row, turn, row.cold ? { warmUpMs: 0 } : {});
  }
  await Promise.all(entrants.map(({ worker }) => worker.close()));
}

function total(values: (number | undefined)[]): number | undefined {
  const known = values.filter((value) => value !== undefined);
  return known.length > 0 ? known.reduce((sum, value) => sum + value) : undefined;
}

/** A file counts for the blocks that it has, if they are fewer than its length needs. */
export async function directoryBytes(directory: string | undefined): Promise<number | undefined> {
  if (directory === undefined) return undefined;
  // A running store removes files at any time.
  const gone = (error: NodeJS.ErrnoException): undefined => {
    if (error.code !== "ENOENT") throw error;
  };
  const names = (await readdir(directory, { recursive: true }).catch(gone)) ?? [];
  const files = await Promise.all(names.map((name) => stat(join(directory, name)).catch(gone)));
  return total(files.map((file) => (file?.isFile() ? Math.min(file.size, 512 * file.blocks) : undefined)));
}

/** Otherwise the system would write these files back while a contender waits for its own fsync. */
export async function syncFiles(directory: string): Promise<void> {
  for (const name of await readdir(directory, { recursive: true })) {
    if (!(await stat(join(directory, name))).isFile()) continue;
    const file = await open(join(directory, name), "r+");
    await file.sync().finally(() => file.close());
  }
}
