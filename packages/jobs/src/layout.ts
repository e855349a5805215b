/**
 * A queue is a set of keys under `jobs:NAME:`, and every value is text.
 *
 * Each job has a *record* under its id, and one *place* in the list of its state. A list's keys sort in the order
 * in which its jobs matter, so that the next job, the next delay and the next removal are each the first key of
 * a range. A claim moves only the place, and leaves the record as it was while the job waited.
 *
 * All that a worker must act on without being asked is under `due:`, and all that decides a claim starts with
 * `waiting`. So one watch serves each. README.md has the table of keys.
 */
import { randomBytes } from "node:crypto";
import type { Collection, Database } from "@cairnkv/contract";
import type { JobState } from "./api.js";

export const ROOT = "jobs:";
export const PRIORITY_MAX = 100_000_000;
/** For each read that is acted on, outside a transaction or a snapshot. A client's own default may be a replica that lags. */
export const STRONG = { consistency: "strong" } as const;

export const LISTS: Readonly<Record<JobState, string>> = {
  waiting: "waiting:",
  delayed: "due:delayed:",
  blocked: "blocked:",
  running: "running:",
  completed: "completed:",
  failed: "due:failed:",
};
export const STATES = Object.keys(LISTS) as readonly JobState[];

export const PREFIX = {
  /** The workers' tickets, and then the waiting jobs. */
  line: "waiting",
  ticket: "waiting-worker:",
  due: "due:",
  lease: "due:lease:",
  release: "due:release:",
  tick: "due:schedule:",
  schedule: "schedule:",
} as const;

export const KEY = {
  record: (id: string): string => `job:${id}`,
  running: (id: string): string => LISTS.running + id,
  count: (state: JobState): string => `count:${state}`,
  waiting: (priority: number, position: string): string =>
    `${LISTS.waiting}${String(5 * PRIORITY_MAX - priority)}:${position}`,
  /** How many jobs are blocked by this one. */
  awaited: (id: string): string => `awaited:${id}`,
  /** A prefix. The id is escaped, so that no other id's keys are under it. */
  dependents: (id: string): string => `dependent:${id.replace(/[%:]/g, encodeURIComponent)}:`,
  /** How many dependencies a blocked job still waits for. */
  unmet: (position: string): string => `unmet:${position}`,
  /** A prefix, of the results that a blocked job has been given so far. */
  inputs: (position: string): string => `input:${position}:`,
  clock: "clock",
} as const;

const TIME_DIGITS = 13;
const SERIALS: number = 36 ** 6;
const PROCESS_TAG: string = randomBytes(6).toString("base64url").replace(/[-_]/g, "0");
let serial = 0;

export function timeKey(time: number): string {
  return String(Math.floor(time)).padStart(TIME_DIGITS, "0");
}

/** A name that no other call in any process gives. Names sort by time, and then in the order of the calls. */
export function newPosition(time: number): string {
  serial = (serial + 1) % SERIALS;
  return `${timeKey(time)}-${serial.toString(36).padStart(6, "0")}${PROCESS_TAG}`;
}

/** The position with which a place ends. */
export function positionOf(place: string): string {
  return place.slice(place.lastIndexOf(":") + 1);
}

export function timeOf(place: string): number {
  return Number(positionOf(place).slice(0, TIME_DIGITS));
}

/** Values are parsed one by one later, so that a damaged one fails only its own job. */
export function queueKeys(db: Database, name: string): Collection<string> {
  return db.collection<string>(`${ROOT}${name}:`, {
    values: { encode: (text) => Buffer.from(text), decode: (bytes) => bytes.toString() },
    onInvalid: () => {},
  });
}
