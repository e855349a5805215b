import { setTimeout as sleep } from "node:timers/promises";
import { CairnError } from "@cairnkv/contract";
import { queue } from "@cairnkv/jobs";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { TARGETS } from "../../../test/adapter-targets.js";
import { AT_ONCE, aborted, gate, intercepted, start, times, until } from "./support.js";

const LEASE_LOST = { code: "CONFLICT", message: expect.stringContaining("lost its lease") };
const blockLoop = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
const inLine = (db, count) =>
  until(async () => expect(await db.scan({ prefix: "jobs:q:waiting-" }).count()).toBe(count));

describe.each(TARGETS)("a worker, %s", (target) => {
  it("runs as many jobs at once as it may, and lets them finish when it stops", async () => {
    const { jobs, work, reaches, db } = await start(target);
    await jobs.addAll(times(10));
    const { open, opened } = gate();
    const worker = work(({ signal }) => opened.then(() => signal.throwIfAborted()), { concurrency: 3 });
    await reaches({ running: 3, waiting: 7 });
    await expect(worker.stop({ signal: AbortSignal.timeout(5) })).rejects.toMatchObject({
      code: "CANCELLED",
    });
    open();
    await worker.stop();
    expect(await jobs.counts()).toMatchObject({ running: 0, waiting: 7, completed: 3 });
    expect(await db.scan({ prefix: "jobs:q:due:lease" }).count()).toBe(0);
  });

  it("keeps to its rate, and claims no job that it may not start yet", async () => {
    const { jobs, work, reaches } = await start(target);
    await jobs.addAll(times(12));
    work(() => {}, { concurrency: 10, rate: { limit: 2, perMs: 3_600_000 } });
    await reaches({ completed: 2, waiting: 10 });
    const starts = [];
    work(() => starts.push(performance.now()), { concurrency: 10, rate: { limit: 3, perMs: 50 } });
    await reaches({ completed: 12 });
    for (let at = 3; at < 10; at++) expect(starts[at] - starts[at - 3]).toBeGreaterThan(49);
  });

  it("shares a backlog with seven others, and no claim is beaten", async () => {
    const { jobs, work, reaches, errors } = await start(target);
    await jobs.addAll(times(2000));
    const ran = [];
    // A worker that is slow to claim is passed over after a time, which this test must not depend on.
    vi.spyOn(performance, "now").mockReturnValue(performance.now());
    onTestFinished(() => vi.restoreAllMocks());
    const workers = times(8, () => work(({ data }) => ran.push(data), { concurrency: 8, leaseMs: 600_000 }));
    await reaches({ completed: 2000 });
    expect(ran.sort((a, b) => a - b)).toEqual(times(2000));
    expect(workers.map((worker) => worker.stats().missed)).toEqual(times(8, () => 0));
    expect([workers.every((worker) => worker.stats().claimed > 0), errors]).toEqual([true, []]);
  });

  it("makes no call while it is idle", async () => {
    const { db, jobs, work, reaches } = await start(target);
    let calls = 0;
    const counted = intercepted(db, (_, call) => ++calls && call());
    await jobs.add(1);
    await jobs.add(2, { delayMs: 3_600_000 });
    work(() => {}, { leaseMs: 300 }, queue(counted, "q"));
    await reaches({ completed: 1, delayed: 1 });
    await until(async () => {
      const before = calls;
      await sleep(700);
      expect(calls).toBe(before);
    });
  });

  it("passes the workers that died in line, and rejoins when it is passed itself", async () => {
    const { db, jobs, work } = await start(target);
    for (const name of ["a", "b", "c"]) await db.put(`jobs:q:waiting-worker:${name}`, "100");
    work(() => "done");
    expect(await jobs.result(await jobs.add(1))).toBe("done");
    await inLine(db, 1);
    await db.deleteRange({ prefix: "jobs:q:waiting-" });
    await inLine(db, 1);
    expect(await jobs.result(await jobs.add(1))).toBe("done");
  });

  it("renews its lease while a job runs", async () => {
    const { db, jobs, work } = await start(target);
    const renewed = () =>
      until(async () =>
        expect((await db.scan({ prefix: "jobs:q:due:lease:" }).toArray())[0].version).toBeGreaterThan(4),
      );
    work(({ attempt }) => renewed().then(() => attempt), { leaseMs: 1500 });
    expect(await jobs.result(await jobs.add(1))).toBe(1);
  });

  it("commits a job's writes with its end, and only once", async () => {
    const { db, jobs, work, errors } = await start(target);
    const refusals = [];
    work(async ({ attempt, commit }) => {
      const pay = (tx) =>
        tx.increment("paid").then(({ value }) => (attempt === 1 ? expect.fail("declined") : value));
      const both = await Promise.allSettled([commit(pay), commit(pay)]);
      refusals.push(both.map(({ reason }) => reason?.message));
      throw new Error("after");
    });
    const id = await jobs.add(1, { retry: AT_ONCE });
    expect(await jobs.result(id)).toBe(1);
    await until(() => expect(errors).toHaveLength(2));
    expect(refusals).toEqual([
      ["declined", "declined"],
      [undefined, "The job has been committed already."],
    ]);
    expect([String(await db.get("paid")), (await jobs.get(id)).state]).toEqual(["1", "completed"]);
  });

  it("that blocks its event loop past its lease is aborted, and its commit is refused", async () => {
    const { db, jobs, work, reaches } = await start(target);
    const first = gate();
    const handler = async (job) => {
      if (first.isTaken) return job.commit((tx) => tx.increment("sent"));
      first.isTaken = true;
      blockLoop(250);
      const refusal = await job.commit((tx) => tx.increment("sent")).catch((error) => error);
      first.open({ refusal, reason: job.signal.reason });
    };
    await jobs.add(1, { retry: { maxRetries: 100, ...AT_ONCE } });
    work(handler, { leaseMs: 200 });
    expect(await first.opened).toMatchObject({ refusal: LEASE_LOST, reason: LEASE_LOST });
    await reaches({ completed: 1 });
    expect(String(await db.get("sent"))).toBe("1");
  });

  it("whose lease ends by the database's time, and not yet by its own, commits nothing", async () => {
    let aheadMs = 0;
    const { db, jobs, work, reaches } = await start(
      target,
      {},
      { clock: { now: () => Date.now() + aheadMs } },
    );
    const [resumed, refused] = [gate(), gate()];
    await jobs.add(1, { retry: AT_ONCE });
    const stalled = async (job) => {
      await resumed.opened;
      refused.open([
        await job.commit((tx) => tx.put("by", "first")).catch((error) => error),
        job.signal.aborted,
      ]);
    };
    work(stalled, { leaseMs: 600_000 });
    await reaches({ running: 1 });
    aheadMs = 600_001;
    await db.put("time", "moves");
    // The second attempt is still running when the first tries, so the running key exists.
    work((job) => resumed.open() || refused.opened.then(() => job.commit((tx) => tx.put("by", "second"))));
    expect(await refused.opened).toMatchObject([LEASE_LOST, true]);
    await reaches({ completed: 1 });
    expect((await db.history("by")).map(({ value }) => String(value))).toEqual(["second"]);
  });

  it("whose lease ends by its own clock in the middle of a commit, commits nothing", async () => {
    const { db, jobs, work } = await start(target);
    onTestFinished(() => vi.restoreAllMocks());
    const now = performance.now.bind(performance);
    const write = ({ attempt, commit }) =>
      commit(async (tx) => {
        await tx.put(`by:${attempt}`, "");
        if (attempt === 1) vi.spyOn(performance, "now").mockImplementation(() => now() + 3000);
        return attempt;
      });
    work(write, { leaseMs: 3000 });
    expect(await jobs.result(await jobs.add(1, { retry: AT_ONCE }))).toBeGreaterThan(1);
    expect(await db.get("by:1")).toBeUndefined();
  });

  it("claims nothing under a lease that has gone without its knowledge", async () => {
    const { db, jobs, work } = await start(target);
    const leases = { prefix: "jobs:q:due:lease:" };
    work(async ({ attempt }) => [attempt, await db.scan(leases).count()], { leaseMs: 600_000 });
    await jobs.result(await jobs.add(1));
    await db.deleteRange(leases);
    expect(await jobs.result(await jobs.add(2))).toEqual([1, 1]);
  });

  it("counts a lost lease as an attempt, so a job that outlasts every worker fails", async () => {
    const { jobs, work } = await start(target);
    const id = await jobs.add(1, { retry: { maxRetries: 2, ...AT_ONCE } });
    work(() => blockLoop(120), { leaseMs: 100 });
    await expect(jobs.result(id)).rejects.toMatchObject({ cause: LEASE_LOST });
    expect((await jobs.get(id)).attempts).toBe(3);
  });

  it("that is cut off aborts its jobs by its own clock", async () => {
    const { db, jobs, work } = await start(target);
    let isCut = false;
    const cut = intercepted(db, (name, call) => (isCut && name === "touch" ? new Promise(() => {}) : call()));
    const { open, opened } = gate();
    await jobs.add(1, { retry: { maxRetries: 100 } });
    isCut = true;
    const worker = work(
      ({ signal }) => aborted(signal).then(() => open(signal.reason)),
      { leaseMs: 200 },
      queue(cut, "q"),
    );
    expect(await opened).toMatchObject(LEASE_LOST);
    await worker.stop();
  });

  it("ends a handler that never settles at its timeout, and in the end takes its slot back", async () => {
    const { jobs, work, errors } = await start(target);
    const hung = await jobs.add("hangs", { retry: { maxRetries: 0 } });
    const next = await jobs.add("next");
    const [late, listed] = [gate(), gate()];
    work(
      (job) => {
        if (job.data === "next") return errors.map(({ error }) => error.message);
        listed.open(jobs.list("running"));
        late.open(aborted(job.signal).then(() => job.commit(() => "late")));
        return new Promise(() => {});
      },
      { timeoutMs: 300 },
    );
    await expect(late.opened).rejects.toMatchObject({ code: "TIMEOUT" });
    await expect(jobs.result(hung)).rejects.toMatchObject({ cause: { code: "TIMEOUT" } });
    expect(await jobs.result(next)).toEqual([
      expect.stringContaining("300 ms"),
      expect.stringContaining("ignored its timeout"),
    ]);
    const any = expect.any(Number);
    expect(await listed.opened).toMatchObject([
      { id: hung, state: "running", attempts: 1, startedAt: any, runningMs: any },
    ]);
  });

  it("fails at once a job whose result cannot be stored", async () => {
    const { jobs, work } = await start(target);
    work(({ data, commit }) => {
      if (data === "committed") return commit(() => 1n);
      return data === "bigint" ? 1n : "x".repeat(2 ** 20);
    });
    for (const id of await jobs.addAll(["bigint", "large", "committed"])) {
      await expect(jobs.result(id)).rejects.toThrow("A job's result");
      expect((await jobs.get(id)).attempts).toBe(1);
    }
  });

  it.each(["made", "not made"])("runs each job once when writes of unknown outcome were %s", async (fate) => {
    const { db, jobs, work, reaches, errors } = await start(target);
    const sent = new Set();
    const inDoubt = async (call) => {
      if (fate === "made") await call();
      throw new CairnError("OUTCOME_UNKNOWN", "The write may have been made.");
    };
    // Every claim and every ending is in doubt the first time that it is sent.
    const flaky = intercepted(db, (name, call, [operations]) => {
      const identity = name === "batch" && JSON.stringify(operations.slice(0, 2));
      return identity && !sent.has(identity) && sent.add(identity) ? inDoubt(call) : call();
    });
    await jobs.addAll(times(12), { retry: { maxRetries: 0 } });
    const ran = [];
    work(({ data }) => ran.push(data), { concurrency: 2 }, queue(flaky, "q"));
    await reaches({ completed: 12 });
    expect(ran).toEqual(times(12));
    expect(new Set(errors.map(({ error }) => error.code))).toEqual(new Set(["OUTCOME_UNKNOWN"]));
  });

  it("ends quietly, and aborts its jobs, when the database is closed", async () => {
    const { db, jobs, work, reaches, errors } = await start(target);
    await jobs.add(1);
    const { open, opened } = gate();
    const worker = work(({ signal }) => aborted(signal).then(open));
    await reaches({ running: 1 });
    await db.close();
    await Promise.all([opened, worker.stop()]);
    expect(errors).toEqual([]);
  });
});

