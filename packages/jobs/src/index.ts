export type { CallOptions, Database, TransactionScope } from "@cairnkv/contract";
export type {
  AddAllOptions,
  AddOptions,
  Counts,
  Handler,
  Job,
  JobInfo,
  JobOptions,
  JobState,
  ListOptions,
  Queue,
  QueueOptions,
  RetryOptions,
  ScheduleInfo,
  ScheduleOptions,
  StoredError,
  Worker,
  WorkerStats,
  WorkOptions,
} from "./api.js";
export { JobFailedError } from "./errors.js";
export { queueNames } from "./inspect.js";
export { queue } from "./queue.js";
