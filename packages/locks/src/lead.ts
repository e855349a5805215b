/** Leader election: a lock that is held while a function runs, and asked for again when it is lost. */
import { type Database, quote, type Rules, untilCancelled } from "@cairnkv/contract";
import type { Lease } from "./lease.js";
import { acquire } from "./lock.js";
import { invalid, LOCK_RULES, targetOf } from "./target.js";
import type { Leadership, LeadOptions } from "./types.js";
import { BACKOFF_MS_MAX, backOff, hasCode, isTransient, untilGone } from "./waiting.js";

const LEAD_RULES: Rules = {
  ...LOCK_RULES,
  onError: (value) => (typeof value === "function" ? undefined : "a function"),
};

type Work = (leadership: Leadership) => unknown;
type TermEnd = { kind: "done" } | { kind: "lost" | "failed"; error: unknown };

/**
 * Runs `work` while this process leads. When the lead is lost, it aborts the signal of `work`, waits for it to
 * end, and stands again. It resolves when `work` returns while leading, or when the signal in `options` fires.
 */
export async function lead(
  db: Database,
  name: string,
  work: (leadership: Leadership) => unknown,
  options?: LeadOptions,
): Promise<void> {
  if (typeof work !== "function") throw invalid(`lead needs a function, but got ${quote(work)}.`);
  const { signal, onError } = options ?? {};
  const checked = signal?.aborted ? { ...options, signal: undefined } : options;
  const target = targetOf("lead", db, name, checked, LEAD_RULES);
  while (!signal?.aborted) {
    const end = await acquire(target, signal).then(
      (lease) => serveTerm(lease, work, signal),
      (error: unknown): TermEnd => {
        if (signal?.aborted) return { kind: "done" };
        return { kind: isTransient(error) ? "lost" : "failed", error };
      },
    );
    if (end.kind === "done") return;
    if (end.kind === "failed") throw end.error;
    onError?.(end.error);
    // It fails only when the signal fires, which ends the loop.
    await backOff(BACKOFF_MS_MAX, signal).catch(() => {});
  }
}

async function serveTerm(lease: Lease, work: Work, stop: AbortSignal | undefined): Promise<TermEnd> {
  const term = new AbortController();
  // On `stop` the lease goes on renewing, so nobody else leads until `work` has ended.
  untilCancelled(watchOver(lease), stop).catch((reason: unknown) => term.abort(reason));
  const held = lease.signal;
  held.addEventListener("abort", () => term.abort(held.reason));
  const leadership: Leadership = {
    token: lease.token,
    check: lease.claim.check,
    get signal() {
      // Reading the lease's signal makes it look at the clock.
      if (lease.signal.aborted) term.abort(held.reason);
      return term.signal;
    },
  };
  let failure: { error: unknown } | undefined;
  try {
    if (!held.aborted && !stop?.aborted) await work(leadership);
  } catch (error) {
    if (!isAbortBy(term.signal, error)) failure = { error };
  }
  const wasLost = lease.signal.aborted;
  const heldToTheEnd = await lease.release();
  if (stop?.aborted) return failure && heldToTheEnd ? { kind: "failed", ...failure } : { kind: "done" };
  if (wasLost) {
    if (hasCode(held.reason, "CLOSED")) return { kind: "failed", error: held.reason };
    return { kind: "lost", error: failure ? failure.error : held.reason };
  }
  // A fenced write can be refused before the signal aborts. That error is the loss, not a fault of `work`.
  return failure ? { kind: heldToTheEnd ? "failed" : "lost", ...failure } : { kind: "done" };
}

/**
 * Ends the lease as soon as its key is removed or the database closes, without waiting for the next renewal. The
 * watch also keeps a leader's process alive, as it does a candidate's.
 */
async function watchOver(lease: Lease): Promise<void> {
  const { db, holderKey } = lease.claim.target;
  const { signal } = lease;
  try {
    for (;;) {
      await untilGone(db, holderKey, signal);
      await lease.renew();
      await backOff(BACKOFF_MS_MAX, signal);
    }
  } catch (error) {
    lease.end(error);
  }
}

/** Whether `error` is what Node, `fetch` or a database throws because this signal fired. */
function isAbortBy(signal: AbortSignal, error: unknown): boolean {
  return signal.aborted && (error === signal.reason || Object(error).cause === signal.reason);
}
