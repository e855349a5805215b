import { queue } from "@cairnkv/jobs";
import { expect, onTestFinished, vi } from "vitest";
import { databaseForTest } from "../../../test/adapter-targets.js";

export const NONE = { waiting: 0, delayed: 0, blocked: 0, running: 0, completed: 0, failed: 0 };
export const AT_ONCE = { initialBackoffMs: 0 };
export const times = (count, make = (index) => index) =>
  Array.from({ length: count }, (_, index) => make(index));
export const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 5 });
export const aborted = (signal) =>
  new Promise((resolve) => (signal.aborted ? resolve() : signal.addEventListener("abort", resolve)));

export function gate() {
  let open = (_value) => {};
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

/** A queue on an empty database. Its workers note their errors, and stop when the test ends. */
export async function start(target, options = {}, storeOptions = {}) {
  const db = await databaseForTest(target, storeOptions);
  const jobs = queue(db, "q", options);
  const errors = [];
  return {
    db,
    jobs,
    errors,
    work(handler, more = {}, on = jobs) {
      const worker = on.work(handler, { onError: (error, job) => errors.push({ error, job }), ...more });
      onTestFinished(() => worker.stop());
      return worker;
    },
    reaches: (counts) => until(async () => expect(await jobs.counts()).toEqual({ ...NONE, ...counts })),
    /** Those that a job leaves, or should not. */
    keys: async () =>
      (await db.collection("jobs:q:").scan({ keysOnly: true }).toArray())
        .map(({ key }) => key)
        .filter((key) => !/^(count:|clock|due:lease:|waiting-worker:)/.test(key)),
  };
}

/** The same database, with each call of a queue's keys passed through `around(name, call, args)`. */
export function intercepted(db, around) {
  const wrap = (target, get) =>
    new Proxy(target, {
      get: (_, name) =>
        typeof target[name] === "function"
          ? (...args) => get(name, () => target[name](...args), args)
          : target[name],
    });
  return wrap(db, (name, call) => (name === "collection" ? wrap(call(), around) : call()));
}
