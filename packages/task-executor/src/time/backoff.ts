import type { RetryOptions } from "../options.js";

/** The wait after the given attempt has failed. `random` is in [0, 1). */
export function backoffMs(retry: Required<RetryOptions>, attempt: number, random: number): number {
  // The power can overflow, and zero times infinity is not a number.
  if (retry.initialBackoffMs === 0) return 0;
  const grown = retry.initialBackoffMs * retry.backoffFactor ** (attempt - 1);
  return Math.round(Math.min(grown, retry.maxBackoffMs) * (1 + retry.jitter * (2 * random - 1)));
}
