import { connect } from "@cairnkv/client";
import { queue, queueNames } from "@cairnkv/jobs";
import { startServer } from "@cairnkv/server";
import { openMemory } from "@cairnkv/store";
import { describe, expect, it } from "vitest";
import { TARGETS } from "../../../test/adapter-targets.js";
import { AT_ONCE, gate, intercepted, NONE, start, times, until } from "./support.js";

const MIB = 1024 * 1024;

describe.each(TARGETS)("a queue, %s", (target) => {
  it("runs the highest priority first, then the oldest, and keeps each result", async () => {
    const { jobs, work, reaches } = await start(target);
    const added = [jobs.add("a"), jobs.add("low", { priority: -1 }), jobs.add("b", { id: "0" })];
    const ids = await Promise.all([...added, jobs.add("high", { priority: 10 }), jobs.add("c")]);
    const order = ["high", "a", "b", "c", "low"];
    expect((await jobs.list("waiting")).map(({ data }) => data)).toEqual(order);
    const ran = [];
    work(({ data }) => ran.push(data));
    expect(await Promise.all(ids.map((id) => jobs.result(id)))).toEqual([2, 5, 3, 1, 4]);
    expect(ran).toEqual(order);
    await reaches({ completed: 5 });
    expect(await jobs.get("0")).toMatchObject({ state: "completed", data: "b", attempts: 1, result: 3 });
  });

  it("adds a job with the transaction's other writes, or not at all", async () => {
    const { db, jobs } = await start(target);
    const users = db.collection("user:", { keys: "tuple" });
    const signUp = (name, then = () => {}) =>
      users.transaction(async (tx) => {
        await tx.put([name], true);
        await jobs.add(name, { tx });
        then();
      });
    await signUp("ada");
    await expect(signUp("bob", () => expect.fail("no room"))).rejects.toThrow("no room");
    expect((await jobs.list("waiting")).map(({ data }) => data)).toEqual(["ada"]);
    expect(await jobs.counts()).toEqual({ ...NONE, waiting: 1 });
  });

  it("makes no transaction conflict with another that adds, or with a worker", async () => {
    const { db, jobs, work, reaches } = await start(target);
    const tx = await db.begin();
    await jobs.add(1, { tx, id: "late" });
    work(() => {});
    await db.transaction((other) => jobs.add(2, { tx: other }));
    await reaches({ completed: 1 });
    await tx.commit();
    await reaches({ completed: 2 });
  });

  it("adds one job for an id, however its repeats arrive", async () => {
    const { db, jobs, work, reaches } = await start(target);
    await Promise.all(times(20, (at) => queue(db, "q").add(at, { id: "a" })));
    await Promise.all(times(20, (at) => jobs.add(at, { id: "b" })));
    await db.transaction((tx) =>
      Promise.all(times(3, (at) => jobs.add(at, { id: "c", tx: tx.collection("") }))),
    );
    expect(await jobs.addAll(["d", "a", "d"], { id: (data) => data })).toEqual(["d", "a", "d"]);
    expect(await jobs.list("waiting")).toHaveLength(4);
    work(() => {});
    await reaches({ completed: 4 });
    await jobs.add("again", { id: "b" });
    expect(await jobs.get("b")).toMatchObject({ state: "completed", data: 0 });
  });

  it("holds a delayed job until its time, and wakes for one that is due sooner", async () => {
    const { jobs, work, reaches } = await start(target);
    const before = Date.now();
    await jobs.add("next year", { delayMs: 365 * 86_400_000 });
    work(() => Date.now());
    const id = await jobs.add("soon", { delayMs: 100 });
    expect(await jobs.result(id)).toBeGreaterThanOrEqual(before + 100);
    await reaches({ delayed: 1, completed: 1 });
    expect((await jobs.list("delayed"))[0].dueAt).toBeGreaterThanOrEqual(before + 365 * 86_400_000);
  });

  it.each([-1, 1])("goes by the database's time when that is %i year from the worker's", async (years) => {
    const now = () => Date.now() + years * 365 * 86_400_000;
    const { jobs, work, reaches } = await start(target, {}, { clock: { now } });
    const before = now();
    await jobs.add("later", { id: "later", delayMs: 3_600_000 });
    work(() => {});
    await jobs.result(await jobs.add("soon", { delayMs: 10 }));
    await reaches({ delayed: 1, completed: 1 });
    expect((await jobs.get("later")).dueAt / 3_600_000).toBeCloseTo(before / 3_600_000 + 1, 1);
  });

  it("retries with a backoff, then fails the job, and retries that when asked", async () => {
    const { jobs, work, reaches, errors } = await start(target);
    const seen = [];
    let isMended = false;
    work(({ data, attempt }) => {
      seen.push([attempt, data.n++, Date.now()]);
      if (!isMended) throw Object.assign(new RangeError("no good"), { code: "E_BAD" });
      return "fine";
    });
    const id = await jobs.add({ n: 0 }, { retry: { initialBackoffMs: 20, backoffFactor: 2, jitter: 0 } });
    const cause = { name: "RangeError", message: "no good", code: "E_BAD" };
    await expect(jobs.result(id)).rejects.toMatchObject({ code: "JOB_FAILED", id, cause });
    expect(seen.map(([attempt, n]) => [attempt, n])).toEqual(times(4, (at) => [at + 1, 0]));
    for (const at of [1, 2, 3]) expect(seen[at][2] - seen[at - 1][2]).toBeGreaterThanOrEqual(10 * 2 ** at);
    expect(errors.map(({ job }) => job)).toEqual(times(4, (at) => ({ id, attempt: at + 1 })));
    expect(await jobs.list("failed")).toMatchObject([{ id, attempts: 4, error: cause }]);
    await reaches({ failed: 1 });

    isMended = true;
    expect([await jobs.retry(id), await jobs.retry(id), await jobs.retry("none")]).toEqual([
      true,
      false,
      false,
    ]);
    expect(await jobs.result(id)).toBe("fine");
    await reaches({ completed: 1 });
  });

  it("leaves no key behind once finished jobs have had their time", async () => {
    const { jobs, work, reaches, keys } = await start(target, { keepCompletedMs: 0, keepFailedMs: 50 });
    await jobs.addAll(times(300), { retry: { maxRetries: 1, ...AT_ONCE } });
    const result = jobs.result(await jobs.add(1));
    await jobs.counts();
    work(({ data }) => data % 3 || expect.fail(), { concurrency: 50 });
    expect(await result).toBe(1);
    await reaches({ completed: 201 });
    await until(async () => expect(await keys()).toEqual([]));
  });

  it("removes a job in any state but running", async () => {
    const { jobs, work, reaches, keys } = await start(target);
    await jobs.add("ok", { id: "completed" });
    await jobs.add("bad", { id: "failed", retry: { maxRetries: 0 } });
    await jobs.add("slow", { id: "running" });
    await jobs.add("", { id: "waiting" });
    await jobs.add("", { id: "delayed", delayMs: 60_000 });
    const { open, opened } = gate();
    const worker = work(({ data }) => (data === "bad" ? expect.fail() : data === "slow" && opened));
    await reaches({ completed: 1, failed: 1, running: 1, waiting: 1, delayed: 1 });
    await jobs.add("", { id: "blocked", dependencies: ["completed", "failed", "missing"] });
    const waiter = jobs.result("delayed").catch((error) => error);

    await expect(jobs.remove("running")).rejects.toMatchObject({ code: "CONFLICT" });
    for (const id of ["blocked", "completed", "failed", "waiting", "delayed"]) {
      expect((await jobs.get(id)).state).toBe(id);
      expect([await jobs.remove(id), await jobs.remove(id), await jobs.get(id)]).toEqual([
        true,
        false,
        undefined,
      ]);
    }
    expect((await waiter).message).toContain('has no job "delayed"');
    open();
    await worker.stop();
    await jobs.remove("running");
    expect([await keys(), await jobs.counts()]).toEqual([[], { ...NONE, completed: 2 }]);
  });

  it("lists in pages, and counts with one read", async () => {
    const { db, jobs } = await start(target);
    await jobs.addAll(times(250));
    const first = await jobs.list("waiting");
    const rest = await jobs.list("waiting", { after: first[99].cursor, limit: 1000 });
    expect([...first, ...rest].map(({ data }) => data)).toEqual(times(250));
    expect(await jobs.list("waiting", { reverse: true, limit: 1 })).toMatchObject([{ data: 249 }]);

    const calls = [];
    const watched = queue(
      intercepted(db, (name, call) => calls.push(name) && call()),
      "q",
    );
    expect([await watched.counts(), calls]).toEqual([{ ...NONE, waiting: 250 }, ["getMany"]]);
    await Promise.all([
      queue(db, "q-2").add(1),
      queue(db, "é").add(1),
      db.put("jobs:stray", ""),
      db.put("k", ""),
    ]);
    expect(await queueNames(db)).toEqual(["q", "q-2", "é"]);
  });

  it("fails alone a job that cannot be read, wherever it is", async () => {
    const { db, jobs, work, reaches } = await start(target);
    await jobs.addAll(["text", "bytes", "shape", "gone", "good"], { id: String });
    await jobs.add(0, { id: "delayed", delayMs: 1 });
    await jobs.add(0, { id: "blocked", dependencies: ["good"] });
    const damage = {
      text: "{oops",
      bytes: Buffer.from([255]),
      shape: '{"retry":5}',
      delayed: "null",
      blocked: "[]",
    };
    for (const [id, value] of Object.entries(damage)) await db.put(`jobs:q:job:${id}`, value);
    await db.delete("jobs:q:job:gone");
    const ran = [];
    work(({ id }) => ran.push(id), { concurrency: 10 });
    await reaches({ completed: 1, failed: 6 });
    expect(ran).toEqual(["good"]);
    expect(await jobs.get("text")).toMatchObject({
      state: "failed",
      data: "{oops",
      error: { code: "CORRUPTED" },
    });
    await expect(jobs.retry("text")).rejects.toMatchObject({ code: "CORRUPTED" });
    for (const { id } of await jobs.list("failed")) await jobs.remove(id);
    await reaches({ completed: 1 });
  });

  it("removes the place of a job that cannot be read, so a new job of that id runs once", async () => {
    const { db, jobs, work, reaches } = await start(target);
    const kinds = { waiting: {}, delayed: { delayMs: 3_600_000 }, blocked: { dependencies: ["waiting"] } };
    for (const [id, options] of Object.entries(kinds)) {
      await jobs.add("old", { id, ...options });
      await db.put(`jobs:q:job:${id}`, "{");
      expect(await jobs.remove(id)).toBe(true);
    }
    expect(await jobs.counts()).toEqual(NONE);
    await jobs.addAll(Object.keys(kinds), { id: (id) => id });
    work((job) => job.commit((tx) => tx.increment("runs")));
    await reaches({ completed: 3 });
    expect(String(await db.get("runs"))).toBe("3");
  });

  it("keeps its counts when a failed job is retried just as it is being forgotten", async () => {
    const { db, jobs, work, reaches } = await start(target);
    const id = await jobs.add(1, { retry: { maxRetries: 0 } });
    const worker = work(() => expect.fail("no"));
    await reaches({ failed: 1 });
    await worker.stop();
    // A worker does this when the place is due, which is a little before the record expires.
    await db.batch([
      { type: "delete", key: `jobs:q:${(await jobs.get(id)).cursor}` },
      { type: "increment", key: "jobs:q:count:failed", by: -1 },
    ]);
    expect(await jobs.retry(id)).toBe(true);
    expect(await jobs.counts()).toEqual({ ...NONE, waiting: 1 });
  });

  it("moves more of the largest jobs than one write can hold", async () => {
    const { jobs, work, reaches, errors } = await start(target);
    const large = "x".repeat(MIB - 2);
    await Promise.all(times(17, () => jobs.add(large, { delayMs: 1 })));
    const all = gate();
    let started = 0;
    work(({ data }) => (++started === 17 && all.open()) || all.opened.then(() => data), { concurrency: 17 });
    await reaches({ completed: 17 });
    expect(errors).toEqual([]);
  });
});

