import { IdempotencyError, invalid, show } from "./errors.js";
import type { RequestIdentity } from "./receipt-key.js";
import type { ReceiptStorage } from "./storage.js";

export interface IdempotencyOptions {
  /** Default: a new `MemoryStorage`. */
  storage?: ReceiptStorage;
  /** How long a receipt is kept, from the end of its request. Default: one hour. */
  ttlMs?: number;
  /** Wall time in Unix milliseconds. Default: `Date`. */
  clock?: { now(): number };
  /** Whether a failure consumes its id, so that repeats get the same error. Default: none does. */
  keepFailure?: (error: unknown) => boolean | Promise<boolean>;
  /** How many calls may be running or waiting at once. Default: 10,000. */
  runningMax?: number;
  /**
   * The names to try when counting different-operation duplicates; each costs a new request one read.
   * Default: with a `MemoryStorage`, the first 16 names seen; otherwise none.
   */
  operations?: readonly string[];
}

export interface IdempotentRequest {
  requestId: string;
  clientId?: string;
  /** Default: `"default"`. Give each function its own, or they will answer each other's repeats. */
  operation?: string;
  scope?: string;
  /** Text that stands for the request's content, such as a hash of its body. A repeat must match it. */
  fingerprint?: string;
}

/** These are kept in every receipt, so a bound on the count of receipts needs a bound on them. */
const MEMBER_LENGTH_MAX = 4096;
const REQUEST_MEMBERS = ["requestId", "clientId", "operation", "scope", "fingerprint"] as const;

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

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== "function") throw invalid(name, "a function", value);
}

export function checkOperations(operations: unknown): void {
  if (operations === undefined) return;
  if (Array.isArray(operations) && operations.every((name) => typeof name === "string")) return;
  throw invalid("operations", "an array of strings", operations);
}

export function checkOptions(options: IdempotencyOptions): void {
  checkMembers("options", options, ["storage", "ttlMs", "clock", "keepFailure", "runningMax", "operations"]);
  const { storage, ttlMs, clock, keepFailure } = options;
  if (storage !== undefined) {
    checkFunction("storage.get", storage?.get);
    checkFunction("storage.set", storage?.set);
  }
  if (ttlMs !== undefined && !(Number.isFinite(ttlMs) && ttlMs > 0)) {
    throw invalid("ttlMs", "a finite number above 0", ttlMs);
  }
  if (clock !== undefined) checkFunction("clock.now", clock?.now);
  if (keepFailure !== undefined) checkFunction("keepFailure", keepFailure);
  checkCount("runningMax", options.runningMax);
  checkOperations(options.operations);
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
