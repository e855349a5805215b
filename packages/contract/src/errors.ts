import { listenForAbort, stopListening } from "./signals.js";

export const ERROR_CODES = [
  "INVALID_ARGUMENT",
  "TOO_LARGE",
  "CONFLICT",
  "REQUEST_ID_REUSED",
  "TRANSACTION_ENDED",
  "CLOSED",
  "REVISION_GONE",
  "NOT_PRIMARY",
  "UNAVAILABLE",
  "OVERLOADED",
  "TIMEOUT",
  "CANCELLED",
  "OUTCOME_UNKNOWN",
  "UNAUTHENTICATED",
  "FORBIDDEN",
  "LOCKED",
  "DISK_FULL",
  "IO_FAILED",
  "CORRUPTED",
  "UNSUPPORTED_FORMAT",
] as const;

export type ErrorCode = (typeof ERROR_CODES)[number];

/**
 * Tells apart the cases that share a code.
 *
 * `CONFLICT`: a `condition` did not hold, an increment left its `bounds`, a transaction's reads went `stale`, or
 * another key holds the value in a `unique` index. `TRANSACTION_ENDED`: it `expired`, or was `lost` with its
 * connection or node.
 * `NOT_PRIMARY` and `OUTCOME_UNKNOWN`: the primary was `deposed` meanwhile, and its successor can settle a
 * write that is sent again.
 */
export type ErrorReason = "condition" | "bounds" | "stale" | "unique" | "expired" | "lost" | "deposed";

export interface ErrorDetails {
  cause?: unknown;
  reason?: ErrorReason | undefined;
  key?: Buffer | string | undefined;
  index?: string | undefined;
  revision?: number | undefined;
  currentVersion?: number | undefined;
  currentRevision?: number | undefined;
  oldestRevision?: number | undefined;
  primaryAddress?: string | undefined;
  file?: string | undefined;
  offset?: number | undefined;
}

const BRAND: unique symbol = Symbol.for("cairnkv.CairnError");

/** Every failure of a database. For a write, any code but `OUTCOME_UNKNOWN` means nothing was written. */
export class CairnError extends Error {
  readonly code: ErrorCode;
  declare readonly reason?: ErrorReason;
  /** The key at fault. A collection gives it as a string, relative to its prefix. */
  declare readonly key?: Buffer | string;
  /** The index that refused a write. With `unique`, `key` is the key that holds the value. */
  declare readonly index?: string;
  /** When a collection cannot read a stored key or value: the revision of that write. */
  declare readonly revision?: number;
  /** With `CONFLICT`: the key's version, or 0 if it does not exist. */
  declare readonly currentVersion?: number;
  /** With `CONFLICT`: the revision of the key's last put, or 0 if it does not exist. */
  declare readonly currentRevision?: number;
  /** With `REVISION_GONE`: the oldest revision that a watch can still deliver. */
  declare readonly oldestRevision?: number;
  declare readonly primaryAddress?: string;
  declare readonly file?: string;
  declare readonly offset?: number;

  constructor(code: ErrorCode, message: string, { cause, ...details }: ErrorDetails = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    for (const [name, value] of Object.entries(details)) {
      if (value !== undefined) Object.assign(this, { [name]: value });
    }
  }

  /** One program may load this package twice, by `import` and by `require`. */
  static override [Symbol.hasInstance](value: unknown): value is CairnError {
    return typeof value === "object" && value !== null && BRAND in value;
  }
}

Object.defineProperties(CairnError.prototype, {
  name: { value: "CairnError", writable: true, configurable: true },
  [BRAND]: { value: true },
});

export function invalid(message: string, details?: ErrorDetails): CairnError {
  return new CairnError("INVALID_ARGUMENT", message, details);
}

export function cancelled(signal: AbortSignal): CairnError {
  return new CairnError("CANCELLED", "The call was cancelled by its signal.", { cause: signal.reason });
}

export function throwIfCancelled(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw cancelled(signal);
}

/** Settles like `work`, or with `CANCELLED` as soon as the signal fires. The work itself goes on. */
export function untilCancelled<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (signal === undefined) return work;
  return new Promise((resolve, reject) => {
    const onAbort = (): void => reject(cancelled(signal));
    if (signal.aborted) onAbort();
    else listenForAbort(signal, onAbort);
    work.then(resolve, reject).finally(() => stopListening(signal, onAbort));
  });
}
