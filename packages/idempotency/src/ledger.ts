import { IdempotencyError, invalid, show } from "./errors.js";
import { checkCount, checkMembers, checkOperations } from "./options.js";
import { parseReceiptKey, type RequestIdentity, receiptKey } from "./receipt-key.js";

/** The record that a request took effect. */
export interface Receipt<T> {
  /** Text that stands for the request's content. A repeat must match it. */
  fingerprint: string;
  result: T;
}

export interface ReceiptLookup<T> {
  /** Never returns an expired receipt. */
  find(key: string): Receipt<T> | undefined;
}

export type Verdict<T> =
  | { kind: "new" }
  /** Wait for `settled`, which never rejects, then check again. */
  | { kind: "running"; settled: Promise<void> }
  | { kind: "repeat"; result: T }
  /** The id belongs to a request with another fingerprint. */
  | { kind: "reused" };

export interface IdempotencyStats {
  /** Live receipts. */
  currentCacheSize: number;
  /** Request ids among them, counted for each client. */
  uniqueRequestIds: number;
  /** Clients among them, counted for each scope. Requests with no client id count as one client. */
  totalClientCount: number;
  /** Receipts stored. This and the rest count from the ledger's creation. */
  totalRequestsCached: number;
  /** Requests that did not run because their id was taken: repeats and refusals. */
  totalDuplicatesDetected: number;
  /** The same figure, since only a request with the same operation is kept from running. */
  sameOperationDuplicates: number;
  /** New requests whose ids had a receipt under another operation. */
  differentOperationDuplicates: number;
  /** Clean-ups that removed at least one receipt. */
  totalCacheCleanups: number;
}

export interface RequestLedgerOptions {
  /** The names to try when counting different-operation duplicates. Each costs a new request a lookup. */
  operations?: readonly string[] | undefined;
  /** How many claims may be held at once. Default: 10,000. */
  runningMax?: number | undefined;
}

export const RUNNING_MAX_DEFAULT = 10_000;

/**
 * Decides whether a request is new, running or a repeat. It is synchronous and stores nothing, so its
 * owner can commit a receipt in the same atomic step as the request's effect.
 */
export class RequestLedger<T> {
  readonly #receipts: ReceiptLookup<T>;
  readonly #operations: readonly string[];
  readonly #runningMax: number;
  readonly #running = new Map<string, { fingerprint: string; settled: Promise<void> }>();
  #recorded = 0;
  #sameOperation = 0;
  #differentOperation = 0;
  #cleanups = 0;

  constructor(receipts: ReceiptLookup<T>, options: RequestLedgerOptions = {}) {
    if (typeof receipts?.find !== "function") throw invalid("receipts.find", "a function", receipts?.find);
    checkMembers("options", options, ["operations", "runningMax"]);
    checkOperations(options.operations);
    checkCount("runningMax", options.runningMax);
    this.#receipts = receipts;
    this.#operations = options.operations ?? [];
    this.#runningMax = options.runningMax ?? RUNNING_MAX_DEFAULT;
  }

  /**
   * Judges a request and counts it. `running` counts nothing, because the caller will check again.
   * A claim outranks a receipt, which may not be durable until the claim is released.
   */
  check(identity: RequestIdentity, fingerprint: string): Verdict<T> {
    checkFingerprint(fingerprint);
    const key = receiptKey(identity);
    const running = this.#running.get(key);
    if (running?.fingerprint === fingerprint) return { kind: "running", settled: running.settled };
    const receipt = running ? undefined : this.#receipts.find(key);
    if (running || receipt) {
      this.#sameOperation++;
      return receipt?.fingerprint === fingerprint
        ? { kind: "repeat", result: receipt.result }
        : { kind: "reused" };
    }
    const usedElsewhere = this.#operations.some(
      (operation) =>
        operation !== identity.operation && this.#receipts.find(receiptKey({ ...identity, operation })),
    );
    if (usedElsewhere) this.#differentOperation++;
    return { kind: "new" };
  }

  /**
   * Marks a request as running until the returned function is called; calling it again does nothing.
   * Claim in the same turn as the `new` verdict, and release only once the receipt can be found.
   */
  claim(identity: RequestIdentity, fingerprint: string): () => void {
    checkFingerprint(fingerprint);
    const key = receiptKey(identity);
    if (this.#running.has(key)) {
      const message = `Request ${show(identity.requestId)} is already claimed; check() it before claim()`;
      throw new IdempotencyError("INVALID_ARGUMENT", message);
    }
    if (this.#running.size >= this.#runningMax) throw overloadedError(this.#runningMax);
    let settle: () => void;
    const settled = new Promise<void>((resolve) => {
      settle = resolve;
    });
    const claim = { fingerprint, settled };
    this.#running.set(key, claim);
    return () => {
      if (this.#running.get(key) === claim) this.#running.delete(key);
      settle();
    };
  }

  /** Counts a receipt that was stored. */
  recorded(): void {
    this.#recorded++;
  }

  /** Counts a clean-up that removed `count` receipts, unless that is 0. */
  cleaned(count: number): void {
    if (count > 0) this.#cleanups++;
  }

  /** `keys` are those of the live receipts, sorted. Related keys are neighbours, so memory is constant. */
  async stats(keys: Iterable<string> | AsyncIterable<string>): Promise<IdempotencyStats> {
    let currentCacheSize = 0;
    let uniqueRequestIds = 0;
    let totalClientCount = 0;
    let previous: RequestIdentity | undefined;
    for await (const key of keys) {
      const identity = parseReceiptKey(key);
      const newClient =
        !previous || previous.scope !== identity.scope || previous.clientId !== identity.clientId;
      currentCacheSize++;
      if (newClient) totalClientCount++;
      if (newClient || previous?.requestId !== identity.requestId) uniqueRequestIds++;
      previous = identity;
    }
    return {
      currentCacheSize,
      uniqueRequestIds,
      totalClientCount,
      totalRequestsCached: this.#recorded,
      totalDuplicatesDetected: this.#sameOperation,
      sameOperationDuplicates: this.#sameOperation,
      differentOperationDuplicates: this.#differentOperation,
      totalCacheCleanups: this.#cleanups,
    };
  }
}

function checkFingerprint(fingerprint: unknown): void {
  if (typeof fingerprint !== "string") throw invalid("fingerprint", "a string", fingerprint);
}

export function overloadedError(runningMax: number): IdempotencyError {
  const message = `${runningMax} requests are already in progress (runningMax); try again later`;
  return new IdempotencyError("OVERLOADED", message);
}