it("a token for one queue's prefix can work that queue, and is shown only its name", async () => {
  await using store = await openMemory();
  for (const name of ["a", "mail", "z"]) await queue(store, name).add(name, { id: "one" });
  const { token } = await store.engine.tokens.create({ role: "write", prefix: "jobs:mail:" });
  await store.engine.tokens.create({ role: "admin" });
  await using server = await startServer({ store, grpc: "127.0.0.1:0", http: false, auth: true });
  await using db = await connect(server.grpcAddress, { token });
  const mail = queue(db, "mail");
  await using _worker = mail.work(({ data, commit }) => commit(() => data));
  expect([await mail.result("one"), await queueNames(db)]).toEqual(["mail", ["mail"]]);
});

describe("bad input", () => {
  const circular = {};
  circular.self = circular;

  it.each([
    [({ db }) => queue(db, "a:b"), "free of colons"],
    [({ db }) => queue(db, ""), "A queue's name must be"],
    [({ db }) => queue(db, "a\nb"), 'is "a\\nb"'],
    [({ db }) => queue(db.collection("a"), "q"), "needs a database"],
    [({ db }) => queue(db, "q", { keepMs: 1 }), 'no option "keepMs"'],
    [({ jobs }) => jobs.add(1, { id: 7 }), "id must be a string"],
    [({ jobs }) => jobs.add(1, { delay: 7 }), 'no option "delay"'],
    [({ jobs }) => jobs.add(1, { delayMs: -1 }), "delayMs must be"],
    [({ jobs }) => jobs.add(1, { priority: 0.5 }), "priority must be"],
    [({ jobs }) => jobs.add(1, { retry: { maxRetries: -1 } }), "retry.maxRetries must be"],
    [({ jobs }) => jobs.add(1, { retry: { when: () => true } }), "cannot have a `when`"],
    [({ jobs }) => jobs.add(1, { dependencies: "a" }), "dependencies must be an array"],
    [({ jobs }) => jobs.add(1, { dependencies: [""] }), "Each dependency must be"],
    [({ jobs, db }) => jobs.add(1, { tx: db }), "tx must be a transaction"],
    [({ jobs }) => jobs.add(circular), "cannot be written as JSON"],
    [({ jobs }) => jobs.add(() => {}), "JSON cannot hold"],
    [({ jobs }) => jobs.add("x".repeat(MIB)), "A job's data", "TOO_LARGE"],
    [({ jobs }) => jobs.addAll([1, { n: Number.NaN }]), "cannot be written as JSON"],
    [({ jobs }) => jobs.addAll([1], { id: (data) => data }), "Each id must be"],
    [({ jobs }) => jobs.addAll(times(40_001)), "at most 40000 jobs", "TOO_LARGE"],
    [({ jobs }) => jobs.work("handler"), "needs a function"],
    [({ jobs }) => jobs.work(() => {}, { concurrency: 0 }), "concurrency must be"],
    [({ jobs }) => jobs.work(() => {}, { rate: { limit: 1 } }), "rate.perMs must be"],
    [({ jobs }) => jobs.schedule("s", 1, { cron: "61 * * * *" }), "not a valid expression"],
    [({ jobs }) => jobs.schedule("s", 1, { cron: "0 0 30 2 *" }), "no future time"],
    [({ jobs }) => jobs.schedule("s", 1, { cron: "* * * * *", timeZone: "Paris" }), "IANA"],
    [({ jobs }) => jobs.schedule("s", 1), "needs a cron expression"],
    [({ jobs }) => jobs.list("done"), '"waiting" or'],
    [({ jobs }) => jobs.result("none"), 'has no job "none"'],
  ])("%s is refused, and nothing is stored", async (call, words, code = "INVALID_ARGUMENT") => {
    const started = await start("embedded");
    await expect(async () => call(started)).rejects.toMatchObject({
      code,
      message: expect.stringContaining(words),
    });
    expect(await started.db.scan().count()).toBe(0);
  });
});
