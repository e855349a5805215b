/**
 * A schedule is a record under its name, and a key at the time of its next tick. The transaction that adds a
 * tick's job also moves that key, so each tick fires once however many workers see it.
 */
import { CairnError, type CallOptions, type Entry } from "@cairnkv/contract";
import { parseCron } from "@cairnkv/task-executor/internal";
import { newJobs } from "./adding.js";
import type { RetryOptions, ScheduleInfo, ScheduleOptions } from "./api.js";
import { byExecutor } from "./arguments.js";
import type { QueueContext, Tx } from "./context.js";
import { Edit } from "./edit.js";
import { invalid, storedError } from "./errors.js";
import { KEY, newPosition, PREFIX, timeOf } from "./layout.js";
import { parseRecord } from "./record.js";

interface ScheduleRecord {
  cron: string;
  timeZone: string;
  /** The key of the next tick. It is absent after the last. */
  tick?: string | undefined;
  priority?: number | undefined;
  retry?: RetryOptions | undefined;
  data?: unknown;
}

export async function saveSchedule(
  queue: QueueContext,
  name: string,
  givenData: unknown,
  options: Partial<ScheduleOptions>,
): Promise<void> {
  const { cron, timeZone = new Intl.DateTimeFormat().resolvedOptions().timeZone ?? "UTC", signal } = options;
  if (cron === undefined) throw invalid("schedule needs a cron expression.");
  const ticks = byExecutor(() => parseCron(cron, timeZone, queue.clock.estimate()));
  const [{ job }] = newJobs([givenData], [], options, 0);
  const now = await queue.clock.now();
  await queue.keys.transaction(
    async (tx) => {
      const stored = await tx.get(PREFIX.schedule + name);
      const old = parseSchedule(stored);
      const edit = new Edit();
      let tick = old?.tick;
      // A tick that was missed still gets its job, whatever has changed.
      const isMissed = tick !== undefined && timeOf(tick) <= now;
      if (!isMissed && (old?.cron !== cron || old.timeZone !== timeZone))
        tick = moveTick(edit, name, tick, ticks.after(now));
      const record: ScheduleRecord = {
        cron,
        timeZone,
        tick,
        priority: job.priority,
        retry: job.retry,
        data: job.data,
      };
      const text = JSON.stringify(record);
      if (text !== stored) edit.put(PREFIX.schedule + name, text);
      await tx.batch(edit.take());
    },
    { signal },
  );
}

export async function removeSchedule(tx: Tx, name: string): Promise<boolean> {
  const stored = await tx.get(PREFIX.schedule + name);
  if (stored === undefined) return false;
  const tick = parseSchedule(stored)?.tick;
  if (tick !== undefined) await tx.delete(tick);
  await tx.delete(PREFIX.schedule + name);
  return true;
}

export async function listSchedules(
  { keys }: QueueContext,
  { signal }: CallOptions,
): Promise<ScheduleInfo[]> {
  const entries = await keys.scan({ prefix: PREFIX.schedule, signal }).toArray();
  return entries.flatMap(({ key, value }) => {
    const { cron, timeZone, tick, data } = parseSchedule(value) ?? {};
    if (cron === undefined || timeZone === undefined || tick === undefined) return [];
    return { name: key.slice(PREFIX.schedule.length), data, cron, timeZone, nextRunAt: timeOf(tick) };
  });
}

/** Adds one job, for this tick and for any others that were missed since. */
export async function fire(
  queue: QueueContext,
  tx: Tx,
  edit: Edit,
  tick: Entry<string, string>,
  now: number,
): Promise<void> {
  const name = tick.value;
  const id = `${name}@${new Date(timeOf(tick.key)).toISOString()}`;
  const [text, taken] = await tx.getMany([PREFIX.schedule + name, KEY.record(id)]);
  const schedule = parseSchedule(text);
  edit.delete(tick.key);
  if (text === undefined || (schedule !== undefined && schedule.tick !== tick.key)) return;
  try {
    if (schedule === undefined) throw new Error("it is not a schedule's record");
    const [{ job, position }] = newJobs([schedule.data], [], schedule, now);
    // Asked from just before the tick, since an expression with no time left is refused.
    const nextAt = parseCron(schedule.cron, schedule.timeZone, timeOf(tick.key) - 1).after(now);
    const next = moveTick(edit, name, undefined, nextAt);
    edit.put(PREFIX.schedule + name, JSON.stringify({ ...schedule, tick: next }));
    if (taken === undefined) edit.enqueue(id, job, position);
  } catch (cause) {
    // The failed list is where an operator looks. The next call of `schedule` starts it afresh.
    const error = storedError(
      new CairnError("CORRUPTED", `The schedule cannot be read: ${storedError(cause).message}`),
    );
    edit.delete(PREFIX.schedule + name);
    if (taken === undefined) edit.fail(id, { ...parseRecord(text), error }, now, queue.keepFailedMs);
  }
}

function moveTick(
  edit: Edit,
  name: string,
  from: string | undefined,
  time: number | undefined,
): string | undefined {
  if (from !== undefined) edit.delete(from);
  if (time === undefined) return undefined;
  const tick = PREFIX.tick + newPosition(time);
  edit.put(tick, name);
  return tick;
}

function parseSchedule(text: string | undefined): ScheduleRecord | undefined {
  try {
    const schedule: ScheduleRecord = JSON.parse(text ?? "");
    return typeof schedule.cron === "string" && typeof (schedule.tick ?? "") === "string"
      ? schedule
      : undefined;
  } catch {
    return undefined;
  }
}
