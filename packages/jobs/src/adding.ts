/**
 * Adding takes the cheapest of three ways. Jobs with no id and no dependency need no read, so they share a batch.
 * Others are added in a transaction of their own, or in the caller's.
 */
import type { CallOptions } from "@cairnkv/contract";
import type { AddOptions } from "./api.js";
import { checkArgument, jobId, toRetry, toStorable } from "./arguments.js";
import type { QueueContext, Tx } from "./context.js";
import { block } from "./dependencies.js";
import { Edit } from "./edit.js";
import { Grouper } from "./grouper.js";
import { newPosition } from "./layout.js";
import { readRecords, type Unplaced } from "./record.js";

export interface NewJob {
  /** Its position, unless the caller chose it. */
  readonly id: string;
  readonly position: string;
  readonly job: Unplaced;
  readonly bytes: number;
}

/** What the keys and the record of a job take besides its data, roughly. */
const OVERHEAD_BYTES = 300;

/** The adds that have looked for an id in a caller's transaction, and have yet to write it there. */
const lookingFor = new Map<string, Promise<void>>();

export class Adder {
  readonly #queue: QueueContext;
  readonly #grouper = new Grouper<NewJob, void>(async (jobs) => {
    await this.#write(jobs, {});
    return [];
  });

  constructor(queue: QueueContext) {
    this.#queue = queue;
  }

  async add(
    list: readonly unknown[],
    ids: readonly (string | undefined)[],
    options: Omit<AddOptions, "id">,
  ): Promise<string[]> {
    const { clock, keys } = this.#queue;
    const { tx, signal, delayMs = 0 } = options;
    const jobs = newJobs(list, ids, options, clock.estimate());
    if (delayMs > 0) {
      const notBefore = (await clock.now()) + Math.ceil(delayMs);
      for (const { job } of jobs) job.notBefore = notBefore;
    }
    if (tx !== undefined) await this.#addToCallers(tx.collection(keys), jobs);
    else if (jobs.length === 1 && signal === undefined && jobs[0].job.dependencies === undefined)
      await this.#grouper.submit(jobs[0], jobs[0].bytes);
    else if (jobs.length > 0) await this.#write(jobs, { signal });
    return jobs.map(({ id }) => id);
  }

  async #write(jobs: readonly NewJob[], options: CallOptions): Promise<void> {
    const queue = this.#queue;
    if (jobs.some(needsRead)) return queue.keys.transaction((tx) => addJobs(queue, tx, jobs), options);
    const edit = new Edit();
    const now = queue.clock.estimate();
    for (const job of jobs) enqueue(edit, job, now);
    await queue.keys.batch(edit.take(), options);
  }

  /** Two adds of one id that a transaction does not await in turn would each find it missing. */
  async #addToCallers(tx: Tx, jobs: readonly NewJob[]): Promise<void> {
    const names = jobs.filter(hasChosenId).map(({ id }) => this.#queue.keys.prefix + id);
    const earlier = names.map((name) => lookingFor.get(name)).filter(Boolean);
    const add = (): Promise<void> => addJobs(this.#queue, tx, jobs);
    const adding = earlier.length === 0 ? add() : Promise.allSettled(earlier).then(add);
    for (const name of names) lookingFor.set(name, adding);
    await adding.finally(() => {
      for (const name of names) if (lookingFor.get(name) === adding) lookingFor.delete(name);
    });
  }
}

/** Checks the data and the options, and copies them. */
export function newJobs(
  list: readonly unknown[],
  ids: readonly (string | undefined)[],
  { priority, retry: givenRetry, dependencies: given = [] }: Omit<AddOptions, "id">,
  now: number,
): NewJob[] {
  for (const dependency of given) checkArgument("Each dependency", dependency, jobId);
  const dependencies = given.length === 0 ? undefined : [...new Set(given)];
  const dependencyBytes = Buffer.byteLength(JSON.stringify(dependencies) ?? "");
  const what =
    dependencies === undefined ? "A job's data" : "A job's data, with the ids of its dependencies,";
  const retry = toRetry(givenRetry);
  return Array.from(list, (item, index) => {
    const { copy: data, bytes } = toStorable(what, item, dependencyBytes);
    const position = newPosition(now);
    const job = { addedAt: now, attempts: 0, priority, retry, dependencies, data };
    return { id: ids[index] ?? position, position, job, bytes: bytes + OVERHEAD_BYTES };
  });
}

/** Adds those whose ids are new. */
async function addJobs(queue: QueueContext, tx: Tx, jobs: readonly NewJob[]): Promise<void> {
  const chosen = jobs.filter(hasChosenId).map(({ id }) => id);
  const records = await readRecords(tx, chosen);
  const taken = new Set(chosen.filter((_, index) => records[index] !== undefined));
  const edit = new Edit();
  const now = queue.clock.estimate();
  for (const job of jobs) {
    if (taken.has(job.id)) continue;
    taken.add(job.id);
    if (job.job.dependencies === undefined) enqueue(edit, job, now);
    else await block(queue, tx, job.id, job.job, now);
  }
  await tx.batch(edit.take());
}

function enqueue(edit: Edit, { id, position, job }: NewJob, now: number): void {
  if (job.notBefore === undefined) edit.enqueue(id, job, position);
  else edit.enqueueAt(id, { ...job, notBefore: undefined }, job.notBefore, now);
}

function hasChosenId({ id, position }: NewJob): boolean {
  return id !== position;
}

function needsRead(job: NewJob): boolean {
  return hasChosenId(job) || job.job.dependencies !== undefined;
}
