import { quote } from "./text.js";

export type TaskErrorCode =
  "CYCLE" | "UNKNOWN_TASK" | "DEPENDENCY_MISSING" | "DEPENDENCY_FAILED" | "TIMEOUT" | "REMOVED" | "STOPPED";

/** An error raised by the executor. What a task throws is passed on as it is. */
export class TaskError extends Error {
  override readonly name = "TaskError";
  readonly code: TaskErrorCode;
  /** For `CYCLE`: every id on the cycle, each depending on the next, with the first repeated last. */
  readonly path: readonly string[] | undefined;

  constructor(
    code: TaskErrorCode,
    message: string,
    options?: { cause?: unknown; path?: string[] | undefined },
  ) {
    super(message, options);
    this.code = code;
    this.path = options?.path;
  }
}

const PATH_END_SHOWN = 25;

export function cycleError(path: string[]): TaskError {
  const omitted = path.length - 2 * PATH_END_SHOWN;
  const steps =
    omitted > 1
      ? [
          ...path.slice(0, PATH_END_SHOWN).map(quote),
          `(${omitted} more)`,
          ...path.slice(-PATH_END_SHOWN).map(quote),
        ]
      : path.map(quote);
  const message = `Task ${steps[0]} would close a dependency cycle: ${steps.join(" -> ")}`;
  return new TaskError("CYCLE", message, { path });
}

export function stoppedError(): TaskError {
  return new TaskError("STOPPED", "The executor was stopped; call start() to use it again");
}

export function timeoutError(subject: string, timeoutMs: number): TaskError {
  return new TaskError("TIMEOUT", `${subject} timed out after ${timeoutMs} ms`);
}

export function isStop(reason: unknown): boolean {
  return reason instanceof TaskError && reason.code === "STOPPED";
}

/** APIs that take a signal reject with its reason, or with an `AbortError` of their own. */
export function isAbort(error: unknown, reason: unknown): boolean {
  const { name, cause } = Object(error);
  return error === reason || cause === reason || name === "AbortError";
}
