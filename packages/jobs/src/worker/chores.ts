/**
 * What a queue needs done besides running jobs: delays end, schedules tick, results reach dependents, old
 * failures go, and the jobs of a lost lease get another attempt. Every worker does these, so none is special.
 *
 * One watch tells when each chore is next due, so nothing polls. When two workers do the same one, a transaction
 * refuses the slower, which then keeps out of the way for a moment.
 */
import type { Entry } from "@cairnkv/contract";
import type { QueueContext, Tx } from "../context.js";
import { release } from "../dependencies.js";
import { EDIT_BYTES_ENOUGH, Edit } from "../edit.js";
import { hasCode, leaseLost, storedError } from "../errors.js";
import { LISTS, PREFIX, positionOf, STRONG, timeKey, timeOf } from "../layout.js";
import { parseRecord, readRecords } from "../record.js";
import { fire } from "../schedules.js";
import type { Ending } from "./ending.js";
import { persist, Sleeper } from "./waiting.js";

const NEVER: number = Number.POSITIVE_INFINITY;
const KEYS_PER_STEP = 200;
const YIELD_MS = { min: 50, spread: 200 } as const;
/** A timer notices neither a change of the wall clock nor a suspended machine, so it looks this often. */
const SLEEP_MS_MAX = 50_000;

type Due = Entry<string, string>;

interface Chore {
  /** Of the keys that call for it. */
  readonly prefix: string;
  /** When a put or a delete of such a key makes it due. */
  dueAfter(type: "put" | "delete", key: string): number;
  /** Does some of it, and resolves with when it is next due. */
  step(now: number): Promise<number>;
}

/** Runs until the signal fires. */
export async function doChores(
  queue: QueueContext,
  end: (ending: Ending) => Promise<unknown>,
  signal: AbortSignal,
  report: (error: unknown) => void,
): Promise<void> {
  const chores: Chore[] = [
    timed(queue, LISTS.delayed, endDelays),
    timed(queue, LISTS.failed, forgetFailures),
    timed(queue, PREFIX.tick, fireTicks),
    {
      prefix: PREFIX.release,
      dueAfter: (type) => (type === "put" ? 0 : NEVER),
      step: async (now) => ((await once(queue, (tx) => release(queue, tx, now))) ? 0 : NEVER),
    },
    {
      prefix: PREFIX.lease,
      dueAfter: (type) => (type === "delete" ? 0 : NEVER),
      step: () => recover(queue, end).then(() => NEVER),
    },
  ];
  const states = chores.map((chore) => ({ chore, dueAt: NEVER, sleeper: new Sleeper() }));
  const bringForward = (state: (typeof states)[number], dueAt: number): void => {
    if (!(dueAt < state.dueAt)) return;
    state.dueAt = dueAt;
    state.sleeper.wake();
  };

  async function listen(): Promise<void> {
    const view = queue.keys.snapshot({ signal });
    const afterRevision = await view.revision().finally(() => view.close());
    for (const state of states) bringForward(state, 0);
    for await (const { type, key } of queue.keys.watch({ prefix: PREFIX.due, afterRevision, signal })) {
      const state = states.find(({ chore }) => key.startsWith(chore.prefix));
      if (state !== undefined) bringForward(state, state.chore.dueAfter(type, key));
    }
  }

  async function keepUp(state: (typeof states)[number]): Promise<void> {
    while (!signal.aborted) {
      const leftMs = state.dueAt - queue.clock.estimate();
      if (leftMs > 0) {
        await state.sleeper.sleep(signal, leftMs === NEVER ? undefined : Math.min(leftMs, SLEEP_MS_MAX));
        continue;
      }
      state.dueAt = NEVER;
      const next = await persist(signal, report, async () => {
        try {
          return await state.chore.step(await queue.clock.now());
        } catch (error) {
          if (!hasCode(error, "CONFLICT", "TRANSACTION_ENDED")) throw error;
          await new Sleeper().sleep(signal, YIELD_MS.min + Math.random() * YIELD_MS.spread);
          return 0;
        }
      });
      bringForward(state, next ?? NEVER);
    }
  }

  await Promise.all([persist(signal, report, listen), ...states.map(keepUp)]);
}

/** A transaction that is not repeated, and so never holds the writer's turn against the application's. */
async function once<T>({ keys }: QueueContext, work: (tx: Tx) => Promise<T>): Promise<T> {
  await using tx = await keys.begin();
  const answer = await work(tx);
  await tx.commit();
  return answer;
}

type Act = (queue: QueueContext, tx: Tx, edit: Edit, due: Due[], now: number) => Promise<void>;

/** A chore whose keys sort by the time at which they are due. `act` removes at least the first. */
function timed(queue: QueueContext, prefix: string, act: Act): Chore {
  const nextAt = async (): Promise<number> => {
    // Only keys that start with a digit have a time.
    const range = { start: `${prefix}0`, end: `${prefix}:`, limit: 1 };
    const [first] = await queue.keys.scan({ ...range, ...STRONG }).toArray();
    return first === undefined ? NEVER : timeOf(first.key);
  };
  return {
    prefix,
    dueAfter: (type, key) => (type === "put" ? timeOf(key) : NEVER),
    async step(now) {
      await once(queue, async (tx) => {
        const range = { start: `${prefix}0`, end: prefix + timeKey(now + 1), limit: KEYS_PER_STEP };
        const edit = new Edit();
        await act(queue, tx, edit, await tx.scan(range).toArray(), now);
        await tx.batch(edit.take());
      });
      return nextAt();
    },
  };
}

const endDelays: Act = async (queue, tx, edit, due, now) => {
  const texts = await readRecords(
    tx,
    due.map(({ value }) => value),
  );
  for (const [index, { key, value: id }] of due.entries()) {
    if (edit.bytes >= EDIT_BYTES_ENOUGH) return;
    const job = parseRecord(texts[index]);
    edit.leave("delayed", key);
    if (job.isUnreadable) edit.fail(id, job, now, queue.keepFailedMs);
    else if (job.place === key) edit.enqueue(id, job, positionOf(key));
  }
};

const forgetFailures: Act = async (_queue, _tx, edit, due) => {
  for (const { key } of due) edit.leave("failed", key);
};

const fireTicks: Act = async (queue, tx, edit, due, now) => {
  for (const tick of due) if (edit.bytes < EDIT_BYTES_ENOUGH) await fire(queue, tx, edit, tick, now);
};

/** Fails the attempts whose lease is gone. A lease never comes back, so a snapshot is proof enough. */
async function recover({ keys }: QueueContext, end: (ending: Ending) => Promise<unknown>): Promise<void> {
  await using view = keys.snapshot();
  const [leases, running] = await Promise.all([
    view.scan({ prefix: PREFIX.lease }).toArray(),
    view.scan({ prefix: LISTS.running }).toArray(),
  ]);
  const held = new Set(leases.map(({ key }) => key));
  const orphans = running.filter(({ value }) => !held.has(PREFIX.lease + value));
  const outcome = { kind: "failed", error: { ...storedError(leaseLost()), stack: undefined } } as const;
  for (let from = 0; from < orphans.length; from += KEYS_PER_STEP) {
    const some = orphans.slice(from, from + KEYS_PER_STEP);
    const ids = some.map(({ key }) => key.slice(LISTS.running.length));
    const texts = await readRecords(view, ids);
    await Promise.all(
      some.map(({ revision }, index) =>
        end({ claim: { id: ids[index], revision, text: texts[index] }, outcome }),
      ),
    );
  }
}
