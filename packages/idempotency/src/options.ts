import { IdempotencyError, invalid, show } from "./errors.js";
import type { RequestIdentity } from "./receipt-key.js";
import type { ReceiptStorage } from "./storage.js";

export interface IdempotencyOptions {
  /** Default: a new `MemoryStorage`. */
  storage?: ReceiptStorage | undefined;
  /** How long a receipt is kept, from the end of its request. Default: one hour. */
  ttlMs?: number | undefined;
  /** Wall time in Unix milliseconds. Default: `Date`. */
  clock?: { now(): number } | undefined;
  /** Whether a failure consumes its id, so that repeats get the same error. Default: none does. */
  keepFailure?: ((error: unknown) => boolean | Promise<boolean>) | undefined;
  /** How many calls may be running or waiting at once. Default: 10,000. */
  runningMax?: number | undefined;
  /**
   * The names to try when counting different-operation duplicates; each costs a new request one read.
   * Default: with a `MemoryStorage`, the first 16 names seen; otherwise none.
   */
  operations?: readonly string[] | undefined;
  /** With a storage that has claims: how soon a dead process's request is taken over. Default: 10 seconds. */
  leaseMs?: number | undefined;
  /**
   * How long a repeat waits for a running request before it fails with `IN_PROGRESS`.
   * Default: `leaseMs` and 20 seconds with a storage that has claims; otherwise as long as the request runs.
   */
  waitMs?: number | undefined;
}

export interface RunOptions {
  /** Ends a wait. It does not stop a function that has started. */
  signal?: AbortSignal | undefined;
}

export interface IdempotentRequest {
  requestId: string;
  clientId?: string | undefined;
  /** Default: `"default"`. Give each function its own, or they will answer each other's repeats. */
  operation?: string | undefined;
  scope?: string | undefined;
  /** Text that stands for the request's content, such as a hash of its body. A repeat must match it. */
  fingerprint?: string | undefined;
}

/** These are kept in every receipt, so a bound on the count of receipts needs a bound on them. */
const MEMBER_LENGTH_MAX = 4096;
const REQUEST_MEMBERS = ["requestId", "clientId", "operation", "scope", "fingerprint"] as const;

/** A timer fires at once if it is set for longer. */
export const TIMER_MS_MAX = 2 ** 31 - 1;

export function checkMembers(name: string, value: unknown, known: readonly string[]): void {
  if (typeof value !== "object" || value === null) throw invalid(name, "an object", value);
  for (const key of Object.keys(value)) {
    if (known.includes(key)) continue;
    const message = `Unknown member ${show(key)} in ${name}; the members are ${known.join(", ")}`;
    throw new IdempotencyError("INVALID_ARGUMENT", message);
  }
}

export function checkCount(name: string, value: number | undefined): void {
  if (value === undefined || (Number.isSafeInteger(value) && value >= 1)) return;
  throw invalid(name, "an integer of at least 1", value);
}

function checkDuration(name: string, value: number | undefined, min: number): void {
  if (value === undefined || (Number.isInteger(value) && value >= min && value <= TIMER_MS_MAX)) return;
  throw invalid(name, `an integer from ${min} to ${TIMER_MS_MAX}`, value);
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== "function") throw invalid(name, "a function", value);
}

export function checkOperations(operations: unknown): void {
  if (operations === undefined) return;
  if (Array.isArray(operations) && operations.every((name) => typeof name === "string")) return;
  throw invalid("operations", "an array of strings", operations);
}

export function checkOptions(options: IdempotencyOptions): void {
  checkMembers("options", options, [
    "storage",
    "ttlMs",
    "clock",
    "keepFailure",
    "runningMax",
    "operations",
    "leaseMs",
    "waitMs",
  ]);
  const { storage, ttlMs, clock, keepFailure } = options;
  if (storage !== undefined) {
    checkFunction("storage.get", storage?.get);
    checkFunction("storage.set", storage?.set);
    if (storage.claim !== undefined) checkFunction("storage.claim", storage.claim);
  }
  if (ttlMs !== undefined && !(Number.isFinite(ttlMs) && ttlMs > 0)) {
    throw invalid("ttlMs", "a finite number above 0", ttlMs);
  }
  if (clock !== undefined) checkFunction("clock.now", clock?.now);
  if (keepFailure !== undefined) checkFunction("keepFailure", keepFailure);
  checkCount("runningMax", options.runningMax);
  checkOperations(options.operations);
  checkDuration("leaseMs", options.leaseMs, 1);
  checkDuration("waitMs", options.waitMs, 0);
}

export function signalOf(options: RunOptions): AbortSignal | undefined {
  checkMembers("options", options, ["signal"]);
  const { signal } = options;
  if (signal === undefined || typeof signal?.throwIfAborted === "function") return signal;
  throw invalid("signal", "an AbortSignal", signal);
}

export function identityOf(request: IdempotentRequest): RequestIdentity {
  checkMembers("the request", request, REQUEST_MEMBERS);
  for (const name of REQUEST_MEMBERS) {
    const value = request[name];
    if (value === undefined || (typeof value === "string" && value.length <= MEMBER_LENGTH_MAX)) continue;
    throw invalid(name, `a string of at most ${MEMBER_LENGTH_MAX} characters`, value);
  }
  const { requestId, clientId, scope, operation = "default" } = request;
  return { requestId, clientId, scope, operation };
}
