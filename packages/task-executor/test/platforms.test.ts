import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { afterEach, expect, test, vi } from "vitest";
import { TaskExecutor } from "../src/index.js";
import { FakeClock } from "./fake-clock.js";

afterEach(() => vi.useRealTimers());

async function browserBundle() {
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(new URL("../src/index.ts", import.meta.url))],
    bundle: true,
    platform: "browser",
    globalName: "library",
    write: false,
  });
  return outputFiles[0].text;
}

test("a browser bundle runs with nothing but web globals", async () => {
  const clock = new FakeClock();
  const seen = [];
  const globals = {
    seen,
    AbortController,
    performance: { now: () => clock.monotonicNow() },
    setTimeout: (callback, ms) => clock.setTimer(callback, ms),
    clearTimeout: (timer) => timer.cancel(),
  };
  const page = `
    const executor = new library.TaskExecutor({ concurrency: 1 });
    executor.addTask({ id: "load", execute: async ({ signal }) => signal.aborted }, { intervalMs: 10 });
    executor.addTask({ id: "show", dependencies: ["load"], execute: ({ results }) => seen.push(results.load) });
    executor.addTask({ id: "cron", execute() {} }, { cron: "0 0 1 1 *", timeZone: "Asia/Tokyo" });
    executor.start();
    executor;`;
  const executor = runInNewContext((await browserBundle()) + page, globals);
  await clock.advance(10);
  expect(seen).toEqual([false]);
  expect(new Date(executor.status("cron").nextRunAt).toISOString()).toMatch(/-12-31T15:00:00/);
  await executor.stop();
  expect(clock.timers.size).toBe(0);
});

test("on real timers, a process ends by itself after stop, with no unhandled rejection", async () => {
  const script = `
    const executor = new library.TaskExecutor({ onError() {} });
    executor.addTask({ id: "daily", execute() {} }, { intervalMs: 86400000 });
    executor.addTask({ id: "bad", async execute() { throw 1; } }, { retry: { initialBackoffMs: 9e9 } });
    const hang = ({ signal }) => new Promise((_, reject) => { signal.onabort = () => reject(signal.reason); });
    executor.addTask({ id: "hung", execute: hang }, { timeoutMs: 9e9 });
    const end = () => void executor.stop().then(() => console.log("stopped"));
    executor.addTask({ id: "end", execute: end }, { intervalMs: 1 });
    executor.start();
    executor.run("bad");`;
  const running = promisify(execFile)(process.execPath, ["-"], { timeout: 60_000 });
  running.child.stdin.end((await browserBundle()) + script);
  expect(await running).toEqual({ stdout: "stopped\n", stderr: "" });
});

test("an ignored call's failure is an unhandled rejection, unless stop() caused it", async () => {
  const script = `
    process.on("unhandledRejection", (error) => console.log(error.message));
    const executor = new library.TaskExecutor({ rate: { limit: 3, perMs: 9e9 } });
    executor.add(() => { throw new Error("lost"); });
    executor.add(({ signal }) => new Promise((_, reject) => { signal.onabort = () => reject(signal.reason); }));
    executor.add(() => {}).then(() => executor.stop());
    executor.add(() => {});
    executor.add(() => {}, { delayMs: 9e9 });
    executor.map([1, 2], () => {});`;
  const running = promisify(execFile)(process.execPath, ["-"], { timeout: 60_000 });
  running.child.stdin.end((await browserBundle()) + script);
  expect(await running).toEqual({ stdout: "lost\n", stderr: "" });
});

test.each([[["setTimeout"]], [["setTimeout", "Date"]]])(
  "Node's mock of %j passes a long interval in one tick",
  async (apis) => {
    const script = `
    const { mock } = require("node:test");
    mock.timers.enable({ apis: ${JSON.stringify(apis)} });
    const executor = new library.TaskExecutor();
    let runs = 0;
    executor.addTask({ id: "hourly", execute: () => runs++ }, { intervalMs: 3600000 });
    executor.start();
    (async () => {
      for (const minutes of [60, 30, 30, 60, 59]) {
        mock.timers.tick(minutes * 60000);
        await new Promise(setImmediate);
        process.stdout.write(String(runs));
      }
    })();`;
    const running = promisify(execFile)(process.execPath, ["-"], { timeout: 60_000 });
    running.child.stdin.end((await browserBundle()) + script);
    expect((await running).stdout).toBe("11233");
  },
);

test.each([
  ["all of time", undefined],
  ["only the timers", { toFake: ["setTimeout", "clearTimeout"] }],
])("the default clock follows fake timers that replace %s", async (_, config) => {
  const executor = new TaskExecutor();
  const execute = vi.fn();
  const month = 30 * 86_400_000;
  vi.useFakeTimers(config);
  executor.addTask({ id: "a", execute }, { intervalMs: month });
  executor.start();
  await vi.advanceTimersByTimeAsync(3.5 * month);
  expect(execute).toHaveBeenCalledTimes(3);
  await executor.stop();
  expect(vi.getTimerCount()).toBe(0);
});
