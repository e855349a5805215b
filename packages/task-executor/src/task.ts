/** A unit of work. `execute` is called as a method, so class instances work as well as plain objects. */
export interface Task {
  readonly id: string;
  /** Ids of the tasks that must succeed first. Read once, when the task is added. */
  readonly dependencies?: readonly string[] | undefined;
  execute(context: TaskContext): unknown;
}

/** A task with the type that its `execute` returns. */
export interface TypedTask<Result> extends Task {
  execute(context: TaskContext): Result;
}

/** `signal` and `results` are getters: destructure or read them, since a spread does not copy them. */
export interface TaskContext {
  readonly taskId: string;
  /** 1 for the first try of a run, 2 for its first retry. */
  readonly attempt: number;
  /** Aborted, with a `TaskError` as the reason, on a timeout, a removal, a replacement or `stop()`. */
  readonly signal: AbortSignal;
  /** Each dependency's latest result at the moment this attempt started, by id. */
  readonly results: Readonly<Record<string, unknown>>;
}

export type TaskState = "ready" | "pending" | "running" | "completed" | "failed";

export interface WaitingFor {
  id: string;
  reason: "missing" | "failed" | "unfinished";
}

export interface TaskStatus {
  state: TaskState;
  /** When the latest attempt started, in Unix milliseconds. */
  lastRunAt: number | undefined;
  /** When the next tick or retry is due, in Unix milliseconds. */
  nextRunAt: number | undefined;
  /** What the latest attempt threw, until a success clears it. */
  error: unknown;
  /** The dependencies that keep the task from starting now. */
  waitingFor: WaitingFor[];
}
