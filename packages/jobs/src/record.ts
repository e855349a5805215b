import type { Reader, ReadOptions, Typed } from "@cairnkv/contract";
import { checkRetry } from "@cairnkv/task-executor/internal";
import type { JobState, RetryOptions, StoredError } from "./api.js";
import { storedError } from "./errors.js";
import { KEY, LISTS } from "./layout.js";

/** What is stored under a job's id, as JSON. */
export interface JobRecord {
  /** A running job's record still says `waiting`. */
  state: Exclude<JobState, "running">;
  /** Its key in the list of that state. */
  place: string;
  addedAt: number;
  /** How many attempts have ended. */
  attempts: number;
  priority?: number | undefined;
  retry?: RetryOptions | undefined;
  dependencies?: string[] | undefined;
  /** Of a blocked job that also has a delay. */
  notBefore?: number | undefined;
  /** Those of its dependencies, in their order, once all have completed. Each is boxed, since it may be absent. */
  results?: { value?: unknown }[] | undefined;
  finishedAt?: number | undefined;
  result?: unknown;
  error?: StoredError | undefined;
  /** What was stored under its id was no record. `data` is that text, and the job can only fail. */
  isUnreadable?: true | undefined;
  data?: unknown;
}

/** A job that is about to be given a place. */
export type Unplaced = Omit<JobRecord, "state" | "place">;

export type KeyReader = Reader<Typed<string>>;

/** The largest records are about 6 MiB, and one read may return 256. */
const RECORDS_PER_READ = 40;
const KEPT_TEXT_MAX = 100_000;

/** It never throws. What it cannot read comes back as a failed job that has no place. */
export function parseRecord(text: string | undefined): JobRecord {
  try {
    if (text === undefined) throw new Error("it is missing");
    const record: JobRecord = JSON.parse(text);
    const {
      state,
      place,
      attempts,
      priority = 0,
      retry = {},
      dependencies = [],
      results = [],
    } = Object(record);
    checkRetry(retry);
    const isPlaced = state !== "running" && Object.hasOwn(LISTS, state) && typeof place === "string";
    const hasLists = dependencies.every((id: unknown) => typeof id === "string") && results.every(Boolean);
    if (isPlaced && hasLists && Number.isInteger(attempts) && Number.isInteger(priority)) return record;
    throw new Error("it is not a job's record");
  } catch (cause) {
    const message = `The stored job cannot be read: ${storedError(cause).message}`;
    const error = { name: "CairnError", code: "CORRUPTED", message };
    const data = text?.slice(0, KEPT_TEXT_MAX);
    return { state: "failed", place: "", addedAt: 0, attempts: 0, error, isUnreadable: true, data };
  }
}

/** The text of each job's record. */
export async function readRecords(
  reader: KeyReader,
  ids: readonly string[],
  options?: ReadOptions,
): Promise<(string | undefined)[]> {
  const reads: Promise<(string | undefined)[]>[] = [];
  for (let from = 0; from < ids.length; from += RECORDS_PER_READ)
    reads.push(reader.getMany(ids.slice(from, from + RECORDS_PER_READ).map(KEY.record), options));
  return (await Promise.all(reads)).flat();
}
