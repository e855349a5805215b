import { type ExecutorOptions, type TaskContext, TaskExecutor, type TaskOptions } from "../src/index.js";
import { FakeClock } from "./fake-clock.js";

interface Spec extends TaskOptions {
  needs?: string[];
  takesMs?: number;
  /** Gets the number of the call, from 1. By default a task returns that number. */
  does?: (call: number, context: TaskContext) => unknown;
}

export function fail(message = "boom"): never {
  throw new Error(message);
}

export function untilAborted(_call: number, { signal }: TaskContext) {
  return new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
}

/** An executor on a fake clock, with tasks that record when they start. */
export function harness(options: ExecutorOptions = {}) {
  const clock = new FakeClock();
  const warnings: string[] = [];
  const errors: string[] = [];
  const logger = { warn: (line: string) => warnings.push(line), error: (line: string) => errors.push(line) };
  const executor = new TaskExecutor({ clock, logger, random: () => 0.5, ...options });
  const order: string[] = [];
  const times: number[] = [];

  function add(id: string, { needs, takesMs, does = (call) => call, ...taskOptions }: Spec = {}) {
    let calls = 0;
    const execute = (context: TaskContext) => {
      const call = ++calls;
      order.push(id);
      times.push(clock.elapsedMs);
      return takesMs ? clock.sleep(takesMs).then(() => does(call, context)) : does(call, context);
    };
    executor.addTask({ id, dependencies: needs, execute }, taskOptions);
  }

  const starts = (id: string) => times.filter((_, index) => order[index] === id);
  const state = (id: string) => executor.status(id)?.state;
  return { executor, clock, add, order, starts, state, warnings, errors };
}