it("ends an attempt once when its handler returns just as its own worker finds the lease gone", async () => {
  const { db, jobs, work, reaches } = await start("embedded");
  await jobs.add(1, { retry: { maxRetries: 0 } });
  const returning = gate();
  // The search for lost jobs reads their records last.
  const racing = intercepted(db, (name, call) => {
    if (name !== "snapshot") return call();
    const view = call();
    const getMany = view.getMany.bind(view);
    return Object.assign(view, { getMany: (keys) => getMany(keys).finally(() => returning.open()) });
  });
  const worker = work(() => returning.opened, {}, queue(racing, "q"));
  await reaches({ running: 1 });
  await db.deleteRange({ prefix: "jobs:q:due:lease:" });
  await returning.opened;
  await worker.stop();
  const { running, completed, failed } = await jobs.counts();
  expect([running, completed + failed]).toEqual([0, 1]);
});

it("acts only on strong reads, since a client's own default may be a replica that lags", async () => {
  const { db, jobs, work } = await start("embedded");
  const [reads, lax] = [new Set(), new Set()];
  const noted = intercepted(db, (name, call, args) => {
    if (["get", "getMany", "entry", "scan"].includes(name))
      (args.at(-1)?.consistency === "strong" ? reads : lax).add(name);
    return call();
  });
  const handle = queue(noted, "q");
  work(() => "done", {}, handle);
  await inLine(db, 1);
  expect(await handle.result(await jobs.add(1, { delayMs: 20 }))).toBe("done");
  expect([[...lax], reads.size]).toEqual([[], 3]);
});

it("logs one safe line for a failure that nobody listens for, and survives a listener that throws", async () => {
  const { jobs, work } = await start("embedded");
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => logged.mockRestore());
  for (const [id, onError] of [
    ["a", undefined],
    ["b", async () => expect.fail("deaf")],
  ]) {
    const worker = work(() => Promise.reject("two\nlines\u001b[2J"), { onError });
    await expect(jobs.result(await jobs.add(1, { id, retry: { maxRetries: 0 } }))).rejects.toThrow("lines");
    await worker.stop();
  }
  expect(logged.mock.calls).toEqual([
    ['Queue "q": attempt 1 of job "a": "two\\nlines\\u001b[2J"'],
    ['Queue "q": onError threw: "deaf"'],
  ]);
});
