/** The numbers of a retry: their defaults, and the backoff that follows from them. It needs no executor. */

export interface RetryOptions {
  /** Default: 3. */
  maxRetries?: number | undefined;
  /** Default: 100. */
  initialBackoffMs?: number | undefined;
  /** Default: 2,000, or `initialBackoffMs` if that is more. */
  maxBackoffMs?: number | undefined;
  /** Default: 1.5. */
  backoffFactor?: number | undefined;
  /** Each backoff is moved up or down by at most this fraction. Default: 0.2. */
  jitter?: number | undefined;
  /** Whether this error of this attempt is worth a retry. Asked only while one is left. Default: always. */
  when?: ((error: unknown, attempt: number) => boolean) | undefined;
}

/** `RetryOptions` with the defaults filled in. */
export interface RetryPolicy {
  readonly maxRetries: number;
  readonly initialBackoffMs: number;
  readonly maxBackoffMs: number;
  readonly backoffFactor: number;
  readonly jitter: number;
  readonly when: RetryOptions["when"];
}

export function retryPolicyFrom(retry: RetryOptions): RetryPolicy {
  return {
    maxRetries: retry.maxRetries ?? 3,
    initialBackoffMs: retry.initialBackoffMs ?? 100,
    maxBackoffMs: retry.maxBackoffMs ?? Math.max(2000, retry.initialBackoffMs ?? 0),
    backoffFactor: retry.backoffFactor ?? 1.5,
    jitter: retry.jitter ?? 0.2,
    when: retry.when,
  };
}

/** The wait after the given attempt has failed. `random` is in [0, 1). */
export function backoffMs(retry: RetryPolicy, attempt: number, random: number): number {
  // The power can overflow, and zero times infinity is not a number.
  if (retry.initialBackoffMs === 0) return 0;
  const grown = retry.initialBackoffMs * retry.backoffFactor ** (attempt - 1);
  return Math.round(Math.min(grown, retry.maxBackoffMs) * (1 + retry.jitter * (2 * random - 1)));
}
