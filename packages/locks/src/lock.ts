import { CALL_RULES, type CallOptions, checkOptions, type Database } from "@cairnkv/contract";
import { Claim, type Grant, type Refusal } from "./claim.js";
import { Lease } from "./lease.js";
import { Queue } from "./queue.js";
import { type Target, targetOf } from "./target.js";
import type { Lock, LockOptions } from "./types.js";
import { Waiter } from "./waiter.js";
import { waitAtMost } from "./waiting.js";

/** A call that fails or is cancelled waits this long for its keys to be removed. After that, they expire. */
const CLEAN_UP_MS_MAX = 1000;

/** Waits for the lock, behind those who asked earlier. */
export async function lock(db: Database, name: string, options?: LockOptions): Promise<Lock> {
  return toLock(await acquire(targetOf("lock", db, name, options), options?.signal));
}

/** Resolves with the lock, or with `undefined` if another holds it or waits for it. */
export async function tryLock(db: Database, name: string, options?: LockOptions): Promise<Lock | undefined> {
  const claim = new Claim(targetOf("tryLock", db, name, options));
  try {
    const outcome = await takeUnlessAwaited(claim, new Queue(claim.target), options?.signal);
    return outcome.kind === "granted" ? toLock(new Lease(claim, outcome)) : undefined;
  } catch (error) {
    await cleanUp(claim, undefined);
    throw error;
  }
}

export function acquire(target: Target, signal: AbortSignal | undefined): Promise<Lease> {
  return Queue.use(target, async (queue) => {
    const claim = new Claim(target);
    let waiter: Waiter | undefined;
    // The grant is boxed, so that the next call waits for this one to join, not to be served.
    const arrive = async (): Promise<{ granted: Grant | Promise<Grant> }> => {
      if (queue.waiters === 0) {
        const outcome = await takeUnlessAwaited(claim, queue, signal);
        if (outcome.kind === "granted") return { granted: outcome };
        // Joining needs the queue's floor, which this learns.
        if (outcome.kind === "held") await queue.hasWaiters(outcome.revision, signal);
      }
      waiter = new Waiter(queue, claim, signal);
      return { granted: waiter.wait() };
    };
    try {
      const grant = await (await queue.inOrder(arrive, signal)).granted;
      return new Lease(claim, grant, waiter?.leave());
    } catch (error) {
      await cleanUp(claim, waiter);
      throw error;
    }
  });
}

/** One write, unless waiters that have died left the queue key behind. */
async function takeUnlessAwaited(
  claim: Claim,
  queue: Queue,
  signal: AbortSignal | undefined,
): Promise<Grant | Refusal> {
  for (;;) {
    const outcome = await claim.take(false, signal);
    if (outcome.kind !== "queued" || (await queue.hasWaiters(outcome.revision, signal))) return outcome;
  }
}

function cleanUp(claim: Claim, waiter: Waiter | undefined): Promise<void> {
  return waitAtMost(Promise.allSettled([claim.mayHold && claim.remove(), waiter?.leave()]), CLEAN_UP_MS_MAX);
}

function toLock(lease: Lease): Lock {
  const release = async (options?: CallOptions): Promise<void> => {
    // A signal that has already fired ends only the wait. The lock is still released.
    if (!options?.signal?.aborted) checkOptions("release", options, CALL_RULES);
    await lease.release(options?.signal);
  };
  return {
    token: lease.token,
    check: lease.claim.check,
    get signal() {
      return lease.signal;
    },
    release,
    [Symbol.asyncDispose]: () => release(),
  };
}
