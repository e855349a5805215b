/**
 * Dependencies follow the executor's rules: a job starts only when each has completed, a missing one waits, a
 * failed one blocks until it is retried, and a cycle is refused.
 *
 * A blocked job leaves a link under each dependency that it waits for. When such a dependency completes, the same
 * write leaves a *release* with its result, and a worker then follows the links a few at a time. So a job's end
 * costs the same however many wait for it. Results are copied on the way, since a dependency may be removed
 * before its dependent runs. All of this happens in transactions.
 */
import { CairnError, quote } from "@cairnkv/contract";
import type { QueueContext, Tx } from "./context.js";
import { EDIT_BYTES_ENOUGH, Edit } from "./edit.js";
import { invalid, storedError } from "./errors.js";
import { KEY, LISTS, newPosition, PREFIX, positionOf } from "./layout.js";
import { type JobRecord, parseRecord, readRecords, type Unplaced } from "./record.js";

/** Of all the results that one job is given. */
const RESULTS_BYTES_MAX: number = 4 * 1024 * 1024;
const LINKS_PER_RELEASE = 100;
const CYCLE_SHOWN_MAX = 20;

export function boxed(value: unknown): string {
  return JSON.stringify({ value });
}

/** Stores a job that has dependencies: blocked, unless all of them have completed. */
export async function block(
  queue: QueueContext,
  tx: Tx,
  id: string,
  job: Unplaced,
  now: number,
): Promise<void> {
  const { dependencies = [] } = job;
  const [records] = await Promise.all([readRecords(tx, dependencies), refuseCycle(tx, id, dependencies)]);
  const position = newPosition(now);
  const edit = new Edit();
  let unmet = 0;
  for (const [index, dependency] of dependencies.entries()) {
    const record = records[index] === undefined ? undefined : parseRecord(records[index]);
    if (record?.state === "completed") {
      edit.put(KEY.inputs(position) + dependency, boxed(record.result));
      continue;
    }
    unmet++;
    edit.put(KEY.dependents(dependency) + position, id);
    edit.increment(KEY.awaited(dependency), 1);
  }
  if (unmet > 0) {
    edit.put(KEY.unmet(position), String(unmet));
    edit.block(id, job, position);
  }
  await tx.batch(edit.take());
  if (unmet === 0) await unblock(queue, tx, edit, id, job, position, now);
}

/** Removes all that a blocked job has left under its dependencies. */
export async function unlink(tx: Tx, edit: Edit, { place, dependencies = [] }: JobRecord): Promise<void> {
  const position = positionOf(place);
  const links = dependencies.map((dependency) => KEY.dependents(dependency) + position);
  const [linked, awaited] = await Promise.all([tx.getMany(links), tx.getMany(dependencies.map(KEY.awaited))]);
  edit.delete(KEY.unmet(position));
  for (const [index, dependency] of dependencies.entries()) {
    edit.delete(linked[index] === undefined ? KEY.inputs(position) + dependency : links[index]);
    if (linked[index] === undefined) continue;
    if (Number(awaited[index]) > 1) edit.increment(KEY.awaited(dependency), -1);
    else edit.delete(KEY.awaited(dependency));
  }
}

/** Hands some results to the jobs that wait for them. Resolves with whether there may be more. */
export async function release(queue: QueueContext, tx: Tx, now: number): Promise<boolean> {
  const edit = new Edit();
  let steps = 0;
  for await (const { key, value: result } of tx.scan({ prefix: PREFIX.release, limit: LINKS_PER_RELEASE })) {
    const dependency = key.slice(PREFIX.release.length);
    for await (const link of tx.scan({ prefix: KEY.dependents(dependency), limit: LINKS_PER_RELEASE })) {
      const [id, position] = [link.value, positionOf(link.key)];
      edit.delete(link.key);
      edit.put(KEY.inputs(position) + dependency, result);
      await tx.batch(edit.take());
      const unmet = Number(await tx.get(KEY.unmet(position)));
      if (unmet > 1) await tx.put(KEY.unmet(position), String(unmet - 1));
      else if (unmet === 1) {
        edit.delete(KEY.unmet(position));
        edit.leave("blocked", LISTS.blocked + position);
        await unblock(queue, tx, edit, id, parseRecord(await tx.get(KEY.record(id))), position, now);
      }
      if (++steps === LINKS_PER_RELEASE || edit.bytes >= EDIT_BYTES_ENOUGH) return true;
    }
    await tx.delete(key);
    if (++steps === LINKS_PER_RELEASE) return true;
  }
  return false;
}

/** Moves the results that a job has been given into its record, and lets it run. */
async function unblock(
  queue: QueueContext,
  tx: Tx,
  edit: Edit,
  id: string,
  job: Unplaced,
  position: string,
  now: number,
): Promise<void> {
  const prefix = KEY.inputs(position);
  const given = new Map<string, { value?: unknown }>();
  let bytes = 0;
  try {
    for await (const { key, value } of tx.scan({ prefix })) {
      bytes += Buffer.byteLength(value);
      if (bytes > RESULTS_BYTES_MAX)
        throw new CairnError("TOO_LARGE", "The results of the job's dependencies take over 4 MiB.");
      given.set(key.slice(prefix.length), JSON.parse(value));
      edit.delete(key);
    }
    const results = job.dependencies?.map((dependency) => given.get(dependency) ?? {});
    if (job.isUnreadable) edit.fail(id, job, now, queue.keepFailedMs);
    else edit.enqueueAt(id, { ...job, results, notBefore: undefined }, job.notBefore ?? now, now);
  } catch (error) {
    if (!(error instanceof SyntaxError) && bytes <= RESULTS_BYTES_MAX) throw error;
    for await (const { key } of tx.scan({ prefix, keysOnly: true })) edit.delete(key);
    edit.fail(id, { ...job, error: storedError(error) }, now, queue.keepFailedMs);
  }
  await tx.batch(edit.take());
}

async function refuseCycle(tx: Tx, id: string, dependencies: readonly string[]): Promise<void> {
  // A cycle through other jobs needs one that already waits for this id, which is rare.
  if (!dependencies.includes(id) && (await tx.get(KEY.awaited(id))) === undefined) return;
  const dependentOf = new Map(dependencies.map((dependency) => [dependency, id]));
  for (let level = [...dependentOf.keys()]; level.length > 0 && !dependentOf.has(id); ) {
    const [ids, records] = [level, await readRecords(tx, level)];
    level = [];
    for (const [index, text] of records.entries()) {
      const record = parseRecord(text);
      if (record.state !== "blocked") continue;
      for (const next of record.dependencies ?? []) {
        if (dependentOf.has(next)) continue;
        dependentOf.set(next, ids[index]);
        level.push(next);
      }
    }
  }
  if (!dependentOf.has(id)) return;
  const path = [id];
  do path.push(dependentOf.get(path[path.length - 1]) ?? id);
  while (path[path.length - 1] !== id);
  const shown = path.reverse().slice(0, CYCLE_SHOWN_MAX).map(quote).join(" > ");
  throw invalid(
    `The dependencies would form a cycle: ${shown}${path.length > CYCLE_SHOWN_MAX ? " > …" : ""}.`,
  );
}
