export { TaskError, type TaskErrorCode } from "./errors.js";
export { TaskExecutor } from "./executor.js";
export type { ExecutorOptions, RetryOptions, RunOptions, TaskOptions } from "./options.js";
export type { Logger, TaskEvents } from "./reporter.js";
export type { Task, TaskContext, TaskState, TaskStatus, WaitingFor } from "./task.js";
export type { Clock } from "./time/clock.js";
