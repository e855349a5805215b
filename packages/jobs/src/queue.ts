/** The public face of a queue: it checks the arguments, and hands each call to the part that does it. */
import {
  CALL_RULES,
  CairnError,
  type CallOptions,
  checkOptions,
  type Database,
  oneOf,
  quote,
} from "@cairnkv/contract";
import { Adder } from "./adding.js";
import type {
  AddAllOptions,
  AddOptions,
  Counts,
  Handler,
  JobInfo,
  JobState,
  ListOptions,
  Queue,
  QueueOptions,
  ScheduleInfo,
  ScheduleOptions,
  Worker,
  WorkOptions,
} from "./api.js";
import {
  ADD_ALL_RULES,
  ADD_RULES,
  checkArgument,
  checkWorkOptions,
  JOBS_PER_ADD_MAX,
  jobId,
  LIST_RULES,
  QUEUE_RULES,
  queueName,
  SCHEDULE_RULES,
  scheduleName,
} from "./arguments.js";
import { DatabaseClock } from "./clock.js";
import type { QueueContext, Tx } from "./context.js";
import { block, unlink } from "./dependencies.js";
import { Edit } from "./edit.js";
import { invalid } from "./errors.js";
import { awaitResult, countJobs, getJob, listJobs } from "./inspect.js";
import { KEY, LISTS, newPosition, positionOf, queueKeys, STATES } from "./layout.js";
import { parseRecord } from "./record.js";
import { listSchedules, removeSchedule, saveSchedule } from "./schedules.js";
import { QueueWorker } from "./worker/worker.js";

const DAY_MS: number = 24 * 3600 * 1000;

/** A handle on the queue of this name. It holds nothing open, and any number of processes may have one. */
export function queue<Data = unknown, Result = unknown>(
  db: Database,
  name: string,
  options?: QueueOptions,
): Queue<Data, Result> {
  if (typeof db?.stats !== "function") throw invalid(`queue needs a database, but got ${quote(db)}.`);
  checkArgument("A queue's name", name, queueName);
  const { keepCompletedMs = DAY_MS, keepFailedMs = 7 * DAY_MS } = checkOptions("queue", options, QUEUE_RULES);
  const keys = queueKeys(db, name);
  return new QueueHandle({
    name,
    db,
    keys,
    clock: new DatabaseClock(keys),
    // Even a job that is not to be kept is written, so that those who wait for its result see it.
    keepCompletedMs: Math.max(1, keepCompletedMs),
    keepFailedMs: Math.max(1, keepFailedMs),
  }) as Queue<Data, Result>;
}

class QueueHandle implements Queue {
  readonly name: string;
  readonly #queue: QueueContext;
  readonly #adder: Adder;

  constructor(queue: QueueContext) {
    this.name = queue.name;
    this.#queue = queue;
    this.#adder = new Adder(queue);
  }

