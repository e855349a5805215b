import { CALL_RULES, CairnError, checkOptions, type Rule, type Rules, wholeNumber } from "@cairnkv/contract";
import { anything, callback, flag } from "@cairnkv/contract/internal";
import type { ArchiveLocation, ArchiveOptions } from "./api.js";

type Tuning = Exclude<keyof ArchiveOptions, keyof ArchiveLocation | "baseAfterBytes">;
/** The options, checked and with their defaults. */
export type Settings = ArchiveOptions & Record<Tuning, number>;

/** `setTimeout` turns anything longer into 1 ms. */
const timerMs: Rule = wholeNumber(1, 2 ** 31 - 1);
const aName: Rule = (value) =>
  typeof value === "string" && value !== "" && !value.includes("\0") ? undefined : "text that is not empty";
/** For what is checked where it is used. A rule's complaint would show the value, which may be a secret. */
const checkedLater: Rule = anything;

const RULES: Rules = {
  target: aName,
  keyFile: checkedLater,
  s3: checkedLater,
  retentionMs: wholeNumber(1),
  intervalMs: timerMs,
  holdBytes: wholeNumber(0),
  baseAfterBytes: wholeNumber(1),
  checkIntervalMs: timerMs,
  closeTimeoutMs: timerMs,
};

export const READING_RULES: Rules = { ...CALL_RULES, onProgress: callback };

/** The last time that a `Date` can hold. */
const TIME_MAX = 8.64e15;

export const MOMENT_RULES: Rules = {
  ...READING_RULES,
  at: (value) =>
    wholeNumber(-TIME_MAX, TIME_MAX)(typeof value === "object" ? Object(value).getTime?.() : value) &&
    "a valid Date, or Unix milliseconds",
  atRevision: wholeNumber(0),
  timeline: aName,
};

export const SCAN_RULES: Rules = {
  ...MOMENT_RULES,
  prefix: checkedLater,
  start: checkedLater,
  end: checkedLater,
  onMoment: callback,
};

export const UNDELETE_RULES: Rules = {
  ...SCAN_RULES,
  overwrite: flag,
  dryRun: flag,
  onKey: callback,
};

/** The reading calls take the same object, so a program needs only one. */
export function toSettings(given: string | ArchiveOptions): Settings {
  const options = checkOptions("archive", typeof given === "string" ? { target: given } : given, RULES);
  if (options.target === undefined)
    throw new CairnError("INVALID_ARGUMENT", "An archive needs a target: a directory, or s3://bucket/path.");
  return {
    ...options,
    target: options.target,
    retentionMs: options.retentionMs ?? 7 * 24 * 3_600_000,
    intervalMs: options.intervalMs ?? 500,
    holdBytes: options.holdBytes ?? 2 ** 30,
    checkIntervalMs: options.checkIntervalMs ?? 60_000,
    closeTimeoutMs: options.closeTimeoutMs ?? 10_000,
  };
}
