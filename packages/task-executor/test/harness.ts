import {
  type AddOptions,
  type ExecutorOptions,
  type TaskContext,
  TaskExecutor,
  type TaskOptions,
} from "../src/index.js";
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

/** An object that follows a promise, so that a test can look without waiting. */
export function outcomeOf(promise: Promise<unknown>) {
  const outcome: { state: string; value?: unknown; error?: unknown } = { state: "waiting" };
  promise.then(
    (value) => Object.assign(outcome, { state: "resolved", value }),
    (error) => Object.assign(outcome, { state: "rejected", error }),
  );
  return outcome;
}

/** An executor on a fake clock, with tasks and calls that record when they start. */
export function harness(options: ExecutorOptions = {}) {
  const clock = new FakeClock();
  const warnings: string[] = [];
  const errors: string[] = [];
  const logger = { warn: (line: string) => warnings.push(line), error: (line: string) => errors.push(line) };
  const executor = new TaskExecutor({ clock, logger, random: () => 0.5, ...options });
  const order: string[] = [];
  const times: number[] = [];

  function recorded(id: string, takesMs: Spec["takesMs"], does: Spec["does"] = (call) => call) {
    let calls = 0;
    return (context: TaskContext) => {
      const call = ++calls;
      order.push(id);
      times.push(clock.elapsedMs);
      return takesMs ? clock.sleep(takesMs).then(() => does(call, context)) : does(call, context);
    };
  }

  function add(id: string, { needs, takesMs, does, ...taskOptions }: Spec = {}) {
    executor.addTask({ id, dependencies: needs, execute: recorded(id, takesMs, does) }, taskOptions);
  }

  function call(id: string, { takesMs, does, ...addOptions }: Spec & AddOptions = {}) {
    return outcomeOf(executor.add(recorded(id, takesMs, does), addOptions));
  }

  const starts = (id: string) => times.filter((_, index) => order[index] === id);
  const state = (id: string) => executor.status(id)?.state;
  return { executor, clock, add, call, order, starts, state, warnings, errors };
}
