import type { Logger } from "./reporter.js";
import type { Task } from "./task.js";
import { quote, show } from "./text.js";
import type { Clock } from "./time/clock.js";

export interface ExecutorOptions {
  /** How many tasks run at once. Default: no limit. */
  concurrency?: number;
  /** Called when a run has failed and has no retry left. */
  onError?: (error: unknown, taskId: string) => void;
  /** Default: the console, which leaves failures to `onError` if there is one. */
  logger?: Logger;
  clock?: Clock;
  /** The source of jitter, in [0, 1). Default: `Math.random`. */
  random?: () => number;
}

export interface RetryOptions {
  /** Default: 3. */
  maxRetries?: number;
  /** Default: 100. */
  initialBackoffMs?: number;
  /** Default: 2,000, or `initialBackoffMs` if that is more. */
  maxBackoffMs?: number;
  /** Default: 1.5. */
  backoffFactor?: number;
  /** Each backoff is moved up or down by at most this fraction. Default: 0.2. */
  jitter?: number;
}

export interface TaskOptions {
  /** 0, the default, runs once. A positive interval repeats. With a negative one the task is ignored. */
  intervalMs?: number;
  /** Five fields, or six with the seconds first. */
  cron?: string;
  /** An IANA name for `cron`. Default: the local zone. */
  timeZone?: string;
  /** When the task last ran, before a restart. If a tick has been missed since, it runs at once. */
  lastRunAt?: number | Date;
  /** Run again after each new success of a dependency. */
  followDependencies?: boolean;
  /** The limit for each attempt. */
  timeoutMs?: number;
  /** Default: no retries. `{}` takes every default. */
  retry?: RetryOptions;
  /** Of the tasks that wait for a slot, the highest goes first. Default: 0. */
  priority?: number;
}

export interface RunOptions {
  /** Keep the result of each dependency whose latest run succeeded, and run only the others. */
  reuseResults?: boolean;
}

/** A task's options, checked and with the defaults filled in. */
export interface Settings {
  readonly intervalMs: number;
  readonly cron: string | undefined;
  readonly timeZone: string | undefined;
  readonly lastRunAt: number | undefined;
  readonly followDependencies: boolean;
  readonly timeoutMs: number | undefined;
  readonly retry: Required<RetryOptions> | undefined;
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

const executorRule = optionsOf({
  concurrency: countFrom(1),
  onError: ofType("function"),
  logger: withMethods("warn", "error"),
  clock: withMethods("now", "monotonicNow", "setTimer"),
  random: ofType("function"),
});

const taskRule = optionsOf({
  intervalMs: finite,
  cron: ofType("string"),
  timeZone: ofType("string"),
  lastRunAt: (name, value) => validTime(name, value instanceof Date ? value.getTime() : value),
  followDependencies: ofType("boolean"),
  timeoutMs: numberThat("finite and above 0", (value) => Number.isFinite(value) && value > 0),
  retry: optionsOf(
    {
      maxRetries: countFrom(0),
      initialBackoffMs: finiteFrom(0),
      maxBackoffMs: finiteFrom(0),
      backoffFactor: finiteFrom(1),
      jitter: numberThat("from 0 to 1", (value) => value >= 0 && value <= 1),
    },
    "retry.",
  ),
  priority: finite,
});

const runRule = optionsOf({ reuseResults: ofType("boolean") });

export function checkExecutorOptions(options: ExecutorOptions): void {
  executorRule("options", options);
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
  const { intervalMs, cron, timeZone, lastRunAt, retry } = options;
  if (cron !== undefined && intervalMs !== undefined) {
    throw new TypeError("A task takes intervalMs or cron, not both");
  }
  if (cron === undefined && timeZone !== undefined) throw new TypeError("timeZone needs a cron expression");
  return {
    intervalMs: intervalMs ?? 0,
    cron,
    timeZone,
    lastRunAt: lastRunAt === undefined ? undefined : Number(lastRunAt),
    followDependencies: options.followDependencies ?? false,
    timeoutMs: options.timeoutMs,
    retry: retry && {
      maxRetries: retry.maxRetries ?? 3,
      initialBackoffMs: retry.initialBackoffMs ?? 100,
      maxBackoffMs: retry.maxBackoffMs ?? Math.max(2000, retry.initialBackoffMs ?? 0),
      backoffFactor: retry.backoffFactor ?? 1.5,
      jitter: retry.jitter ?? 0.2,
    },
    priority: options.priority ?? 0,
  };
}

/** Shared by every task added without options. */
export const DEFAULT_SETTINGS: Settings = settingsFrom({});
