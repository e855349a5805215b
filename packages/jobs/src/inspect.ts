/** The calls that only read, so a token for reading is enough. */
import {
  CALL_RULES,
  CairnError,
  type CallOptions,
  checkOptions,
  type Database,
  type Entry,
  keyAfter,
  quote,
} from "@cairnkv/contract";
import type { Counts, JobInfo, JobState, ListOptions } from "./api.js";
import { queueName } from "./arguments.js";
import type { QueueContext } from "./context.js";
import { hasCode, invalid, JobFailedError, storedError } from "./errors.js";
import { KEY, LISTS, ROOT, STATES, timeOf } from "./layout.js";
import { type JobRecord, parseRecord, readRecords } from "./record.js";

/** The names of a database's queues. It reads one key of each. */
export async function queueNames(db: Database, options?: CallOptions): Promise<string[]> {
  const { signal } = checkOptions("queueNames", options, CALL_RULES);
  const names: string[] = [];
  for (let start: Buffer | undefined; ; ) {
    const scan = db.scan({ prefix: ROOT, start, limit: 1, keysOnly: true, signal });
    const [first] = await scan.toArray().catch((error: unknown) => {
      // The search has stepped past the end of the token's prefix.
      if (start !== undefined && hasCode(error, "FORBIDDEN")) return [];
      throw error;
    });
    if (first === undefined) return names.sort();
    const colon = first.key.indexOf(":", ROOT.length);
    const name = first.key.toString("utf8", ROOT.length, colon);
    if (colon > 0 && queueName(name) === undefined) names.push(name);
    // The byte after a colon is a semicolon.
    start = colon > 0 ? Buffer.concat([first.key.subarray(0, colon), Buffer.from(";")]) : keyAfter(first.key);
  }
}

export async function countJobs({ keys }: QueueContext, options: CallOptions): Promise<Counts> {
  const counts = await keys.getMany(STATES.map(KEY.count), options);
  return Object.fromEntries(STATES.map((state, index) => [state, Number(counts[index] ?? 0)])) as Counts;
}

export async function getJob(
  queue: QueueContext,
  id: string,
  options: CallOptions,
): Promise<JobInfo | undefined> {
  await using view = queue.keys.snapshot(options);
  const [text, running] = await Promise.all([view.get(KEY.record(id)), view.entry(KEY.running(id))]);
  return text === undefined ? undefined : describe(queue, id, parseRecord(text), running);
}

export async function listJobs(
  queue: QueueContext,
  state: JobState,
  options: ListOptions,
): Promise<JobInfo[]> {
  const { limit = 100, reverse, signal } = options;
  const jobs: JobInfo[] = [];
  await using view = queue.keys.snapshot({ signal });
  // A failed job's place outlasts its record until a worker removes it, so a page can come up short.
  for (let { after } = options; jobs.length < limit; ) {
    const wanted = limit - jobs.length;
    const places = await view.scan({ prefix: LISTS[state], after, reverse, limit: wanted }).toArray();
    const ids = places.map(({ key, value }) =>
      state === "running" ? key.slice(LISTS.running.length) : value,
    );
    for (const [index, text] of (await readRecords(view, ids)).entries()) {
      const [record, place] = [parseRecord(text), places[index]];
      if (state === "running") jobs.push(describe(queue, ids[index], record, place));
      else if (record.place === place.key) jobs.push(describe(queue, ids[index], record, undefined));
      else if (text !== undefined && record.place === "")
        jobs.push({ ...describe(queue, ids[index], record, undefined), state, cursor: place.key });
    }
    if (places.length < wanted) break;
    after = places[wanted - 1].key;
  }
  return jobs;
}

export async function awaitResult(
  { keys, name }: QueueContext,
  id: string,
  { signal }: CallOptions,
): Promise<unknown> {
  const key = KEY.record(id);
  for (;;) {
    let revision: number;
    let text: string | undefined;
    {
      await using view = keys.snapshot({ signal });
      [revision, text] = await Promise.all([view.revision(), view.get(key)]);
    }
    try {
      const record = hasEnded(text) ? text : await nextEnd(revision);
      if (record === undefined)
        throw invalid(
          `Queue ${quote(name)} has no job ${quote(id)}. It may have been removed, or have expired.`,
        );
      const { state, result, error = storedError(undefined) } = parseRecord(record);
      if (state === "failed") throw new JobFailedError(id, error);
      return result;
    } catch (error) {
      if (!hasCode(error, "REVISION_GONE")) throw error;
    }
  }

  async function nextEnd(afterRevision: number): Promise<string | undefined> {
    for await (const { value } of keys.watch({ key, afterRevision, signal }))
      if (hasEnded(value)) return value;
    throw new CairnError("CLOSED", "The database was closed.");
  }
}

function hasEnded(text: string | undefined): boolean {
  return ["completed", "failed"].includes(parseRecord(text).state);
}

function describe(
  { clock }: QueueContext,
  id: string,
  record: JobRecord,
  running: Entry<string, string> | undefined,
): JobInfo {
  const {
    state,
    place,
    data,
    priority = 0,
    attempts,
    dependencies = [],
    addedAt,
    finishedAt,
    result,
    error,
  } = record;
  return {
    id,
    state: running ? "running" : state,
    data,
    priority,
    attempts: attempts + (running ? 1 : 0),
    dependencies,
    addedAt,
    dueAt: state === "delayed" ? timeOf(place) : undefined,
    startedAt: running?.writtenAt,
    runningMs: running && Math.max(0, clock.estimate() - running.writtenAt),
    finishedAt,
    result,
    error,
    cursor: running?.key ?? place,
  };
}
