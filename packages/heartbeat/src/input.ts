import { type Clock, SystemClock } from "./clock.js";

/** `setTimeout` turns anything longer into 1 ms. */
const INTERVAL_MS_MAX = 2 ** 31 - 1;
const TIMEOUT_INTERVALS = 3;
const SHOWN_LENGTH_MAX = 200;
const INVISIBLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

export interface TimingOptions {
  intervalMs: number;
  timeoutMs?: number | undefined;
  clock?: Clock | undefined;
}

export interface Timing {
  intervalMs: number;
  timeoutMs: number;
  clock: Clock;
}

/** A value as one bounded line that cannot forge a log entry or drive a terminal. */
export function show(value: unknown): string {
  if (value === null || ["number", "boolean", "undefined"].includes(typeof value)) return String(value);
  if (typeof value !== "string") return `a value of type ${typeof value}`;
  const text = value.length > SHOWN_LENGTH_MAX ? `${value.slice(0, SHOWN_LENGTH_MAX)}…` : value;
  return JSON.stringify(text).replace(
    INVISIBLE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function checkId(id: unknown): void {
  if (typeof id !== "string" || id === "") {
    throw new TypeError(`A peer's id must be a non-empty string, got ${show(id)}`);
  }
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== "function") throw new TypeError(`${name} must be a function, got ${show(value)}`);
}

function checkDuration(name: string, value: unknown, maxMs: number): void {
  if (typeof value === "number" && value >= 1 && value <= maxMs) return;
  const Refusal = typeof value === "number" ? RangeError : TypeError;
  throw new Refusal(`${name} must be from 1 to ${maxMs} milliseconds, got ${show(value)}`);
}

/** Checks the options that the monitor and the sender share, and that there are none but `others`. */
export function readTiming(options: TimingOptions, others: readonly string[]): Timing {
  if (typeof options !== "object" || options === null) {
    throw new TypeError(`The options must be an object with intervalMs, got ${show(options)}`);
  }
  const known = ["intervalMs", "timeoutMs", "clock", ...others];
  for (const name of Object.keys(options)) {
    if (!known.includes(name)) {
      throw new TypeError(`Unknown option ${show(name)}; the options are ${known.join(", ")}`);
    }
  }
  const { intervalMs, clock = new SystemClock() } = options;
  checkDuration("intervalMs", intervalMs, INTERVAL_MS_MAX);
  const { timeoutMs = TIMEOUT_INTERVALS * intervalMs } = options;
  checkDuration("timeoutMs", timeoutMs, Number.MAX_SAFE_INTEGER);
  for (const method of ["now", "monotonicNow", "setTimer"] as const) {
    checkFunction(`clock.${method}`, clock?.[method]);
  }
  return { intervalMs, timeoutMs, clock };
}
