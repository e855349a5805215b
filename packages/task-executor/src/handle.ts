import type { RunOptions } from "./options.js";
import type { Task, TaskContext } from "./task.js";
import { quote } from "./text.js";

/** A task that was added, with the type of its result. */
export interface TaskHandle<Result = unknown> {
  readonly id: string;
  /** As the executor's `run(id)`. It rejects once the task is removed, or another has taken its id. */
  run(options?: RunOptions): Promise<Result>;
  /** This task's result, among the `results` of a task that depends on it. */
  resultIn(results: TaskContext["results"]): Result;
}

export type RunTask = (id: string, options: RunOptions | undefined, task: Task) => Promise<unknown>;

/** A class and not a literal with closures, since one is made for each task and most are dropped at once. */
export class Handle implements TaskHandle {
  readonly id: string;
  readonly #task: Task;
  readonly #run: RunTask;

  constructor(id: string, task: Task, run: RunTask) {
    this.id = id;
    this.#task = task;
    this.#run = run;
  }

  run(options?: RunOptions): Promise<unknown> {
    return this.#run(this.id, options, this.#task);
  }

  resultIn(results: TaskContext["results"]): unknown {
    if (Object.hasOwn(Object(results), this.id)) return results[this.id];
    throw new TypeError(`results has nothing from ${quote(this.id)}; list it in the task's dependencies`);
  }
}
