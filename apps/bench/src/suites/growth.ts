/** Whether a call's cost grows with the database's past: each scenario at one size and at ten times that. */
import { rm } from "node:fs/promises";
import type { Scenario } from "../growth/scenario.js";
import { SCENARIOS } from "../growth/scenarios.js";
import { ProbedServer } from "../processes/probed-server.js";
import { WorkerProcess } from "../processes/worker-process.js";
import { atMost, isReleased, type Row, type Sample, type Target, under } from "../rows.js";
import { alternate, type Session, type Suite } from "../session.js";

const FACTOR = 10;
const [LARGER, SMALLER] = [`${FACTOR}x`, "1x"];
const RATIO_MAX = 2;
const STALL_MS = 50;

interface GrowthRow extends Row {
  scenario: Scenario;
}

function rowOf(scenario: Scenario): GrowthRow {
  const { id, title, unit = "ms", runs, ways = [LARGER, SMALLER], serve } = scenario;
  const contenders = ways.map((variant) => `cairn/${variant}`);
  const stalls: Target["of"][] = serve === undefined ? ["stallMs"] : ["stallMs", "serverStallMs"];
  const targets = [atMost(RATIO_MAX, contenders[1]), ...stalls.map((of) => ({ ...under(STALL_MS), of }))];
  return { id: `growth-${id}`, title, unit, contenders, targets, runs, scenario };
}

/** One contender in one row. Its worker goes on to the next row, so that few rows time code that is cold. */
class Entry {
  /** Why the release gave fewer runs than were asked for. */
  excuse: string | undefined;
  readonly #session: Session;
  readonly #contender: string;
  readonly #worker: WorkerProcess;
  readonly #directory: string;
  #server: ProbedServer | undefined;
  #size = 0;
  #spentMs = 0;

  constructor(session: Session, contender: string, worker: WorkerProcess) {
    this.#session = session;
    this.#contender = contender;
    this.#worker = worker;
    this.#directory = session.scratch(contender);
  }

  prepare({ id, size, serve }: Scenario): Promise<unknown> {
    const { sizes, launcher } = this.#session;
    const variant = this.#contender.split("/")[1];
    this.#size = Math.ceil(size(sizes) / (variant === SMALLER ? FACTOR : 1));
    return this.#attempt(async () => {
      const directory = this.#directory;
      this.#server = serve && (await ProbedServer.launch(launcher, this.#contender, directory, serve));
      const server = await this.#server?.ready();
      await this.#worker.call("prepareScenario", id, this.#size, { sizes, variant, directory, server });
    });
  }

  run(): Promise<Sample | undefined> {
    return this.#attempt(async () => {
      await this.#worker.call("resetScenario");
      const stop = await this.#server?.watchStalls();
      const sample = await this.#worker.call("runScenario");
      return { ...sample, serverStallMs: await stop?.(), size: this.#size };
    });
  }

  async end(): Promise<void> {
    await this.#attempt(() => this.#worker.call("close"));
    await this.#server?.child.stop();
    await rm(this.#directory, { recursive: true, force: true, maxRetries: 3 });
  }

  /** These rows are where the release is slow or fails, so that ends only its own part in the row. */
  async #attempt<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    if (!isReleased(this.#contender)) return work();
    if (this.excuse !== undefined) return undefined;
    const { releaseRowMs } = this.#session.sizes;
    const startedAt = performance.now();
    const timer = setTimeout(() => {
      this.excuse = `stopped after ${releaseRowMs / 1000} s`;
      void this.#kill();
    }, releaseRowMs - this.#spentMs);
    try {
      return await work();
    } catch (error) {
      this.excuse ??= error instanceof Error ? error.message : String(error);
      return undefined;
    } finally {
      clearTimeout(timer);
      this.#spentMs += performance.now() - startedAt;
      if (this.excuse !== undefined) await this.#kill();
    }
  }

  #kill(): Promise<unknown> {
    return Promise.all([this.#worker.child.stop("SIGKILL"), this.#server?.child.stop("SIGKILL")]);
  }
}

async function measure(session: Session, row: GrowthRow, workers: Map<string, WorkerProcess>): Promise<void> {
  const names = session.contendersOf(row);
  const entries = names.map((name) => {
    const worker = workers.get(name) ?? new WorkerProcess(session.launcher, name, "growth");
    workers.set(name, worker);
    return new Entry(session, name, worker);
  });
  // Each is waited for even if another fails, so that none goes on into the next suite.
  const preparations = entries.map((entry) => entry.prepare(row.scenario));
  await Promise.allSettled(preparations);
  await Promise.all(preparations);

  // There is no warm-up, since a first call's stall counts too. The median leaves its cost out.
  const runs = await alternate(names, session.sizes.runs, (name) => entries[names.indexOf(name)].run());
  await Promise.all(entries.map((entry) => entry.end()));

  const samples = new Map<string, Sample[]>();
  const excuses: Record<string, string> = {};
  for (const [at, name] of names.entries()) {
    const finished = (runs.get(name) ?? []).filter((sample) => sample !== undefined);
    if (finished.length > 0) samples.set(name, finished);
    const { excuse } = entries[at];
    if (excuse === undefined) continue;
    excuses[name] = excuse;
    workers.delete(name);
  }
  session.report(row, samples, { excuses });
}

const ROWS: GrowthRow[] = SCENARIOS.map(rowOf);

export const growth: Suite = {
  name: "growth",
  rows: ROWS,
  runsRelease: true,
  async run(session) {
    const workers = new Map<string, WorkerProcess>();
    for (const row of ROWS) if (session.wants(row)) await measure(session, row, workers);
  },
};