  async add(data: unknown, options?: AddOptions): Promise<string> {
    const checked = checkOptions("add", options, ADD_RULES);
    return (await this.#adder.add([data], [checked.id], checked))[0];
  }

  async addAll(list: readonly unknown[], options?: AddAllOptions<unknown>): Promise<string[]> {
    const { id: idOf, ...checked } = checkOptions("addAll", options, ADD_ALL_RULES);
    if (!Array.isArray(list)) throw invalid(`addAll needs an array, but got ${quote(list)}.`);
    if (list.length > JOBS_PER_ADD_MAX)
      throw new CairnError(
        "TOO_LARGE",
        `addAll takes at most ${JOBS_PER_ADD_MAX} jobs at once, but got ${list.length}.`,
      );
    const ids = idOf === undefined ? [] : Array.from(list, idOf);
    for (const id of ids) checkArgument("Each id", id, jobId);
    return this.#adder.add(list, ids, checked);
  }

  work(handler: Handler, options?: WorkOptions): Worker {
    if (typeof handler !== "function") throw invalid(`work needs a function, but got ${quote(handler)}.`);
    return new QueueWorker(this.#queue, handler, checkWorkOptions(options));
  }

  async schedule(name: string, data: unknown, options: ScheduleOptions): Promise<void> {
    checkArgument("A schedule's name", name, scheduleName);
    await saveSchedule(this.#queue, name, data, checkOptions("schedule", options, SCHEDULE_RULES));
  }

  async unschedule(name: string, options?: CallOptions): Promise<boolean> {
    checkArgument("A schedule's name", name, scheduleName);
    return this.#queue.keys.transaction(
      (tx) => removeSchedule(tx, name),
      checkOptions("unschedule", options, CALL_RULES),
    );
  }

  async schedules(options?: CallOptions): Promise<ScheduleInfo[]> {
    return listSchedules(this.#queue, checkOptions("schedules", options, CALL_RULES));
  }

  async counts(options?: CallOptions): Promise<Counts> {
    return countJobs(this.#queue, checkOptions("counts", options, CALL_RULES));
  }

  async get(id: string, options?: CallOptions): Promise<JobInfo | undefined> {
    return getJob(this.#queue, id, checkCall("get", id, options));
  }

  async list(state: JobState, options?: ListOptions): Promise<JobInfo[]> {
    checkArgument("The state", state, oneOf(...STATES));
    return listJobs(this.#queue, state, checkOptions("list", options, LIST_RULES));
  }

  async result(id: string, options?: CallOptions): Promise<unknown> {
    return awaitResult(this.#queue, id, checkCall("result", id, options));
  }

  async retry(id: string, options?: CallOptions): Promise<boolean> {
    return this.#queue.keys.transaction(
      (tx) => retryJob(this.#queue, tx, id),
      checkCall("retry", id, options),
    );
  }

  async remove(id: string, options?: CallOptions): Promise<boolean> {
    return this.#queue.keys.transaction((tx) => removeJob(tx, id), checkCall("remove", id, options));
  }
}

function checkCall(call: string, id: string, options: CallOptions | undefined): CallOptions {
  checkArgument("A job's id", id, jobId);
  return checkOptions(call, options, CALL_RULES);
}

async function retryJob(queue: QueueContext, tx: Tx, id: string): Promise<boolean> {
  const text = await tx.get(KEY.record(id));
  const record = parseRecord(text);
  if (text === undefined || record.state !== "failed") return false;
  if (record.isUnreadable)
    throw new CairnError("CORRUPTED", `Job ${quote(id)} cannot be read, so it cannot run. Remove it.`);
  const job = { ...record, attempts: 0, finishedAt: undefined };
  const now = queue.clock.estimate();
  const edit = new Edit();
  // A worker removes the place, and counts that, a little before the record expires.
  if ((await tx.get(record.place)) !== undefined) edit.leave("failed", record.place);
  // One that failed before it had the results of its dependencies asks for them again.
  if (job.dependencies !== undefined && job.results === undefined) await block(queue, tx, id, job, now);
  else edit.enqueue(id, job, newPosition(now));
  await tx.batch(edit.take());
  return true;
}

async function removeJob(tx: Tx, id: string): Promise<boolean> {
  const [text, running] = await tx.getMany([KEY.record(id), KEY.running(id)]);
  if (running !== undefined)
    throw new CairnError("CONFLICT", `Job ${quote(id)} is running, so it cannot be removed.`);
  if (text === undefined) return false;
  const record = parseRecord(text);
  const edit = new Edit();
  edit.delete(KEY.record(id));
  if (record.place === "") await removeLostPlace(tx, edit, id);
  else if ((await tx.get(record.place)) !== undefined) edit.leave(record.state, record.place);
  if (record.state === "blocked") await unlink(tx, edit, record);
  await tx.batch(edit.take());
  return true;
}

/**
 * A record that cannot be read does not say where its place is, so this searches for it. If it stayed, a later
 * job of the same id would have two places, and would run twice.
 */
async function removeLostPlace(tx: Tx, edit: Edit, id: string): Promise<void> {
  for (const state of ["failed", "blocked", "delayed", "waiting"] as const) {
    for await (const { key, value } of tx.scan({ prefix: LISTS[state] })) {
      if (value !== id) continue;
      edit.leave(state, key);
      if (state === "blocked") edit.delete(KEY.unmet(positionOf(key)));
    }
  }
}
