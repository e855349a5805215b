/** Refuses bad names, options and data at the call, before anything is stored. */
import {
  anything,
  CALL_RULES,
  callback,
  checkOptions,
  flag,
  LIMITS,
  quote,
  type Rule,
  type Rules,
  stringifyJson,
  text,
  tooLarge,
  wholeNumber,
} from "@cairnkv/contract/internal";
import { checkExecutorOptions, checkRetry } from "@cairnkv/task-executor/internal";
import type { RetryOptions, WorkOptions } from "./api.js";
import { invalid } from "./errors.js";
import { PRIORITY_MAX } from "./layout.js";

/** Of a job's data with its dependencies' ids, and of its result. */
const JOB_BYTES_MAX: number = 1024 * 1024;
export const JOBS_PER_ADD_MAX = 40_000;
const DEPENDENCIES_MAX = 10_000;
/** A hundred years, so that every time in a key has the same number of digits. */
export const DURATION_MS_MAX: number = 100 * 365 * 24 * 3600 * 1000;
const TIMER_MS_MAX: number = 2 ** 31 - 1;

function line(bytesMax: number): Rule {
  return (value) =>
    typeof value === "string" && /^[^\p{Cc}\p{Cs}]+$/u.test(value) && Buffer.byteLength(value) <= bytesMax
      ? undefined
      : `a string of 1 to ${bytesMax} bytes with no control character`;
}

export const jobId: Rule = line(512);
/** It leaves room for the time of a tick in the id of its job. */
export const scheduleName: Rule = line(480);
/** With no colon, one queue's prefix is never the start of another's. */
export const queueName: Rule = (value) =>
  line(128)(value) ?? (String(value).includes(":") ? "free of colons" : undefined);

const duration: Rule = wholeNumber(0, DURATION_MS_MAX);
const JOB_RULES: Rules = {
  priority: wholeNumber(-PRIORITY_MAX, PRIORITY_MAX),
  retry: anything,
  ...CALL_RULES,
};

export const QUEUE_RULES: Rules = { keepCompletedMs: duration, keepFailedMs: duration };
export const ADD_RULES: Rules = {
  id: jobId,
  delayMs: (value) => duration(typeof value === "number" ? Math.ceil(value) : value),
  dependencies: (value) =>
    Array.isArray(value) && value.length <= DEPENDENCIES_MAX
      ? undefined
      : `an array of at most ${DEPENDENCIES_MAX} ids`,
  tx: (value) => {
    // A database also has `collection`, but its own takes only a prefix.
    const { collection, batch, transaction } = Object(value);
    return collection && batch && !transaction ? undefined : "a transaction";
  },
  ...JOB_RULES,
};
export const ADD_ALL_RULES: Rules = { ...ADD_RULES, id: callback };
export const SCHEDULE_RULES: Rules = { cron: text, timeZone: text, ...JOB_RULES };
export const LIST_RULES: Rules = { limit: wholeNumber(1, 10_000), after: text, reverse: flag, ...CALL_RULES };
const WORK_RULES: Rules = {
  concurrency: wholeNumber(1, LIMITS.openTransactions),
  leaseMs: wholeNumber(100, TIMER_MS_MAX),
  rate: anything,
  timeoutMs: wholeNumber(1, TIMER_MS_MAX),
  onError: callback,
};

export function checkArgument(name: string, value: unknown, rule: Rule): void {
  const wanted = rule(value);
  if (wanted !== undefined) throw invalid(`${name} must be ${wanted}, but is ${quote(value)}.`);
}

/** Runs one of the executor's checks, and gives its refusal as a database would. */
export function byExecutor<T>(check: () => T): T {
  try {
    return check();
  } catch (cause) {
    throw invalid(`${(cause as Error).message}.`, cause);
  }
}

export function checkWorkOptions(options: WorkOptions | undefined): WorkOptions {
  const checked = checkOptions("work", options, WORK_RULES);
  byExecutor(() => checkExecutorOptions({ rate: checked.rate }));
  return checked;
}

/** A copy that JSON can hold. */
export function toRetry(retry: RetryOptions | undefined): RetryOptions | undefined {
  if (retry === undefined) return undefined;
  byExecutor(() => checkRetry(retry));
  if (Reflect.get(retry, "when") !== undefined)
    throw invalid("A job is stored, so its retry cannot have a `when`.");
  return { ...retry, maxRetries: retry.maxRetries && Math.min(retry.maxRetries, Number.MAX_SAFE_INTEGER) };
}

/** A copy of the value as JSON would bring it back, which later changes to the original do not reach. */
export function toStorable(what: string, value: unknown, otherBytes = 0): { copy: unknown; bytes: number } {
  const json = value === undefined ? "" : stringifyJson(value, () => what);
  const bytes = Buffer.byteLength(json) + otherBytes;
  if (bytes > JOB_BYTES_MAX) throw tooLarge(what, bytes, JOB_BYTES_MAX);
  return { copy: value === undefined ? undefined : JSON.parse(json), bytes };
}
