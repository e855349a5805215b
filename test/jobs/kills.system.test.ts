import { fork } from "node:child_process";
import { queue } from "@cairnkv/jobs";
import { open } from "@cairnkv/store";
import { MemoryDisk } from "@cairnkv/wal";
import { expect, it, onTestFinished, vi } from "vitest";
import { clientOf, primaryOf, startCluster } from "../../apps/cli/test/cluster-nodes.js";
import { AT_ONCE, NONE, times, until } from "../../packages/jobs/test/support.js";

const JOBS = 10_000;

it("each of 10,000 jobs commits once, while workers and the primary are killed and paused", async () => {
  const nodes = await startCluster();
  const addresses = nodes.map((node) => node.process.grpc).join();
  const db = await clientOf(nodes[1]);
  const jobs = queue(db, "q");
  await jobs.addAll(times(JOBS), { retry: { maxRetries: 1000, ...AT_ONCE } });
  const startWorker = () => {
    const worker = fork(new URL("worker-process.mjs", import.meta.url), [addresses], { execArgv: [] });
    onTestFinished(() => worker.kill("SIGKILL"));
    return worker;
  };
  // Each look is a strong read of the whole cluster, so frequent ones take the workers' time.
  const advanceTo = (share) =>
    vi.waitUntil(async () => (await jobs.counts().catch(() => NONE)).completed > share * JOBS, {
      timeout: 60_000,
      interval: 50,
    });
  const leases = () => db.scan({ prefix: "jobs:q:due:lease:", keysOnly: true }).toArray();
  /** Stops the process while it holds jobs. It is the only worker, so its lease tells. */
  const pauseWithJobs = (worker) =>
    until(async () => {
      worker.kill("SIGSTOP");
      const [{ running }, held] = [await jobs.counts(), await leases()];
      if (running < 20 || held.length !== 1) worker.kill("SIGCONT");
      expect([running >= 20, held.length]).toEqual([true, 1]);
      return held[0].key;
    });

  const paused = startWorker();
  await advanceTo(0.05);
  const lease = await pauseWithJobs(paused);
  await until(async () => expect(await db.get(lease)).toBeUndefined());
  const killed = startWorker();
  await advanceTo(0.15);
  // It wakes with commits under way for jobs that the other has taken since.
  paused.kill("SIGCONT");
  startWorker();
  await advanceTo(0.3);
  killed.kill("SIGKILL");

  await advanceTo(0.4);
  const first = await primaryOf(nodes);
  await first.stop("SIGKILL");
  await Promise.all([first.start(), advanceTo(0.6)]);
  const { child } = (await primaryOf(nodes)).process;
  child.kill("SIGSTOP");
  await advanceTo(0.8).finally(() => child.kill("SIGCONT"));

  await advanceTo(0.99);
  await until(async () => expect(await jobs.counts()).toEqual({ ...NONE, completed: JOBS }));
  const done = await db.collection("done:").scan().toArray();
  expect(done.map(({ key }) => Number.parseInt(key, 10)).sort((a, b) => a - b)).toEqual(times(JOBS));
  expect(done.some(({ value }) => value !== "1")).toBe(true);
}, 240_000);

it("a job, its dependent and their commits come out the same wherever the power is cut", async () => {
  async function work(db) {
    const jobs = queue(db, "q");
    await jobs.add("first", { id: "first", retry: AT_ONCE });
    await jobs.add("second", { id: "second", retry: AT_ONCE, dependencies: ["first"] });
    const failed = new AbortController();
    const handler = (job) =>
      job.commit(async (tx) => (await tx.increment(job.data)).value + (job.results.first ?? 0));
    const worker = jobs.work(handler, { onError: (error) => failed.abort(error) });
    try {
      return await jobs.result("second", { signal: failed.signal });
    } finally {
      // With no power it could never write an ending, and closing the database is what ends it.
      void worker.stop();
    }
  }

  let cuts = 0;
  for (let finished = false; !finished; cuts++) {
    const openOn = (disk, aheadMs) =>
      open("/data", { disk, clock: { now: () => Date.now() + aheadMs }, onWarning() {} });
    const prepared = new MemoryDisk();
    await (await openOn(prepared, 0)).close();
    const disk = prepared.rebooted({ losePowerAfter: cuts });
    const doomed = await openOn(disk, 0).catch(() => undefined);
    finished = doomed !== undefined && (await work(doomed).catch(() => 0)) === 2;
    const survivor = disk.rebooted();
    await doomed?.close().catch(() => {});

    const db = await openOn(survivor, 60_000);
    expect(await work(db)).toBe(2);
    expect((await db.getMany(["first", "second"])).map(String)).toEqual(["1", "1"]);
    expect(await queue(db, "q").counts()).toEqual({ ...NONE, completed: 2 });
    await db.close();
  }
  expect(cuts).toBeGreaterThan(8);
});
