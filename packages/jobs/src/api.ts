import type { CallOptions, TransactionScope } from "@cairnkv/contract";

export type JobState = "waiting" | "delayed" | "blocked" | "running" | "completed" | "failed";

/** `completed` counts every job that ever completed. The others count the jobs now in that state. */
export type Counts = Record<JobState, number>;

export interface QueueOptions {
  /** How long this process's workers keep a job that they complete. Default: a day. */
  keepCompletedMs?: number | undefined;
  /** Likewise for one that fails. Default: a week. */
  keepFailedMs?: number | undefined;
}

export interface RetryOptions {
  /** Default 3. */
  maxRetries?: number | undefined;
  /** Default 100. */
  initialBackoffMs?: number | undefined;
  /** Default 2,000, or `initialBackoffMs` if that is more. */
  maxBackoffMs?: number | undefined;
  /** Default 1.5. */
  backoffFactor?: number | undefined;
  /** Each backoff is moved up or down by at most this fraction. Default 0.2. */
  jitter?: number | undefined;
}

export interface JobOptions extends CallOptions {
  /** Of the waiting jobs, the highest goes first, then the oldest. Default 0. */
  priority?: number | undefined;
  retry?: RetryOptions | undefined;
}

export interface AddOptions extends JobOptions {
  /** While the queue holds a job with this id, in any state, a repeat adds nothing. */
  id?: string | undefined;
  delayMs?: number | undefined;
  /** Ids in this queue. The job is blocked until each has completed, and gets their results. */
  dependencies?: readonly string[] | undefined;
  /** Any transaction on the queue's database. The job is added if, and when, that commits. */
  tx?: Pick<TransactionScope, "collection"> | undefined;
}

export interface AddAllOptions<Data> extends Omit<AddOptions, "id"> {
  /** Gives each job's id. */
  id?: ((data: Data, index: number) => string) | undefined;
}

export interface ScheduleOptions extends JobOptions {
  /** Five fields, or six with the seconds first. */
  cron: string;
  /** An IANA name. Default: the zone of the process that calls `schedule`. */
  timeZone?: string | undefined;
}

export interface ScheduleInfo<Data = unknown> {
  name: string;
  data: Data;
  cron: string;
  timeZone: string;
  /** Unix milliseconds. */
  nextRunAt: number;
}

/** One attempt at a job, as its handler sees it. */
export interface Job<Data = unknown, Result = unknown> {
  readonly id: string;
  readonly data: Data;
  /** 1 for the first try, 2 for the first retry. */
  readonly attempt: number;
  /** Aborts on a timeout, and once the lease may be lost. It is a getter, so a spread does not copy it. */
  readonly signal: AbortSignal;
  /** The result of each dependency, by its id. */
  readonly results: Readonly<Record<string, Result>>;
  /**
   * Completes the job in one transaction with the writes of `work`, so those happen exactly once. What `work`
   * returns is the job's result. Like any transaction's function, it runs again on a conflict.
   */
  readonly commit: <Value>(work: (tx: TransactionScope) => Value | Promise<Value>) => Promise<Value>;
}

export type Handler<Data = unknown, Result = unknown> = (job: Job<Data, Result>) => Result | Promise<Result>;

export interface WorkOptions {
  /** How many jobs this worker runs at once. Default 1. */
  concurrency?: number | undefined;
  /** How long after this worker falls silent its jobs go to others. Default 30,000. */
  leaseMs?: number | undefined;
  /** This worker starts at most `limit` jobs in any span of `perMs`. */
  rate?: { limit: number; perMs: number } | undefined;
  /** The limit for each attempt. Default: none. */
  timeoutMs?: number | undefined;
  /** Told of each failed attempt, and, with no job, of the worker's own troubles. Default: a line on the console. */
  onError?: ((error: unknown, job: Pick<Job, "id" | "attempt"> | undefined) => unknown) | undefined;
}

export interface WorkerStats {
  /** The jobs that this worker has claimed. */
  claimed: number;
  /** The jobs that it asked for in claims that another worker beat. */
  missed: number;
}

export interface Worker extends AsyncDisposable {
  stats(): WorkerStats;
  /** Takes no more jobs, and resolves when the running ones have ended. The signal ends only the wait. */
  stop(options?: CallOptions): Promise<void>;
}

export interface StoredError {
  name: string;
  message: string;
  code?: string | undefined;
  stack?: string | undefined;
}

/** Times are Unix milliseconds. */
export interface JobInfo<Data = unknown, Result = unknown> {
  id: string;
  state: JobState;
  data: Data;
  priority: number;
  /** How many attempts have started. */
  attempts: number;
  dependencies: string[];
  addedAt: number;
  /** Of a delayed job. */
  dueAt: number | undefined;
  /** Of a running job: when this attempt started, and how long ago that is. */
  startedAt: number | undefined;
  runningMs: number | undefined;
  finishedAt: number | undefined;
  result: Result | undefined;
  /** Why the latest attempt failed. */
  error: StoredError | undefined;
  /** Its place in the list of its state, for `after`. */
  cursor: string;
}

export interface ListOptions extends CallOptions {
  /** From 1 to 10,000. Default 100. */
  limit?: number | undefined;
  /** Continues past the job with this `cursor`. */
  after?: string | undefined;
  reverse?: boolean | undefined;
}

export interface Queue<Data = unknown, Result = unknown> {
  readonly name: string;
  /** Resolves with the job's id once it is durable or, with `tx`, part of that transaction. */
  add(data: Data, options?: AddOptions): Promise<string>;
  /** A job for each item, all or none. */
  addAll(list: readonly Data[], options?: AddAllOptions<Data>): Promise<string[]>;
  work(handler: Handler<Data, Result>, options?: WorkOptions): Worker;
  /** Adds a job at each tick, while any worker runs. Every process may call it at every start. */
  schedule(name: string, data: Data, options: ScheduleOptions): Promise<void>;
  /** Resolves with whether there was such a schedule. */
  unschedule(name: string, options?: CallOptions): Promise<boolean>;
  schedules(options?: CallOptions): Promise<ScheduleInfo<Data>[]>;
  counts(options?: CallOptions): Promise<Counts>;
  get(id: string, options?: CallOptions): Promise<JobInfo<Data, Result> | undefined>;
  /** Waiting jobs come in the order in which they will run, running ones by id, and others oldest first. */
  list(state: JobState, options?: ListOptions): Promise<JobInfo<Data, Result>[]>;
  /** Waits for the job's end. Rejects with a `JobFailedError` if it has failed for good. */
  result(id: string, options?: CallOptions): Promise<Result>;
  /** Gives a failed job all of its attempts again. Resolves with whether there was such a job. */
  retry(id: string, options?: CallOptions): Promise<boolean>;
  /** Resolves with whether there was such a job. One that is running is a `CONFLICT`. */
  remove(id: string, options?: CallOptions): Promise<boolean>;
}
