import type { Logger } from "./reporter.js";
import { type RetryOptions, type RetryPolicy, retryPolicyFrom } from "./retry.js";
import type { Task } from "./task.js";
import { quote, show } from "./text.js";
import type { Clock } from "./time/clock.js";

export interface ExecutorOptions {
  /** How many tasks and calls run at once. Default: no limit. */
  concurrency?: number | undefined;
  /** How often they start, retries included. Default: no limit. */
  rate?: RateOptions | undefined;
  /** Called when a named task's run has failed and has no retry left. */
  onError?: ((error: unknown, taskId: string) => void) | undefined;
  /** Default: the console, which leaves failures to `onError` if there is one. */
  logger?: Logger | undefined;
  clock?: Clock | undefined;
  /** The source of jitter, in [0, 1). Default: `Math.random`. */
  random?: (() => number) | undefined;
}

/** At most `limit` starts in any span of `perMs`. */
export interface RateOptions {
  limit: number;
  perMs: number;
}

export interface MapOptions {
  /** Of all that waits for a slot, the highest goes first. Default: 0. */
  priority?: number | undefined;
  /** The limit for each attempt, from its start. */
  timeoutMs?: number | undefined;
  /** Default: no retries. `{}` takes every default. */
  retry?: RetryOptions | undefined;
  /** Rejects at once with the signal's reason. A running function is aborted, and keeps its slot until it ends. */
  signal?: AbortSignal | undefined;
}

export interface AddOptions extends MapOptions {
  /** How long to wait before joining the queue. Default: 0. */
  delayMs?: number | undefined;
}

export interface TaskOptions {
  /** 0, the default, runs once. A positive interval repeats. With a negative one the task is ignored. */
  intervalMs?: number | undefined;
  /** Five fields, or six with the seconds first. */
  cron?: string | undefined;
  /** An IANA name for `cron`. Default: the local zone. */
  timeZone?: string | undefined;
  /** It has no schedule, not even the one run after `start()`: it waits for `run()`. */
  manual?: boolean | undefined;
  /** When the task last ran, before a restart. If a tick has been missed since, it runs at once. */
  lastRunAt?: number | Date | undefined;
  /** Run again after each new success of a dependency. */
  followDependencies?: boolean | undefined;
  /** The limit for each attempt. */
  timeoutMs?: number | undefined;
  /** Default: no retries. `{}` takes every default. */
  retry?: RetryOptions | undefined;
  /** Of all that waits for a slot, the highest goes first. Default: 0. */
  priority?: number | undefined;
}

export interface RunOptions {
  /** Keep the result of each dependency whose latest run succeeded, and run only the others. */
  reuseResults?: boolean | undefined;
  /** Ends this wait, but not the run, which others may share. */
  signal?: AbortSignal | undefined;
}

export interface DrainOptions {
  /** Ends the wait, but not the work. */
  signal?: AbortSignal | undefined;
}

/** A call's options, checked and with the defaults filled in. */
export interface CallSettings {
  readonly priority: number;
  readonly delayMs: number;
  readonly timeoutMs: number | undefined;
  readonly retry: RetryPolicy | undefined;
  readonly signal: AbortSignal | undefined;
}

/** A task's options, checked and with the defaults filled in. */
export interface Settings {
  readonly intervalMs: number;
  readonly cron: string | undefined;
  readonly timeZone: string | undefined;
  readonly manual: boolean;
  readonly lastRunAt: number | undefined;
  readonly followDependencies: boolean;
  readonly timeoutMs: number | undefined;
  readonly retry: RetryPolicy | undefined;
  readonly priority: number;
}

type Rule = (name: string, value: unknown) => void;

function ofType(type: "string" | "boolean" | "function"): Rule {
  return (name, value) => {
    if (typeof value !== type) throw new TypeError(`${name} must be a ${type}, got ${show(value)}`);
  };
}

function numberThat(expected: string, holds: (value: number) => boolean): Rule {
  return (name, value) => {
    if (typeof value !== "number") throw new TypeError(`${name} must be a number, got ${show(value)}`);
    if (!holds(value)) throw new RangeError(`${name} must be ${expected}, got ${value}`);
  };
}

function countFrom(least: number): Rule {
  return numberThat(
    `an integer of at least ${least}, or Infinity`,
    (value) => value >= least && Math.floor(value) === value,
  );
}

function finiteFrom(least: number): Rule {
  return numberThat(`finite and at least ${least}`, (value) => Number.isFinite(value) && value >= least);
}

function withMethods(...methods: string[]): Rule {
  return (name, value) => {
    for (const method of methods) ofType("function")(`${name}.${method}`, Object(value)[method]);
  };
}

/** An option set to `undefined` counts as absent. */
function optionsOf(rules: Record<string, Rule>, prefix = ""): Rule {
  return (name, options) => {
    if (typeof options !== "object" || options === null || Array.isArray(options)) {
      throw new TypeError(`${name} must be an object, got ${show(options)}`);
    }
    for (const key in options) {
      if (!Object.hasOwn(rules, key)) {
        const known = Object.keys(rules).join(", ");
        throw new TypeError(`Unknown option ${quote(prefix + key)}; the options are ${known}`);
      }
      const value: unknown = Reflect.get(options, key);
      if (value !== undefined) rules[key](prefix + key, value);
    }
  };
}

const finite = numberThat("finite", Number.isFinite);
const validTime = numberThat("a valid time", (value) => !Number.isNaN(new Date(value).getTime()));

const duration = numberThat("finite and above 0", (value) => Number.isFinite(value) && value > 0);
const rateLimit = numberThat("an integer of at least 1", (value) => Number.isInteger(value) && value >= 1);
const concurrency = countFrom(1);
const callable = ofType("function");

