/** `@cairnkv/jobs` beside BullMQ, on a Valkey that syncs every write. */
import { IN_FLIGHT } from "../entrant.js";
import type { QueueSpec } from "../jobs/queues.js";
import { startCairn, startValkey } from "../processes/servers.js";
import { WorkerProcess } from "../processes/worker-process.js";
import { atLeast, atMost, type Row, type Sample, type Target, type Unit, under } from "../rows.js";
import { alternate, derived, type Session, type Suite } from "../session.js";

const [SERVER, EMBEDDED, BULLMQ] = ["cairn/server", "cairn/embedded", "valkey/bullmq"];
const CONCURRENCY = 64;
const PROCESSES = 8;
const YEAR_MS: number = 365 * 24 * 3600 * 1000;

/** One row through a server, and one embedded. */
function pair(id: string, title: string, unit: Unit, targets: [server?: Target, embedded?: Target]): Row[] {
  return [SERVER, EMBEDDED].map((ours, at) => ({
    id: at === 0 ? id : `${id}-embedded`,
    title: `${title}, ${at === 0 ? "through a server" : "embedded"}`,
    unit,
    contenders: [ours, BULLMQ],
    targets: targets[at] === undefined ? [] : [targets[at]],
  }));
}

const RATES: [Target, Target] = [atLeast(1.5, BULLMQ), atLeast(3, BULLMQ)];
const ADD = pair("jobs-add", `Adding jobs, ${IN_FLIGHT} in flight`, "per second", RATES);
const WORK = pair("jobs-work", `Empty jobs, ${CONCURRENCY} at once`, "per second", RATES);
const WORK_1 = pair("jobs-work-1", "Empty jobs, one at a time", "per second", []);
const START = pair("jobs-start", "From add to the handler's start, on an idle queue", "ms", [
  atMost(1, BULLMQ),
  atMost(1, BULLMQ),
]);
const MISSED: Row = {
  id: "jobs-missed",
  title: `Of 100 jobs asked for by ${PROCESSES} worker processes, those that another got first`,
  unit: "count",
  contenders: ["cairn/backlog", "cairn/while-adding"],
  targets: [under(5)],
};
const [PAST, DELAYED] = [
  ["past", "after N jobs"],
  ["delayed", "with N delayed ones waiting"],
].map(
  ([name, when]): Row => ({
    id: `jobs-${name}`,
    title: `Adding and working empty jobs, embedded, ${when}`,
    unit: "per second",
    contenders: [`cairn/${name}`, "cairn/new"],
    targets: [atLeast(0.8, "cairn/new")],
  }),
);

async function specOf(session: Session, name: string): Promise<QueueSpec> {
  const directory = session.scratch(name);
  if (name === BULLMQ)
    return { kind: "bullmq", address: (await startValkey(session.launcher, directory)).address };
  if (name !== SERVER) return { kind: "embedded", directory };
  return {
    kind: "server",
    address: (await startCairn(session.launcher, ["server", name], directory)).address,
  };
}

async function enter(
  session: Session,
  name: string,
  spec: QueueSpec,
  queue = "bench",
): Promise<WorkerProcess> {
  const worker = new WorkerProcess(session.launcher, name, "jobs");
  await worker.call("openQueue", spec, queue);
  return worker;
}

async function besideBullMq(session: Session): Promise<void> {
  const { jobs, runs, settleMs, visibleWrites } = session.sizes;
  const workers = new Map<string, WorkerProcess>();
  for (const name of session.contendersOf(...ADD, ...WORK, ...WORK_1, ...START))
    workers.set(name, await enter(session, name, await specOf(session, name)));

  /** Each turn gives a sample for each of these pairs of rows. The first round only warms up. */
  async function compare(pairs: Row[][], turn: (worker: WorkerProcess) => Promise<Sample[]>): Promise<void> {
    const rounds = await alternate(session.contendersOf(...pairs.flat()), 1 + runs, async (name) => {
      const worker = workers.get(name) as WorkerProcess;
      return turn(worker).finally(() => worker.call("settle", settleMs));
    });
    for (const [at, rows] of pairs.entries()) {
      const samples = new Map(
        Array.from(rounds, ([name, own]) => [name, own.slice(1).map((all) => all[at])]),
      );
      for (const row of rows) session.report(row, samples);
    }
  }

  await compare([ADD, WORK], async (worker) => [
    await worker.call("addJobs", IN_FLIGHT, jobs),
    await worker.call("workJobs", CONCURRENCY, jobs),
  ]);
  await compare([WORK_1], async (worker) => {
    await worker.call("fillQueue", visibleWrites);
    return [await worker.call("workJobs", 1, visibleWrites)];
  });
  await compare([START], async (worker) => [await worker.call("timeStarts", Math.ceil(visibleWrites / 4))]);
  for (const worker of workers.values()) await worker.close();
}

async function missed(session: Session): Promise<void> {
  if (!session.wants(MISSED)) return;
  const { jobs } = session.sizes;
  const spec = await specOf(session, SERVER);
  const [adder, ...workers] = await Promise.all(
    Array.from({ length: 1 + PROCESSES }, () => enter(session, SERVER, spec)),
  );
  let added = 0;
  const turn = async (name: string): Promise<Sample> => {
    if (name === "cairn/backlog") await adder.call("fillQueue", jobs);
    await Promise.all(workers.map((worker) => worker.call("startWorker", 8)));
    if (name !== "cairn/backlog") await adder.call("addJobs", 16, jobs);
    added += jobs;
    await adder.call("untilCompleted", added);
    const all = await Promise.all(workers.map((worker) => worker.call("stopWorker")));
    const lost = all.reduce((sum, stats) => sum + (stats?.missed ?? 0), 0);
    return { value: (100 * lost) / (jobs + lost) };
  };
  await session.compare(MISSED, turn, { warmUpMs: 0 });
  for (const worker of [adder, ...workers]) await worker.close();
}

async function afterAPast(session: Session, row: Row): Promise<void> {
  const { jobs, pastKeys, runs, settleMs } = session.sizes;
  const workers = new Map<string, WorkerProcess>();
  for (const name of session.contendersOf(row)) {
    const worker = await enter(session, name, await specOf(session, name));
    workers.set(name, worker);
    if (name !== "cairn/new") await worker.call("fillQueue", pastKeys, row === DELAYED ? YEAR_MS : 0);
    if (name === "cairn/past") await worker.call("workJobs", 500, pastKeys);
  }
  const samples = await alternate([...workers.keys()], 1 + runs, async (name) => {
    const worker = workers.get(name) as WorkerProcess;
    await worker.call("settle", settleMs);
    const [add, work] = [
      await worker.call("addJobs", IN_FLIGHT, jobs),
      await worker.call("workJobs", CONCURRENCY, jobs),
    ];
    return { value: 1 / (1 / add.value + 1 / work.value) };
  });
  for (const own of samples.values()) own.shift();
  session.report(
    row,
    derived(samples, (sample) => ({ ...sample, size: pastKeys })),
  );
  for (const worker of workers.values()) await worker.close();
}

export const jobs: Suite = {
  name: "jobs",
  rows: [...ADD, ...WORK, ...WORK_1, ...START, MISSED, PAST, DELAYED],
  async run(session) {
    await besideBullMq(session);
    await missed(session);
    for (const row of [PAST, DELAYED]) await afterAPast(session, row);
  },
};
