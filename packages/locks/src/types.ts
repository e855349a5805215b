import type { AbsoluteCheck, CallOptions } from "@cairnkv/contract";

export interface LockOptions {
  /** How long the lock outlives a holder that has stopped renewing it. From 100 to a day, and 10,000 by default. */
  ttlMs?: number | undefined;
  /** What the lock's keys start with. Default `lock:`. */
  prefix?: string | undefined;
  /** Ends the wait. It has no effect on a lock that is already held. */
  signal?: AbortSignal | undefined;
}

export interface LeadOptions extends LockOptions {
  /** Ends the wait, or aborts the function's signal and resigns once the function has ended. */
  signal?: AbortSignal | undefined;
  /** Hears why this process lost the lead, or could not stand. It stands again afterwards. */
  onError?: ((error: unknown) => void) | undefined;
}

/** What a holder needs to act safely. */
export interface Leadership {
  /** Higher than that of every earlier holder. Another system fences by refusing one below the highest it has seen. */
  readonly token: number;
  /** Aborts when the lock may be lost, and at its release. */
  readonly signal: AbortSignal;
  /** Makes a batch or a transaction fail with `CONFLICT` unless the lock is still held. */
  readonly check: AbsoluteCheck<string>;
}

/** It renews itself until it is released or lost. */
export interface Lock extends Leadership, AsyncDisposable {
  /** Never frees another's lock. If the database cannot be told, it still resolves, and the lock expires. */
  release(options?: CallOptions): Promise<void>;
}