/** By its shape, since a signal may come from another realm, such as a frame or jsdom. */
const signal: Rule = (name, value) => {
  const { aborted, addEventListener, removeEventListener } = Object(value);
  if (
    typeof aborted !== "boolean" ||
    typeof addEventListener !== "function" ||
    typeof removeEventListener !== "function"
  ) {
    throw new TypeError(`${name} must be an AbortSignal, got ${show(value)}`);
  }
};

const rateMembers = optionsOf({ limit: rateLimit, perMs: duration }, "rate.");

const rate: Rule = (name, value) => {
  rateMembers(name, value);
  // Unlike other options, these two may not be absent.
  rateLimit("rate.limit", Object(value).limit);
  duration("rate.perMs", Object(value).perMs);
};

const retry = optionsOf(
  {
    maxRetries: countFrom(0),
    initialBackoffMs: finiteFrom(0),
    maxBackoffMs: finiteFrom(0),
    backoffFactor: finiteFrom(1),
    jitter: numberThat("from 0 to 1", (value) => value >= 0 && value <= 1),
    when: callable,
  },
  "retry.",
);

const executorRule = optionsOf({
  concurrency,
  rate,
  onError: callable,
  logger: withMethods("warn", "error"),
  clock: withMethods("now", "monotonicNow", "setTimer"),
  random: callable,
});

/** What tasks and calls have in common. */
const attemptRules = { timeoutMs: duration, retry, priority: finite };

const taskRule = optionsOf({
  intervalMs: finite,
  cron: ofType("string"),
  timeZone: ofType("string"),
  manual: ofType("boolean"),
  lastRunAt: (name, value) => validTime(name, value instanceof Date ? value.getTime() : value),
  followDependencies: ofType("boolean"),
  ...attemptRules,
});

const addRule = optionsOf({ ...attemptRules, signal, delayMs: finiteFrom(0) });
const mapRule = optionsOf({ ...attemptRules, signal });
const runRule = optionsOf({ reuseResults: ofType("boolean"), signal });
const drainRule = optionsOf({ signal });

export function checkExecutorOptions(options: ExecutorOptions): void {
  executorRule("options", options);
}

export function checkConcurrency(value: number): void {
  concurrency("concurrency", value);
}

export function checkRetry(options: RetryOptions): void {
  retry("retry", options);
}

export function checkDrainOptions(options: DrainOptions): void {
  drainRule("options", options);
}

export function checkRunOptions(options: RunOptions): void {
  runRule("options", options);
}

export function checkId(id: unknown, name = "A task's id"): void {
  if (typeof id !== "string" || id === "") {
    throw new TypeError(`${name} must be a non-empty string, got ${show(id)}`);
  }
}

export function checkTask(task: Task): void {
  if (typeof task !== "object" || task === null) {
    throw new TypeError(`A task must be an object with an id and execute(), got ${show(task)}`);
  }
  const { id, dependencies, execute } = task;
  checkId(id);
  if (typeof execute !== "function") {
    throw new TypeError(`execute of task ${quote(id)} must be a function, got ${show(execute)}`);
  }
  if (dependencies === undefined) return;
  if (!Array.isArray(dependencies)) {
    throw new TypeError(`dependencies of task ${quote(id)} must be an array, got ${show(dependencies)}`);
  }
  for (const dependency of dependencies) checkId(dependency, "Each id in dependencies");
}

export function settingsFrom(options: TaskOptions): Settings {
  taskRule("options", options);
  const { intervalMs, cron, timeZone, manual = false, lastRunAt } = options;
  if (cron !== undefined && intervalMs !== undefined) {
    throw new TypeError("A task takes intervalMs or cron, not both");
  }
  if (cron === undefined && timeZone !== undefined) throw new TypeError("timeZone needs a cron expression");
  if (manual && (cron !== undefined || (intervalMs ?? 0) > 0)) {
    throw new TypeError("A manual task takes no intervalMs or cron");
  }
  return {
    intervalMs: intervalMs ?? 0,
    cron,
    timeZone,
    manual,
    lastRunAt: lastRunAt === undefined ? undefined : Number(lastRunAt),
    followDependencies: options.followDependencies ?? false,
    timeoutMs: options.timeoutMs,
    retry: options.retry && retryPolicyFrom(options.retry),
    priority: options.priority ?? 0,
  };
}

/** Shared by every task added without options. */
export const DEFAULT_SETTINGS: Settings = settingsFrom({});

/** Shared by every call added without options. */
const DEFAULT_CALL_SETTINGS: CallSettings = callSettingsFrom({});

/** Checks the arguments of `add`. */
export function addSettingsFrom(fn: unknown, options: AddOptions | undefined): CallSettings {
  callable("fn", fn);
  if (options === undefined) return DEFAULT_CALL_SETTINGS;
  addRule("options", options);
  return callSettingsFrom(options);
}

/** Checks the arguments of `map`. */
export function mapSettingsFrom(items: unknown, fn: unknown, options: MapOptions): CallSettings {
  if (
    ![Symbol.iterator, Symbol.asyncIterator].some((method) => typeof Object(items)[method] === "function")
  ) {
    throw new TypeError(`items must be an iterable or an async iterable, got ${show(items)}`);
  }
  callable("fn", fn);
  mapRule("options", options);
  return callSettingsFrom(options);
}

function callSettingsFrom(options: AddOptions): CallSettings {
  return {
    priority: options.priority ?? 0,
    delayMs: options.delayMs ?? 0,
    timeoutMs: options.timeoutMs,
    retry: options.retry && retryPolicyFrom(options.retry),
    signal: options.signal,
  };
}
