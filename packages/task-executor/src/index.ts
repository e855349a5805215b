export type { CallContext } from "./calls/call.js";
export type { MapContext, Mapper } from "./calls/mapping.js";
export { TaskError, type TaskErrorCode } from "./errors.js";
export { TaskExecutor } from "./executor.js";
export type { TaskHandle } from "./handle.js";
export type {
  AddOptions,
  DrainOptions,
  ExecutorOptions,
  MapOptions,
  RateOptions,
  RunOptions,
  TaskOptions,
} from "./options.js";
export type { Listener, Logger, TaskEvents } from "./reporter.js";
export type { RetryOptions } from "./retry.js";
export type { Task, TaskContext, TaskState, TaskStatus, TypedTask, WaitingFor } from "./task.js";
export type { Clock } from "./time/clock.js";
