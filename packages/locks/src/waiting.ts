/** Waiting for a key to go, and for a database to come back. */
import { CairnError, type Database, type ErrorCode, untilCancelled } from "@cairnkv/contract";

/** What a failover, a restart or an overload gives. Every write of this package is safe to repeat. */
const TRANSIENT: readonly ErrorCode[] = [
  "UNAVAILABLE",
  "NOT_PRIMARY",
  "TIMEOUT",
  "OVERLOADED",
  "LOCKED",
  "OUTCOME_UNKNOWN",
  "REVISION_GONE",
];
const OUTAGE_MS_MAX = 30_000;
const BACKOFF_MS_MIN = 20;
export const BACKOFF_MS_MAX = 500;

export function hasCode(error: unknown, ...codes: readonly ErrorCode[]): error is CairnError {
  return error instanceof CairnError && codes.includes(error.code);
}

export function isTransient(error: unknown): boolean {
  return hasCode(error, ...TRANSIENT);
}

/** Repeats `call` after a transient failure, until such failures have lasted for `outageMsMax`. */
export async function retrying<T>(
  call: () => Promise<T>,
  signal: AbortSignal | undefined,
  outageMsMax: number = OUTAGE_MS_MAX,
): Promise<T> {
  const giveUpAt = performance.now() + outageMsMax;
  for (let delayMs = BACKOFF_MS_MIN; ; delayMs = Math.min(2 * delayMs, BACKOFF_MS_MAX)) {
    try {
      return await call();
    } catch (error) {
      if (!isTransient(error) || performance.now() >= giveUpAt) throw error;
    }
    await backOff(delayMs, signal);
  }
}

/** Waits between half of `delayMs` and all of it, so that those who failed together do not return together. */
export function backOff(delayMs: number, signal: AbortSignal | undefined): Promise<void> {
  return waitAtMost(new Promise(() => {}), (delayMs * (1 + Math.random())) / 2, signal);
}

/** Resolves when `work` ends, however it does, or else after `timeoutMs`. The work goes on. */
export async function waitAtMost(
  work: Promise<unknown>,
  timeoutMs: number,
  signal?: AbortSignal,
): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const ended = new Promise<unknown>((resolve) => {
    timer = setTimeout(resolve, timeoutMs);
    work.then(resolve, resolve);
  });
  await untilCancelled(ended, signal).finally(() => clearTimeout(timer));
}

/** Resolves when the key is gone, or when its watch broke and so it may be. The caller looks again. */
export async function untilGone(db: Database, key: string, signal: AbortSignal | undefined): Promise<void> {
  try {
    let exists = false;
    for await (const { revision, changes } of db.watch({ key, initial: true, signal }).batches()) {
      // Only a batch's last change counts, since a renewal deletes the key and puts it at one revision.
      for (const { type } of changes) if (type !== "synced") exists = type === "put";
      if (revision > 0 && !exists) return;
    }
  } catch (error) {
    if (!isTransient(error)) throw error;
  }
  await backOff(BACKOFF_MS_MAX, signal);
}
