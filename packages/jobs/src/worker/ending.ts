/**
 * The end of an attempt: the job completes, waits for a retry, or fails for good. Whoever writes it, its worker or
 * the one that finds its lease gone, the write needs the running key that the claim made. So only one succeeds.
 */
import { backoffMs, retryPolicyFrom } from "@cairnkv/task-executor/internal";
import type { StoredError } from "../api.js";
import { DURATION_MS_MAX, toStorable } from "../arguments.js";
import type { QueueContext, Tx } from "../context.js";
import { boxed } from "../dependencies.js";
import { Edit } from "../edit.js";
import { hasCode, storedError } from "../errors.js";
import { KEY, PREFIX } from "../layout.js";
import { parseRecord } from "../record.js";

/** A job that some worker has claimed. */
export interface Claim {
  readonly id: string;
  /** Of its running key. */
  readonly revision: number;
  /** Its record. It is parsed afresh for the ending, since the handler may change the data that it was given. */
  readonly text: string | undefined;
}

export type Outcome =
  { kind: "completed"; result: unknown } | { kind: "failed"; error: StoredError; isFinal?: boolean };

/** The errors that `completed` has thrown. One from a commit comes back through the handler, like any other. */
const refusedResults = new WeakSet<object>();

/** Throws if the result cannot be stored. */
export function completed(result: unknown): Outcome {
  try {
    return { kind: "completed", result: toStorable("A job's result", result).copy };
  } catch (error) {
    refusedResults.add(Object(error));
    throw error;
  }
}

/** A refused result is final: another attempt would repeat the work, only to return the same again. */
export function failed(error: unknown): Outcome {
  return { kind: "failed", error: storedError(error), isFinal: refusedResults.has(Object(error)) };
}

/** About how much an ending writes, at three bytes for a character. */
export function bytesOf(ending: Ending): number {
  return 3 * ((ending.claim.text?.length ?? 0) + JSON.stringify(ending.outcome).length);
}

export interface Ending {
  readonly claim: Claim;
  readonly outcome: Outcome;
}

/** Resolves with whether each attempt was still running. */
export async function endAttempts(queue: QueueContext, endings: readonly Ending[]): Promise<boolean[]> {
  // A worker that finds its own lease gone can end an attempt just as the handler does. A write's conditions are
  // all judged before it, so both endings would pass.
  const byClaim = new Map(endings.map((ending) => [`${ending.claim.revision}:${ending.claim.id}`, ending]));
  if (byClaim.size < endings.length) {
    const distinct = [...byClaim.values()];
    const stands = await endAttempts(queue, distinct);
    return endings.map((ending) => stands[distinct.indexOf(ending)] ?? false);
  }
  const now = await queue.clock.now();
  const edit = new Edit();
  for (const ending of endings) {
    edit.check(KEY.awaited(ending.claim.id), 0);
    end(queue, edit, ending, now);
  }
  try {
    // Nearly always, every claim stands and nothing waits for these jobs. That needs no read.
    await queue.keys.batch(edit.take());
    return endings.map(() => true);
  } catch (error) {
    if (!hasCode(error, "CONFLICT")) throw error;
    return queue.keys.transaction((tx) => endAttemptsIn(queue, tx, endings, now));
  }
}

export async function endAttemptsIn(
  queue: QueueContext,
  tx: Tx,
  endings: readonly Ending[],
  now: number,
): Promise<boolean[]> {
  const ids = endings.map(({ claim }) => claim.id);
  const [awaited, ...running] = await Promise.all([
    tx.getMany(ids.map(KEY.awaited)),
    ...ids.map((id) => tx.entry(KEY.running(id))),
  ]);
  const stands = endings.map(({ claim }, index) => running[index]?.revision === claim.revision);
  const edit = new Edit();
  for (const [index, ending] of endings.entries()) {
    if (!stands[index]) continue;
    end(queue, edit, ending, now);
    if (awaited[index] === undefined || ending.outcome.kind !== "completed") continue;
    edit.delete(KEY.awaited(ids[index]));
    edit.put(PREFIX.release + ids[index], boxed(ending.outcome.result));
  }
  await tx.batch(edit.take());
  return stands;
}

function end(queue: QueueContext, edit: Edit, { claim, outcome }: Ending, now: number): void {
  const { id } = claim;
  const job = parseRecord(claim.text);
  edit.leave("running", KEY.running(id), claim.revision);
  job.attempts++;
  if (outcome.kind === "completed") {
    edit.complete(id, job, outcome.result, now, queue.keepCompletedMs);
    return;
  }
  if (!job.isUnreadable) job.error = outcome.error;
  const retry = retryPolicyFrom(job.retry ?? {});
  if (outcome.isFinal || job.isUnreadable || job.attempts > retry.maxRetries)
    edit.fail(id, job, now, queue.keepFailedMs);
  else
    edit.enqueueAt(
      id,
      job,
      now + Math.min(backoffMs(retry, job.attempts, Math.random()), DURATION_MS_MAX),
      now,
    );
}
